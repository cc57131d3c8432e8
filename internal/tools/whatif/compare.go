package whatif

import "slices"

// search is the memory for searches along the routers' next hops, kept from one search to the next. The zero
// value is ready for use.
type search struct {
	marks []mark // by router
	stack []int32
	queue []int32
}

// mark is what a search has found out about a router.
type mark uint8

const (
	unseen  mark = iota
	pending      // its result is not known yet
	passed
	failed
)

func (s *search) reset(routers int) {
	s.marks = slices.Grow(s.marks[:0], routers)[:routers]
	clear(s.marks)
}

// reaches reports whether every branch of the next hops leads from one router to another. It remembers its
// results, so the caller must reset the search before it asks about another prediction or destination.
func (s *search) reaches(p *prediction, from, to int32) bool {
	if s.marks[from] != unseen {
		return s.marks[from] == passed
	}

	// A branch that leads back here is a loop, and must find this mark.
	s.marks[from] = failed
	if p.entry(from, to).set == noRoute {
		return false
	}
	for _, next := range p.nextSteps(from, to) {
		if !s.reaches(p, next.neighbor(), to) {
			return false
		}
	}
	s.marks[from] = passed
	return true
}

// withUpstream returns some routers, and all those whose traffic to a destination passes through one of them.
func (s *search) withUpstream(b *baseline, to int32, routers []int32) []int32 {
	if len(routers) == 0 {
		return nil
	}
	s.reset(len(b.Routers))
	found := s.queue[:0]
	add := func(r int32) {
		s.marks[r] = passed
		found = append(found, r)
	}
	for _, r := range routers {
		if s.marks[r] == unseen {
			add(r)
		}
	}

	// The search is breadth first, and found is its queue.
	for done := 0; done != len(found); done++ {
		downstream := b.Routers[found[done]]
		leadsThere := func(next step) bool { return next.to.Router == downstream }
		for _, neighbor := range downstream.neighbors {
			if s.marks[neighbor] == unseen && slices.ContainsFunc(b.nextSteps(neighbor, to), leadsThere) {
				add(neighbor)
			}
		}
	}
	s.queue = found
	return slices.Clone(found)
}

// affected returns, for each destination, the routers whose paths cross a link that is dead in a later prediction.
func (s *search) affected(b *baseline, later *prediction) [][]int32 {
	neighbors := routersBeside(later.scenario.Failures)
	affected := make([][]int32, len(b.Routers))
	for to := range int32(len(affected)) {
		s.stack = s.stack[:0]
		for _, from := range neighbors {
			if slices.ContainsFunc(b.nextSteps(from, to), later.isCut) {
				s.stack = append(s.stack, from)
			}
		}
		affected[to] = s.withUpstream(b, to, s.stack)
	}
	return affected
}

// routersBeside returns the routers on the links that the failures touch, in order.
func routersBeside(failures []Failure) []int32 {
	var routers []int32
	for _, f := range failures {
		for _, dead := range f.Ends {
			for _, end := range dead.Link.Ends {
				routers = append(routers, int32(end.Router.index))
			}
		}
	}
	slices.Sort(routers)
	return slices.Compact(routers)
}

// losingNextHops returns those of the affected routers that have a next hop from which none of the old shortest
// paths is left. A failure makes no path shorter, so all other routers keep their next hops.
func (s *search) losingNextHops(b *baseline, later *prediction, to int32, affected []int32) []int32 {
	s.reset(len(b.Routers))
	for _, from := range affected {
		s.marks[from] = pending
	}
	var survives func(next step) bool
	survives = func(next step) bool {
		neighbor := next.neighbor()
		if s.marks[neighbor] == pending {
			s.marks[neighbor] = failed
			if slices.ContainsFunc(b.nextSteps(neighbor, to), survives) {
				s.marks[neighbor] = passed
			}
		}
		return s.marks[neighbor] != failed && !later.isCut(next)
	}

	losing := make([]int32, 0, len(affected))
	for _, from := range affected {
		if slices.ContainsFunc(b.nextSteps(from, to), func(next step) bool { return !survives(next) }) {
			losing = append(losing, from)
		}
	}
	return losing
}

// changedPaths finds the sources whose paths to a destination pass through one of the changed routers. It returns
// those that still get there, and those that do not.
func (s *search) changedPaths(b *baseline, later *prediction, to int32, changed []int32) (rerouted, unreachable []int32) {
	sources := s.withUpstream(b, to, changed)
	s.reset(len(later.Routers))
	rerouted = sources[:0] // It never overtakes the loop.
	for _, from := range sources {
		if !b.reaches[to][from] || !later.isPair(from, to) {
			continue
		}
		if s.reaches(later, from, to) {
			rerouted = append(rerouted, from)
		} else {
			unreachable = append(unreachable, from)
		}
	}
	return rerouted, unreachable
}

// unrepaired returns those of the affected sources whose packets no repair saves, though convergence will.
func (w *worker) unrepaired(b *baseline, later *prediction, to int32, affected []int32) []int32 {
	if len(affected) == 0 {
		return nil
	}
	s := &w.search
	s.reset(len(later.Routers))
	w.delivery.start(w.repairing(b.prediction, later), b, to, affected)

	var sources []int32
	for _, from := range affected {
		if !b.reaches[to][from] || !later.isPair(from, to) {
			continue
		}
		isLost := !w.delivery.arrives(plainPacket(later.Routers[from], later.Routers[to]), 0)
		if isLost && s.reaches(later, from, to) {
			sources = append(sources, from)
		}
	}
	return sources
}

// microLoops finds cycles that a packet can go round while some routers have their old next hops and others their
// new. It searches depth first through both, and so finds at least one cycle wherever there are any.
func (s *search) microLoops(b *baseline, later *prediction, to int32, changed []int32) [][]int32 {
	s.reset(len(later.Routers))
	s.stack = s.stack[:0]
	var cycles [][]int32
	var visit func(from int32)
	visit = func(from int32) {
		if s.marks[from] == pending {
			cycles = appendCycle(cycles, s.stack[slices.Index(s.stack, from):])
		}
		if s.marks[from] != unseen {
			return
		}

		s.marks[from] = pending
		s.stack = append(s.stack, from)
		for _, steps := range [...][]step{b.nextSteps(from, to), later.nextSteps(from, to)} {
			for _, next := range steps {
				if !later.isCut(next) {
					visit(next.neighbor())
				}
			}
		}
		s.marks[from] = passed
		s.stack = s.stack[:len(s.stack)-1]
	}

	for _, from := range changed {
		visit(from)
	}
	return cycles
}

// appendCycle appends a copy of a cycle that starts at its lowest router, unless the list has it already.
func appendCycle(cycles [][]int32, cycle []int32) [][]int32 {
	lowest := slices.Index(cycle, slices.Min(cycle))
	rotated := slices.Concat(cycle[lowest:], cycle[:lowest])
	if slices.ContainsFunc(cycles, func(other []int32) bool { return slices.Equal(other, rotated) }) {
		return cycles
	}
	return append(cycles, rotated)
}
