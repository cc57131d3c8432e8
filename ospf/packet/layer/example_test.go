package layer_test

import (
	"fmt"
	"log"
	"net"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/ospf/packet/layer"
)

// Build an IPv6 datagram that holds an OSPFv3 update, and decode it again in both of gopacket's ways.
func Example() {
	r1 := packet.IDFrom(netip.MustParseAddr("192.0.2.1"))
	format := packet.Format{Version: packet.V3}
	header := packet.Header{
		Key:      format.Key(packet.Form{Kind: packet.ExternalLSA}, packet.ASScope, 1, r1),
		Sequence: packet.InitialSequence,
	}
	route := &packet.Prefix{Prefix: netip.MustParsePrefix("2001:db8::/32"), Metric: 20}
	lsa := format.BuildLSA(header, packet.Body{TLVs: packet.TLVs{route}})
	update := &layer.OSPF{
		Packet: &packet.Packet{Version: packet.V3, Type: packet.UpdateType, Router: r1, LSAs: []packet.LSA{lsa}},
	}
	ip := &layers.IPv6{
		Version:    6,
		HopLimit:   1,
		NextHeader: layers.IPProtocolOSPF,
		SrcIP:      net.ParseIP("fe80::1"),
		DstIP:      packet.V3.AllSPFRouters().AsSlice(),
	}
	if err := update.SetNetworkLayerForChecksum(ip); err != nil {
		log.Fatal(err)
	}
	buffer := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, ip, update); err != nil {
		log.Fatal(err)
	}
	datagram := buffer.Bytes()

	// A parser decodes into the layers that it is given.
	var ospf layer.OSPF
	var decoded []gopacket.LayerType
	parser := gopacket.NewDecodingLayerParser(layers.LayerTypeIPv6, &layers.IPv6{}, &ospf)
	if err := parser.DecodeLayers(datagram, &decoded); err != nil {
		log.Fatal(err)
	}
	fmt.Println(ospf.Packet.Type, "from", ospf.Packet.Router)

	// NewPacket needs Register.
	layer.Register()
	received := gopacket.NewPacket(datagram, layers.LayerTypeIPv6, gopacket.Default)
	if ospf, ok := received.Layer(layer.LayerTypeOSPF).(*layer.OSPF); ok {
		body, err := ospf.Packet.Format().DecodeBody(ospf.Packet.LSAs[0])
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(body.TLVs[0])
	}
	// Output:
	// link-state-update from 192.0.2.1
	// 2001:db8::/32 metric 20
}
