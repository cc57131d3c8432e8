package spf

import (
	"math/bits"
	"slices"
)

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
			if hops = sets.union(t.Hops[to], hops); hops == t.Hops[to] {
				return
			}
		}
		t.Distance[to], t.Hops[to] = distance, hops
		t.queue.push(distance, to, a.vertices[to].key.LAN)
	}
	t.Distance[a.root] = 0
	for i := range a.network.hops {
		if hop := &a.network.hops[i]; hop.Area == a && hop.Node != NoNode {
			relax(hop.Node, hop.Metric, singleHop(i))
		}
	}
	for len(t.queue) > 0 {
		distance, id := t.queue.pop()
		if v := &a.vertices[id]; distance == t.Distance[id] && v.transit && (avoid == nil || !avoid(id)) {
			for _, edge := range v.edges {
				relax(edge.To, Add(distance, edge.Metric), t.Hops[id])
			}
		}
	}
}

// queue is a binary heap of nodes by distance, each packed into one word. It
// is written out because container/heap's interface calls cost half a run.
type queue []uint64

// routerBit puts a router after a LAN at the same distance, whose links to it cost nothing.
const routerBit = 1 << 31

func (q *queue) push(distance uint32, id NodeID, lan bool) {
	item := uint64(distance)<<32 | uint64(id)
	if !lan {
		item |= routerBit
	}
	h := append(*q, item)
	i := len(h) - 1
	for ; i > 0 && h[(i-1)/2] > item; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i], *q = item, h
}

func (q *queue) pop() (distance uint32, id NodeID) {
	h := *q
	last := len(h) - 1
	top, item, i := h[0], h[last], 0
	for child := 1; child < last; i, child = child, 2*child+1 {
		// Which child is less is a coin toss, and as a branch would be mispredicted half the time.
		_, right := bits.Sub64(h[child+1], h[child], 0)
		if child += int(right); item <= h[child] {
			break
		}
		h[i] = h[child]
	}
	h[i], *q = item, h[:last]
	return uint32(top >> 32), NodeID(uint32(top) &^ routerBit)
}
