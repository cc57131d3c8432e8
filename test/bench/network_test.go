//go:build kernel

package bench

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/srmpls/mpls"
)

var srgb = mpls.Range{First: 16000, Last: 65000}

const firstAdjSID = 15000

type edge struct{ to, metric int }

// network is the routers that are played.
type network struct {
	name     string
	edges    [][]edge
	prefixes int // of each router
	// algorithms is how many Flexible Algorithms its routers take part in. They then have one prefix each.
	algorithms int
	// policies is set if its links have attributes for SR policies.
	policies bool
}

func (n *network) connect(a, b, metric int) {
	if a != b && !slices.ContainsFunc(n.edges[a], func(e edge) bool { return e.to == b }) {
		n.edges[a], n.edges[b] = append(n.edges[a], edge{b, metric}), append(n.edges[b], edge{a, metric})
	}
}

// generate makes a twisted torus with random metrics, and a costly shortcut for every ten routers.
func generate(size int) *network {
	n := &network{name: fmt.Sprint(size), edges: make([][]edge, size), prefixes: 1}
	random := rand.New(rand.NewPCG(1, 1))
	for i := range size {
		n.connect(i, (i+1)%size, 1+random.IntN(100))
		n.connect(i, (i+int(math.Sqrt(float64(size))))%size, 1+random.IntN(100))
	}
	for range size / 10 {
		n.connect(random.IntN(size), random.IntN(size), 50+random.IntN(350))
	}
	return n
}

// readMap reads a file of ../shared/topologies.
func readMap(name string, data []byte) *network {
	n := &network{prefixes: 1}
	for line := range strings.Lines(string(data)) {
		var label string
		var from, to, metric, bandwidth int
		if count, _ := fmt.Sscanf(line, "NODES %d", &from); count == 1 {
			n.name = fmt.Sprintf("%s (%d)", name, from)
			n.edges = make([][]edge, from)
		} else if count, _ := fmt.Sscan(line, &label, &from, &to, &metric, &bandwidth); count == 5 {
			n.connect(from, to, min(metric, 1<<14))
		}
	}
	return n
}

var played = netip.MustParsePrefix("172.16.0.0/12")

// index is the SID of one of a router's prefixes. The lab's own routers have those below 2000, and 2000 more for each
// Flexible Algorithm. With those, the nth SID is that of the only prefix in the nth of them.
func (n *network) index(node, nth int) uint32 {
	return uint32(2000*(1+n.algorithms) + node + nth*len(n.edges))
}

func (n *network) address(node, nth int) netip.Addr {
	first := played.Addr().As4()
	return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, binary.BigEndian.Uint32(first[:])+n.index(node, nth))))
}
