package labels

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/labelmap"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Instance is one protocol instance's part of the label table. Only Owner has to be set in a new one.
//
// Its routes are brought up to date in rounds. A round starts with Begin. Then every label that is still wanted is
// entered, with EnterAdjSID, EnterPrefixSID, EnterTransit or Hold, and End withdraws the rest. If a label is entered
// twice in a round, the first usable route keeps it. After Rebind a round may be of just those prefixes, and then
// ends with EndRebound.
type Instance struct {
	Owner igp.Owner
	// Domain has the instance's network and SR settings, and after Manager.Bind the labels of its Prefix-SIDs.
	srmpls.Domain

	manager *Manager
	slices  []*Instance // those of its Flexible Algorithms
	entries labelmap.Map[entry]
	round   uint64
	// released is the labels that the prefixes had before the last Rebind.
	released []mpls.Label
	// unbound is set if the claims for redistributed prefixes have changed since the last Bind, or another instance has gone.
	unbound bool

	// redistributed has those of the prefixes that it advertises for others which have SIDs.
	redistributed map[netip.Prefix]redistribution
	// claimsOutdated is set if one of those SIDs has begun or ceased to compete since the last ClaimRedistributed.
	claimsOutdated bool

	conflicts map[conflict]bool // those that have been reported, and still hold
	events    []igp.Event
}

// entry is what an instance has for one label.
type entry struct {
	route     *rib.Route
	round     uint64     // the last in which it was entered
	adjacency *adjacency // nil unless it is an Adj-SID of this router's
}

// Configure takes what the binding of labels needs from the instance's latest settings.
func (in *Instance) Configure(routes *igp.Routes) {
	in.Network = routes.Network
	in.Config = routes.SR
	in.Preference = routes.Preference
}

// Rebind takes the place of Manager.Bind if only the prefixes in some slots have changed. It reports false if that may
// bear on other labels, and then Bind must follow.
func (in *Instance) Rebind(slots []int32) (done bool) {
	in.released = in.released[:0]
	for _, slot := range slots {
		for _, binding := range in.BindingsOf(int(slot)) {
			in.released = append(in.released, binding.Label)
		}
	}
	return !in.unbound && in.manager.binder.Rebind(&in.Domain, slots)
}

// Route returns the instance's route for an incoming label, or nil.
func (in *Instance) Route(label mpls.Label) *rib.Route { return in.entries.At(label).route }

// Begin starts a round.
func (in *Instance) Begin() { in.round++ }

// EnterPrefixSID enters the route of a Prefix-SID's label. The arguments are those of rib.Route.Freeze.
func (in *Instance) EnterPrefixSID(draft, sibling *rib.Route, protected bool) {
	in.enter(draft, sibling, protected, nil)
}

// EnterTransit enters the route of another router's Adj-SID, which gets no repair.
func (in *Instance) EnterTransit(draft *rib.Route) { in.enter(draft, nil, false, nil) }

// EnterAdjSID enters the route of an Adj-SID whose adjacency is up.
func (in *Instance) EnterAdjSID(draft *rib.Route, sid spf.AdjSID, protected bool) {
	in.enter(draft, nil, protected, &adjacency{sid: sid})
}

func (in *Instance) enter(draft, sibling *rib.Route, protected bool, of *adjacency) {
	e := in.entries.At(draft.Label)
	if e.round == in.round || !draft.Usable() {
		return
	}
	// A route with the same next hops passes on its repairs, but those of a prefix are wrong for an Adj-SID.
	predecessor := e.route
	if predecessor != nil && predecessor.FEC.IsValid() != draft.FEC.IsValid() {
		predecessor = nil
	}
	route := draft.Freeze(predecessor, sibling, protected)
	in.manager.table.Replace(e.route, route)
	*e = entry{route: route, round: in.round, adjacency: of}
}

// End withdraws the labels that have not been entered since Begin.
func (in *Instance) End() {
	for e := range in.entries.Places() {
		in.withdrawUnlessEntered(e)
	}
}

// EndRebound withdraws the labels that the prefixes of the last Rebind had, unless they have been entered since Begin.
func (in *Instance) EndRebound() {
	for _, label := range in.released {
		if e := in.entries.At(label); e.adjacency == nil {
			in.withdrawUnlessEntered(e)
		}
	}
}

func (in *Instance) withdrawUnlessEntered(e *entry) {
	if e.route != nil && e.round != in.round {
		in.manager.table.Replace(e.route, nil)
		*e = entry{}
	}
}

// withdrawAll withdraws the labels of an instance that is going, and those of its slices.
func (in *Instance) withdrawAll() {
	for e := range in.entries.Places() {
		in.manager.table.Replace(e.route, nil)
	}
	for _, slice := range in.slices {
		slice.withdrawAll()
	}
}

// SetRepairs gives repairs to a label that has a route. The other arguments are those of rib.Route.WithRepairs.
func (in *Instance) SetRepairs(label mpls.Label, drafts, shared []rib.Repair) {
	e := in.entries.At(label)
	route := e.route.WithRepairs(drafts, shared)
	in.manager.table.Replace(e.route, route)
	e.route = route
}

// self returns this router's key in the instance's network.
func (in *Instance) self() spf.Key {
	for _, area := range in.Network.Areas() {
		if area.Root() != spf.NoNode {
			return area.Key(area.Root())
		}
	}
	return spf.Key{}
}
