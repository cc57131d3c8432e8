package oracle

import (
	"flag"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

const (
	coverLink      = spf.CoverLink
	coverInterface = spf.CoverInterface
	coverNode      = spf.CoverNode
	coverSRLG      = spf.CoverSRLG
)

// The defaults keep go test quick. make test asks for more.
var (
	graphs  = flag.Int("graphs", 100, "random graphs for each kind of protection")
	largest = flag.Int("largest", 50, "routers in the largest ISP map to judge")
)

func tiLFA(tieBreakers ...spf.Cover) spf.Protection {
	return spf.Protection{TILFA: true, TieBreakers: tieBreakers}
}

func TestRandomGraphs(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name       string
		protection spf.Protection
		partialSR  bool
		expected   tilfa.Kind
	}{
		{"link", tiLFA(), false, tilfa.TILFA},
		{"node", tiLFA(coverNode), false, tilfa.TILFA},
		{"node then SRLG", tiLFA(coverNode, coverSRLG), false, tilfa.TILFA},
		{"SRLG then node", tiLFA(coverSRLG, coverNode), false, tilfa.TILFA},
		{"routers without SR", tiLFA(coverNode, coverSRLG), true, tilfa.TILFA},
		{"every kind, without SR", spf.Protection{LFA: true, RemoteLFA: true, TILFA: true}, true, tilfa.TILFA},
		{"LFA", spf.Protection{LFA: true}, true, tilfa.LFA},
		{"remote LFA", spf.Protection{LFA: true, RemoteLFA: true}, true, tilfa.RemoteLFA},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			counts := map[tilfa.Kind]int{}
			for seed := range uint64(*graphs) {
				g := randomGraph(rand.New(rand.NewPCG(seed, 1)), c.partialSR)
				check := checker{graph: g, t: t, protection: c.protection, complete: !c.partialSR, counts: counts}
				check.shortest = check.complete && seed%4 == 0
				check.checkAll()
			}
			t.Log(counts)
			if counts[c.expected] < *graphs {
				t.Errorf("too few repairs to mean anything: %v", counts)
			}
		})
	}
}

func TestLANsWithReverseMetrics(t *testing.T) {
	t.Parallel()
	for _, protection := range []spf.Protection{tiLFA(), tiLFA(coverNode, coverSRLG), {LFA: true, RemoteLFA: true}} {
		counts := map[tilfa.Kind]int{}
		for seed := range uint64(*graphs) {
			random := rand.New(rand.NewPCG(seed, 7))
			g := randomGraph(random, false)
			for i := range g.links {
				for range g.links[i].ends {
					if g.links[i].lan {
						g.links[i].reverse = append(g.links[i].reverse, random.IntN(2)*random.IntN(20))
					}
				}
			}
			g.prefixes = g.prefixes[len(g.routers):] // finish adds the loopbacks again.
			check := checker{graph: g.finish(), t: t, protection: protection, complete: protection.TILFA, counts: counts}
			check.checkAll()
		}
		if counts[tilfa.TILFA]+counts[tilfa.LFA] < *graphs {
			t.Errorf("too few repairs to mean anything: %v", counts)
		}
	}
}

func TestISPTopologies(t *testing.T) {
	t.Parallel()
	protections := map[string]spf.Protection{"link": tiLFA(), "node": tiLFA(coverNode), "SRv6": tiLFA(coverNode)}
	for _, file := range testenv.Shared(t, "topologies/*/*.graph") {
		for name, protection := range protections {
			g := readGraph(t, testenv.Read(t, file))
			counts := map[tilfa.Kind]int{}
			if len(g.routers) > *largest {
				break
			}
			t.Run(filepath.Base(file)+"/"+name, func(t *testing.T) {
				t.Parallel()
				if name == "SRv6" {
					g = g.withSRv6(rand.New(rand.NewPCG(uint64(len(g.links)), 6)), false)
				}
				check := checker{graph: g, t: t, protection: protection, complete: true, counts: counts}
				check.checkAll()
				t.Log(counts)
			})
		}
	}
}
