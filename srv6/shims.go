package srv6

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// Survey is the old name of Refresh.
func (p *Plane) Survey(network *spf.Network, local *Local) { p.Refresh(network, local) }

// Up is the old name of ActiveLocators.
func (l *Local) Up() []Locator { return l.ActiveLocators() }

// The rest is replaced by package srv6alloc, which imports this one and so cannot be forwarded to.

// LocatorStatus is a locator that has come into use, or gone out of it.
type LocatorStatus struct {
	Name string
	Up   bool
}

// Notification implements igp.Event.
func (LocatorStatus) Notification() string { return "ietf-srv6-base:srv6-locator-status-event" }

// Since lists how the locators in use differ from those of an earlier moment.
func (l *Local) Since(earlier *Local) (changes []LocatorStatus) {
	for up, pair := range [2][2]*Local{{earlier, l}, {l, earlier}} {
		for _, locator := range pair[0].ActiveLocators() {
			if !slices.ContainsFunc(pair[1].ActiveLocators(), func(other Locator) bool { return other.Name == locator.Name }) {
				changes = append(changes, LocatorStatus{locator.Name, up == 1})
			}
		}
	}
	return changes
}

// Allocator gives out an instance's SIDs.
type Allocator struct {
	// Local is nil with SRv6 off. It is replaced only when something has changed.
	Local *Local

	up    []Adjacency
	stale map[Adjacency]time.Time // when each is let go; zero for never
}

// Update brings Local up to date, and reports whether every adjacency has its SIDs. A function is
// a number from some ranges, like a label, and so comes from a pool that is kept across restarts.
func (a *Allocator) Update(now time.Time, pools *srmpls.Pool, config *Config, interfaces iface.Table, up []Adjacency) (enough bool) {
	for _, old := range a.Local.ActiveLocators() {
		if config == nil || !slices.ContainsFunc(config.Locators, func(l Locator) bool { return l.Prefix == old.Prefix && l.scope() == old.scope() }) {
			pools.Subpool(old.scope()).Assign(old.Prefix.String(), nil)
		}
	}
	if config == nil {
		*a = Allocator{}
		return true
	}
	a.age(now, config, up)
	local := &Local{Config: config, Conflicts: map[string]netip.Prefix{}}
	enough = true
	for i := range config.Locators {
		locator := &config.Locators[i]
		if subnet := conflict(locator.Prefix, interfaces); subnet.IsValid() {
			local.Conflicts[locator.Name] = subnet
		} else {
			enough = a.allocate(local, locator, pools.Subpool(locator.scope())) && enough
		}
	}
	if old := a.Local; old == nil || old.Config != config || !maps.Equal(old.Conflicts, local.Conflicts) || !slices.Equal(old.SIDs, local.SIDs) {
		a.Local = local
	}
	return enough
}

// conflict returns a subnet that would take the locator's traffic. A host address within it is usual, and harmless.
func conflict(locator netip.Prefix, interfaces iface.Table) netip.Prefix {
	for _, i := range interfaces {
		for _, subnet := range i.Prefixes() {
			if !subnet.IsSingleIP() && subnet.Overlaps(locator) && subnet.Bits() >= locator.Bits() {
				return subnet
			}
		}
	}
	return netip.Prefix{}
}

func (a Adjacency) name() srmpls.Name {
	return srmpls.Name(fmt.Sprint(a.Exit.Interface, " ", a.Neighbor.ID))
}

func (a *Allocator) age(now time.Time, config *Config, up []Adjacency) {
	if a.stale == nil {
		a.stale = map[Adjacency]time.Time{}
	}
	for _, adjacency := range a.up {
		a.stale[adjacency] = time.Time{}
	}
	for adjacency, end := range a.stale {
		if config.Persistent {
			end = time.Time{}
		} else if end.IsZero() {
			end = now.Add(config.hold())
		}
		a.stale[adjacency] = end
		if clock.Due(end, now) || slices.ContainsFunc(up, func(other Adjacency) bool { return other.name() == adjacency.name() }) {
			delete(a.stale, adjacency)
		}
	}
	a.up = up
}

func (a *Allocator) allocate(local *Local, l *Locator, pool *srmpls.Pool) (enough bool) {
	var block mpls.Block
	for _, r := range l.Functions {
		block = append(block, mpls.Range{First: mpls.Label(r.First), Last: mpls.Label(r.Last)})
	}
	// Fixed values give all owners of an anycast locator the same SIDs (RFC 9352 6).
	end := uint16(1)
	decapsulate := l.Functions[0].First
	if l.Compressed {
		end = 0
	}
	if l.End != 0 {
		local.SIDs = append(local.SIDs, SID{SRv6SID: l.sid(end, l.End), Locator: l.Name}, SID{SRv6SID: l.sid(decapsulate, l.behavior(endpoint.EndDT6)), Locator: l.Name})
	}
	adjacencies := slices.Concat(a.up, slices.SortedFunc(maps.Keys(a.stale), func(x, y Adjacency) int { return cmp.Compare(x.name(), y.name()) }))
	if l.Anycast {
		adjacencies = nil
	}
	var names []srmpls.Name
	for _, adjacency := range adjacencies {
		names = append(names, adjacency.name())
	}
	pool.SetBlock(block, []mpls.Label{mpls.Label(decapsulate)})
	functions := pool.Assign(l.Prefix.String(), names)
	for i, adjacency := range adjacencies {
		if function, ok := functions[names[i]]; ok {
			local.SIDs = append(local.SIDs, SID{l.sid(uint16(function), l.behavior(endpoint.EndX)), l.Name, adjacency, i >= len(a.up)})
		}
	}
	return len(functions) == len(names)
}

// NextRelease is when Update must be called for a stale SID to go, or zero.
func (a *Allocator) NextRelease() time.Time {
	return clock.Earliest(slices.Collect(maps.Values(a.stale))...)
}

// hold is how long a SID that is not persistent outlives its adjacency.
func (c *Config) hold() time.Duration {
	if c.TILFA {
		return max(c.Hold, RepairHold)
	}
	return c.Hold
}

// sid returns the SID with a function. A compressed End SID has none: it is the locator itself (RFC 9800 5.3).
func (l *Locator) sid(function uint16, behavior endpoint.Behavior) spf.SRv6SID {
	structure := endpoint.Structure{Block: l.Block, Node: uint8(l.Prefix.Bits()) - l.Block}
	address := l.Prefix.Addr()
	if function != 0 {
		structure.Function = FunctionBits
		address = overwrite(address, l.Prefix.Bits(), binary.BigEndian.AppendUint16(nil, function))
	}
	if l.Compressed && behavior.Function() != endpoint.EndDT6 {
		structure.Argument = 128 - matchedBits(structure)
	}
	return spf.SRv6SID{Address: address, Behavior: behavior, Structure: structure}
}

// scope names the addresses in which a function must be unique. A compressed one is also used straight after the block (RFC 9800 5.2).
func (l *Locator) scope() string {
	if l.Compressed {
		return "block " + netip.PrefixFrom(l.Prefix.Addr(), int(l.Block)).Masked().String()
	}
	return l.Prefix.String()
}

// behavior returns a function with the flavor that the locator's format gives it.
func (l *Locator) behavior(function endpoint.Function) endpoint.Behavior {
	if l.Compressed {
		return function.With(endpoint.NextCSID)
	}
	return function.With(0)
}
