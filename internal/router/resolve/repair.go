package resolve

import (
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/tilfa"
)

// protection is the state of an instance's fast reroute. Each data plane has segments of its own, and so repairs
// of its own.
type protection struct {
	// active is set while the routes have repairs, or reasons for having none.
	active bool

	mplsPlane   srmpls.Plane
	mplsRepairs tilfa.PLR
	srv6Plane   srv6.Plane
	srv6Repairs tilfa.PLR
	ldp         *ldpProtection
}

// wantsRepairs reports whether any kind of fast reroute is turned on.
func (in *Instance) wantsRepairs() bool { return in.hasSRv6TILFA() || tilfa.Enabled(in.Network) }

// surveyPlanes has the data planes find which segments the network has now.
func (in *Instance) surveyPlanes() {
	in.protection.mplsPlane.Refresh(&in.Labels.Domain)
	if in.SRv6 != nil {
		in.protection.srv6Plane.Refresh(in.Network, in.SRv6)
	}
}

// protect computes all the instance's repairs, and replaces the routes whose repairs differ.
func (in *Instance) protect() {
	p := &in.protection
	p.active = in.wantsRepairs()
	in.surveyPlanes()
	p.mplsRepairs.Run(in.Network, &p.mplsPlane)
	if in.hasSRv6TILFA() {
		p.srv6Repairs.Run(in.Network, &p.srv6Plane)
	}
	in.findTunnels()

	in.protectAdjSIDs()
	in.protectEndXSIDs()
	for slot := range in.prefixRoutes {
		if in.hasOwnRoutes(slot) {
			in.protectPrefix(slot)
			in.table.StreamBatches()
		}
	}
	for _, g := range in.groups.all {
		in.protectGroup(g)
	}
}

// protectSome does that for just the prefixes in some slots. All the others' repairs must be up to date.
func (in *Instance) protectSome(slots []int32) {
	slots = in.groups.leadersOf(slots)
	in.protection.mplsRepairs.RunFor(slots)
	if in.hasSRv6TILFA() {
		in.protection.srv6Repairs.RunFor(slots)
	}
	in.findSomeTunnels(slots)
	for _, slot := range slots {
		if g := in.groups.bySlot[slot].group; g != nil {
			in.protectGroup(g)
		} else if in.hasOwnRoutes(int(slot)) {
			in.protectPrefix(int(slot))
			in.table.StreamBatches()
		}
	}
}

// hasOwnRoutes reports whether the prefix in a slot is reachable and in no group. In a slice it may have only labels.
func (in *Instance) hasOwnRoutes(slot int) bool {
	return in.prefixRoutes[slot] != nil || in.isSlice && len(in.Labels.BindingsOf(slot)) > 0
}

// protectPrefix gives repairs to a prefix's route and to those of its labels. A Delayed route keeps the repair that
// it has, which is carrying its traffic.
func (in *Instance) protectPrefix(slot int) {
	to := in.ipTarget(slot)
	route := in.prefixRoutes[slot]
	servesLabel := false // whether the route's repairs would do for the packets that arrive with its label
	if route != nil && route.Detour != rib.Delayed {
		route = in.withRepairs(route, to)
		in.table.Replace(in.prefixRoutes[slot], route)
		in.prefixRoutes[slot] = route
		servesLabel = to.labelled && !in.draft.ipOnly
	}

	for _, binding := range in.Labels.BindingsOf(slot) {
		if binding.Status != srmpls.Active {
			continue
		}
		labelRoute := in.Labels.Route(binding.Label)
		// A route without a FEC is that of an Adj-SID which has taken the label.
		if labelRoute == nil || !labelRoute.FEC.IsValid() || labelRoute.Detour == rib.Delayed {
			continue
		}

		if route == nil {
			in.protectSliceLabel(labelRoute, to.withSID(binding.SID))
			continue
		}
		// The same SID and the same next hops give the same repairs, which need not be drafted twice.
		repairs := route.Repairs
		if !servesLabel || binding.SID != to.sid || !rib.Identical(labelRoute.NextHops, route.NextHops) {
			repairs = in.draftRepairs(labelRoute, to.withSID(binding.SID))
		}
		in.Labels.SetRepairs(binding.Label, repairs, route.Repairs)
	}
}

// withRepairs returns the route for a prefix's IP packets with the repairs that it should have.
func (in *Instance) withRepairs(route *rib.Route, to target) *rib.Route {
	drafts := in.draftRepairs(route, to)
	recent := in.recent.repairsLike(drafts, to)
	route = route.WithRepairs(drafts, *recent)
	*recent = route.Repairs
	return route
}

// replaceRepairs gives an IP route in the table these drafts as its repairs, and returns the route that is there now.
func (in *Instance) replaceRepairs(old *rib.Route, drafts []rib.Repair) *rib.Route {
	route := old.WithRepairs(drafts, nil)
	in.table.Replace(old, route)
	return route
}

// draftRepairs returns a repair for each next hop of a prefix's route, or of one of its labels' routes.
func (in *Instance) draftRepairs(route *rib.Route, to target) []rib.Repair {
	d := &in.draft
	d.startRepairs()
	if !in.protection.active {
		return d.repairs
	}

	// Package tilfa has a repair for each hop of the shortest paths. The route has only the usable ones among
	// those hops, in the same order, so the two lists are walked together.
	for i, index := range in.Network.Members(to.path.Hops) {
		next := len(d.repairs)
		if next == len(route.NextHops) || !route.NextHops[next].LeavesBy(in.hop(index), to.family()) {
			continue
		}
		plr := &in.protection.mplsRepairs
		bySRv6 := !route.IsLabel() && in.repairedBySRv6(to.slot, i)
		if bySRv6 {
			plr = &in.protection.srv6Repairs
			d.ipOnly = true
		}
		switch found := &plr.ForRoute(to.slot)[i]; {
		case found.Kind == tilfa.EqualCost:
			in.addEqualCostRepair(found, route, to)
		case bySRv6:
			in.addRepair(*found, in.tunnels(*found, spf.NoNode))
		default:
			in.addRepair(*found, in.labelsToPrefix(*found, to, route.IsLabel()))
			in.offerTunnel(found, to, i, in.hop(index))
		}
	}
	return d.repairs
}

// addRepair adds to the draft what package tilfa has found, given the next hops that encode it.
func (in *Instance) addRepair(found tilfa.Repair, hops []rib.NextHop) {
	d := &in.draft
	if found.Kind != tilfa.None && len(hops) == 0 {
		d.repairs = append(d.repairs, rib.Repair{Reason: tilfa.NoSegments})
		return
	}

	repair := rib.Repair{Kind: found.Kind, Reason: found.Reason, Covers: found.Covers, Metric: found.Metric, Via: hops}
	if len(found.Hops) > 0 {
		firstHop := in.hop(found.Hops[0])
		start := len(d.segments)
		for _, segment := range found.Segments {
			d.segments = append(d.segments, rib.Segment{
				From:      firstHop.Area.Key(segment.From),
				To:        firstHop.Area.Key(segment.To),
				Adjacency: segment.Link != tilfa.NodeSegment,
			})
		}
		repair.FirstMetric = firstHop.Metric
		repair.Segments = d.segments[start:]
	}
	d.repairs = append(d.repairs, repair)
}
