package packet_test

import (
	"encoding/hex"
	"fmt"
	"log"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// Build an LSP in which a router advertises its name, a link, and a loopback address with a Prefix-SID.
func Example() {
	r1 := packet.NodeID{System: packet.SystemID{0, 0, 0, 0, 0, 1}}
	r2 := packet.NodeID{System: packet.SystemID{0, 0, 0, 0, 0, 2}}
	loopback := packet.Prefix{
		Prefix: netip.MustParsePrefix("192.0.2.1/32"),
		Sub:    packet.TLVs{packet.PrefixSID{Flags: packet.SIDNode, SID: packet.SID{Value: 1}}},
	}
	lsp := &packet.LSP{
		Header:   packet.Header{Type: packet.L2LSP},
		LSPEntry: packet.LSPEntry{ID: r1.LSP(0), Sequence: 1, Lifetime: 1200},
		Flags:    packet.LSPLevel1 | packet.LSPLevel2,
		TLVs: packet.TLVs{
			packet.Hostname("r1"),
			packet.Neighbors{Neighbors: []packet.Neighbor{{ID: r2, Metric: 10}}},
			packet.Prefixes{Prefixes: []packet.Prefix{loopback}},
		},
	}

	data := lsp.Encode()
	fmt.Printf("header %x\n", data[:packet.LSPHeaderSize])
	fmt.Printf("TLVs   %x\n", data[packet.LSPHeaderSize:])
	// Output:
	// header 831b010014010000004004b0000000000001000000000001b0dd03
	// TLVs   89027231160b0000000000020000000a0087120000000060c0000201080306400000000001
}

// Decode an LSP, and read its TLVs.
func ExampleDecode() {
	data, _ := hex.DecodeString("831b010014010000004004b0000000000001000000000001b0dd03" +
		"89027231160b0000000000020000000a0087120000000060c0000201080306400000000001")
	pdu, err := packet.Decode(data)
	if err != nil {
		log.Fatal(err)
	}
	lsp, ok := pdu.(*packet.LSP)
	if !ok {
		log.Fatal("not an LSP")
	}
	fmt.Println(lsp.Type, lsp.ID, "sequence", lsp.Sequence)

	if name, found := packet.First[packet.Hostname](lsp.TLVs); found {
		fmt.Println("hostname", name)
	}
	for tlv := range packet.All[packet.Neighbors](lsp.TLVs) {
		for _, link := range tlv.Neighbors {
			fmt.Println("link to", link.ID, "metric", link.Metric)
		}
	}
	for tlv := range packet.All[packet.Prefixes](lsp.TLVs) {
		for _, prefix := range tlv.Prefixes {
			sid, _ := packet.First[packet.PrefixSID](prefix.Sub)
			fmt.Println("prefix", prefix.Prefix, "with SID", sid.SID)
		}
	}
	// Output:
	// l2-lsp 0000.0000.0001.00-00 sequence 1
	// hostname r1
	// link to 0000.0000.0002.00 metric 10
	// prefix 192.0.2.1/32 with SID index 1
}

func ExampleAuthenticator() {
	ours := packet.Authenticator{Keys: keychain.Chain{{ID: 1, Algorithm: keychain.HMACSHA256, Secret: "our secret"}}}
	theirs := packet.Authenticator{Keys: keychain.Chain{{ID: 1, Algorithm: keychain.HMACSHA256, Secret: "their secret"}}}
	hello := &packet.Hello{Header: packet.Header{Type: packet.P2PHello}, Levels: packet.BothLevels, HoldTime: 30}

	now := time.Now()
	signed := ours.Sign(hello.Encode(), now)
	key, err := ours.Verify(signed, now)
	fmt.Println(key.ID, err)
	_, err = theirs.Verify(signed, now)
	fmt.Println(err)
	// Output:
	// 1 <nil>
	// authentication failed: wrong secret: key 1 there is not the same as here
}
