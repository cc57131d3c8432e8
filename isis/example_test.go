package isis_test

import (
	"fmt"
	"log"
	"net/netip"

	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/isis/packet"
)

// Router 1 reaches a prefix on router 3 by way of router 2, until router 2 sets its overload bit.
//
//	1 --10-- 2 --10-- 3  192.0.2.0/24
//	 `-------50------'
func Example() {
	router := func(n byte) packet.SystemID { return packet.SystemID{5: n} }
	link := func(to byte, metric uint32) packet.Neighbor {
		return packet.Neighbor{ID: packet.NodeID{System: router(to)}, Metric: metric}
	}
	newLSP := func(from byte, links ...packet.Neighbor) *packet.LSP {
		id := packet.NodeID{System: router(from)}.LSP(0)
		return &packet.LSP{
			Header:   packet.Header{Type: packet.L2LSP},
			LSPEntry: packet.LSPEntry{ID: id, Sequence: 1, Lifetime: 1200},
			Flags:    packet.LSPLevel1 | packet.LSPLevel2,
			TLVs:     packet.TLVs{packet.Neighbors{Neighbors: links}},
		}
	}
	prefix := netip.MustParsePrefix("192.0.2.0/24")

	lsp1 := newLSP(1, link(2, 10), link(3, 50))
	lsp2 := newLSP(2, link(1, 10), link(3, 10))
	lsp3 := newLSP(3, link(1, 50), link(2, 10))
	lsp3.TLVs = append(lsp3.TLVs, packet.Prefixes{Prefixes: []packet.Prefix{{Prefix: prefix, Metric: 1}}})

	database := isis.NewDatabase()
	add := func(lsp *packet.LSP) {
		if err := database.Add(lsp); err != nil {
			log.Fatal(err)
		}
	}
	printRoute := func() {
		network, err := database.ShortestPaths(router(1))
		if err != nil {
			log.Fatal(err)
		}
		route := network.Route(prefix)
		for _, hop := range network.Members(route.Hops) {
			neighbor, _ := isis.RouterID(network.Hops()[hop].Neighbor)
			fmt.Println(prefix, "metric", route.Metric, "via", neighbor)
		}
	}

	add(lsp1)
	add(lsp2)
	add(lsp3)
	fmt.Println(database.Routers())
	printRoute()

	lsp2.Sequence++
	lsp2.Flags |= packet.LSPOverload
	add(lsp2)
	printRoute()

	// Output:
	// [0000.0000.0001 0000.0000.0002 0000.0000.0003]
	// 192.0.2.0/24 metric 21 via 0000.0000.0002
	// 192.0.2.0/24 metric 51 via 0000.0000.0003
}
