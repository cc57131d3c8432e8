package spf_test

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/spf"
)

// Router 1 has two equal paths to a prefix on router 4, until router 2 fails.
//
//	1 --10-- 2
//	|        |
//	5        10
//	|        |
//	3 --15-- 4  192.0.2.0/24
func Example() {
	router := func(id uint64) spf.Key { return spf.Key{ID: id} }
	link := func(to uint64, metric uint32) spf.Link { return spf.Link{To: router(to), Metric: metric} }
	prefix := netip.MustParsePrefix("192.0.2.0/24")

	var network spf.Network
	area := network.Area(spf.AreaID{})
	area.Set(router(1), &spf.Node{Links: []spf.Link{link(2, 10), link(3, 5)}})
	area.Set(router(2), &spf.Node{Links: []spf.Link{link(1, 10), link(4, 10)}})
	area.Set(router(3), &spf.Node{Links: []spf.Link{link(1, 5), link(4, 15)}})
	area.Set(router(4), &spf.Node{
		Links:    []spf.Link{link(2, 10), link(3, 15)},
		Prefixes: []spf.Prefix{{Prefix: prefix, Metric: 1}},
	})
	area.SetRootFromLinks(router(1), spf.Protection{})
	network.Compute()

	fmt.Println("router 4 is at distance", area.Tree.Distance[area.Find(router(4))])
	printRoute := func() {
		route := network.Route(prefix)
		for _, hop := range network.Members(route.Hops) {
			fmt.Println(prefix, "metric", route.Metric, "by router", network.Hops()[hop].Neighbor.ID)
		}
	}
	printRoute()

	fmt.Println("router 2 fails")
	area.Set(router(2), nil)
	network.Compute()
	printRoute()

	// Output:
	// router 4 is at distance 20
	// 192.0.2.0/24 metric 21 by router 2
	// 192.0.2.0/24 metric 21 by router 3
	// router 2 fails
	// 192.0.2.0/24 metric 21 by router 3
}
