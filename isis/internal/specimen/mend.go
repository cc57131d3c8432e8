package specimen

import (
	"encoding/binary"
	"slices"

	"github.com/segue-routing/segue/internal/base/fletcher"
	"github.com/segue-routing/segue/isis/packet"
)

// Offsets in a PDU (ISO 10589 9.5 to 9.13).
const (
	headerLengthAt = 1
	lengthAt       = 8
	helloLengthAt  = 17
	lspIDAt        = 12
	checksumAt     = 24
)

// Mend returns a copy of a PDU, cut to at most size bytes, with the right discriminator, header length, PDU length
// and checksum. In a hello or an SNP it also shortens a last TLV that runs past the end. A PDU of an unknown type
// is returned as it is.
func Mend(pdu []byte, size int) []byte {
	t, _, _ := packet.Peek(pdu)
	headerSize := t.HeaderSize()
	if headerSize == 0 {
		return pdu
	}

	missingHeader := make([]byte, max(0, headerSize-len(pdu)))
	pdu = slices.Concat(pdu[:min(len(pdu), size)], missingHeader)
	pdu[0] = packet.Discriminator
	pdu[headerLengthAt] = byte(headerSize)

	switch t {
	case packet.L1LSP, packet.L2LSP:
		binary.BigEndian.PutUint16(pdu[lengthAt:], uint16(len(pdu)))
		fletcher.Seal(pdu[lspIDAt:], checksumAt-lspIDAt)
	case packet.L1LANHello, packet.L2LANHello, packet.P2PHello:
		pdu = mendLastTLV(pdu, headerSize)
		binary.BigEndian.PutUint16(pdu[helloLengthAt:], uint16(len(pdu)))
	default:
		pdu = mendLastTLV(pdu, headerSize)
		binary.BigEndian.PutUint16(pdu[lengthAt:], uint16(len(pdu)))
	}
	return pdu
}

// mendLastTLV makes the TLVs that start at offset at end exactly where the PDU does.
func mendLastTLV(pdu []byte, at int) []byte {
	const tlvHeaderSize = 2
	for at+tlvHeaderSize <= len(pdu) {
		length := min(int(pdu[at+1]), len(pdu)-at-tlvHeaderSize)
		pdu[at+1] = byte(length)
		at += tlvHeaderSize + length
	}
	return pdu[:at]
}
