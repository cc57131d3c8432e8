package spf

import (
	"slices"

	"github.com/segue-routing/segue/internal/base/radixheap"
)

// Tree is the shortest paths from an area's root. Both slices are indexed by NodeID.
type Tree struct {
	Distance []uint32 // Unreachable where no path leads
	Hops     []HopSet // the first hops of all the shortest paths

	candidates radixheap.Heap
}

// TreeAvoiding returns a new tree of the shortest paths that pass through no node for which avoid is true.
// Paths may still end at such a node. It must follow Compute, and its HopSets are valid until the next.
func (a *Area) TreeAvoiding(avoid func(NodeID) bool) *Tree {
	t := &Tree{}
	a.computeTree(t, avoid)
	return t
}

// computeTree runs Dijkstra's algorithm from the root's hops, in the memory that t has. avoid may be nil.
func (a *Area) computeTree(t *Tree, avoid func(NodeID) bool) {
	t.Distance = filled(t.Distance, a.Len(), Unreachable)
	t.Hops = filled(t.Hops, a.Len(), 0)
	if a.root == NoNode {
		return
	}

	// relax takes in one more path to a node.
	sets := &a.network.sets
	relax := func(to NodeID, distance uint32, hops HopSet) {
		switch known := t.Distance[to]; {
		case distance > known || distance == Unreachable || to == a.root:
			return
		case distance == known:
			// Over a link of metric zero an equal path can arrive after the node was
			// expanded. Expanding it again passes the new first hops on.
			hops = sets.union(t.Hops[to], hops)
			if hops == t.Hops[to] {
				return
			}
		}
		t.Distance[to] = distance
		t.Hops[to] = hops
		t.candidates.Push(distance, int32(to), a.IsLAN(to))
	}

	t.Distance[a.root] = 0
	t.candidates.Restart()
	for i := range a.network.hops {
		if hop := &a.network.hops[i]; hop.Area == a && hop.Node != NoNode {
			relax(hop.Node, hop.Metric, singleHop(i))
		}
	}

	for !t.candidates.Empty() {
		distance, id := t.candidates.Pop()
		v := &a.vertices[id]
		superseded := distance != t.Distance[id] // a shorter path was found while this one waited
		if superseded || !v.transit || avoid != nil && avoid(NodeID(id)) {
			continue
		}
		for _, edge := range v.edges {
			relax(edge.To, Add(distance, edge.Metric), t.Hops[id])
		}
	}
}

// filled returns a slice of n copies of value, reusing the memory of s.
func filled[T any](s []T, n int, value T) []T {
	s = slices.Grow(s[:0], n)[:n]
	for i := range s {
		s[i] = value
	}
	return s
}
