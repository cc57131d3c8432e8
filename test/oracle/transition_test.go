package oracle

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
)

// converge returns each router's tables at three stages: in the first graph, just after it has changed into the
// second, and once the delay is over.
func converge(graphs [2]*graph, views [2]view) (stages [3][]tables) {
	const delay = time.Second
	for r := range graphs[0].routers {
		var network spf.Network
		area := network.Area(spf.AreaID{Number: 1})
		router := graphs[0].newRIB(r, &network, resolve.Avoidance{MPLS: delay, SRv6: delay})
		for stage, now := range []time.Time{time.Unix(0, 0), time.Unix(10, 0), time.Unix(11, 0)} {
			g := graphs[min(stage, 1)]
			v := views[min(stage, 1)]
			nodes := g.nodes(v)
			for key := range graphs[0].nodes(whole) {
				area.Set(key, nodes[key])
			}
			area.SetRoot(key(r), g.hops(r, v, spf.Protection{}))
			network.Compute()
			router.update(now)
			stages[stage] = append(stages[stage], maps.Clone(router.routes))
		}
	}
	return stages
}

// loops reports whether a packet can come round, given which routers have the later of two tables.
func (g *graph) loops(earlier, later []tables, updated []bool, o outage) bool {
	mixed := slices.Clone(earlier)
	for r := range mixed {
		if updated[r] {
			mixed[r] = later[r]
			continue
		}
		// The SIDs of a new adjacency are installed at once.
		mixed[r] = maps.Clone(later[r])
		maps.DeleteFunc(mixed[r], func(_ rib.Destination, route *rib.Route) bool {
			return !route.IsLabel() || route.FEC.IsValid()
		})
		maps.Copy(mixed[r], earlier[r])
	}

	for p := range g.prefixes {
		w := walker{graph: g, tables: mixed, outage: o, repairer: -1, prefix: p, seen: map[place]*cost{}}
		for r := range g.routers {
			if route := mixed[r][rib.Destination{Prefix: g.address(p)}]; route != nil {
				if _, err := w.leave(r, route.NextHops, nil); errors.Is(err, errLoop) {
					return true
				}
			}
		}
	}
	return false
}

// randomChange brings up a link, takes it down or changes its metric. It returns the graph afterwards, the
// link, the views before and after, and what has failed.
func (g *graph) randomChange(random *rand.Rand) (changed *graph, l int, views [2]view, o outage) {
	changed = new(*g)
	views = [2]view{whole, whole}
	o = noOutage

	l = random.IntN(len(g.routers) - 1) // one of the first links, which are never LANs
	if lan := slices.IndexFunc(g.links, func(l link) bool { return l.lan }); lan >= 0 && random.IntN(2) == 0 {
		l = lan
	}
	switch random.IntN(3) {
	case 0:
		views[0].without = []int{l}
	case 1:
		views[1].without = []int{l}
		o.links = []int{l}
	default:
		l = random.IntN(len(g.links))
		changed.links = slices.Clone(g.links)
		changed.links[l].metrics = slices.Concat([]int{1 + random.IntN(40)}, g.links[l].metrics[1:])
		changed.prefixes = g.prefixes[len(g.routers):] // finish adds the loopbacks again
		changed.finish()
	}
	return changed, l, views, o
}

func TestMicroLoopsOnRandomGraphs(t *testing.T) {
	t.Parallel()
	plainLoops := 0
	for seed := range uint64(*graphs) {
		random := rand.New(rand.NewPCG(seed, 7))
		g := randomGraph(random, false)
		if seed%2 == 0 {
			g.withSRv6(random, false)
		}
		changed, l, views, o := g.randomChange(random)
		stages := converge([2]*graph{g, changed}, views)
		for range 8 {
			updated := make([]bool, len(g.routers))
			for r := range updated {
				updated[r] = random.IntN(2) == 0
			}
			if changed.loops(stages[0], stages[1], updated, o) || changed.loops(stages[1], stages[2], updated, o) {
				t.Fatalf("seed %d loops with link %d changed and %v updated\n%v\n%v", seed, l, updated, g.links, changed.links[l])
			}
			// Going straight from the first tables to the last must sometimes loop, or the test shows nothing.
			if changed.loops(stages[0], stages[2], updated, o) {
				plainLoops++
			}
		}
	}
	t.Log(plainLoops)
	if plainLoops < *graphs/10 {
		t.Errorf("without avoidance only %d moments loop", plainLoops)
	}
}
