package datagram

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Protocol is the number of an IP protocol, or of an extension header of IPv6.
type Protocol uint8

// The protocols.
const (
	HopByHop Protocol = 0
	ICMPv4   Protocol = 1
	UDP      Protocol = 17
	IPv6     Protocol = 41
	Routing  Protocol = 43
	ICMPv6   Protocol = 58

	fragmentHeader     Protocol = 44
	destinationOptions Protocol = 60
)

const (
	ipv4HeaderSize = 20
	ipv6HeaderSize = 40
	// extensionUnit is what the length of an extension header is counted in.
	extensionUnit = 8
	// segmentRouting is the type of routing header of RFC 8754.
	segmentRouting = 4
)

// Packet is an IP packet of either version.
type Packet struct {
	Source, Destination netip.Addr
	TTL, TrafficClass   uint8
	// RouterAlert has Encode add that option (RFC 2113), in IPv6 with the value for MPLS OAM (RFC 7506).
	RouterAlert bool
	// Segments is the list of a segment routing header, in the order that they are visited. SegmentsLeft of them come
	// after the Destination.
	Segments     []netip.Addr
	SegmentsLeft int

	Protocol Protocol
	Payload  []byte

	// These are set only by Parse. Partial says that the payload is cut short or is a fragment, and Headless that it
	// is a fragment other than the first.
	Partial, Headless bool
	// Size is the length of the headers and the payload, without any padding of the link's.
	Size int
}

// Parse reads a packet, and is not ok unless its headers are whole and sound. The payload shares the memory of data.
func Parse(data []byte) (p Packet, ok bool) {
	r := wire.NewReader(data)
	var payloadSize int
	switch wire.NewReader(data).Uint8() >> 4 {
	case 4:
		payloadSize = p.readIPv4(r)
		if !r.Failed() && Checksum(data[:len(data)-r.Len()]) != 0 {
			r.Fail()
		}
	case 6:
		payloadSize = p.readIPv6(r)
	default:
		r.Fail()
	}
	if r.Failed() || payloadSize < 0 {
		return Packet{}, false
	}

	p.Partial = p.Partial || payloadSize > r.Len()
	p.Payload = r.Bytes(min(payloadSize, r.Len()))
	p.Size = len(data) - r.Len()
	return p, true
}

func (p *Packet) readIPv4(r *wire.Reader) (payloadSize int) {
	const moreFragments, offsetMask = 0x2000, 0x1fff
	headerSize := 4 * int(r.Uint8()&0xf)
	p.TrafficClass = r.Uint8()
	size := int(r.Uint16())
	r.Uint16() // the identification
	fragment := r.Uint16()
	p.TTL = r.Uint8()
	p.Protocol = Protocol(r.Uint8())
	r.Uint16() // the checksum
	p.Source = r.IPv4()
	p.Destination = r.IPv4()
	if headerSize < ipv4HeaderSize {
		r.Fail()
		return 0
	}

	p.RouterAlert = slices.Equal(r.Bytes(headerSize-ipv4HeaderSize), ipv4RouterAlert[:])
	p.Partial = fragment&(moreFragments|offsetMask) != 0
	p.Headless = fragment&offsetMask != 0
	return size - headerSize
}

func (p *Packet) readIPv6(r *wire.Reader) (payloadSize int) {
	const offsetShift = 3
	p.TrafficClass = uint8(r.Uint32() >> 20)
	payloadSize = int(r.Uint16())
	p.Protocol = Protocol(r.Uint8())
	p.TTL = r.Uint8()
	p.Source = r.IPv6()
	p.Destination = r.IPv6()

	for isExtension(p.Protocol) && !p.Headless && !r.Failed() {
		kind := p.Protocol
		p.Protocol = Protocol(r.Uint8())
		size := extensionUnit * (int(r.Uint8()) + 1)
		if kind == fragmentHeader {
			size = extensionUnit
		}
		body := r.Bytes(size - 2)
		payloadSize -= size

		switch kind {
		case HopByHop:
			p.RouterAlert = slices.Equal(body, ipv6RouterAlert[:])
		case fragmentHeader:
			p.Partial = true
			p.Headless = binary.BigEndian.Uint16(body)>>offsetShift != 0
		case Routing:
			if !p.readSegments(wire.NewReader(body)) {
				r.Fail()
			}
		}
	}
	return payloadSize
}

func isExtension(protocol Protocol) bool {
	return protocol == HopByHop || protocol == Routing || protocol == fragmentHeader || protocol == destinationOptions
}

// readSegments reads a routing header from its type on. It passes over one of another type than RFC 8754's.
func (p *Packet) readSegments(r *wire.Reader) (ok bool) {
	if r.Uint8() != segmentRouting {
		return true
	}
	p.SegmentsLeft = int(r.Uint8())
	count := int(r.Uint8()) + 1
	r.Uint24() // the flags and the tag
	p.Segments = nil
	for range count {
		p.Segments = append(p.Segments, r.IPv6())
	}
	slices.Reverse(p.Segments)
	return !r.Failed() && p.SegmentsLeft <= count
}

// The Router Alert option, as all of IPv4's options and as the body of a Hop-by-Hop header, which it must pad.
var (
	ipv4RouterAlert = [...]byte{0x94, 4, 0, 0}
	ipv6RouterAlert = [...]byte{5, 2, 0, 69, 1, 0}
)

// Encode returns the packet's bytes. Its addresses must be of one family.
func (p Packet) Encode() []byte {
	if p.Destination.Is4() {
		return p.encodeIPv4()
	}
	return p.encodeIPv6()
}

func (p Packet) encodeIPv4() []byte {
	const dontFragment, checksumOffset = 0x4000, 10
	var options []byte
	if p.RouterAlert {
		options = ipv4RouterAlert[:]
	}
	headerSize := ipv4HeaderSize + len(options)

	b := []byte{4<<4 | byte(headerSize/4), p.TrafficClass}
	b = binary.BigEndian.AppendUint16(b, uint16(headerSize+len(p.Payload)))
	b = binary.BigEndian.AppendUint32(b, dontFragment) // Such a packet needs no identification (RFC 6864 4.1).
	b = append(b, p.TTL, byte(p.Protocol), 0, 0)
	b = slices.Concat(b, p.Source.AsSlice(), p.Destination.AsSlice(), options)
	binary.BigEndian.PutUint16(b[checksumOffset:], Checksum(b))
	return append(b, p.Payload...)
}

// encodeIPv6 works from the payload outwards, since each header names the next.
func (p Packet) encodeIPv6() []byte {
	next, payload := p.Protocol, p.Payload
	if count := len(p.Segments); count > 0 {
		header := []byte{byte(next), byte(2 * count), segmentRouting, byte(p.SegmentsLeft), byte(count - 1), 0, 0, 0}
		for _, segment := range slices.Backward(p.Segments) {
			header = append(header, segment.AsSlice()...)
		}
		next = Routing
		payload = append(header, payload...)
	}
	if p.RouterAlert {
		payload = slices.Concat([]byte{byte(next), 0}, ipv6RouterAlert[:], payload)
		next = HopByHop
	}

	b := binary.BigEndian.AppendUint32(make([]byte, 0, ipv6HeaderSize), 6<<28|uint32(p.TrafficClass)<<20)
	b = binary.BigEndian.AppendUint16(b, uint16(len(payload)))
	b = append(b, byte(next), p.TTL)
	return slices.Concat(b, p.Source.AsSlice(), p.Destination.AsSlice(), payload)
}

// FinalDestination returns the last segment, or the destination of a packet that has none left.
func (p Packet) FinalDestination() netip.Addr {
	if p.SegmentsLeft > 0 {
		return p.Segments[len(p.Segments)-1]
	}
	return p.Destination
}

// Checksum is the Internet checksum (RFC 1071). It is zero over data that has the right one in it.
func Checksum(data []byte) uint16 {
	var sum uint64
	for i, b := range data {
		if i%2 == 0 {
			sum += uint64(b) << 8
		} else {
			sum += uint64(b)
		}
	}
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	return ^uint16(sum)
}
