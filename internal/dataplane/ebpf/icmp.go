package ebpf

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
	"golang.org/x/sys/unix"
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
	switch packet[0] >> 4 {
	case ipv4.Version:
		source = netip.AddrFrom4([4]byte(packet[12:]))
		if !source.IsGlobalUnicast() || !deservesIPv4Error(packet) {
			return nil, source
		}
		message = icmpError(byte(ipv4.ICMPTypeDestinationUnreachable), fragmentationNeeded, mtu, packet, ipv4Quote) // RFC 1191 4
		binary.BigEndian.PutUint16(message[2:], checksum(message))
	case ipv6.Version:
		const firstInformational = 128
		source = netip.AddrFrom16([16]byte(packet[8:]))
		isICMP := packet[6] == unix.IPPROTO_ICMPV6 && len(packet) > ipv6HeaderSize
		isError := isICMP && packet[ipv6HeaderSize] < firstInformational
		if !source.IsGlobalUnicast() || source.Is4In6() || isError {
			return nil, source
		}
		message = icmpError(byte(ipv6.ICMPTypePacketTooBig), 0, mtu, packet, ipv6Quote) // RFC 4443 3.2
	}
	return message, source
}

// deservesIPv4Error is false for a later fragment, a packet to a group, and another error (RFC 1812 4.3.2.7).
func deservesIPv4Error(packet []byte) bool {
	header, payload, ok := splitIPv4(packet)
	if !ok || fragmentField(header)&offsetMask != 0 || !netip.AddrFrom4([4]byte(header[16:])).IsGlobalUnicast() {
		return false
	}
	if header[9] != unix.IPPROTO_ICMP || len(payload) == 0 {
		return true
	}
	const sourceQuench = 4
	errorTypes := []ipv4.ICMPType{
		ipv4.ICMPTypeDestinationUnreachable, sourceQuench, ipv4.ICMPTypeRedirect, ipv4.ICMPTypeTimeExceeded,
		ipv4.ICMPTypeParameterProblem,
	}
	return !slices.Contains(errorTypes, ipv4.ICMPType(payload[0]))
}

func icmpError(kind, code byte, mtu int, packet []byte, quoted int) []byte {
	message := binary.BigEndian.AppendUint32([]byte{kind, code, 0, 0}, uint32(mtu))
	return append(message, packet[:min(len(packet), quoted)]...)
}

// checksum is the Internet checksum (RFC 1071).
func checksum(data []byte) uint16 {
	var sum uint32
	for i, b := range data {
		if i%2 == 0 {
			sum += uint32(b) << 8
		} else {
			sum += uint32(b)
		}
	}
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	return ^uint16(sum)
}
