package whatif

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/bitrate"
)

// Outcome is what a map shows of a failure's effect on the whole network.
type Outcome struct {
	Score
	Cycles []*MicroLoop `json:"cycles,omitempty"`
	// Example is a source and a destination whose traffic is affected, if there are any.
	Example []*Router `json:"example,omitempty"`
	// Loads has, for a single failure of a TraceSet, what differs from the last of Ground.Loads. For a scenario it has
	// every load from now on.
	Loads []StageLoads `json:"loads,omitempty"`
}

// StageLoads is the traffic in some directions at one stage.
type StageLoads struct {
	Stage Stage `json:"stage"`
	// Changes has a direction and its rate. Directions are numbered link by link. A wire has two, from its first end and
	// then from its second. A LAN has two for each end, from the router and then to it.
	Changes [][2]float64 `json:"changes"`
}

// loadsAt lists the rates that differ from those before, or all if before is nil.
func loadsAt(stage Stage, directions []Direction, l, before *loads) StageLoads {
	listed := StageLoads{Stage: stage, Changes: [][2]float64{}}
	for i := range directions {
		if rate := l.on(&directions[i]); before == nil || rate != before.on(&directions[i]) {
			listed.Changes = append(listed.Changes, [2]float64{float64(i), float64(rate)})
		}
	}
	return listed
}

// loadsOf lists every direction's rate at each stage. It returns nil if t is.
func (n *Network) loadsOf(t *Traffic) (stages []StageLoads) {
	if t == nil {
		return nil
	}
	rates := map[Direction]map[Stage]bitrate.Rate{}
	for _, link := range t.Links {
		rates[link.Direction] = link.Loads
	}
	for _, total := range t.Stages {
		listed := StageLoads{Stage: total.Stage, Changes: [][2]float64{}}
		for i, d := range n.directions() {
			listed.Changes = append(listed.Changes, [2]float64{float64(i), float64(rates[d][total.Stage])})
		}
		stages = append(stages, listed)
	}
	return stages
}

// Ground returns the network as it is. It computes every router only if there is traffic.
func (n *Network) Ground(ctx context.Context) (*Ground, error) {
	g := n.newGround(Scenario{})
	if n.demands == nil {
		return g, nil
	}
	now, err := n.Loads(ctx)
	if err != nil {
		return nil, err
	}
	g.Loads = n.loadsOf(now.Traffic)
	return g, nil
}

// Outcome sums up the Impact of a scenario.
func (n *Network) Outcome(s Scenario, im *Impact) Outcome {
	o := Outcome{Cycles: im.Loops, Loads: n.loadsOf(im.Traffic)}
	o.Failure = strings.Join(s.Describe(), ", ")
	o.Unreachable = pairsIn(im.Unreachable)
	o.Dropped = pairsIn(im.Dropped)
	o.Rerouted = len(im.Rerouted)

	looping := map[*Router]bool{}
	for _, loop := range im.Loops {
		for _, to := range loop.Destinations {
			looping[to] = true
		}
	}
	o.Loops = len(looping)

	lostSources := make([]int, len(n.Routers))
	for _, loss := range im.Unreachable {
		lostSources[loss.To.index] = len(loss.From)
	}
	o.Isolated = n.predict(&worker{}, s).isolated(lostSources)

	if losses := slices.Concat(im.Unreachable, im.Dropped); len(losses) > 0 {
		o.Example = []*Router{losses[0].From[0], losses[0].To}
	} else if len(im.Rerouted) > 0 {
		o.Example = []*Router{im.Rerouted[0].From, im.Rerouted[0].To}
	}
	return o
}

// cycles returns the micro-loops of a single failure, those that catch the most destinations first.
func (w *worker) cycles(b *baseline, after afterFailure) (loops []*MicroLoop) {
	known := map[string]*MicroLoop{}
	for _, to := range b.allIndexes() {
		changed := b.changedRouters(after.prediction, to, after.recomputed[to])
		if len(changed) == 0 {
			continue
		}
		for _, cycle := range w.search.microLoops(b, after.prediction, to, changed) {
			key := fmt.Sprint(cycle)
			if known[key] == nil {
				known[key] = &MicroLoop{Routers: b.routersAt(cycle)}
				loops = append(loops, known[key])
			}
			known[key].Destinations = append(known[key].Destinations, b.Routers[to])
		}
	}
	slices.SortStableFunc(loops, func(x, y *MicroLoop) int { return len(y.Destinations) - len(x.Destinations) })
	return loops
}

// example returns the destination with the most sources whose paths crossed the failure, and a source a little way before it.
func (after afterFailure) example() (pair []*Router) {
	most := 0
	for to, sources := range after.affected {
		if len(sources) <= most {
			continue
		}
		sources = filter(sources, func(from int32) bool { return after.isPair(from, int32(to)) })
		if len(sources) > most {
			most = len(sources)
			pair = []*Router{after.Routers[sources[min(most-1, 2)]], after.Routers[to]}
		}
	}
	return pair
}
