package oracle

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// infinite is the distance to where no path leads.
const infinite = 1 << 40

// graph is a network as plain data. Routers, links and prefixes are known by their indexes.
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
	reverse []int // on a LAN, from it to each end (RFC 8500 3.3); none for zeros
	lan     bool
	srlgs   []uint32
}

// towards returns the metric from a LAN to one of its routers. It is zero on a wire.
func (l link) towards(router int) int {
	if l.reverse == nil {
		return 0
	}
	return l.reverse[slices.Index(l.ends, router)]
}

// prefix is a destination, on one router or several.
type prefix struct {
	owners  []int
	metrics []int // at each owner
	index   int   // of its SID; zero for none
}

// withoutSID is the prefix as plain IP traffic sees it.
func (p prefix) withoutSID() prefix { return prefix{owners: p.owners, metrics: p.metrics} }

// port is a way from a router to one neighbour.
type port struct{ link, from, to, metric int }

// prefixNumber is the inverse of address.
func prefixNumber(p netip.Prefix) int {
	if p.Addr().Is6() {
		return int(wordsOf(p.Addr())[2]) - 1
	}
	return int(p.Addr().As4()[2])<<8 | int(p.Addr().As4()[3])
}

// address returns the address of the prefix with a number.
func (g *graph) address(p int) netip.Prefix {
	if g.endpoints != nil {
		return g.address6(p)
	}
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 0, byte(p >> 8), byte(p)}), 32)
}

// family returns that of all the graph's prefixes.
func (g *graph) family() inet.Family { return inet.FamilyOf(g.address(0).Addr()) }

// finish gives every router a loopback, with the router's own number, and lists the ports.
func (g *graph) finish() *graph {
	loopbacks := make([]prefix, len(g.routers))
	for r := range loopbacks {
		loopbacks[r] = prefix{owners: []int{r}, metrics: []int{0}}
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
					g.ports[from] = append(g.ports[from], port{link: l, from: from, to: to, metric: link.metrics[i] + link.towards(to)})
				}
			}
		}
	}
	return g
}

// outage is what has failed.
type outage struct {
	links         []int
	router        int // or -1
	detached, lan int // one router's attachment to a LAN, or -1
}

var noOutage = outage{router: -1, detached: -1}

// cuts reports whether a port is lost, or is outside the slice that its graph stands for.
func (o outage) cuts(p port) bool {
	detached := p.link == o.lan && (p.from == o.detached || p.to == o.detached)
	return p.metric == infinite || detached || p.to == o.router || slices.Contains(o.links, p.link)
}

// distances returns the distance from one router to each during an outage, by Bellman and Ford's method.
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

// distance returns the distance to the prefix, given those to the routers.
func (p prefix) distance(toRouters []int) int {
	best := infinite
	for i, owner := range p.owners {
		best = min(best, toRouters[owner]+p.metrics[i])
	}
	return best
}

// withNearestOwners keeps the owners that the shortest paths lead to.
func (p prefix) withNearestOwners(toRouters []int) (only prefix) {
	for i, owner := range p.owners {
		if toRouters[owner]+p.metrics[i] == p.distance(toRouters) {
			only.owners = append(only.owners, owner)
			only.metrics = append(only.metrics, p.metrics[i])
		}
	}
	return only
}
