package testnet

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Root is the router that computes.
const Root = 1

var (
	srgb = mpls.Block{{First: 16000, Last: 23999}}
	srlb = mpls.Block{{First: 100000, Last: 199999}}
)

// SR returns the SR-MPLS settings that every router has.
func SR() *srmpls.Config { return &srmpls.Config{SRGB: srgb, SRLB: srlb, MaxDepth: 10} }

// Key returns a router's name in the graph.
func Key(router int) spf.Key { return spf.Key{ID: uint64(router)} }

// Loopback returns a router's own prefix.
func Loopback(router int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 255, byte(router >> 8), byte(router)}), 32)
}

// Label returns the label of a Prefix-SID index, and so of the router with that number.
func Label(index int) mpls.Label { return srgb[0].First + mpls.Label(index) }

// AdjSID returns the label that any router has for its link to this neighbour.
func AdjSID(neighbor int) mpls.Label { return srlb[0].First + mpls.Label(neighbor) }

// Exit returns the root's way to a neighbour.
func Exit(neighbor int) *inet.Exit {
	gateway := netip.AddrFrom4([4]byte{10, 0, byte(neighbor >> 8), byte(neighbor)})
	return &inet.Exit{Interface: fmt.Sprint("to-r", neighbor), Index: neighbor, Gateway: gateway}
}

// WithSID returns the advertisement of a prefix with a Prefix-SID index.
func WithSID(prefix netip.Prefix, index int) spf.Prefix {
	return spf.Prefix{Prefix: prefix, SIDs: []spf.PrefixSID{{SID: spf.SID{Value: uint32(index)}}}}
}

// Network is one area of routers and point-to-point links.
type Network struct {
	// Protection is what the root asks for on each of its links.
	Protection spf.Protection

	graph    spf.Network
	metrics  map[int]map[int]uint32 // by the two ends of a link
	prefixes map[int][]spf.Prefix   // by router, besides its loopback
	changed  map[int]bool           // the routers that the graph has yet to hear of
}

// New returns a network in which the root is alone.
func New() *Network {
	return &Network{metrics: map[int]map[int]uint32{}, prefixes: map[int][]spf.Prefix{}, changed: map[int]bool{Root: true}}
}

// Ring returns a ring of routers whose links all have the metric 10.
func Ring(routers int) *Network {
	n := New()
	for router := 1; router <= routers; router++ {
		n.Link(router, router%routers+1, 10)
	}
	return n
}

// Link joins two routers, or changes the metric between them.
func (n *Network) Link(a, b int, metric uint32) {
	for from, to := range map[int]int{a: b, b: a} {
		if n.metrics[from] == nil {
			n.metrics[from] = map[int]uint32{}
		}
		n.metrics[from][to] = metric
		n.changed[from] = true
	}
}

// Cut removes the link between two routers.
func (n *Network) Cut(a, b int) {
	for from, to := range map[int]int{a: b, b: a} {
		delete(n.metrics[from], to)
		n.changed[from] = true
	}
}

// Advertise replaces the prefixes that a router has besides its loopback.
func (n *Network) Advertise(router int, prefixes ...spf.Prefix) {
	n.prefixes[router] = prefixes
	n.changed[router] = true
}

// Compute brings the root's shortest paths up to date. It returns the same graph each time, as an engine does.
func (n *Network) Compute() *spf.Network {
	area := n.graph.Area(spf.AreaID{})
	for _, router := range slices.Sorted(maps.Keys(n.changed)) {
		area.Set(Key(router), n.node(router))
	}
	clear(n.changed)
	area.SetRoot(Key(Root), n.hops())
	n.graph.Compute()
	return &n.graph
}

func (n *Network) node(router int) *spf.Node {
	loopback := WithSID(Loopback(router), router)
	loopback.IsNode = true
	node := &spf.Node{
		Prefixes: append([]spf.Prefix{loopback}, n.prefixes[router]...),
		SR:       &spf.SR{SRGB: srgb, SRLB: srlb, Families: inet.FamilySet{inet.IPv4: true}, Algorithms: srmpls.Algorithms},
	}
	for _, neighbor := range slices.Sorted(maps.Keys(n.metrics[router])) {
		link := spf.Link{To: Key(neighbor), Metric: n.metrics[router][neighbor], AdjSIDs: adjSIDs(neighbor)}
		node.Links = append(node.Links, link)
	}
	return node
}

func (n *Network) hops() []spf.Hop {
	var hops []spf.Hop
	for _, neighbor := range slices.Sorted(maps.Keys(n.metrics[Root])) {
		hops = append(hops, spf.Hop{
			Neighbor:   Key(neighbor),
			Via:        Key(neighbor),
			Metric:     n.metrics[Root][neighbor],
			Exits:      [2]*inet.Exit{inet.IPv4: Exit(neighbor)},
			AdjSIDs:    adjSIDs(neighbor),
			Protection: n.Protection,
		})
	}
	return hops
}

func adjSIDs(neighbor int) []spf.AdjSID {
	return []spf.AdjSID{{Neighbor: Key(neighbor), Label: AdjSID(neighbor), Protected: true}}
}

// Describe writes next hops for a test to compare, as in "to-r2 16003, to-r4".
func Describe(hops []rib.NextHop) string {
	var parts []string
	for _, hop := range hops {
		parts = append(parts, strings.TrimSpace(hop.Interface+" "+hop.Labels.String()))
	}
	return strings.Join(parts, ", ")
}
