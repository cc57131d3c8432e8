package spf

// Search is the distances of one run of Dijkstra's algorithm, for computations
// that need more than the root's own tree. Its memory is reused by the next run.
type Search struct {
	Distance []uint32
	// Order is the reachable nodes, nearest first, and each LAN before the routers behind it.
	Order []NodeID

	queue queue
}

// Transit reports whether paths may pass through a node.
func (a *Area) Transit(id NodeID) bool { return a.junctions[id].transit }

func (s *Search) reset(a *Area) {
	s.Distance = filled(s.Distance, a.Len(), Unreachable)
	s.Order = s.Order[:0]
	s.queue.restart()
}

func (s *Search) reach(a *Area, id NodeID, distance uint32) {
	if distance < s.Distance[id] {
		s.Distance[id] = distance
		s.queue.push(distance, id, a.IsLAN(id))
	}
}

// next settles the nearest node that is left.
func (s *Search) next() (id NodeID, ok bool) {
	for !s.queue.empty() {
		if distance, id := s.queue.pop(); distance == s.Distance[id] {
			s.Order = append(s.Order, id)
			return id, true
		}
	}
	return NoNode, false
}

// From finds the distances of paths that pass through source and go on to each node.
func (s *Search) From(a *Area, source NodeID) {
	s.reset(a)
	s.reach(a, source, 0)
	s.spread(a, nil)
}

// Around finds the distances from the root when it has just these hops, and may not use the blocked edges.
func (s *Search) Around(a *Area, hops []*Hop, blocked func(from NodeID, edge Edge) bool) {
	s.reset(a)
	s.Distance[a.root] = 0
	for _, hop := range hops {
		s.reach(a, hop.Node, hop.Metric)
	}
	s.spread(a, blocked)
}

func (s *Search) spread(a *Area, blocked func(NodeID, Edge) bool) {
	for id, ok := s.next(); ok; id, ok = s.next() {
		if j := &a.junctions[id]; j.transit {
			for _, edge := range j.edges {
				if distance := Add(s.Distance[id], edge.Metric); distance < s.Distance[edge.To] && (blocked == nil || !blocked(id, edge)) {
					s.reach(a, edge.To, distance)
				}
			}
		}
	}
}

// To finds the distance from each node to target.
func (s *Search) To(a *Area, target NodeID) {
	s.reset(a)
	s.reach(a, target, 0)
	for id, ok := s.next(); ok; id, ok = s.next() {
		if j := &a.junctions[id]; j.transit || id == target {
			for _, edge := range j.edges {
				s.reach(a, edge.To, Add(s.Distance[id], edge.Back))
			}
		}
	}
}
