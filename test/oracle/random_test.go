package oracle

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// randomGraph has LANs, parallel links, asymmetric metrics, much ECMP, SRLGs, overloaded routers, differing
// SRGBs, and anycast and unlabelled prefixes. With partialSR, some routers have no SR or too small an SRGB.
func randomGraph(random *rand.Rand, partialSR bool) *graph {
	g := &graph{}
	routers := 4 + random.IntN(9)
	for range routers {
		g.routers = append(g.routers, randomRouter(random, routers, partialSR))
	}

	// The smaller the range of metrics, the more ECMP there is.
	maxMetrics := []int{1, 3, 30}
	maxMetric := maxMetrics[random.IntN(len(maxMetrics))]
	for number := range routers + random.IntN(routers) {
		g.links = append(g.links, randomLink(random, number, routers, maxMetric))
	}

	for number := range 4 {
		g.prefixes = append(g.prefixes, g.randomPrefix(random, number))
	}
	return g.finish()
}

const fullSRGBSize = 1000

func randomRouter(random *rand.Rand, routers int, partialSR bool) router {
	first := mpls.Label(10000 * (1 + random.IntN(3)))
	r := router{
		overloaded: random.IntN(12) == 0,
		srgb:       mpls.Block{{First: first, Last: first + fullSRGBSize - 1}},
		lastHop:    spf.LastHop(random.IntN(3)),
	}
	switch draw := random.IntN(8); {
	case partialSR && draw == 0:
		r.srgb = nil
	case partialSR && draw == 1:
		r.srgb[0].Last = first + mpls.Label(routers) // enough for the loopbacks only
	}
	return r
}

// randomLink returns the link with a number. The first links make a tree, so that the graph is connected.
func randomLink(random *rand.Rand, number, routers, maxMetric int) link {
	l := link{ends: random.Perm(routers)[:2]}
	if number < routers-1 {
		l.ends = []int{number + 1, random.IntN(number + 1)}
	} else if random.IntN(4) == 0 {
		l.lan = true
		l.ends = random.Perm(routers)[:2+random.IntN(3)]
	}

	l.metrics = slices.Repeat([]int{1 + random.IntN(maxMetric)}, len(l.ends))
	if random.IntN(3) == 0 {
		l.metrics[0] = 1 + random.IntN(maxMetric)
	}
	for !l.lan && random.IntN(3) == 0 {
		l.srlgs = append(l.srlgs, random.Uint32N(3))
	}
	return l
}

// randomPrefix returns a prefix of up to three routers. One with an odd number has a SID, if all its
// owners can have it.
func (g *graph) randomPrefix(random *rand.Rand, number int) prefix {
	p := prefix{owners: random.Perm(len(g.routers))[:1+random.IntN(3)]}
	if number%2 == 1 {
		p.index = 100 + number
	}
	for _, owner := range p.owners {
		p.metrics = append(p.metrics, random.IntN(2))
		if g.routers[owner].srgb.Size() < fullSRGBSize {
			p.index = 0
		}
	}
	return p
}

// readGraph reads a file of ../shared/topologies, which has a line for each direction of each link.
func readGraph(t *testing.T, data []byte) *graph {
	g := &graph{}
	unpaired := map[[2]int][]int{} // the metrics of the directions whose reverse is still to come
	for line := range strings.Lines(string(data)) {
		var routers int
		if fields, _ := fmt.Sscanf(line, "NODES %d", &routers); fields == 1 {
			g.routers = slices.Repeat([]router{{srgb: mpls.Block{{First: 16000, Last: 23999}}}}, routers)
			continue
		}

		var label string
		var from, to, metric, bandwidth int
		if fields, _ := fmt.Sscan(line, &label, &from, &to, &metric, &bandwidth); fields < 5 {
			continue
		}
		forward, reverse := [2]int{from, to}, [2]int{to, from}
		if waiting := unpaired[reverse]; len(waiting) > 0 {
			g.links = append(g.links, link{ends: []int{from, to}, metrics: []int{metric, waiting[0]}})
			unpaired[reverse] = waiting[1:]
		} else {
			unpaired[forward] = append(unpaired[forward], metric)
		}
	}
	if len(g.links) < len(g.routers)-1 {
		t.Fatalf("%d links for %d routers", len(g.links), len(g.routers))
	}
	return g.finish()
}
