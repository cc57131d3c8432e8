package srv6

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// Adjacency is a neighbour that has an IPv6 address on an interface.
type Adjacency struct {
	Exit     inet.Exit
	Neighbor spf.Key
}

// SID is one of this router's own.
type SID struct {
	spf.SRv6SID
	Locator   string
	Adjacency      // for an End.X
	Stale     bool // the adjacency is gone, and the value is kept for it
}

// Prefix is the addresses that mean this SID.
func (s SID) Prefix() netip.Prefix { return netip.PrefixFrom(s.Address, int(length(s.Structure))) }

// Lead returns the private twin of an End.X SID, with which this router's own lists start, and the addresses that mean it.
// Compressed, it is the function without the node (RFC 9800 5.3), and can share a container.
func (s SID) Lead() (lead spf.SRv6SID, prefix netip.Prefix) {
	lead = s.SRv6SID
	if !s.Behavior.Flavors().Has(endpoint.NextCSID) {
		lead.Address = s.Relay().Prev()
		return lead, netip.PrefixFrom(lead.Address, 128)
	}
	block := int(s.Structure.Block)
	whole := s.Address.As16()
	lead.Address = place(netip.PrefixFrom(s.Address, block).Masked().Addr(), block, whole[(block+int(s.Structure.Node))/8:][:FunctionBits/8])
	lead.Structure.Node, lead.Structure.Argument = 0, s.Structure.Argument+s.Structure.Node
	return lead, netip.PrefixFrom(lead.Address, int(length(lead.Structure)))
}

// Relay returns an address that no packet is for, and that can stand for an End.X SID's neighbour.
func (s SID) Relay() netip.Addr {
	return place(s.Address, int(length(s.Structure)), bytes.Repeat([]byte{0xff}, 16))
}

// Local is an instance's locators and SIDs at one moment. It is immutable.
type Local struct {
	*Config
	Conflicts map[string]netip.Prefix // the subnet that keeps a locator down
	SIDs      []SID
}

// Up returns the locators that are in use.
func (l *Local) Up() (locators []Locator) {
	if l == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(l.Locators), func(locator Locator) bool { return l.Conflicts[locator.Name].IsValid() })
}

// EndSIDs returns a locator's SIDs that need no neighbour.
func (l *Local) EndSIDs(locator string) (sids []spf.SRv6SID) {
	for _, sid := range l.SIDs {
		if sid.Locator == locator && sid.Behavior.Function() != endpoint.EndX {
			sids = append(sids, sid.SRv6SID)
		}
	}
	return sids
}

// EndX returns the SIDs of an adjacency that is up.
func (l *Local) EndX(name string, neighbor spf.Key) (sids []SID) {
	for i := 0; l != nil && i < len(l.SIDs); i++ {
		if sid := l.SIDs[i]; sid.Exit.Interface == name && sid.Neighbor == neighbor && !sid.Stale {
			sids = append(sids, sid)
		}
	}
	return sids
}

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
		for _, locator := range pair[0].Up() {
			if !slices.ContainsFunc(pair[1].Up(), func(other Locator) bool { return other.Name == locator.Name }) {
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
	for _, old := range a.Local.Up() {
		if config == nil || !slices.ContainsFunc(config.Locators, func(l Locator) bool { return l.Prefix == old.Prefix && l.scope() == old.scope() }) {
			pools.Annex(old.scope()).Assign(old.Prefix.String(), nil)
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
			enough = a.allocate(local, locator, pools.Annex(locator.scope())) && enough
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
