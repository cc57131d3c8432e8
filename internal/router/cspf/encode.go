package cspf

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// encoding is the fewest segments to each router along some arcs. It is found in rounds: the nth finds the routers that
// take n SIDs.
type encoding struct {
	*Graph
	allowed []bool // by arc
	// horizon has, by node, the IGP's metric of the longest path from it along those arcs. No search need look further.
	horizon []uint32
	// last has, by node, the last of the fewest segments that end there.
	last []lastSegment

	round   int32
	reached []spf.NodeID // in this round
}

type lastSegment struct {
	tilfa.Segment
	rank  uint64 // of an adjacency
	round int32  // zero until the node is reached; the root's is 1
}

// encode takes the nodes of the allowed arcs in an order in which those all lead forwards.
func (g *Graph) encode(allowed []bool, order []spf.NodeID) *encoding {
	e := &encoding{Graph: g, allowed: allowed, horizon: make([]uint32, g.size()), last: make([]lastSegment, g.size()), round: 1}
	for _, node := range slices.Backward(order) {
		for i := g.first[node]; i < g.first[node+1]; i++ {
			if allowed[i] {
				a := g.arcs[i]
				e.horizon[node] = max(e.horizon[node], spf.Add(a.metric, e.horizon[a.to]))
			}
		}
	}

	e.last[g.root].round = e.round
	e.reached = []spf.NodeID{g.root}
	for len(e.reached) > 0 {
		starts := e.reached
		e.reached = nil
		e.round++
		for _, start := range starts {
			e.followNodeSegments(start)
		}
		if g.plane.RoutesAdjacencies() {
			starts = append(starts, e.reached...)
		}
		for _, start := range starts {
			e.followAdjacencySegments(start)
		}
	}
	return e
}

// pathTo returns the segments that have been found for a router.
func (e *encoding) pathTo(router spf.NodeID, cost uint32) Path {
	if e.last[router].round == 0 {
		return Path{Failure: NoSegments}
	}
	var segments []tilfa.Segment
	for at := router; at != e.root; at = e.last[at].From {
		segments = append(segments, e.last[at].Segment)
	}
	slices.Reverse(segments)
	return Path{Segments: segments, Cost: cost}
}

// isNew reports whether a node takes at least as many SIDs as this round has.
func (e *encoding) isNew(node spf.NodeID) bool {
	return e.last[node].round == 0 || e.last[node].round == e.round
}

// offer takes in a segment that ends at a node which is new. Of several, a node segment is best, since it has the
// network's equal-cost paths and outlives a link. The rest of the order only makes the choice the same every time.
func (e *encoding) offer(segment tilfa.Segment, rank uint64) {
	known := &e.last[segment.To]
	if known.round == 0 {
		e.reached = append(e.reached, segment.To)
	} else if cmp.Or(
		cmp.Compare(min(segment.Link, 0), min(known.Link, 0)),
		cmp.Compare(e.area.Key(segment.From).ID, e.area.Key(known.From).ID),
		cmp.Compare(rank, known.rank),
	) >= 0 {
		return
	}
	*known = lastSegment{Segment: segment, rank: rank, round: e.round}
}

func (e *encoding) followAdjacencySegments(start spf.NodeID) {
	leadsToNew := func(i int32) bool { return e.allowed[i] && e.isNew(e.arcs[i].to) }
	for i := e.first[start]; i < e.first[start+1]; i++ {
		e.eachAdjacency(start, i, leadsToNew, e.offer)
	}
}

// eachAdjacency visits the adjacency segments that start with one of a router's arcs, and keep to those that are usable.
func (g *Graph) eachAdjacency(from spf.NodeID, first int32, usable func(arc int32) bool, visit func(tilfa.Segment, uint64)) {
	if !usable(first) {
		return
	}
	a := g.arcs[first]
	try := func(neighbor spf.NodeID) {
		segment := tilfa.Segment{From: from, To: neighbor, Link: a.link}
		if rank, ok := g.plane.AdjacencySegment(segment); ok {
			visit(segment, rank)
		}
	}
	if !g.area.IsLAN(a.to) {
		try(a.to)
		return
	}
	for i := g.first[a.to]; i < g.first[a.to+1]; i++ {
		if usable(i) && g.arcs[i].to != from {
			try(g.arcs[i].to)
		}
	}
}

// visit is what a search knows of the IGP's shortest paths from its start to one node.
type visit struct {
	search   uint32 // the rest counts only if this is the present one
	distance uint32
	// room is the least of any router before the node on any of the paths. It is zero if one leaves the allowed arcs.
	room uint32
	// fresh is set if one of the paths has only new nodes. If none has, the node is found from a later start.
	fresh bool
}

func (v *visit) promising() bool { return v.room > 0 && v.fresh }

// followNodeSegments offers the node segments from a router that keep to the allowed arcs. It runs Dijkstra's algorithm
// with the IGP's metrics, for as long as one of the nodes that wait may be the end of such a segment.
func (e *encoding) followNodeSegments(start spf.NodeID) {
	e.search++
	e.heap.Clear()
	e.visits[start] = visit{search: e.search, room: unlimited, fresh: true}
	for promising := e.relax(start, start); promising > 0; {
		distance, popped := e.heap.Pop()
		node := spf.NodeID(popped)
		v := &e.visits[node]
		if distance != v.distance {
			continue
		}
		if v.promising() {
			promising--
			if e.hasNodeSegment(start, node) {
				e.offer(tilfa.Segment{From: start, To: node, Link: tilfa.NodeSegment}, 0)
			}
		}
		promising += e.relax(start, node)
	}
}

// relax takes in the paths over a node's arcs. It returns by how many the promising nodes that wait have grown.
func (e *encoding) relax(start, node spf.NodeID) (gained int) {
	from := e.visits[node]
	for i := e.first[node]; i < e.first[node+1]; i++ {
		a := e.arcs[i]
		next := visit{search: e.search, distance: spf.Add(from.distance, a.metric)}
		known := &e.visits[a.to]
		seen := known.search == e.search
		if next.distance > e.horizon[start] || seen && next.distance > known.distance || a.to == start {
			continue
		}
		if e.allowed[i] && !e.tied[a.to] {
			next.room = min(from.room, e.room[node])
			next.fresh = from.fresh && e.isNew(a.to)
		}

		if seen && known.promising() {
			gained--
		}
		if seen && next.distance == known.distance {
			next.room = min(next.room, known.room)
			next.fresh = next.fresh || known.fresh
		} else {
			e.heap.Push(next.distance, int32(a.to), e.area.IsLAN(a.to))
		}
		*known = next
		if known.promising() {
			gained++
		}
	}
	return gained
}

// hasNodeSegment reports whether a node that the search has just reached has a segment that takes those very paths.
func (e *encoding) hasNodeSegment(start, node spf.NodeID) bool {
	if e.area.IsLAN(node) {
		return false
	}
	route, index := e.plane.NodeSegment(node)
	if route == nil || index >= e.visits[node].room {
		return false
	}
	// A border router that also has a way to the prefix through another area may send the packet there instead.
	for _, a := range route.Advertisers {
		if a.Area == e.area && a.Node != node && e.mayPass(a.Node, node) {
			return false
		}
	}
	return start != e.root || !slices.ContainsFunc(e.network.Members(route.Hops), func(hop int32) bool {
		return e.network.Hops()[hop].Area != e.area
	})
}

// mayPass reports whether the paths to a node that the search has just reached may pass through another.
func (e *encoding) mayPass(other, node spf.NodeID) bool {
	v := &e.visits[other]
	return v.search == e.search && v.room > 0 && v.distance < e.visits[node].distance
}
