package oracle

import "slices"

// hasAlternate reports whether some neighbour of a router gets a packet to the target by its own shortest paths.
func (c *checker) hasAlternate(r int, o outage, target prefix) bool {
	return slices.ContainsFunc(c.ports[r], func(p port) bool {
		if o.cuts(p) {
			return false
		}
		if c.routers[p.to].overloaded {
			return slices.Contains(target.owners, p.to)
		}
		return target.distance(c.distances(p.to, noOutage)) < infinite && !c.mayFail(p.to, target, o, r)
	})
}

// mayFail reports whether any unconverged shortest path from a router to a target meets the outage, the
// repairing router, or a router that has no label for the target's index. If none does, the router is in the
// target's Q-space.
func (c *checker) mayFail(from int, target prefix, o outage, repairer int) bool {
	if len(target.owners) == 1 && target.owners[0] == from {
		return false
	}
	if target.index > 0 && int(c.routers[from].srgb.Size()) <= target.index {
		return true
	}

	best := target.distance(c.distances(from, noOutage))
	for _, p := range c.ports[from] {
		if p.metric+c.distanceOnward(p.to, target) != best {
			continue
		}
		if o.cuts(p) || p.to == repairer || !c.routers[p.to].overloaded && c.mayFail(p.to, target, o, repairer) {
			return true
		}
	}
	return false
}

// distanceOnward returns what is left of the way to a target for a packet that arrives at a router.
func (c *checker) distanceOnward(r int, target prefix) int {
	if !c.routers[r].overloaded {
		return target.distance(c.distances(r, noOutage))
	}
	if owner := slices.Index(target.owners, r); owner >= 0 {
		return target.metrics[owner]
	}
	return infinite
}

// shortestList returns the length of router r's shortest repair list for a target, or -1 if it has none. It
// tries every list of node and adjacency segments along post-convergence paths, breadth first. With endAtOwner
// the list must go all the way, as for an adjacency.
func (c *checker) shortestList(r int, after afterFailure, target prefix, endAtOwner bool) int {
	best := target.distance(after.distances)
	if best == infinite {
		return -1
	}

	var reached []int // the routers that lists of the present length lead to
	for _, p := range c.ports[r] {
		if !after.cuts(p) && p.metric == after.distances[p.to] {
			reached = append(reached, p.to)
		}
	}
	for length := range len(c.routers) {
		for _, a := range slices.Clone(reached) {
			owner := slices.Index(target.owners, a)
			if owner >= 0 && after.distances[a]+target.metrics[owner] == best {
				return length
			}
			if c.routers[a].overloaded {
				continue
			}

			fromA := c.distances(a, after.outage)
			onPath := after.distances[a]+target.distance(fromA) == best
			if !endAtOwner && onPath && (owner >= 0 || !c.mayFail(a, target, after.outage, r)) {
				return length
			}
			for b := range c.routers {
				follows := fromA[b] < infinite && after.distances[a]+fromA[b] == after.distances[b]
				if follows && !slices.Contains(reached, b) && c.hasSegment(r, after.outage, a, b, fromA[b]) {
					reached = append(reached, b)
				}
			}
		}
	}
	return -1
}

// hasSegment reports whether one segment takes the repairer's packet from a to b, which lies at some
// distance from it.
func (c *checker) hasSegment(repairer int, o outage, a, b, distance int) bool {
	direct := func(p port) bool { return p.to == b && p.metric == distance && !o.cuts(p) }
	if c.routers[a].srgb != nil && slices.ContainsFunc(c.ports[a], direct) {
		return true
	}
	loopback := c.prefixes[b]
	return loopback.index > 0 && !c.mayFail(a, loopback, o, repairer)
}
