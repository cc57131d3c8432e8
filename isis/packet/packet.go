package packet

import (
	"encoding/binary"
	"fmt"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Discriminator is the first byte of every IS-IS PDU. It tells IS-IS from the other OSI protocols.
const Discriminator = 0x83

// Offsets in the common header (ISO 10589 9.5).
const (
	headerLengthAt     = 1
	versionExtensionAt = 2
	idLengthAt         = 3
	typeAt             = 4
	versionAt          = 5
	reservedAt         = 6
	maxAreasAt         = 7
	commonHeaderSize   = 8
)

const (
	protocolVersion = 1    // The header holds it twice.
	typeMask        = 0x1f // The three bits above the type are reserved.
)

// Type is the PDU type.
type Type uint8

// The PDU types (ISO 10589 9.5 to 9.13).
const (
	L1LANHello Type = 15
	L2LANHello Type = 16
	P2PHello   Type = 17
	L1LSP      Type = 18
	L2LSP      Type = 20
	L1CSNP     Type = 24
	L2CSNP     Type = 25
	L1PSNP     Type = 26
	L2PSNP     Type = 27
)

// layouts describes the fixed part of each type of PDU. An unknown type has the zero layout.
var layouts = [typeMask + 1]struct {
	name     string
	level    Level
	size     int // of the PDU without TLVs
	lengthAt int // the offset of the PDU length field
}{
	L1LANHello: {name: "l1-lan-hello", level: Level1, size: 27, lengthAt: 17},
	L2LANHello: {name: "l2-lan-hello", level: Level2, size: 27, lengthAt: 17},
	P2PHello:   {name: "p2p-hello", size: 20, lengthAt: 17},
	L1LSP:      {name: "l1-lsp", level: Level1, size: LSPHeaderSize, lengthAt: 8},
	L2LSP:      {name: "l2-lsp", level: Level2, size: LSPHeaderSize, lengthAt: 8},
	L1CSNP:     {name: "l1-csnp", level: Level1, size: 33, lengthAt: 8},
	L2CSNP:     {name: "l2-csnp", level: Level2, size: 33, lengthAt: 8},
	L1PSNP:     {name: "l1-psnp", level: Level1, size: 17, lengthAt: 8},
	L2PSNP:     {name: "l2-psnp", level: Level2, size: 17, lengthAt: 8},
}

// String returns a name like l2-lsp, or nothing for an unknown type.
func (t Type) String() string { return layouts[t&typeMask].name }

// MarshalText returns the same text as String.
func (t Type) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// Level returns the level that the PDU belongs to, or zero for a point-to-point hello, which serves both.
func (t Type) Level() Level { return layouts[t&typeMask].level }

// HeaderSize returns the size of the PDU without its TLVs, or zero for an unknown type.
func (t Type) HeaderSize() int { return layouts[t&typeMask].size }

// AtLevel returns the type that does the same job at a level: L1CSNP.AtLevel(Level2) is L2CSNP.
// The receiver must be a level-1 type.
func (t Type) AtLevel(level Level) Type {
	switch {
	case level == Level1:
		return t
	case t == L1LSP:
		return L2LSP
	}
	return t + 1
}

func (t Type) isLSP() bool { return t == L1LSP || t == L2LSP }

// typeOf returns the type of an encoded PDU.
func typeOf(pdu []byte) Type { return Type(pdu[typeAt] & typeMask) }

// Header is the common header that every PDU starts with (ISO 10589 9.5).
type Header struct {
	Type     Type  `json:"type"`
	MaxAreas uint8 `json:"-"` // Maximum Area Addresses; zero means 3

	// These are kept as received, so that the PDU encodes back to the same bytes.
	idLength, typeReserved, reserved uint8
}

// PDU is a *Hello, an *LSP or an *SNP.
type PDU interface {
	// Encode returns the PDU as it goes on the wire. The value of each TLV must fit in 255 bytes.
	Encode() []byte
	// Parts returns what every PDU has: the common header and the TLVs.
	Parts() (Header, TLVs)
}

// Decode reads a PDU, and ignores any link-layer padding after it. The PDU shares memory with data.
// Authentication is not checked: see Authenticator.Verify.
//
// An error matches one of this package's Err values. With ErrChecksum the LSP is returned too, and with any
// other error the PDU is nil. A malformed TLV is not an error here: see TLVs.Err.
func Decode(data []byte) (PDU, error) {
	header, data, err := decodeHeader(data)
	if err != nil {
		return nil, err
	}

	r := wire.NewReader(data[commonHeaderSize:])
	var pdu PDU
	switch header.Type {
	case L1LSP, L2LSP:
		// An LSP is accepted even if its last TLV runs past its end (RFC 8918 4).
		return decodeLSP(header, data)
	case L1LANHello, L2LANHello, P2PHello:
		pdu = decodeHello(header, r)
	default:
		pdu = decodeSNP(header, r)
	}

	_, tlvs := pdu.Parts()
	if _, truncated := First[Truncated](tlvs); truncated {
		return nil, fmt.Errorf("%w: the last TLV runs past the end", ErrMalformed)
	}
	return pdu, nil
}

// decodeHeader checks the common header and the PDU length. It also returns the PDU without what follows it.
func decodeHeader(data []byte) (Header, []byte, error) {
	if len(data) < commonHeaderSize || data[0] != Discriminator {
		return Header{}, nil, fmt.Errorf("%w: no IS-IS header in %d bytes", ErrMalformed, len(data))
	}

	h := Header{
		Type:         typeOf(data),
		MaxAreas:     data[maxAreasAt],
		idLength:     data[idLengthAt],
		typeReserved: data[typeAt] &^ typeMask,
		reserved:     data[reservedAt],
	}
	layout := layouts[h.Type]
	headerLength := int(data[headerLengthAt])
	switch {
	case data[versionExtensionAt] != protocolVersion || data[versionAt] != protocolVersion:
		return h, nil, fmt.Errorf("%w: %d/%d", ErrVersion, data[versionExtensionAt], data[versionAt])
	case h.idLength != 0 && h.idLength != systemIDSize: // Zero stands for the usual size.
		return h, nil, fmt.Errorf("%w: it is %d", ErrIDLength, h.idLength)
	case layout.size == 0:
		return h, nil, fmt.Errorf("%w %d", ErrUnknownType, uint8(h.Type))
	case headerLength != layout.size:
		return h, nil, fmt.Errorf("%w: %s header length is %d, not %d", ErrMalformed, h.Type, headerLength, layout.size)
	case len(data) < layout.size:
		return h, nil, fmt.Errorf("%w: %s cut short at %d bytes", ErrMalformed, h.Type, len(data))
	}

	length := int(binary.BigEndian.Uint16(data[layout.lengthAt:]))
	if length < layout.size || length > len(data) {
		return h, nil, fmt.Errorf("%w: %s claims %d bytes and has %d", ErrMalformed, h.Type, length, len(data))
	}
	return h, data[:length], nil
}

// encode starts a PDU with the common header, in a buffer that has room for a small PDU.
func (h Header) encode() []byte {
	const smallPDU = 128
	b := make([]byte, commonHeaderSize, smallPDU)
	b[0] = Discriminator
	b[headerLengthAt] = byte(h.Type.HeaderSize())
	b[versionExtensionAt] = protocolVersion
	b[idLengthAt] = h.idLength
	b[typeAt] = byte(h.Type) | h.typeReserved
	b[versionAt] = protocolVersion
	b[reservedAt] = h.reserved
	b[maxAreasAt] = h.MaxAreas
	return b
}

// setLength fills in the PDU length field of an encoded PDU that is otherwise complete.
func setLength(pdu []byte) {
	binary.BigEndian.PutUint16(pdu[layouts[typeOf(pdu)].lengthAt:], uint16(len(pdu)))
}

// Peek reads the common header of a PDU without checking it, so that a caller can report why Decode refused
// the PDU. Of the two version fields it returns the first that is not 1. Missing bytes read as zero.
func Peek(pdu []byte) (t Type, version, idLength uint8) {
	var header [commonHeaderSize]byte
	copy(header[:], pdu)

	version = header[versionExtensionAt]
	if version == protocolVersion {
		version = header[versionAt]
	}
	return typeOf(header[:]), version, header[idLengthAt]
}
