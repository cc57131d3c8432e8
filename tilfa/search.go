package tilfa

import (
	"slices"

	"github.com/segue-routing/segue/internal/base/radixheap"
	"github.com/segue-routing/segue/spf"
)

// search is one run of Dijkstra's algorithm. Unlike an spf.Tree it keeps no next hops. The next run
// reuses its memory.
type search struct {
	distance []uint32 // by NodeID
	// order is the reachable nodes, nearest first, with each LAN before the routers behind it.
	order []spf.NodeID

	candidates radixheap.Heap
}

// runFrom finds the distance from source to each node, for paths that pass through source. If source is
// overloaded there are none, and it reaches only itself.
func (s *search) runFrom(area *spf.Area, source spf.NodeID) {
	s.reset(area)
	s.relax(area, source, 0)
	s.expand(area, nil)
}

// runTo finds the distance from each node to target: the reverse SPT of RFC 7490 5.2.1.3.
func (s *search) runTo(area *spf.Area, target spf.NodeID) {
	s.reset(area)
	s.relax(area, target, 0)
	for node := s.next(); node != spf.NoNode; node = s.next() {
		if !area.Transit(node) && node != target {
			continue
		}
		for _, edge := range area.Edges(node) {
			s.relax(area, edge.To, spf.Add(s.distance[node], edge.Back))
		}
	}
}

// runAfter finds the distances from the PLR after a failure: SPT_new of RFC 9855 2.1.
func (s *search) runAfter(f *failure, hops []spf.Hop) {
	s.reset(f.area)
	s.distance[f.area.Root()] = 0
	for index := range hops {
		if hop := &hops[index]; f.canUse(hop) {
			s.relax(f.area, hop.Node, hop.Metric)
		}
	}
	s.expand(f.area, f)
}

// onShortestPath reports whether an edge lies on one of the paths that the search found.
func (s *search) onShortestPath(from spf.NodeID, edge spf.Edge) bool {
	return s.distance[edge.To] != spf.Unreachable && spf.Add(s.distance[from], edge.Metric) == s.distance[edge.To]
}

func (s *search) reset(area *spf.Area) {
	distance := slices.Grow(s.distance[:0], area.Len())[:area.Len()]
	for node := range distance {
		distance[node] = spf.Unreachable
	}
	s.distance = distance
	s.order = s.order[:0]
	s.candidates.Restart()
}

// relax takes in one more path to a node.
func (s *search) relax(area *spf.Area, node spf.NodeID, distance uint32) {
	if distance < s.distance[node] {
		s.distance[node] = distance
		s.candidates.Push(distance, int32(node), area.IsLAN(node))
	}
}

// next returns the nearest node that is left, whose distance is now final, or NoNode at the end.
func (s *search) next() spf.NodeID {
	for !s.candidates.Empty() {
		// A node waits once for each path that was its best so far. Only the last counts.
		if distance, node := s.candidates.Pop(); distance == s.distance[node] {
			s.order = append(s.order, spf.NodeID(node))
			return spf.NodeID(node)
		}
	}
	return spf.NoNode
}

// expand follows edges outwards until no node is left. It leaves out the edges lost in f, which may be nil.
func (s *search) expand(area *spf.Area, f *failure) {
	for node := s.next(); node != spf.NoNode; node = s.next() {
		if !area.Transit(node) {
			continue
		}
		for _, edge := range area.Edges(node) {
			distance := spf.Add(s.distance[node], edge.Metric)
			if distance < s.distance[edge.To] && (f == nil || !f.cuts(node, edge)) {
				s.relax(area, edge.To, distance)
			}
		}
	}
}
