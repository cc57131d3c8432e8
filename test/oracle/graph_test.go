package oracle

import (
	"bufio"
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const infinite = 1 << 40

// graph is a network as plain data.
type graph struct {
	routers   []router
	links     []link
	prefixes  []prefix
	ports     [][]port       // by router
	endpoints []endpointKind // by router; none without SRv6
}

type router struct {
	overloaded bool
	srgb       mpls.Block // none without SR
	lastHop    spf.LastHop
}

// link is a wire, or with lan set a LAN of any number of routers.
type link struct {
	ends    []int
	metrics []int // from each end
	lan     bool
	srlgs   []uint32
}

type prefix struct {
	owners  []int
	metrics []int
	index   int // zero for no SID
}

// bare is the prefix as plain IP traffic sees it.
func (p prefix) bare() prefix { return prefix{owners: p.owners, metrics: p.metrics} }

// port is a way from a router to one neighbour.
type port struct{ link, from, to, metric int }

// prefixNumber is the inverse of address.
func prefixNumber(p netip.Prefix) int {
	if p.Addr().Is6() {
		return int(wordsOf(p.Addr())[2]) - 1
	}
	return int(p.Addr().As4()[2])<<8 | int(p.Addr().As4()[3])
}

func (g *graph) address(p int) netip.Prefix {
	if g.endpoints != nil {
		return g.address6(p)
	}
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 0, byte(p >> 8), byte(p)}), 32)
}

// finish gives every router a loopback, with the router's own number, and lists the ports.
func (g *graph) finish() *graph {
	loopbacks := make([]prefix, len(g.routers))
	for r := range loopbacks {
		loopbacks[r] = (prefix{owners: []int{r}, metrics: []int{0}})
		if g.routers[r].srgb != nil {
			loopbacks[r].index = r + 1
		}
	}
	g.prefixes = append(loopbacks, g.prefixes...)
	g.ports = make([][]port, len(g.routers))
	for l, link := range g.links {
		for i, from := range link.ends {
			for j, to := range link.ends {
				if i != j {
					g.ports[from] = append(g.ports[from], port{l, from, to, link.metrics[i]})
				}
			}
		}
	}
	return g
}

// randomGraph has LANs, parallel links, asymmetric metrics, much ECMP, SRLGs, overloaded routers, differing
// SRGBs, and anycast and unlabelled prefixes. With gaps, some routers have no SR or too small an SRGB.
func randomGraph(random *rand.Rand, gaps bool) *graph {
	g := &graph{}
	n := 4 + random.IntN(9)
	for range n {
		first := mpls.Label(10000 * (1 + random.IntN(3)))
		r := router{overloaded: random.IntN(12) == 0, srgb: mpls.Block{{First: first, Last: first + 999}}, lastHop: spf.LastHop(random.IntN(3))}
		if luck := random.IntN(8); gaps && luck == 0 {
			r.srgb = nil
		} else if gaps && luck == 1 {
			r.srgb[0].Last = first + mpls.Label(n)
		}
		g.routers = append(g.routers, r)
	}
	spread := []int{1, 3, 30}[random.IntN(3)]
	for i := range n + random.IntN(n) {
		l := link{ends: random.Perm(n)[:2]}
		if i < n-1 {
			l.ends = []int{i + 1, random.IntN(i + 1)}
		} else if l.lan = random.IntN(4) == 0; l.lan {
			l.ends = random.Perm(n)[:2+random.IntN(3)]
		}
		l.metrics = slices.Repeat([]int{1 + random.IntN(spread)}, len(l.ends))
		if random.IntN(3) == 0 {
			l.metrics[0] = 1 + random.IntN(spread)
		}
		for !l.lan && random.IntN(3) == 0 {
			l.srlgs = append(l.srlgs, random.Uint32N(3))
		}
		g.links = append(g.links, l)
	}
	for i := range 4 {
		p := prefix{owners: random.Perm(n)[:1+random.IntN(3)], index: (i % 2) * (100 + i)}
		for _, owner := range p.owners {
			p.metrics = append(p.metrics, random.IntN(2))
			if g.routers[owner].srgb.Size() < 1000 {
				p.index = 0
			}
		}
		g.prefixes = append(g.prefixes, p)
	}
	return g.finish()
}

// readGraph reads a file of ../shared/topologies.
func readGraph(t *testing.T, data []byte) *graph {
	g := &graph{}
	unpaired := map[[2]int][]int{}
	for lines := bufio.NewScanner(bytes.NewReader(data)); lines.Scan(); {
		var label string
		var from, to, metric, bandwidth int
		if n, _ := fmt.Sscanf(lines.Text(), "NODES %d", &from); n == 1 {
			g.routers = slices.Repeat([]router{{srgb: mpls.Block{{First: 16000, Last: 23999}}}}, from)
		} else if n, _ := fmt.Sscan(lines.Text(), &label, &from, &to, &metric, &bandwidth); n < 5 {
			continue
		} else if waiting := unpaired[[2]int{to, from}]; len(waiting) > 0 {
			g.links = append(g.links, link{ends: []int{from, to}, metrics: []int{metric, waiting[0]}})
			unpaired[[2]int{to, from}] = waiting[1:]
		} else {
			unpaired[[2]int{from, to}] = append(unpaired[[2]int{from, to}], metric)
		}
	}
	if len(g.links) < len(g.routers)-1 {
		t.Fatalf("%d links for %d routers", len(g.links), len(g.routers))
	}
	return g.finish()
}

// outage is what has failed.
type outage struct {
	links         []int
	router        int // or -1
	detached, lan int // one router's attachment to a LAN, or -1
}

var nothing = outage{router: -1, detached: -1}

func (o outage) cuts(p port) bool {
	return p.to == o.router || slices.Contains(o.links, p.link) || p.link == o.lan && (p.from == o.detached || p.to == o.detached)
}

// distances is Bellman and Ford's method, from one router.
func (g *graph) distances(source int, o outage) []int {
	d := slices.Repeat([]int{infinite}, len(g.routers))
	d[source] = 0
	for work := []int{source}; len(work) > 0; work = work[1:] {
		for _, p := range g.ports[work[0]] {
			if through := d[work[0]] + p.metric; through < d[p.to] && !o.cuts(p) {
				d[p.to] = through
				if !g.routers[p.to].overloaded {
					work = append(work, p.to)
				}
			}
		}
	}
	return d
}

func (p prefix) distance(toRouters []int) int {
	best := infinite
	for i, owner := range p.owners {
		best = min(best, toRouters[owner]+p.metrics[i])
	}
	return best
}

// best keeps the owners that the shortest paths lead to.
func (p prefix) best(toRouters []int) (only prefix) {
	for i, owner := range p.owners {
		if toRouters[owner]+p.metrics[i] == p.distance(toRouters) {
			only.owners = append(only.owners, owner)
			only.metrics = append(only.metrics, p.metrics[i])
		}
	}
	return only
}
