package tilfa

import (
	"cmp"
	"math"
	"slices"

	"github.com/segue-routing/segue/spf"
)

// P-space and Q-space prove that a path avoids a failure within one area. But a border router forwards by its
// best route in any area (RFC 5302 3.2, RFC 2328 11), and draws traffic to itself by readvertising that route.
// For the prefixes to which this can happen, the traffic is traced router by router.

// delivery is what becomes of a prefix's traffic on the worst of its paths. A greater value is better.
type delivery uint8

const (
	notDelivered         delivery = iota // it meets the failure, loops or has no route
	deliveredAsIP                        // it arrives, but some router cannot take the prefix's segment
	deliveredWithSegment                 // it arrives with the segment or without
)

// deliveryFrom says what becomes of a prefix's traffic from a router that knows nothing of a failure. cost is
// that of the best path from there that avoids the failure. The caller must still check the area's own paths
// for limited routers.
func (plr *PLR) deliveryFrom(f *failure, from spf.NodeID, d destination, cost uint32) delivery {
	if !f.inQSpace(from, d, cost) {
		return notDelivered
	}
	if d.isInOtherAreas() {
		return plr.traceFrom(f, from, d.slot)
	}
	return deliveredWithSegment
}

// nodeSegmentArrives reports whether a node segment, with its prefix in a slot, gets from a router to its end
// whoever else advertises that prefix. The caller has checked that the end is in the router's P-space.
func (plr *PLR) nodeSegmentArrives(f *failure, from spf.NodeID, slot int) bool {
	if slot == noSlot {
		return true
	}
	route := &plr.routes[slot]
	if len(route.Advertisers) == 1 || len(plr.caches[f.area].advertisementsOf(route, slot)) == 1 {
		return true
	}
	return plr.traceFrom(f, from, slot) == deliveredWithSegment
}

// advertisement is one place, in any area, to which routers may send a prefix's traffic.
type advertisement struct {
	area         *spf.Area
	node         spf.NodeID
	rank, metric uint32
	readvertised bool
}

// compare orders advertisements by rank. Within a rank a prefix's owner comes before a readvertisement:
// the owner may also readvertise the prefix, into a transit area, and it must not matter which of the
// two was heard first.
func (a advertisement) compare(other advertisement) int {
	switch {
	case a.rank != other.rank:
		return cmp.Compare(a.rank, other.rank)
	case a.readvertised == other.readvertised:
		return 0
	case a.readvertised:
		return 1
	}
	return -1
}

// advertisementsOf lists those of a prefix's advertisements that rank no worse than the area's own
// best, the best first.
func (c *areaCache) advertisementsOf(route *spf.Route, slot int) []advertisement {
	found, known := c.advertisements[slot]
	if known {
		return found
	}

	rankInArea := uint32(math.MaxUint32)
	for _, a := range route.Advertisers {
		if a.Area == c.area && a.Distance() != spf.Unreachable {
			rankInArea = min(rankInArea, a.Rank)
		}
	}
	for _, a := range route.Advertisers {
		if a.Rank <= rankInArea && a.Distance() != spf.Unreachable {
			other := advertisement{area: a.Area, node: a.Node, rank: a.Rank, metric: a.Metric, readvertised: a.Readvertised}
			found = append(found, other)
		}
	}
	// The network leaves out what the PLR readvertises itself, but other routers hear it.
	if route.Best.Area != c.area && route.Best.Rank < rankInArea {
		own := advertisement{area: c.area, node: c.area.Root(), rank: rankInArea, metric: route.Metric, readvertised: true}
		found = append(found, own)
	}

	slices.SortFunc(found, advertisement.compare)
	c.advertisements[slot] = found
	return found
}

// trace follows one prefix's traffic along every equal-cost branch, through routers that know
// nothing of a failure.
type trace struct {
	*PLR
	failure        *failure
	slot           int
	advertisements []advertisement
}

// traceStep is a router on the way to the prefix in a slot.
type traceStep struct {
	router spf.Key
	slot   int
}

func (plr *PLR) traceFrom(f *failure, from spf.NodeID, slot int) delivery {
	if f.deliveries == nil {
		f.deliveries = map[traceStep]delivery{}
	}
	advertisements := plr.caches[f.area].advertisementsOf(&plr.routes[slot], slot)
	t := trace{PLR: plr, failure: f, slot: slot, advertisements: advertisements}
	return t.arriveAt(f.area.Key(from))
}

// arriveAt says what becomes of the traffic that arrives at a router. It works that out once for each router.
func (t *trace) arriveAt(router spf.Key) delivery {
	f := t.failure
	if router == f.area.Key(f.area.Root()) {
		return notDelivered // it is back at the PLR
	}

	step := traceStep{router, t.slot}
	result, known := f.deliveries[step]
	if !known {
		f.deliveries[step] = notDelivered // which is what a loop finds when it comes round
		result = t.forward(router)
		f.deliveries[step] = result
	}
	return result
}

// forward chooses a router's best advertisements as the router would, and sends the traffic towards each.
func (t *trace) forward(router spf.Key) delivery {
	var best []advertisement
	bestDistance := uint32(spf.Unreachable)
	for _, a := range t.advertisements {
		if len(best) > 0 && a.rank > best[0].rank {
			break
		}
		node := a.area.Find(router)
		switch {
		case node == spf.NoNode:
			continue
		case node == a.node && a.readvertised:
			return t.enterUnknownArea()
		case node == a.node:
			return deliveredWithSegment
		}

		switch distance := spf.Add(t.caches[a.area].to(a.node).distance[node], a.metric); {
		case distance < bestDistance:
			best = append(best[:0], a)
			bestDistance = distance
		case distance == bestDistance && distance != spf.Unreachable:
			best = append(best, a)
		}
	}
	if len(best) == 0 {
		return notDelivered
	}

	result := deliveredWithSegment
	for _, a := range best {
		result = min(result, t.sendTowards(a, a.area.Find(router)))
	}
	return result
}

// sendTowards takes each first step of the shortest paths to an advertisement from a router or a LAN.
func (t *trace) sendTowards(a advertisement, from spf.NodeID) delivery {
	f := t.failureIn(t.failure, a.area)
	distance := t.caches[a.area].to(a.node).distance
	result := deliveredWithSegment
	for _, edge := range a.area.Edges(from) {
		arrived := edge.To == a.node
		onShortestPath := spf.Add(edge.Metric, distance[edge.To]) == distance[from] && (arrived || a.area.Transit(edge.To))
		if !onShortestPath {
			continue
		}
		if f.cuts(from, edge) {
			return notDelivered
		}

		if a.area.IsLAN(edge.To) {
			if !arrived {
				result = min(result, t.sendTowards(a, edge.To))
			}
			continue
		}
		if !t.plane.Forwards(a.area, edge.To, t.slot) {
			result = min(result, deliveredAsIP)
		}
		result = min(result, t.arriveAt(a.area.Key(edge.To)))
	}
	return result
}

// enterUnknownArea judges traffic that a border router sends into an area that the PLR is not in. The PLR's
// own links are not there. But a failed router that advertises the prefix is, and a failed LAN of its or
// any SRLG may be.
func (t *trace) enterUnknownArea() delivery {
	f := t.failure
	if f.cover&spf.CoverSRLG != 0 {
		return notDelivered
	}
	for _, a := range t.advertisements {
		for _, failed := range f.nodes {
			if a.area == f.area && (failed == a.node || f.area.IsLAN(failed) && isOnLAN(f.area, failed, a.node)) {
				return notDelivered
			}
		}
	}
	return deliveredWithSegment
}

func isOnLAN(area *spf.Area, lan, router spf.NodeID) bool {
	return slices.ContainsFunc(area.Edges(lan), func(e spf.Edge) bool { return e.To == router })
}

// failureIn returns a failure in terms of the nodes and links of an area, which may be another than its own.
func (plr *PLR) failureIn(f *failure, area *spf.Area) *failure {
	if area == f.area {
		return f
	}
	for _, other := range f.inOtherAreas {
		if other.area == area {
			return other
		}
	}

	other := &failure{area: area, hop: f.hop, cover: f.cover}
	for _, node := range f.nodes {
		if key := f.area.Key(node); key.LAN {
			other.nodes = append(other.nodes, plr.sameLANs(f.hop, area)...)
		} else if id := area.Find(key); id != spf.NoNode {
			other.nodes = append(other.nodes, id)
		}
	}
	if f.cover&spf.CoverSRLG != 0 {
		other.addSRLGLinks()
	}
	f.inOtherAreas = append(f.inOtherAreas, other)
	return other
}

// sameLANs returns the nodes of another area that may be a hop's LAN, which has another key there. If the PLR's
// interface is in that area too, it knows which. Otherwise any LAN that joins two of the same routers may be.
func (plr *PLR) sameLANs(hop *spf.Hop, area *spf.Area) (lans []spf.NodeID) {
	for _, other := range plr.network.Hops() {
		if other.Area == area && other.Node != spf.NoNode && other.Via.LAN && sameInterface(hop, &other) {
			return []spf.NodeID{area.Find(other.Via)}
		}
	}

	ownLAN := hop.Area.Find(hop.Via)
	for node := range spf.NodeID(area.Len()) {
		if !area.IsLAN(node) {
			continue
		}
		shared := 0
		for _, edge := range area.Edges(node) {
			if isOnLAN(hop.Area, ownLAN, hop.Area.Find(area.Key(edge.To))) {
				shared++
			}
		}
		if shared >= 2 {
			lans = append(lans, node)
		}
	}
	return lans
}

// sameInterface reports whether two hops are known to leave by one interface.
func sameInterface(a, b *spf.Hop) bool {
	x := cmp.Or(a.Exits[:]...)
	y := cmp.Or(b.Exits[:]...)
	return x != nil && y != nil && x.Index == y.Index
}
