package spf

import "slices"

// Tree is the result of one run of Dijkstra's algorithm, indexed by NodeID.
type Tree struct {
	Distance []uint32
	Hops     []HopSet // the first hops of all shortest paths

	queue queue
}

// filled returns a slice of n copies of value, reusing the memory of s.
func filled[T any](s []T, n int, value T) []T {
	s = slices.Grow(s[:0], n)[:n]
	for i := range s {
		s[i] = value
	}
	return s
}

// TreeAvoiding returns the shortest paths that pass through none of some nodes. It must follow Compute.
func (a *Area) TreeAvoiding(avoid func(NodeID) bool) *Tree {
	t := &Tree{}
	a.grow(t, avoid)
	return t
}

func (a *Area) grow(t *Tree, avoid func(NodeID) bool) {
	sets := &a.network.sets
	t.Distance = filled(t.Distance, a.Len(), Unreachable)
	t.Hops = filled(t.Hops, a.Len(), 0)
	if a.root == NoNode {
		return
	}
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
		t.queue.push(distance, to, a.IsLAN(to))
	}
	t.Distance[a.root] = 0
	t.queue.restart()
	for i := range a.network.hops {
		if hop := &a.network.hops[i]; hop.Area == a && hop.Node != NoNode {
			relax(hop.Node, hop.Metric, singleHop(i))
		}
	}
	for !t.queue.empty() {
		distance, id := t.queue.pop()
		if j := &a.junctions[id]; distance == t.Distance[id] && j.transit && (avoid == nil || !avoid(id)) {
			for _, edge := range j.edges {
				relax(edge.To, Add(distance, edge.Metric), t.Hops[id])
			}
		}
	}
}
