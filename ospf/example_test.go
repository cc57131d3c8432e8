package ospf_test

import (
	"fmt"
	"log"
	"net/netip"

	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
)

// Three OSPFv2 routers form a triangle in the backbone. The direct link from A to C costs more than the way round.
//
//	A --10-- B --10-- C  198.51.100.0/24
//	'-------50--------'
func Example() {
	id := func(text string) packet.ID { return packet.IDFrom(netip.MustParseAddr(text)) }
	a := id("192.0.2.1")
	b := id("192.0.2.2")
	c := id("192.0.2.3")
	link := func(to packet.ID, metric uint16) *packet.Link {
		return &packet.Link{Type: packet.PointToPoint, ID: to, Metric: metric}
	}
	prefix := netip.MustParsePrefix("198.51.100.0/24")
	stub := &packet.Link{Type: packet.Stub, ID: packet.IDFrom(prefix.Addr()), Data: packet.Mask(prefix), Metric: 1}

	const backbone = 0
	format := packet.Format{Version: packet.V2, IPv4: true}
	database := ospf.NewDatabase(format)
	for router, links := range map[packet.ID]packet.TLVs{
		a: {link(b, 10), link(c, 50)},
		b: {link(a, 10), link(c, 10)},
		c: {link(a, 50), link(b, 10), stub},
	} {
		key := format.Key(packet.Form{Kind: packet.RouterLSA}, packet.AreaScope, router, router)
		lsa := format.BuildLSA(packet.Header{Key: key, Sequence: packet.InitialSequence}, packet.Body{TLVs: links})
		if err := database.Add(backbone, lsa); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println("routers:", database.Routers())

	network, err := database.ShortestPaths(a)
	if err != nil {
		log.Fatal(err)
	}
	route := network.Route(prefix)
	for _, index := range network.Members(route.Hops) {
		neighbor, _ := ospf.RouterID(network.Hops()[index].Neighbor)
		fmt.Println(route.Prefix, "at metric", route.Metric, "via", neighbor)
	}

	// Output:
	// routers: [192.0.2.1 192.0.2.2 192.0.2.3]
	// 198.51.100.0/24 at metric 21 via 192.0.2.2
}
