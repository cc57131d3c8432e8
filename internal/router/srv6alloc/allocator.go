package srv6alloc

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// Allocator gives out one instance's SIDs. The zero value has none.
type Allocator struct {
	// Local is nil with SRv6 off. Update replaces it only when something has changed, so pointers
	// can be compared.
	Local *srv6.Local

	up    []srv6.Adjacency
	stale map[srv6.Adjacency]time.Time // the lost adjacencies, and when their SIDs are released; zero for never
}

// Update brings Local up to date, and reports whether every adjacency has its SIDs. config is nil with SRv6 off.
//
// A function is a number from some ranges, like a label. So functions come from subpools of the router's label
// pool, which keeps them across restarts.
func (a *Allocator) Update(
	now time.Time, pool *srmpls.Pool, config *srv6.Config, interfaces *iface.Inventory, up []srv6.Adjacency,
) (enough bool) {
	a.releaseRemovedLocators(pool, config)
	if config == nil {
		*a = Allocator{}
		return true
	}
	a.setAdjacencies(now, config, up)

	local := &srv6.Local{Config: config, Conflicts: map[string]netip.Prefix{}}
	enough = true
	for i := range config.Locators {
		locator := &config.Locators[i]
		if subnet := conflictingSubnet(locator.Prefix, interfaces.Table()); subnet.IsValid() {
			local.Conflicts[locator.Name] = subnet
			continue
		}
		endX, complete := a.endXSIDs(locator, pool.Subpool(scopeOf(locator)))
		for _, sid := range slices.Concat(nodeSIDs(locator), endX) {
			sid.Algorithm = locator.Algorithm
			local.SIDs = append(local.SIDs, sid)
		}
		enough = enough && complete
	}

	if !equal(a.Local, local) {
		a.Local = local
	}
	return enough
}

// NextRelease returns when Update must be called for a stale SID to go, or the zero time.
func (a *Allocator) NextRelease() time.Time {
	return clock.Earliest(slices.Collect(maps.Values(a.stale))...)
}

func equal(old, fresh *srv6.Local) bool {
	if old == nil || old.Config != fresh.Config {
		return false
	}
	return maps.Equal(old.Conflicts, fresh.Conflicts) && slices.Equal(old.SIDs, fresh.SIDs)
}

// releaseRemovedLocators gives back the functions of the locators that are in use but no longer configured.
func (a *Allocator) releaseRemovedLocators(pool *srmpls.Pool, config *srv6.Config) {
	for _, old := range a.Local.ActiveLocators() {
		same := func(l srv6.Locator) bool { return l.Prefix == old.Prefix && scopeOf(&l) == scopeOf(&old) }
		if config == nil || !slices.ContainsFunc(config.Locators, same) {
			pool.Subpool(scopeOf(&old)).Assign(old.Prefix.String(), nil)
		}
	}
}

// MayConflict reports whether any of some interfaces bears on Update. They and the configuration may be nil.
func MayConflict(config *srv6.Config, links ...*iface.Interface) bool {
	if config == nil {
		return false
	}
	for a := range iface.AddressesOf(links...) {
		if slices.ContainsFunc(config.Locators, func(l srv6.Locator) bool { return l.Prefix.Overlaps(a.Subnet) }) {
			return true
		}
	}
	return false
}

// conflictingSubnet returns a subnet of an interface that would take a locator's traffic, or the zero Prefix.
// A host address within the locator is usual, and harmless.
func conflictingSubnet(locator netip.Prefix, interfaces iface.Table) netip.Prefix {
	for _, i := range interfaces {
		for _, subnet := range i.Prefixes() {
			if !subnet.IsSingleIP() && subnet.Overlaps(locator) && subnet.Bits() >= locator.Bits() {
				return subnet
			}
		}
	}
	return netip.Prefix{}
}

// nameOf returns an adjacency's name in the pool. It leaves out the addresses, so that a neighbour keeps
// its SID when they change. The name decides the function and is stored across restarts, so its form
// must not change.
func nameOf(adjacency srv6.Adjacency) srmpls.Name {
	return srmpls.Name(fmt.Sprint(adjacency.Exit.Interface, " ", adjacency.Neighbor.ID))
}

// setAdjacencies records which adjacencies are up. Those that no longer are stay stale until
// their hold time ends.
func (a *Allocator) setAdjacencies(now time.Time, config *srv6.Config, up []srv6.Adjacency) {
	if a.stale == nil {
		a.stale = map[srv6.Adjacency]time.Time{}
	}
	// All that were up count as lost, until they are found in up below.
	for _, adjacency := range a.up {
		a.stale[adjacency] = time.Time{}
	}

	for adjacency, release := range a.stale {
		if config.Persistent {
			release = time.Time{}
		} else if release.IsZero() {
			release = now.Add(holdTime(config))
		}
		a.stale[adjacency] = release

		name := nameOf(adjacency)
		isUp := slices.ContainsFunc(up, func(other srv6.Adjacency) bool { return nameOf(other) == name })
		if isUp || clock.Due(release, now) {
			delete(a.stale, adjacency)
		}
	}
	a.up = up
}

// holdTime returns how long a SID that is not persistent outlives its adjacency.
func holdTime(config *srv6.Config) time.Duration {
	if config.TILFA {
		return max(config.Hold, srv6.RepairHold)
	}
	return config.Hold
}

// decapsulatingFunction returns the function of a locator's End.DT6 SID.
func decapsulatingFunction(l *srv6.Locator) uint16 { return l.Functions[0].First }

// nodeSIDs returns a locator's End and End.DT6 SIDs. Their functions are fixed, so that all the owners of an
// anycast locator have the same ones (RFC 9352 6).
func nodeSIDs(l *srv6.Locator) []srv6.SID {
	if l.End == 0 {
		return nil
	}
	endFunction := uint16(1)
	if l.Compressed {
		endFunction = noFunction
	}
	return []srv6.SID{
		{SRv6SID: newSID(l, endFunction, l.End), Locator: l.Name},
		{SRv6SID: newSID(l, decapsulatingFunction(l), behaviorIn(l, endpoint.EndDT6)), Locator: l.Name},
	}
}

// endXSIDs returns a locator's SID for each adjacency, up or stale, and whether there were functions for all.
func (a *Allocator) endXSIDs(l *srv6.Locator, pool *srmpls.Pool) (sids []srv6.SID, complete bool) {
	var adjacencies []srv6.Adjacency
	if !l.Anycast {
		byName := func(x, y srv6.Adjacency) int { return cmp.Compare(nameOf(x), nameOf(y)) }
		adjacencies = slices.Concat(a.up, slices.SortedFunc(maps.Keys(a.stale), byName))
	}
	var names []srmpls.Name
	for _, adjacency := range adjacencies {
		names = append(names, nameOf(adjacency))
	}

	var block mpls.Block
	for _, r := range l.Functions {
		block = append(block, mpls.Range{First: mpls.Label(r.First), Last: mpls.Label(r.Last)})
	}
	pool.SetBlock(block, []mpls.Label{mpls.Label(decapsulatingFunction(l))})
	functions := pool.Assign(l.Prefix.String(), names)

	for i, adjacency := range adjacencies {
		if function, ok := functions[names[i]]; ok {
			sid := newSID(l, uint16(function), behaviorIn(l, endpoint.EndX))
			sids = append(sids, srv6.SID{SRv6SID: sid, Locator: l.Name, Adjacency: adjacency, Stale: i >= len(a.up)})
		}
	}
	return sids, len(functions) == len(names)
}
