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
	Notes    []string `json:"notes"`
}

// Score counts what a failure does to the ordered pairs of routers that survive it.
type Score struct {
	Failure     string `json:"failure"`
	Unreachable int    `json:"unreachable"`
	Dropped     int    `json:"dropped"` // until the routers converge
	Rerouted    int    `json:"rerouted"`
	// Loops counts the destinations whose traffic can loop meanwhile.
	Loops int `json:"micro_loops"`
	// Isolated is the routers that are cut off from the largest part that is left. There are none if the parts are alike.
	Isolated []*Router `json:"isolated,omitempty"`
}

func (n *Network) baseline(ctx context.Context, s Scenario, task string) (*baseline, error) {
	w := n.newWorld(s, &computer{})
	if err := w.survey(ctx, task); err != nil {
		return nil, err
	}
	return newBaseline(w), nil
}

// Rank tries every single failure, after the network has converged on a scenario.
func (n *Network) Rank(ctx context.Context, s Scenario) (*Ranking, error) {
	b, err := n.baseline(ctx, s, "routers")
	if err != nil {
		return nil, err
	}
	return b.rank(ctx, nil)
}

// rank also fills in an atlas, if it is given one.
func (b *baseline) rank(ctx context.Context, atlas *Atlas) (*Ranking, error) {
	failures := b.remainingFailures()
	r := &Ranking{Scenario: b.scenario.Describe(), Pairs: b.pairs(b.world), Failures: make([]Score, len(failures)), Notes: append(slices.Clip(b.Notes), b.protectionNote())}
	err := b.each(ctx, "failures", len(failures), func(c *computer, i int) {
		after := c.fail(b, failures[i], atlas != nil)
		r.Failures[i] = c.score(b, after)
		if atlas != nil {
			atlas.addFailure(c, b, after, i, r.Failures[i])
		}
	})
	slices.SortStableFunc(r.Failures, func(a, b Score) int {
		return cmp.Or(b.Unreachable-a.Unreachable, b.Dropped-a.Dropped, b.Loops-a.Loops, b.Rerouted-a.Rerouted)
	})
	return r, err
}

func (w *world) remainingFailures() []Failure {
	return slices.DeleteFunc(w.SingleFailures(), func(f Failure) bool {
		return !slices.ContainsFunc(f.Ends, func(end *End) bool { return !w.dead[end.index] })
	})
}

func (c *computer) score(b *baseline, after aftermath) Score {
	failures := after.scenario.Failures
	s := Score{Failure: failures[len(failures)-1].Name}
	losers := make([]int, len(b.Routers))
	for to := range int32(len(b.Routers)) {
		routers := moved(b, after.world, to, after.suspects[to])
		if len(routers) == 0 {
			continue
		}
		rerouted, unreachable := c.changes(b, after.world, to, routers)
		s.Rerouted = s.Rerouted + len(rerouted)
		s.Unreachable = s.Unreachable + len(unreachable)
		s.Dropped += len(c.dropped(b, after.world, to, after.struck[to]))
		s.Loops += min(1, len(c.loops(b, after.world, to, routers)))
		losers[to] = len(unreachable)
	}
	s.Isolated = after.isolated(losers)
	return s
}

// isolated returns the destinations that have lost more sources than those that have lost the fewest.
func (w *world) isolated(losers []int) []*Router {
	fewest := len(losers)
	for i, r := range w.Routers {
		if r.Address.IsValid() && !w.failed(r) {
			fewest = min(fewest, losers[i])
		}
	}
	return append([]*Router(nil), slices.DeleteFunc(slices.Clone(w.Routers), func(r *Router) bool { return losers[r.index] <= fewest })...)
}
