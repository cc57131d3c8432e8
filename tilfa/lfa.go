package tilfa

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// alternates looks for the LFAs and remote LFAs of one hop.
type alternates struct {
	*PLR
	cache       *areaCache
	linkFailure *failure // what an alternate must survive
	nodeFailure *failure // what it is better for surviving too
	candidates  []int32  // the hops that a repair may leave by
}

func (plr *PLR) newAlternates(hop *spf.Hop) *alternates {
	a := &alternates{
		PLR:         plr,
		cache:       plr.caches[hop.Area],
		linkFailure: plr.failureOf(hop, spf.CoverLink),
		nodeFailure: plr.failureOf(hop, spf.CoverLink|spf.CoverNode),
	}
	hops := plr.network.Hops()
	for index := range hops {
		if other := &hops[index]; a.linkFailure.canUse(other) && !costedOut(other) {
			a.candidates = append(a.candidates, int32(index))
		}
	}
	return a
}

// costedOut reports whether a hop's neighbour has taken the link out of service from its side (RFC 5286 3.5).
func costedOut(hop *spf.Hop) bool {
	back := hop.Area.Root()
	if hop.Via.LAN {
		back = hop.Area.Find(hop.Via)
	}
	inService := func(e spf.Edge) bool { return e.To == back && e.Metric < hop.Area.CostedOut }
	return !slices.ContainsFunc(hop.Area.Edges(hop.Node), inService)
}

// findLFAs gives each target its other equal-cost next hops, or else its best loop-free
// neighbour (RFC 5286 3.6).
func (a *alternates) findLFAs(targets []target) {
	// Where TI-LFA has been tried, its reason says more.
	triedTILFA := a.plane.Protection(a.linkFailure.hop).TILFA
	for _, t := range targets {
		if !triedTILFA {
			t.repair.Reason = NoAlternate
		}
		if !a.useEqualCost(a.nodeFailure, t) {
			a.useEqualCost(a.linkFailure, t)
		}
	}

	for _, index := range a.candidates {
		hop := &a.network.Hops()[index]
		toNeighbor := Repair{Kind: LFA, Covers: spf.CoverLink, Metric: hop.Metric, Hops: a.onlyHop(index)}
		if a.nodeFailure.canUse(hop) {
			toNeighbor.Covers |= spf.CoverNode
		}
		for _, family := range inet.Families {
			if hop.Exits[family] != nil {
				a.tryAlternate(targets, family, hop.Node, toNeighbor)
			}
		}
	}
}

// tryAlternate considers a neighbour or a PQ node as the alternate of each target of a family. toAlternate is
// the way there, with the metric and the cover of that part alone.
func (a *alternates) tryAlternate(targets []target, family inet.Family, alternate spf.NodeID, toAlternate Repair) {
	fromAlternate := a.cache.from(alternate).distance
	for _, t := range targets {
		if t.family != family || t.repair.Kind == EqualCost {
			continue
		}
		d := a.destination(a.cache.area, t.slot)
		cost := d.distance(fromAlternate)
		if cost == spf.Unreachable {
			continue
		}

		// The loop-free condition: RFC 5286 1.1, inequality 1, and on a LAN 3.3, inequality 4.
		result := a.deliveryFrom(a.linkFailure, alternate, d, cost)
		if result == notDelivered {
			continue
		}
		repair := toAlternate
		// The node-protecting condition: RFC 5286 3.2, inequality 3.
		if t.adjacency || a.deliveryFrom(a.nodeFailure, alternate, d, cost) == notDelivered {
			repair.Covers &^= spf.CoverNode
		}

		repair.Metric = spf.Add(toAlternate.Metric, cost)
		repair.CarriesPrefixSegment = result == deliveredWithSegment && a.cache.forwardsToPrefix(alternate, family, d)
		if a.withinMaxDepth(a.linkFailure, t, len(repair.Segments), alternate, repair.CarriesPrefixSegment) {
			t.keepBetter(repair)
		}
	}
}

// keepBetter gives a target a repair, unless the one that it has is as good. A repair for IP traffic only is
// of no use to an adjacency, and never replaces a kind of repair that was tried earlier.
func (t target) keepBetter(repair Repair) {
	hasOtherKind := t.repair.Kind != None && t.repair.Kind != repair.Kind
	if !repair.CarriesPrefixSegment && (t.adjacency || hasOtherKind) {
		return
	}
	if betterAlternate(&repair, t.repair) {
		*t.repair = repair
	}
}

// betterAlternate reports whether a is better than b, which may be no repair. It prefers the one that carries
// the prefix's segment, then the one that protects the node (RFC 5286 3.6), and then the cheaper.
func betterAlternate(a, b *Repair) bool {
	switch {
	case b.Kind == None:
		return true
	case a.CarriesPrefixSegment != b.CarriesPrefixSegment:
		return a.CarriesPrefixSegment
	case a.Covers&spf.CoverNode != b.Covers&spf.CoverNode:
		return a.Covers&spf.CoverNode != 0
	}
	return a.Metric < b.Metric
}
