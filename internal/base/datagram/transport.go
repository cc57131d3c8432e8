package datagram

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/wire"
)

const udpHeaderSize = 8

// UDPMessage is the ports and the data of a UDP packet.
type UDPMessage struct {
	SourcePort, DestinationPort uint16
	Data                        []byte
}

// pseudoHeader returns what the checksum of a payload covers besides itself. Both versions' sum to the same.
func (p Packet) pseudoHeader() []byte {
	b := slices.Concat(p.Source.AsSlice(), p.FinalDestination().AsSlice(), []byte{0, byte(p.Protocol)})
	return binary.BigEndian.AppendUint16(b, uint16(len(p.Payload)))
}

func (p Packet) payloadChecksum() uint16 {
	if p.Protocol == ICMPv4 {
		return Checksum(p.Payload)
	}
	return Checksum(append(p.pseudoHeader(), p.Payload...))
}

// hasRightChecksum is given the field's value. One that covers only the pseudo-header is right too: the sender has
// left the rest to a network card, and over a virtual link there is none.
func (p Packet) hasRightChecksum(field uint16) bool {
	return p.payloadChecksum() == 0 || field == ^Checksum(p.pseudoHeader())
}

// WithUDP returns the packet with a payload of UDP. Its addresses and segments must have been set.
func (p Packet) WithUDP(m UDPMessage) Packet {
	const checksumOffset, allOnes = 6, 0xffff
	b := binary.BigEndian.AppendUint16(nil, m.SourcePort)
	b = binary.BigEndian.AppendUint16(b, m.DestinationPort)
	b = binary.BigEndian.AppendUint16(b, uint16(udpHeaderSize+len(m.Data)))
	p.Protocol = UDP
	p.Payload = slices.Concat(b, []byte{0, 0}, m.Data)
	binary.BigEndian.PutUint16(p.Payload[checksumOffset:], cmp.Or(p.payloadChecksum(), allOnes))
	return p
}

// UDP returns the payload, and is ok if that is UDP, whole and sound.
func (p Packet) UDP() (m UDPMessage, ok bool) {
	r := wire.NewReader(p.Payload)
	m.SourcePort = r.Uint16()
	m.DestinationPort = r.Uint16()
	size := int(r.Uint16())
	checksum := r.Uint16()
	m.Data = r.Rest()
	if p.Protocol != UDP || p.Partial || r.Failed() || size != len(p.Payload) {
		return UDPMessage{}, false
	}
	return m, checksum == 0 && p.Source.Is4() || p.hasRightChecksum(checksum)
}

// icmpOf returns the version of ICMP that goes with an address.
func icmpOf(addr netip.Addr) Protocol {
	if addr.Is4() {
		return ICMPv4
	}
	return ICMPv6
}

// WithICMP returns the packet with an ICMP message of its own version, whose checksum is zero and is filled in here.
// Its addresses and segments must have been set.
func (p Packet) WithICMP(message []byte) Packet {
	const checksumOffset = 2
	p.Protocol = icmpOf(p.Destination)
	p.Payload = slices.Clone(message)
	binary.BigEndian.PutUint16(p.Payload[checksumOffset:], p.payloadChecksum())
	return p
}

// IsICMP reports whether the payload begins with an ICMP message of the packet's own version.
func (p Packet) IsICMP() bool {
	return p.Protocol == icmpOf(p.Destination) && !p.Headless && len(p.Payload) > 0
}

// IsSoundICMP is IsICMP for a message that is whole, and has the right checksum.
func (p Packet) IsSoundICMP() bool { return p.IsICMP() && !p.Partial && p.payloadChecksum() == 0 }

// IsRoutable reports whether an address names one host, and is of use beyond its own host and link.
func IsRoutable(addr netip.Addr) bool {
	const firstOfClassE = 240
	if addr.Is4() && (addr.As4()[0] == 0 || addr.As4()[0] >= firstOfClassE) {
		return false
	}
	return addr.IsGlobalUnicast() && !addr.Is4In6()
}

// DeservesError reports whether an ICMP error may be sent about the packet. None may about another error, a later
// fragment or a packet to a group, or to a source that is not one host (RFC 1812 4.3.2.7, RFC 4443 2.4).
func (p Packet) DeservesError() bool {
	if p.Headless || !IsRoutable(p.Source) || !p.Destination.IsGlobalUnicast() {
		return false
	}
	if !p.IsICMP() {
		return true
	}

	kind := p.Payload[0]
	if p.Protocol == ICMPv6 {
		const firstInformational, redirect = 128, 137
		return kind >= firstInformational && kind != redirect
	}
	const unreachable, sourceQuench, redirect, timeExceeded, parameterProblem = 3, 4, 5, 11, 12
	return !slices.Contains([]byte{unreachable, sourceQuench, redirect, timeExceeded, parameterProblem}, kind)
}
