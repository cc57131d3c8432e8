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
	rim        []reached
}

// reached is a node, and the cost of some path to it.
type reached struct {
	node     spf.NodeID
	distance uint32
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
func (s *search) runAfter(f *failure, network *spf.Network) {
	s.reset(f.area)
	s.distance[f.area.Root()] = 0
	s.leavePLR(f, network)
}

// reviseAfter finds the same distances as runAfter, but searches only where they may differ from those before the
// failure, and so leaves other nodes out of the order. The failure must have no links of other routers.
func (s *search) reviseAfter(f *failure, network *spf.Network) {
	area := f.area
	s.distance = append(s.distance[:0], area.Tree.Distance...)
	s.candidates.Restart()

	// A node is as near as it was if one of its first hops is untouched.
	isUntouched := func(index int32) bool { return f.fates[index] == untouched }
	affected := s.order[:0]
	for node, hops := range area.Tree.Hops {
		if hops != 0 && !slices.ContainsFunc(network.Members(hops), isUntouched) {
			s.distance[node] = spf.Unreachable
			affected = append(affected, spf.NodeID(node))
		}
	}

	// The search starts at the rim of the rest. All of that is found first, so that only the rim is queued.
	s.rim = s.rim[:0]
	for _, node := range affected {
		nearest := uint32(spf.Unreachable)
		for _, edge := range area.Edges(node) {
			if distance := spf.Add(s.distance[edge.To], edge.Back); distance < nearest && passesThrough(area, edge.To) {
				nearest = distance
			}
		}
		if nearest != spf.Unreachable && !slices.Contains(f.nodes, node) {
			s.rim = append(s.rim, reached{node, nearest})
		}
	}
	for _, start := range s.rim {
		s.relax(area, start.node, start.distance)
	}
	s.order = s.order[:0]
	s.leavePLR(f, network)
}

// leavePLR takes in the hops that survive a failure, and finishes the search.
func (s *search) leavePLR(f *failure, network *spf.Network) {
	for index, fate := range f.fates {
		if fate != lost {
			hop := &network.Hops()[index]
			s.relax(f.area, hop.Node, hop.Metric)
		}
	}
	s.expand(f.area, f)
}

// passesThrough reports whether the PLR's paths may follow a node's links. They leave the PLR itself by its hops.
func passesThrough(area *spf.Area, node spf.NodeID) bool {
	return node != area.Root() && area.Transit(node)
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
