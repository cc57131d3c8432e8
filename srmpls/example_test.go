package srmpls_test

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/tilfa"
)

// Router 1 labels its traffic to router 6, and repairs it when router 2 fails. Links cost 1 unless marked.
//
//	1 ----- 2 ----- 6
//	|               |
//	3 --- 4 ==5== 5-'
//
// Router N has the loopback 10.0.0.N with the index N, and an SRGB that starts at N0000. Its Adj-SID towards
// router M is the label 90NM.
func Example() {
	key := func(n int) spf.Key { return spf.Key{ID: uint64(n)} }
	loopback := func(n int) netip.Prefix { return netip.MustParsePrefix(fmt.Sprintf("10.0.0.%d/32", n)) }
	srgb := func(n int) mpls.Block {
		return mpls.Block{{First: mpls.Label(10000 * n), Last: mpls.Label(10000*n + 999)}}
	}

	var network spf.Network
	area := network.Area(spf.AreaID{})
	addRouter := func(n int, metrics map[int]uint32) {
		sids := []spf.PrefixSID{{SID: spf.SID{Value: uint32(n)}}}
		node := &spf.Node{
			SR:       &spf.SR{SRGB: srgb(n), Families: inet.FamilySet{inet.IPv4: true}, Algorithms: srmpls.Algorithms},
			Prefixes: []spf.Prefix{{Prefix: loopback(n), IsNode: true, SIDs: sids}},
		}
		for m, metric := range metrics {
			adjSID := spf.AdjSID{Neighbor: key(m), Label: mpls.Label(9000 + 10*n + m), Family: inet.IPv4}
			node.Links = append(node.Links, spf.Link{To: key(m), Metric: metric, AdjSIDs: []spf.AdjSID{adjSID}})
		}
		area.Set(key(n), node)
	}
	addRouter(1, map[int]uint32{2: 1, 3: 1})
	addRouter(2, map[int]uint32{1: 1, 6: 1})
	addRouter(3, map[int]uint32{1: 1, 4: 1})
	addRouter(4, map[int]uint32{3: 1, 5: 5})
	addRouter(5, map[int]uint32{4: 5, 6: 1})
	addRouter(6, map[int]uint32{5: 1, 2: 1})
	area.SetRootFromLinks(key(1), spf.Protection{TILFA: true, TieBreakers: []spf.Cover{spf.CoverNode}})
	network.Compute()

	// The ordinary label is index 6 in the SRGB of the next hop.
	route := network.Route(loopback(6))
	next := network.Hops()[network.Members(route.Hops)[0]]
	stack, _ := srmpls.AppendLabel(nil, route, route.Best.SIDs[0].SID, area, next.Node)
	fmt.Println("primary: to router", next.Neighbor.ID, "with", stack)

	// The repair is index 4 as router 3 reads it, router 4's Adj-SID towards 5, and index 6 as
	// router 5 reads it.
	plane := srmpls.NewPlane(&network, &srmpls.Config{SRGB: srgb(1), MaxDepth: 10})
	var plr tilfa.PLR
	plr.Run(&network, plane)
	slot := network.Slot(loopback(6))
	repair := plr.ForRoute(slot)[0]
	stack, _ = plane.RepairStack(slot, repair, repair.Hops[0])
	fmt.Println("repair: to router", network.Hops()[repair.Hops[0]].Neighbor.ID, "with", stack)

	// Output:
	// primary: to router 2 with 20006
	// repair: to router 3 with 30004/9045/50006
}
