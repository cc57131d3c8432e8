package decode

import (
	"net/netip"

	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/wire"
	ospf "github.com/segue-routing/segue/ospf/packet"
)

// The sizes of the IP headers, without options or extensions.
const (
	ipv4HeaderSize = 20
	ipv6HeaderSize = 40
)

// ipProtocolEthernet is an Ethernet frame straight inside IP, as SRv6 carries one (RFC 8986 10.1).
const ipProtocolEthernet layers.IPProtocol = 143

// ipHeader is what a datagram's headers say about the bytes that follow them.
type ipHeader struct {
	from, to netip.Addr
	next     layers.IPProtocol
	length   int // on the wire; the capture may have fewer
}

// ipVersion returns the field with which both versions of IP start, or zero if there are no bytes.
func ipVersion(datagram []byte) uint8 { return wire.NewReader(datagram).Uint8() >> 4 }

// ip reads a datagram of either version.
func (d *dissector) ip(datagram []byte) Packet {
	d.joined = false
	switch ipVersion(datagram) {
	case 4:
		return d.ipv4(wire.NewReader(datagram))
	case 6:
		return d.ipv6(wire.NewReader(datagram))
	}
	return other("malformed IP")
}

func (d *dissector) ipv4(r *wire.Reader) Packet {
	const (
		moreFragments  = 0x2000
		fragmentOffset = 0x1fff
	)
	headerWords := int(r.Uint8() & 0xf)
	headerSize := max(4*headerWords, ipv4HeaderSize)
	r.Uint8() // the type of service
	h := ipHeader{length: max(int(r.Uint16())-headerSize, 0)}
	id := r.Uint16()
	flags := r.Uint16()
	r.Uint8() // the time to live
	h.next = layers.IPProtocol(r.Uint8())
	r.Uint16() // the checksum
	h.from = r.IPv4()
	h.to = r.IPv4()
	r.Bytes(headerSize - ipv4HeaderSize) // the options
	if r.Failed() {
		return cutShort()
	}

	return d.fragment(fragment{
		ipHeader: h,
		id:       uint32(h.next)<<16 | uint32(id), // Each protocol has its own identifications.
		offset:   fragmentUnit * int(flags&fragmentOffset),
		more:     flags&moreFragments != 0,
		data:     payload(r, h.length),
	})
}

func (d *dissector) ipv6(r *wire.Reader) Packet {
	r.Uint32() // the version, traffic class and flow label
	h := ipHeader{length: int(r.Uint16()), next: layers.IPProtocol(r.Uint8())}
	r.Uint8() // the hop limit
	h.from = r.IPv6()
	h.to = r.IPv6()
	if r.Failed() {
		return cutShort()
	}
	return d.ipPayload(h, payload(r, h.length))
}

// payload returns as much of a datagram's payload as was captured, without the link layer's padding.
func payload(r *wire.Reader, length int) []byte { return r.Bytes(min(length, r.Len())) }

// ipPayload reads what follows the IP header, in either version.
func (d *dissector) ipPayload(h ipHeader, data []byte) Packet {
	r := wire.NewReader(data)
	h.next = skipExtensions(h.next, r)
	if r.Failed() {
		return cutShort()
	}
	h.length -= len(data) - r.Len()

	switch h.next {
	case ospf.Protocol:
		p := Packet{Protocol: OSPFv3, From: h.from, To: h.to, Data: r.Rest()}
		if h.from.Is4() {
			p.Protocol = OSPFv2
		}
		return p
	case layers.IPProtocolIPv6Fragment:
		return d.ipv6Fragment(h, r)
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6:
		return d.enter(Tunnel{Type: inIP}, d.ip, r)
	case ipProtocolEthernet:
		return d.enter(Tunnel{Type: inIP}, d.ethernet, r)
	case layers.IPProtocolMPLSInIP:
		return d.mpls(r.Rest())
	case layers.IPProtocolGRE:
		return d.gre(r.Rest())
	case layers.IPProtocolUDP:
		return d.udp(h, r.Rest())
	case layers.IPProtocolICMPv4, layers.IPProtocolICMPv6:
		return icmp(h, r.Rest())
	case layers.IPProtocolTCP:
		return tcp(h, r.Rest())
	}
	return otherIPProtocol(h.next)
}

// skipExtensions reads the extension headers that leave the payload as it is, of which next may be the first. It
// returns the protocol that follows them.
func skipExtensions(next layers.IPProtocol, r *wire.Reader) layers.IPProtocol {
	const restOfFirstUnit = 6 // An extension header has at least 8 bytes, and the first two are read below.
	for !r.Failed() {
		var unit int
		switch next {
		case layers.IPProtocolAH:
			unit = 4
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Destination, layers.IPProtocolIPv6Routing:
			unit = 8
		default:
			return next
		}
		next = layers.IPProtocol(r.Uint8())
		length := int(r.Uint8())
		r.Bytes(restOfFirstUnit + unit*length)
	}
	return next
}

// ipv6Fragment reads a Fragment header.
func (d *dissector) ipv6Fragment(h ipHeader, r *wire.Reader) Packet {
	const (
		headerSize    = 8
		moreFragments = 0x0001
	)
	h.next = layers.IPProtocol(r.Uint8())
	h.length -= headerSize
	r.Uint8() // reserved
	flags := r.Uint16()
	id := r.Uint32()
	switch {
	case r.Failed():
		return cutShort()
	case d.joined: // A datagram has one such header at most. Without this, there would be no limit to the nesting.
		return other("malformed IP")
	}

	d.joined = true
	return d.fragment(fragment{
		ipHeader: h,
		id:       id,
		offset:   fragmentUnit * int(flags>>3),
		more:     flags&moreFragments != 0,
		data:     r.Rest(),
	})
}

// fragment reads the payload of the datagram that a fragment completes, if it completes one. A datagram that is not
// fragmented counts as its own only fragment.
func (d *dissector) fragment(f fragment) Packet {
	if f.offset == 0 && !f.more {
		return d.ipPayload(f.ipHeader, f.data)
	}
	if f.end() > maxPayload {
		return other("malformed IP")
	}

	whole := d.fragments.add(f, d)
	if whole == nil {
		return other("IP fragment")
	}
	d.joined = true
	return d.ipPayload(whole.header, whole.data)
}
