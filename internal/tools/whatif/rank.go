package whatif

import (
	"cmp"
	"context"
	"slices"
)

// Ranking is every single failure, the worst first.
type Ranking struct {
	Scenario []string `json:"scenario"` // what has happened before each
	Pairs    int      `json:"pairs"`
	Failures []Score  `json:"failures"`
	// Peak is the fullest link before any of them. It is nil without traffic.
	Peak  *Peak    `json:"peak,omitempty"`
	Notes []string `json:"notes"`
}

// Score counts what a failure does to the ordered pairs of routers that survive it.
type Score struct {
	Failure     string `json:"failure"`
	Unreachable int    `json:"unreachable"`
	Dropped     int    `json:"dropped"` // until the routers converge
	Rerouted    int    `json:"rerouted"`
	// Loops counts the destinations whose traffic can loop while the routers converge.
	Loops int `json:"micro_loops"`
	// Isolated has the routers that are cut off from the largest part that is left. There are none if the parts
	// are of one size.
	Isolated []*Router `json:"isolated,omitempty"`
	// These are nil without traffic.
	RepairPeak    *Peak `json:"repair_peak,omitempty"`
	ConvergedPeak *Peak `json:"converged_peak,omitempty"`
}

// Rank tries every single failure, after the network has converged on a scenario.
func (n *Network) Rank(ctx context.Context, s Scenario) (*Ranking, error) {
	b, err := n.newBaseline(ctx, s, "routers")
	if err != nil {
		return nil, err
	}
	return b.rank(ctx, nil)
}

// rank scores every failure that can still happen. If traces is not nil, it fills in the case of each one too.
func (b *baseline) rank(ctx context.Context, traces *TraceSet) (*Ranking, error) {
	if err := b.findTransits(ctx); err != nil {
		return nil, err
	}
	failures := b.remainingFailures()
	scores := make([]Score, len(failures))
	loads := newMeter(b)
	err := b.inParallel(ctx, "failures", len(failures), func(w *worker, i int) {
		after := w.addFailure(b, failures[i], traces != nil)
		scores[i] = w.score(b, after, failures[i].Name)
		var stages []StageLoads
		if loads != nil {
			repaired, converged := loads.measure(w, b, after, &scores[i])
			if traces != nil {
				stages = loads.changes(repaired, converged)
			}
		}
		if traces != nil {
			traces.setFailure(w, b, after, i, Outcome{Score: scores[i], Loads: stages})
		}
	})

	slices.SortStableFunc(scores, func(x, y Score) int {
		return cmp.Or(compareLoads(y, x), y.Unreachable-x.Unreachable, y.Dropped-x.Dropped, y.Loops-x.Loops, y.Rerouted-x.Rerouted)
	})
	return &Ranking{
		Scenario: b.scenario.Describe(),
		Pairs:    b.countPairs(b.prediction),
		Failures: scores,
		Peak:     loads.peakBefore(),
		Notes:    b.notesWithProtection(),
	}, err
}

// remainingFailures returns the single failures that would take down something that is still up.
func (p *prediction) remainingFailures() []Failure {
	return slices.DeleteFunc(p.SingleFailures(), func(f Failure) bool { return p.allDead(f.Ends) })
}

func (w *worker) score(b *baseline, after afterFailure, name string) Score {
	score := Score{Failure: name}
	lostSources := make([]int, len(b.Routers))
	for to := range int32(len(b.Routers)) {
		changed := b.changedRouters(after.prediction, to, after.recomputed[to])
		if len(changed) == 0 {
			continue
		}
		rerouted, unreachable := w.search.changedPaths(b, after.prediction, to, changed)
		score.Rerouted += len(rerouted)
		score.Unreachable += len(unreachable)
		score.Dropped += len(w.unrepaired(b, after.prediction, to, after.affected[to]))
		if loops := w.search.microLoops(b, after.prediction, to, changed); len(loops) > 0 {
			score.Loops++
		}
		lostSources[to] = len(unreachable)
	}
	score.Isolated = after.isolated(lostSources)
	return score
}

// isolated returns the routers outside the largest part of a split network, given how many sources each has lost.
// Those in the largest part have lost the fewest.
func (p *prediction) isolated(lostSources []int) []*Router {
	fewest := len(lostSources)
	for i, r := range p.Routers {
		if r.Address.IsValid() && !p.isDown(r) {
			fewest = min(fewest, lostSources[i])
		}
	}
	return filter(p.Routers, func(r *Router) bool { return lostSources[r.index] > fewest })
}
