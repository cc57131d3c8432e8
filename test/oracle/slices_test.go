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
	"github.com/segue-routing/segue/tilfa"
)

// computeAll returns every router's tables, of all algorithms together.
func (g *flexGraph) computeAll(protection spf.Protection) (all []tables) {
	var network spf.Network
	for key, node := range g.nodes(whole) {
		network.Area(spf.AreaID{Number: 1}).Set(key, node)
	}
	for r := range g.routers {
		g.setRoot(&network, r, whole, protection)
		network.Compute()
		router := g.newRIB(r, &network, resolve.Avoidance{})
		g.addLocalSIDs(r, router)
		router.update(time.Time{})
		router.protect()
		all = append(all, router.routes)
	}
	return all
}

// ingress returns the route by which a router sends a prefix's packets into a slice, or nil.
func (g *graph) ingress(routes tables, p int) *rib.Route {
	for _, route := range routes {
		if route.FEC == g.address(p) || route.Prefix == g.address(p) {
			return route
		}
	}
	return nil
}

// checkPaths checks that a router sends each prefix's packets over all the slice's shortest paths and no others, and that
// it has no route where the slice has no path.
func (g *graph) checkPaths(all []tables, r int) (paths int, err error) {
	distances := g.distances(r, noOutage)
	onward := checker{graph: g}
	for number, p := range g.prefixes {
		route := g.ingress(all[r], number)
		distance := p.distance(distances)
		var want, got []int
		for i, port := range g.ports[r] {
			if distance < infinite && !slices.Contains(p.owners, r) && port.metric+onward.distanceOnward(port.to, p) == distance {
				want = append(want, i)
			}
		}
		if route != nil {
			for _, hop := range route.NextHops {
				got = append(got, hop.Index)
			}
		}
		if !slices.Equal(got, want) {
			return 0, fmt.Errorf("prefix %d leaves by ports %v, and should by %v", number, got, want)
		}
		if len(want) == 0 {
			continue
		}

		w := walker{graph: g, tables: all, outage: noOutage, repairer: r, prefix: number, seen: map[place]*cost{}}
		walked, err := w.leave(r, route.NextHops, nil)
		if err != nil {
			return 0, fmt.Errorf("prefix %d: %w", number, err)
		}
		if walked.least < distance || walked.most > distance && !walked.anycast {
			return 0, fmt.Errorf("prefix %d costs %d to %d, and the shortest path %d", number, walked.least, walked.most, distance)
		}
		paths++
	}
	return paths, nil
}

// A packet in a slice meets only that slice's routes, and a link outside the slice counts as failed. So a repair that
// left the slice, or used another algorithm's SID, would not deliver.
func TestFlexibleAlgorithms(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name       string
		protection spf.Protection
		srv6       bool
		expected   tilfa.Kind
	}{
		{"link", tiLFA(), false, tilfa.TILFA},
		{"node then SRLG", tiLFA(coverNode, coverSRLG), false, tilfa.TILFA},
		{"remote LFA", spf.Protection{LFA: true, RemoteLFA: true}, false, tilfa.LFA},
		{"SRv6", tiLFA(coverNode), true, tilfa.TILFA},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			counts := map[tilfa.Kind]int{}
			paths := 0
			for seed := range uint64(*graphs) {
				random := rand.New(rand.NewPCG(seed, 10))
				g := randomFlexGraph(random)
				if c.srv6 {
					g.withSRv6(random, false)
				}
				if !g.electsAlike() {
					continue
				}
				all := g.computeAll(c.protection)
				plain := checker{graph: g.graph, t: t, protection: c.protection, complete: true, counts: map[tilfa.Kind]int{}}
				plain.tables = inAlgorithm(all, spf.ShortestPath)
				plain.checkAll()

				for k, a := range g.algorithms {
					check := checker{graph: g.slice(k), t: t, protection: c.protection, complete: true, counts: counts}
					check.tables = inAlgorithm(all, a.number)
					check.shortest = !c.srv6 && seed%4 == 0
					// The repairs of Adj-SIDs are algorithm 0's, and the End.X SID of a pruned link needs none.
					check.spared = func(r int, route *rib.Route) bool {
						return route.IsOwnAdjSID() || route.SID != nil && check.ports[r][route.SID.Exit.Index].metric == infinite
					}
					for r := range g.routers {
						found, err := check.checkPaths(check.tables, r)
						if err != nil {
							t.Fatalf("seed %d, algorithm %d, router %d: %v\n%v", seed, a.number, r, err, check.ports)
						}
						paths += found
					}
					check.checkAll()
				}
			}
			t.Log(paths, counts)
			if paths < *graphs || counts[c.expected] < *graphs {
				t.Errorf("too few paths or repairs to mean anything: %d, %v", paths, counts)
			}
		})
	}
}

// editAlgorithms changes one thing that bears on Flexible Algorithms.
func (g *flexGraph) editAlgorithms(random *rand.Rand) {
	a := g.algorithms[random.IntN(len(g.algorithms))]
	r := random.IntN(len(g.routers))
	switch random.IntN(6) {
	case 0:
		a.members[r] = !a.members[r]
	case 1:
		a.rules[r] = randomRules(random)
	case 2:
		delete(a.rules, r)
	case 3:
		g.edit(random)
	default:
		g.attributes[random.IntN(len(g.links))][0] = randomAttributes(random)
	}
}

// randomApart returns a few prefixes of other areas, with SIDs and prefix metrics.
func (g *flexGraph) randomApart(random *rand.Rand) (prefixes []spf.Prefix) {
	for range random.IntN(3) {
		number := 500 + random.IntN(4)
		a := g.algorithms[random.IntN(len(g.algorithms))]
		sid := spf.SID{Value: uint32(number) + uint32(a.number), Algorithm: a.number}
		prefixes = append(prefixes, spf.Prefix{
			Prefix: g.address(number), Metric: random.Uint32N(5), Readvertised: true,
			SIDs: []spf.PrefixSID{{SID: sid, LastHop: spf.NoPHP}},
		})
	}
	return prefixes
}

func TestSlicesKeepNoTraceOfEarlierComputations(t *testing.T) {
	t.Parallel()
	protection := spf.Protection{LFA: true, TILFA: true, TieBreakers: []spf.Cover{spf.CoverNode}}
	area := spf.AreaID{Number: 1}
	for seed := range uint64(max(*graphs/4, 50)) { // Each has twenty steps.
		random := rand.New(rand.NewPCG(seed, 11))
		g := randomFlexGraph(random)
		var kept spf.Network
		var known map[spf.Key]*spf.Node
		apart := map[int][]spf.Prefix{}
		router := g.newRIB(0, &kept, resolve.Avoidance{})
		for step := range 20 {
			if r := random.IntN(4 * len(g.routers)); r < len(g.routers) {
				after := g.randomApart(random)
				kept.Area(area).ReplacePrefixes(key(r), apart[r], after)
				apart[r] = after
			} else {
				g.editAlgorithms(random)
			}

			var fresh spf.Network
			nodes := g.nodes(whole)
			for key, node := range nodes {
				fresh.Area(area).Set(key, node)
				if !reflect.DeepEqual(known[key], node) {
					kept.Area(area).Set(key, node)
				}
			}
			known = nodes
			for r, prefixes := range apart {
				fresh.Area(area).ReplacePrefixes(key(r), nil, prefixes)
			}
			g.setRoot(&kept, 0, whole, protection)
			g.setRoot(&fresh, 0, whole, protection)

			kept.Compute()
			router.update(time.Time{})
			router.protect()
			if difference := cmp.Diff(g.compute(0, &fresh).describe(), router.routes.describe()); difference != "" {
				t.Fatalf("seed %d, step %d (-full +shortcuts):\n%s", seed, step, difference)
			}
		}
	}
}

// converge is the function of that name for the first algorithm, which is the graph's only one. The graph does not change
// but for one link's attributes. A router's route into the slice stands in its tables as the prefix's IP route.
func (g *flexGraph) converge(link int, changed endAttributes, views [2]view) (stages [3][]tables) {
	const delay = time.Second
	original := g.attributes[link][0]
	for r := range g.routers {
		var network spf.Network
		router := g.newRIB(r, &network, resolve.Avoidance{MPLS: delay, SRv6: delay})
		g.addLocalSIDs(r, router)
		for stage, now := range []time.Time{time.Unix(0, 0), time.Unix(10, 0), time.Unix(11, 0)} {
			g.attributes[link][0] = []endAttributes{original, changed}[min(stage, 1)]
			v := views[min(stage, 1)]
			nodes := g.nodes(v)
			for key := range g.graph.nodes(whole) {
				network.Area(spf.AreaID{Number: 1}).Set(key, nodes[key])
			}
			g.setRoot(&network, r, v, spf.Protection{})
			network.Compute()
			router.update(now)

			routes := inAlgorithm([]tables{router.routes}, g.algorithms[0].number)[0]
			for _, route := range maps.Clone(routes) {
				if route.FEC.IsValid() {
					routes[rib.Destination{Prefix: route.FEC}] = &rib.Route{
						Destination: rib.Destination{Prefix: route.FEC}, NextHops: route.NextHops,
					}
				}
			}
			stages[stage] = append(stages[stage], routes)
		}
	}
	return stages
}

// A link comes, goes, or changes its attributes, which no other algorithm need notice.
func TestMicroLoopsInSlices(t *testing.T) {
	t.Parallel()
	plainLoops := 0
	for seed := range uint64(*graphs) {
		random := rand.New(rand.NewPCG(seed, 12))
		g := randomFlexGraph(random)
		g.algorithms = g.algorithms[:1]
		for r := range g.routers {
			g.routers[r].overloaded = false // so that all elect the same definition
		}
		if seed%2 == 0 {
			g.withSRv6(random, false)
		}
		// Only the links beyond the first are ever lost, so the graph stays connected.
		link := len(g.routers) - 1 + random.IntN(len(g.links)-len(g.routers)+1)
		changed := g.attributes[link][0]
		views := [2]view{whole, whole}
		o := noOutage
		switch random.IntN(3) {
		case 0:
			views[0].without = []int{link}
		case 1:
			views[1].without = []int{link}
			o.links = []int{link}
		default:
			changed = randomAttributes(random)
		}

		stages := g.converge(link, changed, views)
		s := g.slice(0)
		s.ports = g.ports // A router that has yet to hear of the change may use a link that is now pruned.
		for range 8 {
			updated := make([]bool, len(g.routers))
			for r := range updated {
				updated[r] = random.IntN(2) == 0
			}
			if s.loops(stages[0], stages[1], updated, o) || s.loops(stages[1], stages[2], updated, o) {
				t.Fatalf("seed %d loops with link %d changed and %v updated", seed, link, updated)
			}
			if s.loops(stages[0], stages[2], updated, o) {
				plainLoops++
			}
		}
	}
	t.Log(plainLoops)
	if plainLoops < *graphs/20 {
		t.Errorf("without avoidance only %d moments loop", plainLoops)
	}
}
