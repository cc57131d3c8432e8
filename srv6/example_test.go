package srv6_test

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
	"github.com/segue-routing/segue/tilfa"
)

// Router 1 repairs its traffic to router 6 when router 2 fails. Links cost 1 unless marked.
//
//	1 ----- 2 ----- 6
//	|               |
//	3 --- 4 ==5== 5-'
//
// Router N has the locator fc00:0:N::/48. In it are an End SID with the function 1, an End.DT6 SID with d6,
// and towards each neighbour M an End.X SID with eM.
func Example() {
	key := func(n int) spf.Key { return spf.Key{ID: uint64(n)} }
	locator := func(n int) netip.Prefix { return netip.MustParsePrefix(fmt.Sprintf("fc00:0:%d::/48", n)) }
	sid := func(n, function int, does endpoint.Function) spf.SRv6SID {
		address := netip.MustParseAddr(fmt.Sprintf("fc00:0:%d:%x::", n, function))
		return spf.SRv6SID{Address: address, Behavior: does.With(0)}
	}

	var network spf.Network
	area := network.Area(spf.AreaID{})
	addRouter := func(n int, metrics map[int]uint32) {
		sids := []spf.SRv6SID{sid(n, 1, endpoint.End), sid(n, 0xd6, endpoint.EndDT6)}
		node := &spf.Node{
			SRv6:     &spf.SRv6{Depths: srv6.OwnDepths},
			Prefixes: []spf.Prefix{{Prefix: locator(n), Origin: &spf.PrefixOrigin{Locator: &spf.Locator{SIDs: sids}}}},
		}
		for m, metric := range metrics {
			endX := spf.EndX{SRv6SID: sid(n, 0xe0+m, endpoint.EndX), Link: int32(len(node.Links)), Neighbor: key(m)}
			node.SRv6.EndX = append(node.SRv6.EndX, endX)
			node.Links = append(node.Links, spf.Link{To: key(m), Metric: metric})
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

	plane := srv6.NewPlane(&network, nil)
	var plr tilfa.PLR
	plr.Run(&network, plane)
	repair := plr.ForRoute(network.Slot(locator(6)))[0]

	// The repair list is a node segment to 4 and an adjacency segment from 4 to 5. Router 4's End.X SID does
	// for both, since it is routed to router 4. Router 5 then takes off the outer header.
	hop := &network.Hops()[repair.Hops[0]]
	list, _ := plane.List(hop, repair.Segments)
	fmt.Println("to router", hop.Neighbor.ID, "with", list.SIDs)

	// Output:
	// to router 3 with [fc00:0:4:e5:: fc00:0:5:d6::]
}
