package ebpf

import (
	"encoding/binary"
	"net/netip"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"github.com/segue-routing/segue/internal/base/datagram"
)

const (
	ipv6HeaderSize = ipv6.HeaderLen
	icmpHeaderSize = 8
	// An error quotes as much of the packet as fits these sizes (RFC 1812 4.3.2.3, RFC 4443 2.4).
	ipv4Quote = 576 - ipv4.HeaderLen - icmpHeaderSize
	ipv6Quote = 1280 - ipv6HeaderSize - icmpHeaderSize

	fragmentationNeeded = 4 // a code of Destination Unreachable
)

// answerTooBig returns the ICMP message that tells a packet's source of an MTU, and that source. The message is nil if
// there must be none. The packet is at least as long as an IPv6 header.
func answerTooBig(packet []byte, mtu int) (message []byte, source netip.Addr) {
	cause, ok := datagram.Parse(packet)
	switch {
	case !ok || !cause.DeservesError():
	case cause.Source.Is4():
		message = icmpError(byte(ipv4.ICMPTypeDestinationUnreachable), fragmentationNeeded, mtu, packet, ipv4Quote) // RFC 1191 4
		binary.BigEndian.PutUint16(message[2:], datagram.Checksum(message))
	default:
		message = icmpError(byte(ipv6.ICMPTypePacketTooBig), 0, mtu, packet, ipv6Quote) // RFC 4443 3.2
	}
	return message, cause.Source
}

func icmpError(kind, code byte, mtu int, packet []byte, quoted int) []byte {
	message := binary.BigEndian.AppendUint32([]byte{kind, code, 0, 0}, uint32(mtu))
	return append(message, packet[:min(len(packet), quoted)]...)
}
