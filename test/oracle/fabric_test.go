package oracle

import (
	"math/rand/v2"
	"testing"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// randomFabric returns a Clos of two or three tiers, in which a few links are missing, doubled, dearer or in an SRLG.
// Nearly all its routes have several next hops, which few in a randomGraph do.
func randomFabric(random *rand.Rand, partialSR bool) *graph {
	g := &graph{}
	var below []int
	for range 2 + random.IntN(2) {
		var tier []int
		for range 2 + random.IntN(3) {
			tier = append(tier, len(g.routers))
			g.routers = append(g.routers, randomRouter(random, 12, partialSR))
		}
		for _, a := range tier {
			for _, b := range below {
				g.links = append(g.links, randomFabricLinks(random, a, b)...)
			}
		}
		below = tier
	}
	for number := range 4 {
		g.prefixes = append(g.prefixes, g.randomPrefix(random, number))
	}
	return g.finish()
}

func randomFabricLinks(random *rand.Rand, a, b int) []link {
	l := link{ends: []int{a, b}, metrics: []int{2, 2}}
	switch random.IntN(20) {
	case 0:
		return nil
	case 1:
		return []link{l, l}
	case 2, 3:
		l.metrics[random.IntN(2)] = 1 + random.IntN(6)
	case 4, 5:
		l.srlgs = []uint32{1}
	}
	return []link{l}
}

func TestRandomFabrics(t *testing.T) {
	t.Parallel()
	protections := []spf.Protection{tiLFA(), tiLFA(coverNode), tiLFA(coverSRLG, coverNode)}
	for _, name := range []string{"complete", "routers without SR", "SRv6"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			counts := map[tilfa.Kind]int{}
			partialSR := name == "routers without SR"
			for seed := range uint64(*graphs) {
				random := rand.New(rand.NewPCG(seed, 10))
				g := randomFabric(random, partialSR)
				if name == "SRv6" {
					g = g.withSRv6(random, false)
				}
				check := checker{graph: g, t: t, protection: protections[seed%3], complete: !partialSR, counts: counts}
				check.shortest = name == "complete" && seed%4 == 0
				check.checkAll()
			}
			t.Log(counts)
			if counts[tilfa.EqualCost] < *graphs || counts[tilfa.TILFA] < *graphs {
				t.Errorf("too few repairs to mean anything: %v", counts)
			}
		})
	}
}
