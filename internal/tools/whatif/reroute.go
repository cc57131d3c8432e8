package whatif

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/radixheap"
	"github.com/segue-routing/segue/spf"
)

// An engine computes a whole tree for one router, of which a failure changes a few destinations. Within one area it
// is much quicker to go by destination, and to search backwards among just the routers that have lost a next hop.
//
// That is done only for a destination whose routes are nothing but shortest paths to one router, and for which the
// engines' next hops before the failure are just what this method would give. The engines compute all the rest.

// plainDestination is a router whose address is routed by shortest paths to it alone.
type plainDestination struct {
	// metric is that of its prefix.
	metric uint32
	// exclusive is set if there is no other route to the address, such as a default route, for those that lose this one.
	exclusive bool
}

// findPlainDestinations returns, by the index of a router, nil for each one that only the engines can compute.
func (b *baseline) findPlainDestinations() []*plainDestination {
	plain := make([]*plainDestination, len(b.Routers))
	graphs := b.graphs()
	if len(graphs) != 1 || !graphs[0].exact || slices.ContainsFunc(b.Routers, (*Router).isBorder) {
		return plain
	}
	g := graphs[0]

	advertisers := map[netip.Prefix]int{}
	hasBorder := slices.ContainsFunc(b.Routers, func(r *Router) bool { return r.hasUnknownAreas })
	for _, member := range g.area.Members {
		hasBorder = hasBorder || member.Border
		for _, prefix := range slices.Concat(member.Prefixes, member.Externals) {
			advertisers[prefix.Prefix]++
		}
	}

	var search rerouting
	for i, r := range b.Routers {
		own := r.ownPrefixIn(g)
		if own == nil || advertisers[own.Prefix] != 1 {
			continue
		}
		isAdvertised := func(prefix netip.Prefix) bool { return advertisers[prefix] > 0 }
		d := &plainDestination{metric: own.Metric, exclusive: !hasBorder && !slices.ContainsFunc(r.covering[1:], isAdvertised)}
		search.start(b, b.prediction, int32(i), d)
		if search.agreesWithEngines() {
			plain[i] = d
		}
	}
	return plain
}

// ownPrefixIn returns the router's advertisement of the longest prefix that holds its address. It returns nil unless
// that is an ordinary one of its own, which does not come and go with a link.
func (r *Router) ownPrefixIn(g *graph) *spf.Prefix {
	m := r.membershipIn(g.area)
	if m == nil || !r.Address.IsValid() {
		return nil
	}
	at := slices.IndexFunc(m.Prefixes, func(own spf.Prefix) bool { return own.Prefix == r.covering[0] })
	isOnLink := slices.ContainsFunc(r.ends, func(end *End) bool { return slices.Contains(end.Link.subnets, r.covering[0]) })
	if at < 0 || isOnLink || m.Prefixes[at].External || m.Prefixes[at].Readvertised {
		return nil
	}
	return &m.Prefixes[at]
}

// rerouting is a search for the paths to one plain destination after a failure. It keeps its memory from one search
// to the next. The zero value is ready for start.
type rerouting struct {
	*graph
	*plainDestination
	before *baseline
	after  *prediction
	to     int32

	// distances has, by router, the distance after the failure of each one for which searched is set.
	distances  []uint32
	searched   []bool
	candidates radixheap.Heap
	steps      []step
	// room is where revisions' next hops are copied to. No part of it is used twice.
	room []step
}

func (s *rerouting) start(before *baseline, after *prediction, to int32, d *plainDestination) {
	s.graph = before.graphs()[0]
	s.plainDestination = d
	s.before = before
	s.after = after
	s.to = to
	if len(s.searched) != len(after.Routers) {
		s.distances = make([]uint32, len(after.Routers))
		s.searched = make([]bool, len(after.Routers))
	}
}

// agreesWithEngines reports whether each router's metric and next hops follow from its neighbours' metrics. With no
// metric of zero, only the shortest paths do.
func (s *rerouting) agreesWithEngines() bool {
	for from := range int32(len(s.before.Routers)) {
		if from == s.to {
			continue
		}
		metric := s.throughBestNeighbor(from)
		if metric != s.distance(from) || !slices.Equal(s.nextSteps(from, metric), s.before.nextSteps(from, s.to)) {
			return false
		}
	}
	return true
}

// distance returns a router's metric to the destination, as far as the search has come.
func (s *rerouting) distance(from int32) uint32 {
	switch {
	case s.searched[from]:
		return s.distances[from]
	case from == s.to:
		return s.metric
	}
	if entry := s.before.entry(from, s.to); entry.set >= 0 {
		return entry.metric
	}
	return spf.Unreachable
}

// distanceOver returns the metric of the best path that starts with an arc.
func (s *rerouting) distanceOver(a *arc) uint32 {
	if !s.transit[a.router] && a.router != s.to || s.after.isCut(a.step) {
		return spf.Unreachable
	}
	return spf.Add(a.metric, s.distance(a.router))
}

func (s *rerouting) throughBestNeighbor(from int32) uint32 {
	best := uint32(spf.Unreachable)
	for i := range s.from[from] {
		best = min(best, s.distanceOver(&s.from[from][i]))
	}
	return best
}

// nextSteps returns those of a router that is at some distance. They are valid until the next call.
func (s *rerouting) nextSteps(from int32, distance uint32) []step {
	s.steps = s.steps[:0]
	if distance == spf.Unreachable {
		return s.steps
	}
	for i := range s.from[from] {
		if a := &s.from[from][i]; s.distanceOver(a) == distance {
			s.steps = append(s.steps, a.step)
		}
	}
	return s.after.withinMaxPaths(s.after.Routers[from], s.steps)
}

// run revises the next hops of some routers, among which are all whose distance has changed. It reports false, and
// revises none, if one is left without a path and might have another route.
func (s *rerouting) run(routers []int32) (done bool) {
	for _, from := range routers {
		s.searched[from] = true
		s.distances[from] = spf.Unreachable
	}
	s.findDistances(routers)

	isCutOff := func(from int32) bool {
		return s.distances[from] == spf.Unreachable && !s.after.isDown(s.after.Routers[from])
	}
	done = s.exclusive || !slices.ContainsFunc(routers, isCutOff)
	for _, from := range routers {
		if done && !s.after.isDown(s.after.Routers[from]) {
			s.revise(from)
		}
	}

	for _, from := range routers {
		s.searched[from] = false
	}
	return done
}

// findDistances is Dijkstra's algorithm, against the direction of the arcs.
func (s *rerouting) findDistances(routers []int32) {
	s.candidates.Restart()
	offer := func(from int32, distance uint32) {
		if distance < s.distances[from] {
			s.distances[from] = distance
			s.candidates.Push(distance, from, false)
		}
	}
	for _, from := range routers {
		offer(from, s.throughBestNeighbor(from))
	}

	for !s.candidates.Empty() {
		distance, nearest := s.candidates.Pop()
		if distance != s.distances[nearest] || !s.transit[nearest] {
			continue
		}
		for i := range s.into[nearest] {
			if a := &s.into[nearest][i]; s.searched[a.router] && !s.after.isCut(a.step) {
				offer(a.router, spf.Add(distance, a.metric))
			}
		}
	}
}

func (s *rerouting) revise(from int32) {
	revised := revision{to: s.to, nextHopEntry: nextHopEntry{set: noRoute}}
	if distance := s.distances[from]; distance != spf.Unreachable {
		revised.nextHopEntry = nextHopEntry{metric: distance}
		revised.steps = s.keep(s.nextSteps(from, distance))
	}
	table := &s.after.nextHops[from]
	table.revisions = append(table.revisions, revised)
}

// keep returns a lasting copy of some steps. They are few and short-lived, so many share an allocation.
func (s *rerouting) keep(steps []step) []step {
	const chunk = 512
	if len(s.room) < len(steps) {
		s.room = make([]step, max(chunk, len(steps)))
	}
	kept := s.room[:len(steps):len(steps)]
	s.room = s.room[len(steps):]
	copy(kept, steps)
	return kept
}
