package whatif

import (
	"context"
	"net/netip"
	"slices"
)

// The audit wants only the failures that part routers, which are few. A failure parts none if, in each area, the routers
// beside it can still reach each other, since any path that crossed it can then go round. That takes a short search.
// The other failures are predicted, or where all routes are plain shortest paths, their parts are just counted.

// cutFinder finds the single points of failure of a baseline.
type cutFinder struct {
	*baseline
	// mayGoRound is set if a way round a failure is sure to be found and to work.
	mayGoRound bool
	// onlyPaths is set if a router reaches another exactly when the one graph has a path.
	onlyPaths bool
	// covering has the prefixes that hold any router's address, each with that router, or nil if there are several.
	covering map[netip.Prefix]*Router
}

// singlePoints returns the failures that part routers which survive them, those that part the most pairs first. Their
// scores have only Unreachable and Isolated.
func (b *baseline) singlePoints(ctx context.Context) ([]Score, error) {
	finder := b.newCutFinder()
	failures := b.remainingFailures()
	scores := make([]Score, len(failures))
	err := b.inParallel(ctx, "failures", len(failures), func(w *worker, i int) {
		scores[i] = finder.score(w, failures[i])
	})

	scores = slices.DeleteFunc(scores, func(s Score) bool { return s.Unreachable == 0 })
	slices.SortStableFunc(scores, func(x, y Score) int { return y.Unreachable - x.Unreachable })
	return scores, err
}

func (b *baseline) newCutFinder() *cutFinder {
	f := &cutFinder{baseline: b, covering: map[netip.Prefix]*Router{}}
	graphs := b.graphs()
	if len(graphs) == 0 || slices.ContainsFunc(graphs, func(g *graph) bool { return !g.exact || !g.twoWay }) {
		return f
	}

	f.onlyPaths = true
	for i, r := range b.Routers {
		plain := b.plainDestinations()[i]
		f.onlyPaths = f.onlyPaths && (!r.Address.IsValid() || plain != nil && plain.exclusive)
		for _, prefix := range r.covering {
			if _, shared := f.covering[prefix]; shared {
				f.covering[prefix] = nil
			} else {
				f.covering[prefix] = r
			}
		}
	}
	f.mayGoRound = f.onlyPaths || !slices.ContainsFunc(graphs, b.hasBlackHole)
	return f
}

// hasBlackHole reports whether a router fails to reach a destination that its neighbour does, as a filter or a summary
// can make it. A failure that only moves paths might move them through that router.
func (b *baseline) hasBlackHole(g *graph) bool {
	for to, reaches := range b.reaches {
		arrives := func(from int32) bool { return reaches[from] || int(from) == to && b.Routers[to].Address.IsValid() }
		for from, arcs := range g.from {
			for i := range arcs {
				if arrives(arcs[i].router) && !arrives(int32(from)) {
					return true
				}
			}
		}
	}
	return false
}

func (f *cutFinder) score(w *worker, failure Failure) Score {
	score := Score{Failure: failure.Name}
	goesRound := func(g *graph) bool { return w.search.goesRound(g, failure) }
	if f.mayGoRound && !f.withdrawsRoutes(failure) && all(f.graphs(), goesRound) {
		return score
	}

	var after *prediction
	var lostSources []int
	if f.onlyPaths {
		after = f.predict(w, f.scenario.with(failure))
		lostSources = f.countParted(&w.search, after)
	} else {
		after, lostSources = f.countUnreachable(w, failure)
	}
	for _, lost := range lostSources {
		score.Unreachable += lost
	}
	score.Isolated = after.isolated(lostSources)
	return score
}

// withdrawsRoutes reports whether a failure takes away more than paths: a border router, or a prefix that holds the
// address of a router which survives.
func (f *cutFinder) withdrawsRoutes(failure Failure) bool {
	isNeeded := func(prefix netip.Prefix) bool {
		holder, holdsAny := f.covering[prefix]
		return holdsAny && (holder == nil || holder != failure.Router)
	}
	if slices.ContainsFunc(failure.Ends, func(end *End) bool { return slices.ContainsFunc(end.Link.subnets, isNeeded) }) {
		return true
	}

	r := failure.Router
	if r == nil {
		return false
	}
	for _, m := range r.memberships {
		for _, prefix := range slices.Concat(m.Prefixes, m.Externals) {
			if isNeeded(prefix.Prefix) {
				return true
			}
		}
	}
	return r.isBorder() || r.hasUnknownAreas
}

// goesRound reports whether the routers of an area that are beside a failure, and survive it, are all joined by routers
// that carry transit traffic, and carry it themselves.
func (s *search) goesRound(g *graph, failure Failure) bool {
	dead := map[*End]bool{}
	for _, end := range failure.Ends {
		dead[end] = true
	}
	isCut := func(a arc) bool { return dead[a.from] || dead[a.to] }
	s.reset(len(g.from))
	s.stack = s.stack[:0]
	missing := 0
	for _, r := range routersBeside([]Failure{failure}) {
		hasFailed := failure.Router != nil && int(r) == failure.Router.index
		if hasFailed || !slices.ContainsFunc(g.from[r], isCut) {
			continue
		}
		if !g.transit[r] {
			return false
		}
		s.marks[r] = pending
		s.stack = append(s.stack[:0], r)
		missing++
	}
	if missing == 0 {
		return true
	}

	// The search is breadth first, so that it ends soon where there is a short way round.
	s.marks[s.stack[0]] = passed
	missing--
	for done := 0; missing > 0 && done < len(s.stack); done++ {
		for _, a := range g.from[s.stack[done]] {
			if s.marks[a.router] == passed || !g.transit[a.router] || isCut(a) {
				continue
			}
			if s.marks[a.router] == pending {
				missing--
			}
			s.marks[a.router] = passed
			s.stack = append(s.stack, a.router)
		}
	}
	return missing == 0
}

// countParted returns, for each destination, how many sources have no path left to it. All the routers of one part
// have lost the same, so it searches once for each part, and for each overloaded router.
func (f *cutFinder) countParted(s *search, after *prediction) []int {
	g := f.graphs()[0]
	lostSources := make([]int, len(f.Routers))
	counted := make([]bool, len(f.Routers))
	isDestination := func(r int32) bool { return f.Routers[r].Address.IsValid() && !after.isDown(f.Routers[r]) }
	for to := range int32(len(f.Routers)) {
		if counted[to] || !isDestination(to) {
			continue
		}
		part := s.joinedTo(g, after, to)
		for from, reached := range f.reaches[to] {
			if reached && s.marks[from] == unseen && after.isPair(int32(from), to) {
				lostSources[to]++
			}
		}
		for _, other := range part {
			if g.transit[to] && g.transit[other] && isDestination(other) {
				lostSources[other] = lostSources[to]
				counted[other] = true
			}
		}
	}
	return lostSources
}

// joinedTo marks and returns the routers that have a path to one, in a graph whose arcs lead both ways.
func (s *search) joinedTo(g *graph, p *prediction, to int32) []int32 {
	s.reset(len(g.from))
	s.marks[to] = passed
	s.stack = append(s.stack[:0], to)
	for done := 0; done < len(s.stack); done++ {
		r := s.stack[done]
		if r != to && !g.transit[r] {
			continue
		}
		for _, a := range g.from[r] {
			if s.marks[a.router] == unseen && !p.isCut(a.step) {
				s.marks[a.router] = passed
				s.stack = append(s.stack, a.router)
			}
		}
	}
	return s.stack
}

// countUnreachable predicts a failure, and returns for each destination how many sources no longer reach it.
func (f *cutFinder) countUnreachable(w *worker, failure Failure) (*prediction, []int) {
	after := w.addFailure(f.baseline, failure, false)
	lostSources := make([]int, len(f.Routers))
	for to := range int32(len(f.Routers)) {
		if changed := f.changedRouters(after.prediction, to, after.recomputed[to]); len(changed) > 0 {
			_, unreachable := w.search.changedPaths(f.baseline, after.prediction, to, changed)
			lostSources[to] = len(unreachable)
		}
	}
	return after.prediction, lostSources
}
