package tilfa

import (
	"math/bits"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// limitedRouters knows which limited routers lie on the shortest paths between any two nodes of a search. A
// router is limited if it may be unable to forward some prefix segment, because it has no SR or too small an
// SRGB. Usually none is, and then this costs nothing.
type limitedRouters struct {
	plane   Plane
	area    *spf.Area
	search  *search
	routers []spf.NodeID

	// Each node has two sets of limited routers, with a bit for each entry of routers.
	words      int      // the length of one set
	upstream   []uint64 // those on a path to the node
	downstream []uint64 // those on a path onward from it, and the node itself
}

const wordBits = 64

func (l *limitedRouters) upstreamOf(node spf.NodeID) []uint64 {
	return l.upstream[int(node)*l.words:][:l.words]
}

func (l *limitedRouters) downstreamOf(node spf.NodeID) []uint64 {
	return l.downstream[int(node)*l.words:][:l.words]
}

// find lists the limited routers that a search has reached, and fills in every node's sets.
func (l *limitedRouters) find(cache *areaCache, family inet.Family, s *search) {
	l.plane = cache.plane
	l.area = cache.area
	l.search = s
	l.routers = l.routers[:0]
	if cache.anyLimited[family] {
		for _, node := range s.order {
			if !l.area.IsLAN(node) && l.plane.Limited(l.area, node, family) {
				l.routers = append(l.routers, node)
			}
		}
	}

	l.words = (len(l.routers) + wordBits - 1) / wordBits
	if l.words > 0 {
		l.fillSets()
	}
}

// fillSets passes the upstream sets down the shortest paths, and then the downstream sets back up them.
func (l *limitedRouters) fillSets() {
	l.upstream = zeroed(l.upstream, l.area.Len()*l.words)
	l.downstream = zeroed(l.downstream, l.area.Len()*l.words)
	for i, node := range l.routers {
		l.downstreamOf(node)[i/wordBits] |= 1 << (i % wordBits)
	}

	for _, node := range l.search.order {
		for _, edge := range l.area.Edges(node) {
			if l.area.Transit(node) && l.search.onShortestPath(node, edge) {
				addAll(l.upstreamOf(edge.To), l.upstreamOf(node))
				addAll(l.upstreamOf(edge.To), l.downstreamOf(node)) // which so far has only the node itself
			}
		}
	}
	for _, node := range slices.Backward(l.search.order) {
		for _, edge := range l.area.Edges(node) {
			if l.area.Transit(node) && l.search.onShortestPath(node, edge) {
				addAll(l.downstreamOf(node), l.downstreamOf(edge.To))
			}
		}
	}
}

func addAll(set, other []uint64) {
	for i := range set {
		set[i] |= other[i]
	}
}

// forward reports whether every router on the paths from one node to another, the last excepted, can forward the
// segment of the prefix in a slot.
func (l *limitedRouters) forward(from, to spf.NodeID, slot int) bool {
	for word := range l.words {
		between := l.downstreamOf(from)[word] & l.upstreamOf(to)[word]
		for between != 0 {
			bit := bits.TrailingZeros64(between)
			if !l.plane.Forwards(l.area, l.routers[word*wordBits+bit], slot) {
				return false
			}
			between &^= 1 << bit
		}
	}
	return true
}

// forwardToPrefix reports whether a prefix has a segment, and every router can forward it on the paths from a
// node to the prefix's nearest advertisers.
func (l *limitedRouters) forwardToPrefix(from spf.NodeID, d destination) bool {
	if !l.plane.HasPrefixSegment(d.slot) {
		return false
	}
	if l.words == 0 {
		return true
	}
	if !l.plane.Forwards(l.area, from, d.slot) {
		return false
	}

	if stitcher, ok := l.plane.(Stitcher); ok && stitcher.Stitched(d.slot) {
		return true
	}

	distance := d.distance(l.search.distance)
	for _, a := range d.route.Advertisers {
		if d.isNearest(a, l.search.distance, distance) && !l.forward(from, a.Node, d.slot) {
			return false
		}
	}
	return true
}

// downstreamIsSubset reports whether the paths onward from a meet no limited router that those from b do not.
func (l *limitedRouters) downstreamIsSubset(a, b spf.NodeID) bool {
	for word := range l.words {
		if l.downstreamOf(a)[word]&^l.downstreamOf(b)[word] != 0 {
			return false
		}
	}
	return true
}
