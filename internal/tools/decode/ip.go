package decode

import (
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/wire"
	ospf "github.com/segue-routing/segue/ospf/packet"
)

const fragmented = "the packet is in IP fragments, which segue does not join"

// ip finds OSPF in a datagram of either IP version. Of a fragmented packet, it finds only the first fragment.
func ip(datagram []byte) Packet {
	if len(datagram) == 0 {
		return Packet{}
	}
	switch version := datagram[0] >> 4; version {
	case 4:
		return ipv4(wire.NewReader(datagram))
	case 6:
		return ipv6(wire.NewReader(datagram))
	}
	return Packet{}
}

func ipv4(r *wire.Reader) Packet {
	const (
		fixedHeaderSize = 20
		moreFragments   = 0x2000
		fragmentOffset  = 0x1fff
	)
	headerWords := int(r.Uint8() & 0xf)
	headerSize := max(4*headerWords, fixedHeaderSize)
	r.Uint8() // the type of service
	length := int(r.Uint16())
	r.Uint16() // the identification
	fragment := r.Uint16()
	r.Uint8() // the time to live
	protocol := layers.IPProtocol(r.Uint8())
	r.Uint16() // the checksum
	p := Packet{Protocol: OSPFv2, From: r.IPv4(), To: r.IPv4()}
	r.Bytes(headerSize - fixedHeaderSize) // the options

	if fragment&fragmentOffset != 0 {
		return Packet{}
	}
	if fragment&moreFragments != 0 {
		p.incomplete = fragmented
	}
	return findOSPF(p, protocol, payload(r, length-headerSize))
}

func ipv6(r *wire.Reader) Packet {
	r.Uint32() // the version, traffic class and flow label
	length := int(r.Uint16())
	next := layers.IPProtocol(r.Uint8())
	r.Uint8() // the hop limit
	p := Packet{Protocol: OSPFv3, From: r.IPv6(), To: r.IPv6()}
	return findOSPF(p, next, payload(r, length))
}

// payload returns as much of a datagram's payload as was captured, without the link layer's padding.
func payload(r *wire.Reader, length int) []byte {
	length = max(length, 0)
	return r.Bytes(min(length, r.Len()))
}

// findOSPF skips the extension headers at the start of a payload, of which next is the first. If OSPF follows, it
// returns p with that as its data.
func findOSPF(p Packet, next layers.IPProtocol, payload []byte) Packet {
	const restOfFirstUnit = 6 // An extension header has at least 8 bytes, and the first two are read below.
	r := wire.NewReader(payload)
	for next != ospf.Protocol {
		header := next
		next = layers.IPProtocol(r.Uint8())
		length := int(r.Uint8())
		if r.Failed() {
			return Packet{}
		}

		switch header {
		case layers.IPProtocolAH:
			r.Bytes(restOfFirstUnit + 4*length)
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Destination:
			r.Bytes(restOfFirstUnit + 8*length)
		case layers.IPProtocolIPv6Fragment:
			if offset := r.Uint16() >> 3; offset != 0 {
				return Packet{}
			}
			r.Uint32() // the identification
			p.incomplete = fragmented
		default:
			return Packet{}
		}
	}
	p.Data = r.Rest()
	return p
}
