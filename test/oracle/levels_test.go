package oracle

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// levels splits a graph as IS-IS does. Each connected part of level 1 is an
// area, whose prefixes its routers readvertise into level 2.
type levels struct {
	*graph
	notIn1, notIn2 []int // links
}

func randomLevels(random *rand.Rand, g *graph) levels {
	l := levels{graph: g}
	for link := range g.links {
		switch random.IntN(6) {
		case 0:
			l.notIn2 = append(l.notIn2, link)
		case 1, 2:
			l.notIn1 = append(l.notIn1, link)
		}
	}
	return l
}

// inArea returns the distances from a router in level 1, which are infinite outside its area.
func (l levels) inArea(r int) []int {
	return l.distances(r, outage{links: l.notIn1, router: -1, detached: -1, lan: -1})
}

// views returns the two levels as a router knows them.
func (l levels) views(r int) [2]view {
	inArea := l.inArea(r)
	return [2]view{
		{rank: 0, without: l.notIn1, has: func(other int) bool { return inArea[other] < infinite }},
		{rank: 1, without: l.notIn2, has: whole.has},
	}
}

// readvertised returns what a router passes from level 1 to level 2.
func (l levels) readvertised(r int) (prefixes []spf.Prefix) {
	inArea := l.inArea(r)
	for number, p := range l.prefixes {
		if metric := p.distance(inArea); metric < infinite && !slices.Contains(p.owners, r) {
			advertised := spf.Prefix{
				Prefix:       l.address(number),
				Metric:       uint32(metric),
				Rank:         1,
				IsNode:       number < len(l.routers),
				Readvertised: true,
			}
			if p.index != 0 {
				advertised.SIDs = []spf.PrefixSID{{SID: spf.SID{Value: uint32(p.index)}, LastHop: spf.NoPHP}}
			}
			prefixes = append(prefixes, advertised)
		}
	}
	return prefixes
}

// computeAll returns every router's tables.
func (l levels) computeAll(protection spf.Protection) (all []tables) {
	for r := range l.routers {
		var network spf.Network
		for level, v := range l.views(r) {
			area := network.Area(spf.AreaID{Number: uint32(level + 1)})
			for key, node := range l.nodes(v) {
				if level == 1 && !key.LAN && int(key.ID) != r {
					node.Prefixes = append(node.Prefixes, l.readvertised(int(key.ID))...)
				}
				area.Set(key, node)
			}
			area.SetRoot(key(r), l.hops(r, v, protection))
		}
		all = append(all, l.compute(r, &network))
	}
	return all
}

// visiblePart is the part of an outage that a router can answer for. It knows nothing of
// the inside of the destination's area, unless that is its own.
func (l levels) visiblePart(r int, o outage, target prefix) outage {
	inArea := l.inArea(r)
	hidden := func(router int) bool {
		return inArea[router] == infinite && target.distance(l.inArea(router)) < infinite
	}
	if o.router >= 0 && hidden(o.router) {
		o.router = -1
	}
	o.links = slices.DeleteFunc(o.links, func(link int) bool {
		return !slices.Contains(l.notIn1, link) && hidden(l.links[link].ends[0])
	})
	return o
}

// plainGraph has no overloaded router, which would cut an area in two.
func plainGraph(random *rand.Rand) *graph {
	g := randomGraph(random, false)
	for r := range g.routers {
		g.routers[r].overloaded = false
	}
	return g
}

// walkAll follows every repair, and returns the tables.
func (l levels) walkAll(t *testing.T, protection spf.Protection, counts map[tilfa.Kind]int) []tables {
	t.Helper()
	c := &checker{graph: l.graph, tables: l.computeAll(protection)}
	for r := range l.routers {
		for _, route := range c.tables[r] {
			for i, repair := range route.Repairs {
				counts[repair.Kind]++
				w, target := c.newWalker(r, route, i)
				failed := l.ports[r][route.NextHops[i].Index]
				w.outage = l.visiblePart(r, c.outageOf(r, failed, repair.Covers), target)
				if _, err := w.leave(r, route.RepairHops(repair), nil); err != nil {
					t.Fatalf("router %d, %s, repair %+v: %v\n%v\nnot in level 1: %v, not in level 2: %v",
						r, route.Destination, repair, err, l.links, l.notIn1, l.notIn2)
				}
			}
		}
	}
	return c.tables
}

var acrossLevels = map[string]struct {
	protection spf.Protection
	expected   tilfa.Kind
}{
	"link":           {tiLFA(), tilfa.TILFA},
	"node then SRLG": {tiLFA(coverNode, coverSRLG), tilfa.TILFA},
	"remote LFA":     {spf.Protection{LFA: true, RemoteLFA: true}, tilfa.RemoteLFA},
}

func TestTwoLevels(t *testing.T) {
	t.Parallel()
	for name, c := range acrossLevels {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			counts := map[tilfa.Kind]int{}
			for seed := range uint64(*graphs) {
				random := rand.New(rand.NewPCG(seed, 2))
				randomLevels(random, plainGraph(random)).walkAll(t, c.protection, counts)
			}
			t.Log(counts)
			if counts[c.expected] < *graphs {
				t.Errorf("too few repairs to mean anything: %v", counts)
			}
		})
	}
}

// With both levels alike, a prefix from beyond them is repaired as well as it would be with one level.
func TestTwinLevelsLoseNothing(t *testing.T) {
	t.Parallel()
	for name, c := range acrossLevels {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(*graphs) {
				g := plainGraph(rand.New(rand.NewPCG(seed, 3)))

				// One more router hangs off router 0, in level 2 only.
				beyond := len(g.routers)
				g.routers = append(g.routers, g.routers[0])
				g.prefixes = nil
				g.links = append(g.links, link{ends: []int{0, beyond}, metrics: []int{1, 1}})
				twinLevels := levels{graph: g.finish(), notIn1: []int{len(g.links) - 1}}

				twin := twinLevels.walkAll(t, c.protection, map[tilfa.Kind]int{})
				destination := rib.Destination{Prefix: g.address(beyond)}
				for r, single := range g.computeAll(c.protection)[:beyond] {
					for i, want := range single[destination].Repairs {
						got := twin[r][destination].Repairs[i]
						if got.Kind != want.Kind || got.Covers != want.Covers || len(got.Segments) != len(want.Segments) {
							t.Fatalf("router %d has %+v, and with one level %+v\n%v", r, got, want, g.links)
						}
					}
				}
			}
		})
	}
}
