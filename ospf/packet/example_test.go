package packet_test

import (
	"encoding/hex"
	"fmt"
	"log"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/ospf/packet"
)

// Build an OSPFv2 router-LSA with a link and a loopback address, and an update that carries it.
func Example() {
	r1 := packet.IDFrom(netip.MustParseAddr("192.0.2.1"))
	r2 := packet.IDFrom(netip.MustParseAddr("192.0.2.2"))
	address := netip.MustParseAddr("198.51.100.1")

	format := packet.Format{Version: packet.V2, IPv4: true}
	header := packet.Header{
		Key:      format.Key(packet.Form{Kind: packet.RouterLSA}, packet.AreaScope, r1, r1),
		Sequence: packet.InitialSequence,
	}
	lsa := format.BuildLSA(header, packet.Body{TLVs: packet.TLVs{
		&packet.Link{Type: packet.PointToPoint, ID: r2, Data: packet.IDFrom(address), Metric: 10},
		&packet.Link{Type: packet.Stub, ID: r1, Data: 0xffffffff},
	}})
	update := &packet.Packet{Version: packet.V2, Type: packet.UpdateType, Router: r1, LSAs: []packet.LSA{lsa}}

	data := update.Encode(address, packet.V2.AllSPFRouters())
	lsaAt := len(data) - int(lsa.Length)
	fmt.Printf("update %x\n", data[:lsaAt])
	fmt.Printf("LSA    %x\n", data[lsaAt:])
	// Output:
	// update 0204004cc00002010000000048a00000000000000000000000000001
	// LSA    00000001c0000201c0000201800000013c91003000000002c0000202c63364010100000ac0000201ffffffff03000000
}

// Decode an update, and read the body of its LSA.
func ExampleDecode() {
	data, _ := hex.DecodeString("0204004cc00002010000000048a00000000000000000000000000001" +
		"00000001c0000201c0000201800000013c91003000000002c0000202c63364010100000ac0000201ffffffff03000000")
	p, err := packet.Decode(data)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Version, p.Type, "from", p.Router)

	format := p.Format()
	for _, lsa := range p.LSAs {
		body, err := format.DecodeBody(lsa)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(format.Form(lsa.Key), "LSA", lsa.ID, "sequence", lsa.Sequence)
		for link := range packet.All[packet.Link](body.TLVs) {
			fmt.Println(link.Type, link.ID, "metric", link.Metric)
		}
	}
	// Output:
	// ospfv2 link-state-update from 192.0.2.1
	// router LSA 192.0.2.1 sequence 0x80000001
	// point-to-point 192.0.2.2 metric 10
	// stub-network 192.0.2.1 metric 0
}

func ExampleAuthenticator() {
	ours := packet.Authenticator{Keys: keychain.Chain{{ID: 1, Algorithm: keychain.HMACSHA256, Secret: "our secret"}}}
	theirs := packet.Authenticator{Keys: keychain.Chain{{ID: 1, Algorithm: keychain.HMACSHA256, Secret: "their secret"}}}
	hello := &packet.Packet{Version: packet.V2, Type: packet.HelloType, Hello: &packet.Hello{Interval: 10, Dead: 40}}
	from := netip.MustParseAddr("198.51.100.1")

	const sequence = 7
	now := time.Now()
	signed := ours.Sign(hello, from, packet.V2.AllSPFRouters(), sequence, now)

	received, err := packet.Decode(signed)
	if err != nil {
		log.Fatal(err)
	}
	key, number, err := ours.Verify(received, signed, from, now)
	fmt.Println(key.ID, number, err)
	_, _, err = theirs.Verify(received, signed, from, now)
	fmt.Println(err)
	// Output:
	// 1 7 <nil>
	// authentication failed: wrong secret: key 1 there is not the same as here
}
