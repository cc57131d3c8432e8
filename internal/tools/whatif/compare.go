package whatif

import (
	"slices"
)

// baseline is a surveyed world, indexed for comparing others with it. Routers go by their indexes here.
type baseline struct {
	*world
	upstream [][][]int32 // by destination and router: the neighbours that send to it
	reaches  [][]bool    // by destination and source
}

func newBaseline(w *world) *baseline {
	size := len(w.Routers)
	b := &baseline{w, make([][][]int32, size), make([][]bool, size)}
	var c comparer
	for to := range int32(size) {
		b.upstream[to] = make([][]int32, size)
		b.reaches[to] = make([]bool, size)
		c.reset(size)
		for from := range int32(size) {
			b.reaches[to][from] = w.counts(from, to) && c.reaches(w, from, to)
			for _, s := range w.next(from, to) {
				b.upstream[to][s.to.Router.index] = append(b.upstream[to][s.to.Router.index], from)
			}
		}
	}
	return b
}

// counts reports whether two routers make a pair: both are up, and the second can be addressed.
func (w *world) counts(from, to int32) bool {
	return from != to && w.Routers[to].Address.IsValid() && !w.failed(w.Routers[from]) && !w.failed(w.Routers[to])
}

// pairs counts those that reach each other, and that are both still up in a later world.
func (b *baseline) pairs(later *world) (count int) {
	for to, sources := range b.reaches {
		for from, reaches := range sources {
			if reaches && later.counts(int32(from), int32(to)) {
				count++
			}
		}
	}
	return count
}

// comparer is scratch memory for searches among the routers.
type comparer struct {
	marks []mark
	stack []int32
	known map[stateKey]bool
}

type mark uint8

const (
	unseen mark = iota
	open
	good
	bad
)

func (c *comparer) reset(size int) { c.marks = append(c.marks[:0], make([]mark, size)...) }

// reaches reports whether every branch of the next hops leads there. It remembers until the next reset.
func (c *comparer) reaches(w *world, from, to int32) bool {
	if c.marks[from] == unseen {
		c.marks[from] = bad // which is right if the way leads back here
		if w.entry(from, to).set != noRoute && !slices.ContainsFunc(w.next(from, to), func(s step) bool { return !c.reaches(w, int32(s.to.Router.index), to) }) {
			c.marks[from] = good
		}
	}
	return c.marks[from] == good
}

// above returns some routers, and all whose traffic to a destination passes one of them.
func (c *comparer) above(b *baseline, to int32, routers []int32) (found []int32) {
	if len(routers) == 0 {
		return nil
	}
	c.reset(len(b.Routers))
	add := func(routers []int32) {
		for _, r := range routers {
			if c.marks[r] == unseen {
				c.marks[r] = good
				found = append(found, r)
			}
		}
	}
	add(routers)
	for done := 0; done != len(found); done++ { // it grows meanwhile
		add(b.upstream[to][found[done]])
	}
	return found
}

// struck returns, by destination, the routers whose paths cross a link that is dead in a later world.
func (c *comparer) struck(b *baseline, later *world) [][]int32 {
	var beside []int32
	for _, f := range later.scenario.Failures {
		for _, dead := range f.Ends {
			for _, end := range dead.Link.Ends {
				beside = append(beside, int32(end.Router.index))
			}
		}
	}
	slices.Sort(beside)
	beside = slices.Compact(beside)
	struck := make([][]int32, len(b.Routers))
	for to := range int32(len(struck)) {
		c.stack = c.stack[:0]
		for _, from := range beside {
			if slices.ContainsFunc(b.next(from, to), later.cut) {
				c.stack = append(c.stack, from)
			}
		}
		struck[to] = c.above(b, to, c.stack)
	}
	return struck
}

// stranded returns those of the struck routers that have a next hop from which no shortest path is left. A failure makes no new ones, so the others keep their routes.
func (c *comparer) stranded(b *baseline, later *world, to int32, struck []int32) (routers []int32) {
	c.reset(len(b.Routers))
	for _, from := range struck {
		c.marks[from] = open
	}
	var leadsOn func(s step) bool
	leadsOn = func(s step) bool {
		next := int32(s.to.Router.index)
		if c.marks[next] == open {
			c.marks[next] = bad
			if slices.ContainsFunc(b.next(next, to), leadsOn) {
				c.marks[next] = good
			}
		}
		return c.marks[next] != bad && !later.cut(s)
	}
	for _, from := range struck {
		if slices.ContainsFunc(b.next(from, to), func(s step) bool { return !leadsOn(s) }) {
			routers = append(routers, from)
		}
	}
	return routers
}

// aftermath is a baseline after one more failure. Only what the failure can have changed is computed again.
type aftermath struct {
	*world
	struck, suspects [][]int32 // by destination; the suspects are those that were computed again
}

func (c *computer) fail(b *baseline, f Failure, withTables bool) aftermath {
	w := b.newWorld(b.scenario.with(f), c)
	a := aftermath{world: w, struck: c.struck(b, w)}
	a.suspects = slices.Clone(a.struck)
	switch {
	case w.echoed:
		a.suspects = slices.Repeat([][]int32{w.everyRouter()}, len(w.Routers))
	case !withTables: // whether a label can be pushed depends on all the paths
		for to, struck := range a.struck {
			a.suspects[to] = c.stranded(b, w, int32(to), struck)
		}
	}
	wanted := make([][]int32, len(w.Routers))
	for to, sources := range a.suspects {
		for _, from := range sources {
			if f.Router == nil || f.Router.index != to || withTables {
				wanted[from] = append(wanted[from], int32(to))
			}
		}
	}
	copy(w.paths, b.paths)
	copy(w.tables, b.tables)
	compute := c.sketch
	if withTables {
		compute = c.compute
	}
	for i, r := range w.Routers {
		if len(wanted[i]) == 0 || w.failed(r) {
			continue
		}
		network := compute(w, r).Network
		w.paths[i] = b.paths[i].fill(w, r, network, wanted[i])
		if withTables {
			w.tables[i] = c.peek(w, r, network, wanted[i], &b.tables[i])
		}
	}
	return a
}

// moved returns those of the suspects that have other next hops to a destination than before.
func moved(b *baseline, w *world, to int32, suspects []int32) (routers []int32) {
	for _, from := range suspects {
		if w.counts(from, to) && (!slices.Equal(b.next(from, to), w.next(from, to)) || min(b.entry(from, to).set, 0) != min(w.entry(from, to).set, 0)) {
			routers = append(routers, from)
		}
	}
	return routers
}

// changes returns the sources whose paths to a destination pass a router that has moved: those that still get there, and those that do not.
func (c *comparer) changes(b *baseline, w *world, to int32, moved []int32) (rerouted, unreachable []int32) {
	sources := c.above(b, to, moved)
	c.reset(len(w.Routers))
	for _, from := range sources {
		switch {
		case !b.reaches[to][from] || !w.counts(from, to):
		case c.reaches(w, from, to):
			rerouted = append(rerouted, from)
		default:
			unreachable = append(unreachable, from)
		}
	}
	return rerouted, unreachable
}

// dropped returns those of the struck sources whose packets no repair saves, though convergence will.
func (c *computer) dropped(b *baseline, w *world, to int32, struck []int32) (sources []int32) {
	if c.known == nil {
		c.known = map[stateKey]bool{}
	}
	clear(c.known)
	c.reset(len(w.Routers))
	for _, from := range struck {
		if b.reaches[to][from] && w.counts(from, to) && c.reaches(w, from, to) && !(phase{c, b.world, w}).arrives(between(w.Routers[from], w.Routers[to]), c.known, 0) {
			sources = append(sources, from)
		}
	}
	return sources
}

// loops finds cycles that a packet can go round while some routers have their old next hops and others their
// new. It finds at least one wherever there are any. Each starts with its first router.
func (c *comparer) loops(b *baseline, w *world, to int32, moved []int32) (cycles [][]int32) {
	c.reset(len(w.Routers))
	c.stack = c.stack[:0]
	var visit func(from int32)
	visit = func(from int32) {
		if c.marks[from] == open {
			cycle := c.stack[slices.Index(c.stack, from):]
			first := slices.Index(cycle, slices.Min(cycle))
			cycle = slices.Concat(cycle[first:], cycle[:first])
			if !slices.ContainsFunc(cycles, func(other []int32) bool { return slices.Equal(other, cycle) }) {
				cycles = append(cycles, cycle)
			}
		}
		if c.marks[from] != unseen {
			return
		}
		c.marks[from] = open
		c.stack = append(c.stack, from)
		for _, steps := range [...][]step{b.next(from, to), w.next(from, to)} {
			for _, s := range steps {
				if !w.cut(s) {
					visit(int32(s.to.Router.index))
				}
			}
		}
		c.marks[from] = good
		c.stack = c.stack[:len(c.stack)-1]
	}
	for _, from := range moved {
		visit(from)
	}
	return cycles
}
