package layer_test

import (
	"fmt"
	"log"
	"net"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/isis/packet/layer"
)

// Build a frame that holds an LSP, and decode it again in both of gopacket's ways.
func Example() {
	r1 := packet.NodeID{System: packet.SystemID{0, 0, 0, 0, 0, 1}}
	lsp := &packet.LSP{
		Header:   packet.Header{Type: packet.L2LSP},
		LSPEntry: packet.LSPEntry{ID: r1.LSP(0), Sequence: 1, Lifetime: 1200},
		Flags:    packet.LSPLevel1 | packet.LSPLevel2,
		TLVs:     packet.TLVs{packet.Hostname("r1")},
	}
	ethernet := &layers.Ethernet{
		SrcMAC:       net.HardwareAddr{0x02, 0, 0, 0, 0, 1},
		DstMAC:       packet.AllL2ISs[:],
		EthernetType: layers.EthernetTypeLLC,
	}
	buffer := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true}
	if err := gopacket.SerializeLayers(buffer, options, ethernet, layer.NewLLC(), &layer.ISIS{PDU: lsp}); err != nil {
		log.Fatal(err)
	}
	frame := buffer.Bytes()

	// A parser decodes into the layers that it is given.
	var isis layer.ISIS
	var decoded []gopacket.LayerType
	parser := gopacket.NewDecodingLayerParser(layers.LayerTypeEthernet, &layers.Ethernet{}, &layer.LLC{}, &isis)
	if err := parser.DecodeLayers(frame, &decoded); err != nil {
		log.Fatal(err)
	}
	fmt.Println(decoded, isis.PDU.(*packet.LSP).ID)

	// NewPacket needs Register.
	layer.Register()
	received := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.Default)
	if isis, ok := received.Layer(layer.LayerTypeISIS).(*layer.ISIS); ok {
		header, tlvs := isis.PDU.Parts()
		name, _ := packet.First[packet.Hostname](tlvs)
		fmt.Println(header.Type, "of", name)
	}
	// Output:
	// [Ethernet LLC ISIS] 0000.0000.0001.00-00
	// l2-lsp of r1
}
