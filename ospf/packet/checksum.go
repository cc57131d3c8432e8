package packet

import (
	"net/netip"
	"slices"
)

// ChecksumValid reports whether the checksum of an encoded packet is right. Decode must have accepted the packet.
// OSPFv3's checksum covers the IP source and destination, from and to. An OSPFv2 packet with a digest has no
// checksum, and passes (RFC 2328 D.4.3). An OSPFv3 packet with a trailer has none either, so do not ask about one.
func ChecksumValid(data []byte, from, to netip.Addr) bool {
	packet := data[:packetLength(data)]
	if Version(data[0]) == V2 {
		return data[authTypeAt] >= authCryptographic || checksum(packet, from, to) == 0
	}
	// Implementations differ on whether the checksum also covers an LLS block after the packet.
	return checksum(data, from, to) == 0 || checksum(packet, from, to) == 0
}

// checksum returns the checksum of a packet whose checksum field is zero. If the field is already right, it
// returns zero.
func checksum(data []byte, from, to netip.Addr) uint16 {
	if Version(data[0]) == V2 {
		// It leaves out the Authentication field (RFC 2328 D.4.1).
		return internetChecksum(data[:authAt], data[authAt+authSize:])
	}
	// It starts with IPv6's pseudo-header (RFC 5340 A.3.1), less some zeros that add nothing to the sum.
	lengthAndProtocol := []byte{byte(len(data) >> 8), byte(len(data)), 0, Protocol}
	return internetChecksum(from.AsSlice(), to.AsSlice(), lengthAndProtocol, data)
}

// internetChecksum returns the one's complement of the one's complement sum of 16-bit words. Only the last part
// may have an odd length.
func internetChecksum(parts ...[]byte) uint16 {
	var sum uint32
	for _, part := range parts {
		for pair := range slices.Chunk(part, 2) {
			sum += uint32(pair[0]) << 8
			if len(pair) == 2 {
				sum += uint32(pair[1])
			}
		}
	}
	// Add the carries back in. That can carry once more.
	sum = sum>>16 + sum&0xffff
	return ^uint16(sum>>16 + sum)
}
