package packet

import (
	"encoding/binary"
	"net/netip"
	"slices"
)

const (
	checksumAt = 12
	authAt     = 16
)

func checksum(data []byte, from, to netip.Addr) uint16 {
	parts := [][]byte{from.AsSlice(), to.AsSlice(), {byte(len(data) >> 8), byte(len(data)), 0, Protocol}, data}
	if Version(data[0]) == V2 {
		parts = [][]byte{data[:authAt], data[V2.HeaderSize():]} // RFC 2328 D.4.1
	}
	return internetChecksum(parts...)
}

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
	sum = sum>>16 + sum&0xffff
	return ^uint16(sum>>16 + sum)
}

// ChecksumValid checks the checksum of a packet that Decode has accepted.
func ChecksumValid(data []byte, from, to netip.Addr) bool {
	own := data[:binary.BigEndian.Uint16(data[2:])]
	if Version(data[0]) == V2 {
		return data[authAt-1] >= cryptographic || checksum(own, from, to) == 0 // RFC 2328 D.4.3
	}
	// Implementations differ on whether it covers what follows the packet.
	return checksum(data, from, to) == 0 || checksum(own, from, to) == 0
}
