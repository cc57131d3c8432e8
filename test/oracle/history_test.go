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

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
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

// advertisements is the prefixes that routers have apart from their nodes, in each of two instances.
type advertisements map[advertisementKey][]spf.Prefix

type advertisementKey struct {
	instance int
	area     spf.AreaID
	router   int
}

// randomAdvertisement draws from few enough prefixes and SIDs that there are anycast prefixes, collisions and new
// node segments, and from enough that most are none of those.
func (g *graph) randomAdvertisement(random *rand.Rand) spf.Prefix {
	number := len(g.prefixes) + random.IntN(20)
	if random.IntN(12) == 0 {
		number = random.IntN(len(g.prefixes))
	}
	p := spf.Prefix{
		Prefix:       g.address(number),
		Metric:       random.Uint32N(10),
		Rank:         random.Uint32N(2),
		IsNode:       random.IntN(4) == 0,
		External:     random.IntN(4) == 0,
		Readvertised: random.IntN(4) == 0,
	}
	sid := spf.SID{Value: uint32(number) + 1}
	switch random.IntN(40) {
	case 0:
		sid.Value = random.Uint32N(uint32(number) + 1)
	case 1:
		sid.Value += 1 << random.IntN(16) // beyond some routers' SRGBs, or all
	case 2:
		sid.Algorithm = spf.StrictSPF
	case 3:
		if srgb := g.routers[random.IntN(len(g.routers))].srgb; srgb != nil {
			sid = spf.SID{Value: uint32(srgb[0].First) + sid.Value + random.Uint32N(3), Absolute: true}
		}
	}
	if random.IntN(2) == 0 {
		p.SIDs = []spf.PrefixSID{{SID: sid, LastHop: spf.LastHop(random.IntN(3))}}
	}
	return p
}

// twoInstances is router 0 with two instances, which share its labels.
type twoInstances struct {
	*routerRIB
	networks [2]spf.Network
	second   *resolve.Instance
}

func (g *graph) newTwoInstances(areas []spf.AreaID, protection spf.Protection) *twoInstances {
	r := &twoInstances{}
	r.routerRIB = g.newRIB(0, &r.networks[0], resolve.Avoidance{})
	inputs := r.instance.Inputs
	inputs.Network = &r.networks[1]
	inputs.Preference++
	inputs.SRv6 = nil
	r.second = resolve.NewInstance(igp.Owner{Protocol: isisdata.Protocol, Name: "second"}, inputs)
	r.resolver.Add(r.second)

	for _, area := range areas {
		for key, node := range g.nodes(whole) {
			r.networks[0].Area(area).Set(key, node)
			bare := *node
			bare.Prefixes = nil
			r.networks[1].Area(area).Set(key, &bare)
		}
		for i := range r.networks {
			r.networks[i].Area(area).SetRoot(key(0), g.hops(0, whole, protection))
		}
	}
	return r
}

func (r *twoInstances) computeAndUpdate() {
	r.networks[0].Compute()
	r.networks[1].Compute()
	r.update(time.Time{})
}

// describeFully returns all that is known of the candidates for each destination, and not only what the kernel is told.
func (r *twoInstances) describeFully() map[string]string {
	lines := r.routes.describe()
	for destination := range r.table.Destinations() {
		for _, route := range r.table.Candidates(destination) {
			line := fmt.Sprint("; ", route.Owner.Name, " ", route.FEC, route.Metric, route.Rank, route.External)
			for _, repair := range route.Repairs {
				line += fmt.Sprint(", ", repair.Kind, " ", repair.Reason, repair.Covers, repair.Metric, repair.Segments)
			}
			lines[destination.String()] += line
		}
	}
	return lines
}

// While only prefixes change, just their routes are chosen, bound, resolved and repaired again.
func TestPartialComputationsGiveWhatAFullOneDoes(t *testing.T) {
	t.Parallel()
	protections := []spf.Protection{
		{LFA: true, TILFA: true, TieBreakers: []spf.Cover{spf.CoverNode, spf.CoverSRLG}},
		{LFA: true, RemoteLFA: true},
		{TILFA: true},
		{},
	}
	for seed := range uint64(*graphs) {
		random := rand.New(rand.NewPCG(seed, 9))
		g := randomGraph(random, seed%2 == 0)
		protection := protections[random.IntN(len(protections))]
		areas := []spf.AreaID{{Number: 1}, {Number: 2}}[:1+random.IntN(2)]
		kept := g.newTwoInstances(areas, protection)
		all := advertisements{}

		for step := range 25 {
			for range 1 + random.IntN(2) {
				at := advertisementKey{random.IntN(5) / 4, areas[random.IntN(len(areas))], random.IntN(min(5, len(g.routers)))}
				after := slices.DeleteFunc(slices.Clone(all[at]), func(spf.Prefix) bool { return random.IntN(3) == 0 })
				after = slices.Insert(after, random.IntN(len(after)+1), g.randomAdvertisement(random))
				kept.networks[at.instance].Area(at.area).ReplacePrefixes(key(at.router), all[at], after)
				all[at] = after
				// There may be several computations for one update, and several updates before the repairs.
				kept.networks[at.instance].Compute()
				if random.IntN(4) == 0 {
					kept.computeAndUpdate()
				}
			}
			kept.computeAndUpdate()
			kept.protect()

			fresh := g.newTwoInstances(areas, protection)
			for at, prefixes := range all {
				fresh.networks[at.instance].Area(at.area).ReplacePrefixes(key(at.router), nil, prefixes)
			}
			fresh.computeAndUpdate()
			fresh.protect()
			if want, got := fresh.describeFully(), kept.describeFully(); !maps.Equal(want, got) {
				t.Fatalf("seed %d, step %d (-full +partial):\n%s", seed, step, cmp.Diff(want, got))
			}
		}
	}
}
