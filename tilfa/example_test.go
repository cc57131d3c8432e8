package tilfa_test

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// S protects its traffic to a prefix on D against the failure of its next hop, X. Links cost 1 unless marked.
//
//	S ----- X ----- D  192.0.2.0/24
//	|               |
//	A --- P ==5== Q-'
func Example() {
	router := func(name rune) spf.Key { return spf.Key{ID: uint64(name)} }
	link := func(to rune, metric uint32) spf.Link { return spf.Link{To: router(to), Metric: metric} }
	prefix := netip.MustParsePrefix("192.0.2.0/24")

	var network spf.Network
	area := network.Area(spf.AreaID{})
	area.Set(router('S'), &spf.Node{Links: []spf.Link{link('X', 1), link('A', 1)}})
	area.Set(router('X'), &spf.Node{Links: []spf.Link{link('S', 1), link('D', 1)}})
	area.Set(router('A'), &spf.Node{Links: []spf.Link{link('S', 1), link('P', 1)}})
	area.Set(router('P'), &spf.Node{Links: []spf.Link{link('A', 1), link('Q', 5)}})
	area.Set(router('Q'), &spf.Node{Links: []spf.Link{link('P', 5), link('D', 1)}})
	area.Set(router('D'), &spf.Node{
		Links:    []spf.Link{link('Q', 1), link('X', 1)},
		Prefixes: []spf.Prefix{{Prefix: prefix}},
	})
	area.SetRootFromLinks(router('S'), spf.Protection{TILFA: true, TieBreakers: []spf.Cover{spf.CoverNode}})
	network.Compute()

	var plr tilfa.PLR
	plr.Run(&network, tilfa.IdealPlane())

	// The route has one next hop, and so one repair.
	repair := plr.ForRoute(network.Slot(prefix))[0]
	fmt.Println(repair.Kind, "covers", repair.Covers.Names(), "at metric", repair.Metric)
	fmt.Printf("send to %c\n", network.Hops()[repair.Hops[0]].Neighbor.ID)
	for _, segment := range repair.Segments {
		from, to := area.Key(segment.From), area.Key(segment.To)
		if segment.Link == tilfa.NodeSegment {
			fmt.Printf("node segment to %c\n", to.ID)
		} else {
			fmt.Printf("adjacency segment from %c to %c\n", from.ID, to.ID)
		}
	}

	// Output:
	// ti-lfa covers [link node] at metric 8
	// send to A
	// node segment to P
	// adjacency segment from P to Q
}
