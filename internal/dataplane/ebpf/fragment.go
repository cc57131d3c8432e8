package ebpf

import (
	"encoding/binary"
	"slices"

	"golang.org/x/net/ipv4"

	"github.com/segue-routing/segue/internal/base/datagram"
)

// The parts of an IPv4 header's field for fragments (RFC 791 3.1).
const (
	dontFragment  = 0x4000
	moreFragments = 0x2000
	offsetMask    = 0x1fff
	offsetUnit    = 8
)

func fragmentField(header []byte) uint16 { return binary.BigEndian.Uint16(header[6:]) }

// splitIPv4 returns the header and the payload of an IPv4 packet. It is not ok unless the packet is whole and sound.
func splitIPv4(packet []byte) (header, payload []byte, ok bool) {
	if len(packet) < ipv4.HeaderLen || packet[0]>>4 != ipv4.Version {
		return nil, nil, false
	}
	headerSize := int(packet[0]&0x0f) * 4
	size := int(binary.BigEndian.Uint16(packet[2:]))
	if headerSize < ipv4.HeaderLen || size < headerSize || size > len(packet) {
		return nil, nil, false
	}
	return packet[:headerSize], packet[headerSize:size], datagram.Checksum(packet[:headerSize]) == 0
}

func mayFragment(packet []byte) bool {
	header, _, ok := splitIPv4(packet)
	return ok && fragmentField(header)&dontFragment == 0
}

// fragmentIPv4 splits a packet that may be fragmented into ones of at most some size (RFC 791 3.2). It returns none if
// that cannot be done.
func fragmentIPv4(packet []byte, limit int) (fragments [][]byte) {
	header, payload, _ := splitIPv4(packet)
	field := fragmentField(header)
	room := (limit - len(header)) / offsetUnit * offsetUnit
	if room <= 0 || int(field&offsetMask)+len(payload)/offsetUnit > offsetMask {
		return nil
	}

	for piece := range slices.Chunk(payload, room) {
		payload = payload[len(piece):]
		ownField := field
		if len(payload) > 0 {
			ownField |= moreFragments
		}
		fragment := slices.Concat(header, piece)
		binary.BigEndian.PutUint16(fragment[2:], uint16(len(fragment)))
		binary.BigEndian.PutUint16(fragment[6:], ownField)
		binary.BigEndian.PutUint16(fragment[10:], 0)
		binary.BigEndian.PutUint16(fragment[10:], datagram.Checksum(fragment[:len(header)]))
		fragments = append(fragments, fragment)

		field += uint16(len(piece) / offsetUnit)
		header = withCopiedOptions(header)
	}
	return fragments
}

// withCopiedOptions returns a header in which the options that only a first fragment has are replaced by padding.
func withCopiedOptions(header []byte) []byte {
	const endOfList, noOperation, copiedFlag = 0, 1, 0x80
	header = slices.Clone(header)
	for options := header[ipv4.HeaderLen:]; len(options) >= 2 && options[0] != endOfList; {
		size := 1
		if options[0] != noOperation {
			size = min(max(int(options[1]), 2), len(options))
		}
		if options[0]&copiedFlag == 0 {
			for i := range size {
				options[i] = noOperation
			}
		}
		options = options[size:]
	}
	return header
}
