package rib

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Snapshot is the routes and the Segment Routing database at one moment. Any goroutine may read it.
type Snapshot struct {
	Routes   []Entry
	SIDs     []SID
	Blocks   []Blocks
	Locators []Locator
	// UnusedAdjSIDs is the global Adj-SIDs that have collided, or lie outside the SRGB. They have no Prefix.
	UnusedAdjSIDs []SID
	// Algorithms is in order of instance, area and number.
	Algorithms []Algorithm
	// SRPolicies is in order of name.
	SRPolicies []srpolicydata.Status
	// Omissions has, by instance, the routes that its policy takes and that it cannot redistribute.
	Omissions map[igp.Owner]igp.Omissions
	// Offers is what the chains of policies are given, if that was selected.
	Offers []policy.Offer
	// Unlabelled says why routes lack labels, if that was selected. A route that it lacks has no SID.
	Unlabelled map[OwnedPrefix]Unlabelled
	// FromLDP says of each next hop of a chosen route whether its label is a peer's. It has only the routes where one is.
	FromLDP map[Destination][]bool
	// OverLabelRange counts the prefixes of the whole RIB that LDP's range has had no label left for.
	OverLabelRange int
}

// Entry is a route, and whether it is the one chosen for its destination.
type Entry struct {
	*Route
	Active bool
	// Rejected is set if its instance's import policy keeps the route out of the table. Problem then says how.
	Rejected bool
	// Problem says why a static route has no usable next hop.
	Problem string
	// Resolution is nil unless the route is a recursive one.
	Resolution *Resolution
}

// SID is one router's advertisement of a Prefix-SID, and what became of it here.
type SID struct {
	spf.PrefixSID
	Owner      *igp.Owner
	Prefix     netip.Prefix
	Advertiser spf.Key
	Originator Originator
	IsNode     bool
	Mapped     bool       // The advertiser is a mapping server.
	Label      mpls.Label // the incoming label here
	Status     srmpls.Status
	Winner     netip.Prefix // the prefix that has the label, after a collision
}

// Originator is the router whose own a prefix is. One in another area is known at best by an address.
type Originator struct {
	Known   bool // It is in one of this router's areas or levels, and Router names it.
	Router  spf.Key
	Address netip.Addr
}

// Blocks is one reachable router's SR-MPLS capability, with its SRGB and SRLB.
type Blocks struct {
	*spf.SR
	Owner  *igp.Owner
	Router spf.Key
	Own    bool // The router is this one.
}

// Locator is one reachable router's advertisement of an SRv6 locator.
type Locator struct {
	*spf.Locator
	Prefix netip.Prefix
	Owner  *igp.Owner
	Router spf.Key

	Own, Anycast, Readvertised bool
}

// Snapshot returns one that has the table's routes. The makers of routes add the rest, each in its AddTo method.
// Sorting is left to the reader, so that it does not hold up the table's goroutine: see Sort.
func (t *Table) Snapshot() *Snapshot {
	s := &Snapshot{}
	for _, routes := range t.destinations.byPlace {
		if routes.best.exists() {
			s.Routes = append(s.Routes, Entry{Route: routes.best.whole(), Active: true})
		}
		for _, other := range routes.others {
			s.Routes = append(s.Routes, Entry{Route: other.whole()})
		}
	}
	return s
}

// AddUnusable lists those of some routes that lead nowhere: they are in no table, but people want to see them.
// It skips nil.
func (s *Snapshot) AddUnusable(routes iter.Seq[*Route]) {
	for route := range routes {
		if route != nil && !route.Usable() {
			s.Routes = append(s.Routes, Entry{Route: route})
		}
	}
}

// Sort puts everything in the order that people read it in.
func (s *Snapshot) Sort() {
	slices.SortFunc(s.Routes, func(a, b Entry) int {
		return cmp.Or(a.Compare(b.Destination), compareRoutes(a.Route, b.Route))
	})
	slices.SortStableFunc(s.Offers, func(a, b policy.Offer) int { return a.Route.Prefix.Compare(b.Route.Prefix) })
	slices.SortFunc(s.SIDs, func(a, b SID) int {
		return cmp.Or(
			cmp.Compare(a.Value, b.Value),
			a.Prefix.Compare(b.Prefix),
			a.Owner.Compare(*b.Owner),
			cmp.Compare(a.Advertiser.ID, b.Advertiser.ID),
		)
	})
	slices.SortFunc(s.Locators, func(a, b Locator) int {
		return cmp.Or(a.Prefix.Compare(b.Prefix), a.Owner.Compare(*b.Owner), cmp.Compare(a.Router.ID, b.Router.ID))
	})
	slices.SortFunc(s.Blocks, func(a, b Blocks) int {
		return cmp.Or(a.Owner.Compare(*b.Owner), cmp.Compare(a.Router.ID, b.Router.ID))
	})
}
