package whatif

import (
	"context"
	"slices"
	"sync"
)

// baseline is a prediction in which every router has been computed, with indexes for comparing later predictions
// with it. In comparisons, a router goes by its index in Network.Routers.
type baseline struct {
	*prediction
	// reaches[to][from] is set if the two are a pair, and every equal-cost branch arrives.
	reaches [][]bool
	// These are for trying failures, and are made when first asked for.
	graphs            func() []*graph
	plainDestinations func() []*plainDestination
	// transits goes by destination, and then by router. It is nil until findTransits.
	transits [][]transit
}

// newBaseline computes every router after a scenario, and reports its progress under the name of the task.
func (n *Network) newBaseline(ctx context.Context, scenario Scenario, task string) (*baseline, error) {
	if err := n.checkSize("whatif", mostRoutersToReport); err != nil {
		return nil, err
	}
	p := n.predict(&worker{}, scenario)
	if err := p.computeAll(ctx, task); err != nil {
		return nil, err
	}
	return p.asBaseline(ctx)
}

// asBaseline adds the indexes to a prediction that has every router's next hops.
func (p *prediction) asBaseline(ctx context.Context) (*baseline, error) {
	size := len(p.Routers)
	b := &baseline{prediction: p, reaches: make([][]bool, size), graphs: sync.OnceValue(p.newGraphs)}
	b.plainDestinations = sync.OnceValue(b.findPlainDestinations)
	err := p.inParallel(ctx, "destinations", size, func(w *worker, i int) {
		to := int32(i)
		b.reaches[to] = make([]bool, size)
		w.search.reset(size)
		for from := range int32(size) {
			b.reaches[to][from] = p.isPair(from, to) && w.search.reaches(p, from, to)
		}
	})
	return b, err
}

// neighbor returns the index of the router that a step leads to.
func (s step) neighbor() int32 { return int32(s.to.Router.index) }

// countPairs counts the pairs that reach each other here, and that are both still up in a later prediction.
func (b *baseline) countPairs(later *prediction) int {
	count := 0
	for to, sources := range b.reaches {
		for from, reaches := range sources {
			if reaches && later.isPair(int32(from), int32(to)) {
				count++
			}
		}
	}
	return count
}

// changedRouters returns those of the candidates whose own next hops to a destination differ in a later prediction.
func (b *baseline) changedRouters(later *prediction, to int32, candidates []int32) []int32 {
	var changed []int32
	for _, from := range candidates {
		if later.isPair(from, to) && !b.sameNextHops(later, from, to) {
			changed = append(changed, from)
		}
	}
	return changed
}

func (b *baseline) sameNextHops(later *prediction, from, to int32) bool {
	before := b.nextSteps(from, to)
	after := later.nextSteps(from, to)
	if len(before) == 0 && len(after) == 0 {
		// Each is either noRoute or endOfPath.
		return b.entry(from, to).set == later.entry(from, to).set
	}
	return slices.Equal(before, after)
}
