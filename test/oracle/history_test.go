package oracle

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
)

// describe returns all that the kernel could be told of some tables.
func (all tables) describe() map[string]string {
	ways := func(hops []rib.NextHop) (text string) {
		for _, hop := range hops {
			text += fmt.Sprint(" port ", hop.Index, " ", hop.Labels)
		}
		return text
	}
	lines := map[string]string{}
	for destination, route := range all {
		line := fmt.Sprint(route.Local, route.RepairsPending, ways(route.NextHops))
		for _, repair := range route.Repairs {
			line += ", repair" + ways(route.RepairHops(repair))
		}
		lines[destination.String()] = line
	}
	return lines
}

// edit changes one thing about a graph.
func (g *graph) edit(random *rand.Rand) {
	r := 1 + random.IntN(len(g.routers)-1)
	l := &g.links[random.IntN(len(g.links))]
	p := &g.prefixes[random.IntN(len(g.prefixes))]
	switch random.IntN(6) {
	case 0:
		g.routers[r].overloaded = !g.routers[r].overloaded
	case 1:
		g.routers[r].srgb = g.routers[random.IntN(len(g.routers))].srgb
	case 2:
		p.index = random.IntN(len(g.prefixes)) // which is likely to collide
	case 3:
		p.owners[0] = r
	case 4:
		p.metrics[0] = random.IntN(10)
	default:
		l.metrics[0] = 1 + random.IntN(10)
		for i, port := range g.ports[l.ends[0]] {
			if &g.links[port.link] == l {
				g.ports[l.ends[0]][i].metric = l.metrics[0]
			}
		}
	}
}

// A router keeps its topology, trees, places and routes from one computation to the
// next, hears only of nodes that have changed, and tells the FIB only of differences.
func TestShortcutsGiveWhatAFullComputationDoes(t *testing.T) {
	t.Parallel()
	protection := spf.Protection{LFA: true, TILFA: true, TieBreakers: []spf.Cover{spf.CoverNode, spf.CoverSRLG}}
	for seed := range uint64(*graphs) {
		random := rand.New(rand.NewPCG(seed, 8))
		g := randomGraph(random, seed%2 == 0)
		for len(g.prefixes) < 200 && seed%8 == 0 { // enough for changes to be streamed
			owner := random.IntN(len(g.routers))
			g.prefixes = append(g.prefixes, prefix{owners: []int{owner}, metrics: []int{1}, index: len(g.prefixes) + 1})
		}
		var kept spf.Network
		var known map[spf.Key]*spf.Node
		router := g.newRIB(0, &kept, resolve.Avoidance{})
		for step := range 20 {
			g.edit(random)
			nodes := g.nodes(whole)
			// Sometimes a router falls silent, and stays listed by its neighbours. A neighbour of router 0
			// never does, since its Adj-SID would keep the repair that it had.
			silent := 1 + random.IntN(3*len(g.routers))
			if !slices.ContainsFunc(g.ports[0], func(p port) bool { return p.to == silent }) {
				delete(nodes, key(silent))
			}

			// The fresh network is told of every node, and the kept one only of those that have changed.
			var fresh spf.Network
			for _, key := range slices.Concat(slices.Collect(maps.Keys(nodes)), slices.Collect(maps.Keys(known))) {
				fresh.Area(spf.AreaID{Number: 1}).Set(key, nodes[key])
				if !reflect.DeepEqual(known[key], nodes[key]) {
					kept.Area(spf.AreaID{Number: 1}).Set(key, nodes[key])
				}
			}
			known = nodes
			for _, network := range []*spf.Network{&kept, &fresh} {
				network.Area(spf.AreaID{Number: 1}).SetRoot(key(0), g.hops(0, whole, protection))
			}

			kept.Compute()
			router.update(time.Time{})
			router.protect()
			want := g.compute(0, &fresh)
			if difference := cmp.Diff(want.describe(), router.routes.describe()); difference != "" {
				t.Fatalf("seed %d, step %d (-full +shortcuts):\n%s", seed, step, difference)
			}
		}
	}
}
