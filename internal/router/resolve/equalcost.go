package resolve

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/tilfa"
)

// equalCostHops is all the hops of a prefix's shortest paths, encoded once for all of a route's equal-cost repairs.
// They are mostly the route's own next hops, but that may have fewer, or be steered.
type equalCostHops struct {
	drafted  bool
	nextHops []rib.NextHop
	areOwn   bool
	// positions has, for each of the hops, its place in nextHops, or -1 if it cannot be encoded.
	positions []int32
}

// draftEqualCostHops encodes the hops of a route's shortest paths. With no repair list, that is the same for SRv6.
func (in *Instance) draftEqualCostHops(hops []int32, route *rib.Route, to target) {
	d := &in.draft
	all := &d.equalCost
	all.positions = all.positions[:0]
	first := len(d.route.NextHops)
	for _, index := range hops {
		before := len(d.route.NextHops)
		hop := in.hop(index)
		hasLabel := to.labelled && d.addLabelledNextHop(hop, to)
		if !hasLabel && !route.IsLabel() {
			d.addNextHop(hop, to.family(), nil)
			d.ipOnly = true
		}

		position := int32(before - first)
		if len(d.route.NextHops) == before {
			position = -1
		}
		all.positions = append(all.positions, position)
	}
	all.nextHops = d.route.NextHops[first:]
	all.areOwn = slices.EqualFunc(all.nextHops, route.NextHops, rib.NextHop.Equal)
	all.drafted = true
}

// without turns positions among the hops into positions among their next hops.
func (all *equalCostHops) without(except []int32) (positions []int32) {
	if len(all.nextHops) == len(all.positions) {
		return except
	}
	for _, i := range except {
		if all.positions[i] >= 0 {
			positions = append(positions, all.positions[i])
		}
	}
	return positions
}

// addEqualCostRepair adds to the draft a repair that is some of the other hops of a route's shortest paths.
func (in *Instance) addEqualCostRepair(found *tilfa.Repair, route *rib.Route, to target) {
	d := &in.draft
	all := &d.equalCost
	if !all.drafted {
		in.draftEqualCostHops(found.Hops, route, to)
	}
	except := all.without(found.Except)
	if len(except) == len(all.nextHops) {
		d.repairs = append(d.repairs, rib.Repair{Reason: tilfa.NoSegments})
		return
	}

	repair := rib.Repair{Kind: found.Kind, Covers: found.Covers, Metric: found.Metric, Except: except}
	if !all.areOwn {
		repair.Via = all.nextHops
	}
	for index := range found.FirstHops() {
		repair.FirstMetric = in.hop(index).Metric
		break
	}
	d.repairs = append(d.repairs, repair)
}
