package whatif

import "slices"

// afterFailure is a baseline after one more failure. It shares with the baseline all that the failure cannot have
// changed, which is what makes it affordable to try every failure.
type afterFailure struct {
	*prediction
	// affected has, for each destination, the routers whose paths crossed the failure.
	affected [][]int32
	// recomputed has, for each destination, the routers whose routes may differ from the baseline's.
	recomputed [][]int32
}

// addFailure predicts the next hops after one more failure. With withTables, it also makes the routes that are
// needed to follow labelled packets between routers.
func (w *worker) addFailure(b *baseline, f Failure, withTables bool) afterFailure {
	p := b.predict(w, b.scenario.with(f))
	affected := w.search.affected(b, p)
	recomputed := w.toRecompute(b, p, affected, withTables)

	copy(p.nextHops, b.nextHops)
	copy(p.tables, b.tables)

	// destinationsOf has, for each router, those that are left to its engine.
	destinationsOf := make([][]int32, len(p.Routers))
	for to, sources := range recomputed {
		// No pair has the failed router as its destination.
		if !withTables && (p.Routers[to] == f.Router || w.reroute(b, p, int32(to), sources)) {
			continue
		}
		for _, from := range sources {
			destinationsOf[from] = append(destinationsOf[from], int32(to))
		}
	}

	compute := w.computeOnDemand
	if withTables {
		compute = w.compute
	}
	for i, r := range p.Routers {
		destinations := destinationsOf[i]
		if len(destinations) == 0 || p.isDown(r) {
			continue
		}
		network := compute(p, r).Network
		p.reviseNextHops(r, network, destinations)
		if withTables {
			p.tables[i] = p.partialTable(w, r, network, destinations, &b.tables[i])
		}
	}
	return afterFailure{prediction: p, affected: affected, recomputed: recomputed}
}

// reroute revises the next hops of some sources without their engines, and reports whether it could.
func (w *worker) reroute(b *baseline, p *prediction, to int32, sources []int32) (done bool) {
	plain := b.plainDestinations()[to]
	if len(sources) == 0 || plain == nil {
		return len(sources) == 0
	}
	w.rerouting.start(b, p, to, plain)
	return w.rerouting.run(sources)
}

// toRecompute returns, for each destination, the routers whose routes a failure may have changed.
func (w *worker) toRecompute(b *baseline, p *prediction, affected [][]int32, withTables bool) [][]int32 {
	switch {
	case p.bordersChanged:
		// New summaries can move routes that never crossed the failure.
		return p.everyPair()
	case withTables:
		// Whether a label can be pushed depends on the whole of every path, and not just on the next hops.
		return affected
	}
	losing := make([][]int32, len(affected))
	for to, routers := range affected {
		if len(routers) > 0 {
			losing[to] = w.search.losingNextHops(b, p, int32(to), routers)
		}
	}
	return losing
}

// everyPair lists every router as a source for every destination.
func (n *Network) everyPair() [][]int32 {
	return slices.Repeat([][]int32{n.allIndexes()}, len(n.Routers))
}
