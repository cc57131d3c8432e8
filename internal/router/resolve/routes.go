package resolve

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// updateRoutes brings the routes of prefixes and labels up to date. What is no longer wanted is withdrawn last, so
// that traffic has its new routes before it loses the old ones.
func (in *Instance) updateRoutes() {
	in.Labels.Begin()
	// Whichever comes first keeps a label that two want. A local label is this router's alone to give out, but in
	// the SRGB a Prefix-SID goes before an Adj-SID (RFC 8660 2.5.1).
	in.enterAdjSIDs(in.isLocal)
	gone := in.updatePrefixes()
	in.updateGroups(in.groups.all)
	in.enterGlobalAdjSIDs()
	in.holdAdjSIDs()

	for _, route := range gone {
		in.table.Replace(route, nil)
	}
	in.Labels.End()
}

// updateSomeRoutes does the same for just the prefixes in some slots, whose labels have been rebound.
func (in *Instance) updateSomeRoutes(slots []int32) {
	in.Labels.Begin()
	var gone []*rib.Route
	for _, slot := range slots {
		gone = in.updateSlot(int(slot), gone)
	}
	in.updateGroups(in.groups.touched)

	for _, route := range gone {
		in.table.Replace(route, nil)
	}
	in.Labels.EndRebound()
}

// updatePrefixes updates every reachable prefix that is in no group. It returns the routes of those that are gone, for
// the caller to withdraw.
func (in *Instance) updatePrefixes() (gone []*rib.Route) {
	for slot := range in.prefixRoutes {
		gone = in.updateSlot(slot, gone)
	}
	return gone
}

// growSlots makes room for the slots that the network has gained.
func (in *Instance) growSlots() {
	newSlots := len(in.Network.AllRoutes()) - len(in.prefixRoutes)
	in.prefixRoutes = append(in.prefixRoutes, make([]*rib.Route, newSlots)...)
	in.groups.bySlot = append(in.groups.bySlot, make([]membership, newSlots)...)
	in.groups.follows = append(in.groups.follows, make([]bool, newSlots)...)
}

// updateSlot updates the prefix in a slot. If the slot's old route is to be withdrawn, it appends that to gone.
func (in *Instance) updateSlot(slot int, gone []*rib.Route) []*rib.Route {
	grouped := in.groups.bySlot[slot].group != nil
	if grouped && in.prefixRoutes[slot] == nil {
		return gone
	}

	path := &in.Network.AllRoutes()[slot]
	// The network may have given the slot to another prefix.
	if old := in.prefixRoutes[slot]; old != nil && (old.Prefix != path.Prefix || !path.Reachable()) {
		gone = append(gone, old)
		in.prefixRoutes[slot] = nil
	}
	if path.Reachable() && !grouped {
		in.updatePrefix(slot)
	}
	in.table.StreamBatches()
	return gone
}

// updatePrefix does a prefix's route and those of its labels together: they have the same inputs, and mostly can
// share their next hops.
func (in *Instance) updatePrefix(slot int) {
	to := in.ipTarget(slot)
	old := in.prefixRoutes[slot]
	var route *rib.Route
	if in.routesIP(to.path) {
		route = in.makeIPRoute(to, old)
	}
	in.prefixRoutes[slot] = route
	in.table.Replace(old, route)

	for _, binding := range in.Labels.BindingsOf(slot) {
		if binding.Status != srmpls.Active {
			continue
		}
		labelled := to.withSID(binding.SID)
		draft := in.draftLabelRoute(binding.Label, labelled)
		in.avoidMicroLoops(draft, in.Labels.Route(binding.Label), labelled)
		in.Labels.EnterPrefixSID(draft, route, in.protection.active)
	}
}

// makeIPRoute returns the route for a prefix's IP packets that is to take the place of old. It is old if nothing differs.
func (in *Instance) makeIPRoute(to target, old *rib.Route) *rib.Route {
	draft := in.draftIPRoute(to)
	in.avoidMicroLoops(draft, old, to)
	recent := in.recent.routeLike(to)
	*recent = draft.Freeze(old, *recent, in.protection.active)
	return *recent
}

// draftIPRoute returns the route for a prefix's IP packets, along its shortest paths.
func (in *Instance) draftIPRoute(to target) *rib.Route {
	best := &to.path.Best
	route := in.startRoute(rib.Destination{Prefix: to.path.Prefix})
	route.Metric = to.path.Metric
	route.Area = best.Area.ID
	route.Rank = best.Rank
	route.External = best.External
	route.Local = best.IsRoot()
	if best.Discard {
		route.Special = rib.Blackhole
	}
	if best.Origin != nil {
		route.Tags = rib.NewTags(best.Origin.Tags, best.Origin.Tags64)
	}

	for _, index := range in.preferLabelled(in.Network.Members(to.path.Hops), to) {
		hop := in.hop(index)
		added := false
		if to.labelled && in.goesOnLabelled(index, to) {
			added = in.draft.addLabelledNextHop(hop, to)
		}
		// Where the label cannot go, plain IP still can (RFC 8660 2.10.1).
		if !added {
			in.draft.addNextHop(hop, to.family(), nil)
		}
	}
	in.applySettings(route, to.path)
	in.applyImportPolicy(route, to.path)
	return route
}

// preferLabelled returns a prefix's hops, in order. If there are more than MaxPaths, it leaves out those that cannot
// carry the prefix's label first.
func (in *Instance) preferLabelled(hops []int32, to target) []int32 {
	if in.MaxPaths == 0 || len(hops) <= in.MaxPaths || !to.labelled {
		return hops
	}
	kept := in.draft.hops[:0]
	for _, index := range hops {
		if in.hop(index).Exits[to.family()] != nil {
			kept = append(kept, index)
		}
	}
	for i := len(kept) - 1; i >= 0 && len(kept) > in.MaxPaths; i-- {
		if !in.carriesLabel(kept[i], to) {
			kept = slices.Delete(kept, i, i+1)
		}
	}
	in.draft.hops = kept
	return kept
}

// carriesLabel reports whether a target's SID can get to its prefix by way of a hop.
func (in *Instance) carriesLabel(index int32, to target) bool {
	var room [1]mpls.Label // so that nothing is allocated
	hop := in.hop(index)
	_, accepted := srmpls.AppendLabel(room[:0], to.path, to.sid, hop.Area, hop.Node)
	return accepted && in.goesOnLabelled(index, to)
}

// draftLabelRoute returns the route for the packets that arrive with the label of a Prefix-SID.
func (in *Instance) draftLabelRoute(label mpls.Label, to target) *rib.Route {
	route := in.startRoute(rib.Destination{Label: label})
	route.FEC = to.path.Prefix
	route.Area = to.path.Best.Area.ID
	route.Local = to.path.Best.IsRoot() && srmpls.ArrivesLabelled(to.path, to.sid)

	hops := in.Network.Members(to.path.Hops)
	for _, index := range hops {
		if in.Labels.HasLabelledPath(to.path, to.sid, index) {
			in.draft.addLabelledNextHop(in.hop(index), to)
		}
	}
	// Where every path crosses a router without SR, the packet is passed on all the same: that router may have LDP.
	if len(route.NextHops) == 0 {
		for _, index := range hops {
			in.draft.addLabelledNextHop(in.hop(index), to)
		}
	}
	if len(route.NextHops) == 0 && in.leavesSegmentRouting(to) {
		for _, index := range hops {
			in.draft.addNextHop(in.hop(index), to.family(), nil)
		}
	}
	in.applySettings(route, to.path)
	return route
}

// applySettings gives a draft the preference of its type of route, and no more next hops than are allowed.
func (in *Instance) applySettings(route *rib.Route, path *spf.Route) {
	if in.Preferences != nil {
		route.Preference = in.Preferences.Of(path.Best.Prefix)
	}
	in.limitPaths(route)
}

func (in *Instance) limitPaths(route *rib.Route) {
	if in.MaxPaths > 0 && len(route.NextHops) > in.MaxPaths {
		route.NextHops = route.NextHops[:in.MaxPaths]
	}
}
