package decode

import (
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/wire"
	ospf "github.com/segue-routing/segue/ospf/packet"
)

// ip finds OSPF in a datagram of either version. Of a fragmented one it gives just the start.
func ip(datagram []byte) (p Packet) {
	const offsetMask, moreFragments = 0x1fff, 0x2000
	const fragmented = "the packet is in IP fragments, which segue does not join"
	r := wire.NewReader(datagram)
	first := r.Uint8()
	var next layers.IPProtocol
	var length int
	switch first >> 4 {
	case 4:
		r.Uint8()
		headerSize := max(int(first&0xf)*4, 20)
		length = int(r.Uint16()) - headerSize
		fragment := r.Uint32()
		if fragment&offsetMask != 0 {
			return Packet{}
		}
		next = layers.IPProtocol(r.Uint32() >> 16)
		p = Packet{Protocol: OSPFv2, From: r.IPv4(), To: r.IPv4()}
		r.Bytes(headerSize - 20)
		if fragment&moreFragments != 0 {
			p.cut = fragmented
		}
	case 6:
		r.Bytes(3)
		length = int(r.Uint16())
		next = layers.IPProtocol(r.Uint16() >> 8)
		p = Packet{Protocol: OSPFv3, From: r.IPv6(), To: r.IPv6()}
	}
	for r = wire.NewReader(r.Bytes(min(max(length, 0), r.Len()))); next != ospf.Protocol; {
		header := next
		next = layers.IPProtocol(r.Uint8())
		size := int(r.Uint8())
		switch {
		case r.Failed():
			return Packet{}
		case header == layers.IPProtocolAH:
			r.Bytes(4*size + 6)
		case header == layers.IPProtocolIPv6HopByHop || header == layers.IPProtocolIPv6Destination:
			r.Bytes(8*size + 6)
		case header == layers.IPProtocolIPv6Fragment && r.Uint16()>>3 == 0:
			r.Uint32()
			p.cut = fragmented
		default:
			return Packet{}
		}
	}
	p.Data = r.Rest()
	return p
}
