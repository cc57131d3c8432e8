package tilfa

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// A route with several next hops is repaired by those of them that avoid the failure (RFC 5286 3.4). Mostly the
// hops' fates decide which those are. The answer then needs no search, and holds for all routes with those next hops.

// useEqualCost repairs a prefix with those of its other next hops that avoid a failure, and reports whether there
// are any.
func (plr *PLR) useEqualCost(f *failure, t target) bool {
	if t.adjacency {
		return false
	}
	d := plr.destination(f.area, t.slot)
	primaries := plr.network.Members(d.route.Hops)
	if len(primaries) == 1 {
		return false
	}

	followsFates := plr.followsFates(d, t.family)
	repair, found := plr.equalCostRepair(f, primaries, t.family, func(index int32) bool {
		return followsFates && f.fates[index] == untouched || plr.deliversAllTraffic(f, &plr.network.Hops()[index], t.family, d)
	})
	if found {
		repair.Metric = d.route.Metric
		*t.repair = repair
	}
	return found
}

// equalCostRepair returns the repair, without its metric, by those of some hops that survive a failure and deliver
// the traffic. It reports whether there are any.
func (plr *PLR) equalCostRepair(f *failure, hops []int32, family inet.Family, delivers func(hop int32) bool) (Repair, bool) {
	start := len(plr.positions)
	for i, index := range hops {
		if f.fates[index] == lost || plr.network.Hops()[index].Exits[family] == nil || !delivers(index) {
			plr.positions = append(plr.positions, int32(i))
		}
	}
	except := slices.Clip(plr.positions[start:])
	if len(except) == len(hops) {
		plr.positions = plr.positions[:start]
		return Repair{}, false
	}
	return Repair{Kind: EqualCost, Covers: f.cover, CarriesPrefixSegment: true, Hops: hops, Except: except}, true
}

// deliversAllTraffic reports whether one of a prefix's next hops still gets its traffic there after a failure,
// with the prefix's segment if it has one.
func (plr *PLR) deliversAllTraffic(f *failure, hop *spf.Hop, family inet.Family, d destination) bool {
	result := plr.deliveryFrom(f, hop.Node, d, d.route.Metric-hop.Metric)
	if result == notDelivered {
		return false
	}
	if !plr.plane.HasPrefixSegment(d.slot) {
		return true
	}
	return result == deliveredWithSegment && plr.caches[f.area].forwardsToPrefix(hop.Node, family, d)
}

// followsFates reports whether an untouched next hop is sure to deliver all of a prefix's traffic. It is not where
// that may stray into another area, or meet a limited router.
func (plr *PLR) followsFates(d destination, family inet.Family) bool {
	if d.isInOtherAreas() {
		return false
	}
	return !plr.caches[d.area].mayMeetLimited(d, family) || !plr.plane.HasPrefixSegment(d.slot)
}

// way is what the equal-cost repairs of a route follow from, if it follows the fates of its hops.
type way struct {
	hops   spf.HopSet
	family inet.Family
}

// wayRepairs is those repairs, one for each of the hops.
type wayRepairs struct {
	// repairs have no metric. Their Kind is None where the fates do not decide.
	repairs []Repair
	// complete is set if that leaves nothing to find, so that routes can share them.
	complete bool
	// shared has, by metric, where the copy that routes share starts in the PLR's repairs.
	shared map[uint32]int32
}

// repairsOf returns the repairs of a way. It works them out once in a run.
func (plr *PLR) repairsOf(w way) *wayRepairs {
	if known := plr.ways[w]; known != nil {
		return known
	}

	hops := plr.network.Members(w.hops)
	found := &wayRepairs{repairs: make([]Repair, len(hops)), complete: true, shared: map[uint32]int32{}}
	for i, index := range hops {
		hop := &plr.network.Hops()[index]
		if wanted := plr.plane.Protection(hop); !wanted.Enabled() {
			continue
		}
		f := plr.widestFailure(index)
		if !slices.ContainsFunc(hops, func(other int32) bool { return f.fates[other] == exposed }) {
			found.repairs[i], _ = plr.equalCostRepair(f, hops, w.family, func(int32) bool { return true })
		}
		found.complete = found.complete && found.repairs[i].Kind != None
	}
	plr.ways[w] = found
	return found
}

// widestFailure returns the first failure of a hop for which a repair is sought.
func (plr *PLR) widestFailure(index int32) *failure {
	hop := &plr.network.Hops()[index]
	if plr.plane.Protection(hop).TILFA {
		return plr.failureOf(hop, coversToTry(hop)[0])
	}
	return plr.failureOf(hop, spf.CoverLink|spf.CoverNode)
}

// placeEqualCostRepairs gives a route that follows the fates of its hops the repairs that those decide. It returns
// where they start in the PLR's repairs, and whether they are all that the route needs.
func (plr *PLR) placeEqualCostRepairs(route *spf.Route, family inet.Family) (first int32, complete bool) {
	found := plr.repairsOf(way{route.Hops, family})
	if first, known := found.shared[route.Metric]; known {
		return first, true
	}

	first = int32(len(plr.repairs))
	for _, repair := range found.repairs {
		if repair.Kind != None {
			repair.Metric = route.Metric
		}
		plr.repairs = append(plr.repairs, repair)
	}
	if found.complete {
		found.shared[route.Metric] = first
	}
	return first, found.complete
}
