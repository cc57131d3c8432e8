package packet

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Discriminator is the first byte of every IS-IS PDU.
const Discriminator = 0x83

// Type is the PDU type.
type Type uint8

// The PDU types. Each level-2 type follows its level-1 twin.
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

// layouts gives each type's fixed part and where its PDU length field is.
var layouts = [32]struct {
	name           string
	level          Level
	size, lengthAt int
}{
	L1LANHello: {"l1-lan-hello", Level1, 27, 17},
	L2LANHello: {"l2-lan-hello", Level2, 27, 17},
	P2PHello:   {"p2p-hello", 0, 20, 17},
	L1LSP:      {"l1-lsp", Level1, LSPHeaderSize, 8},
	L2LSP:      {"l2-lsp", Level2, LSPHeaderSize, 8},
	L1CSNP:     {"l1-csnp", Level1, 33, 8},
	L2CSNP:     {"l2-csnp", Level2, 33, 8},
	L1PSNP:     {"l1-psnp", Level1, 17, 8},
	L2PSNP:     {"l2-psnp", Level2, 17, 8},
}

const typeMask = 0x1f

func (t Type) String() string { return layouts[t&typeMask].name }

// MarshalText gives a name like l2-lsp.
func (t Type) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// Level is the level the PDU belongs to, or zero for a point-to-point hello.
func (t Type) Level() Level { return layouts[t&typeMask].level }

// HeaderSize is the size of the PDU without TLVs.
func (t Type) HeaderSize() int { return layouts[t&typeMask].size }

// AtLevel returns the type's twin for the level. The receiver must be a level-1 type.
func (t Type) AtLevel(level Level) Type {
	switch {
	case level == Level1:
		return t
	case t == L1LSP:
		return L2LSP
	}
	return t + 1
}

// Why Decode refuses a PDU.
var (
	ErrMalformed   = errors.New("malformed PDU")
	ErrVersion     = errors.New("unsupported protocol version")
	ErrIDLength    = errors.New("system ID length is not 6")
	ErrUnknownType = errors.New("unknown PDU type")
	ErrChecksum    = errors.New("wrong LSP checksum")
)

// Header is what all PDUs start with (ISO 10589 9.5).
type Header struct {
	Type     Type  `json:"type"`
	MaxAreas uint8 `json:"-"` // zero means 3

	idLength, typeReserved, reserved uint8
}

// PDU is a *Hello, an *LSP or an *SNP.
type PDU interface {
	// Encode returns the PDU as it goes on the wire.
	Encode() []byte
	// Parts returns the common header and the TLVs.
	Parts() (Header, TLVs)
}

// Decode reads a PDU, ignoring link-layer padding after it. With ErrChecksum
// it returns the LSP too.
func Decode(b []byte) (PDU, error) {
	header, b, err := decodeHeader(b)
	if err != nil {
		return nil, err
	}
	r := wire.NewReader(b[8:])
	switch header.Type {
	case L1LSP, L2LSP:
		return decodeLSP(header, b)
	case L1LANHello, L2LANHello, P2PHello:
		return whole(decodeHello(header, r))
	}
	return whole(decodeSNP(header, r))
}

// whole refuses a PDU whose last TLV runs past its end. LSPs are exempt (RFC 8918 4).
func whole(pdu PDU) (PDU, error) {
	if _, tlvs := pdu.Parts(); tlvs.truncated() {
		return nil, fmt.Errorf("%w: the last TLV runs past the end", ErrMalformed)
	}
	return pdu, nil
}

func decodeHeader(b []byte) (Header, []byte, error) {
	if len(b) < 8 || b[0] != Discriminator {
		return Header{}, nil, fmt.Errorf("%w: no IS-IS header in %d bytes", ErrMalformed, len(b))
	}
	h := Header{Type: Type(b[4] & typeMask), MaxAreas: b[7], idLength: b[3], typeReserved: b[4] &^ typeMask, reserved: b[6]}
	layout := layouts[h.Type]
	switch {
	case b[2] != 1 || b[5] != 1:
		return h, nil, fmt.Errorf("%w: %d/%d", ErrVersion, b[2], b[5])
	case h.idLength != 0 && h.idLength != 6:
		return h, nil, fmt.Errorf("%w: it is %d", ErrIDLength, h.idLength)
	case layout.size == 0:
		return h, nil, fmt.Errorf("%w %d", ErrUnknownType, uint8(h.Type))
	case int(b[1]) != layout.size:
		return h, nil, fmt.Errorf("%w: %s header length is %d, not %d", ErrMalformed, h.Type, b[1], layout.size)
	case len(b) < layout.size:
		return h, nil, fmt.Errorf("%w: %s cut short at %d bytes", ErrMalformed, h.Type, len(b))
	}
	length := int(binary.BigEndian.Uint16(b[layout.lengthAt:]))
	if length < layout.size || length > len(b) {
		return h, nil, fmt.Errorf("%w: %s claims %d bytes and has %d", ErrMalformed, h.Type, length, len(b))
	}
	return h, b[:length], nil
}

func (h Header) start() []byte {
	return append(make([]byte, 0, 128),
		Discriminator, byte(h.Type.HeaderSize()), 1, h.idLength, byte(h.Type)|h.typeReserved, 1, h.reserved, h.MaxAreas)
}

// finish fills in the PDU length.
func (h Header) finish(b []byte) []byte {
	binary.BigEndian.PutUint16(b[layouts[h.Type].lengthAt:], uint16(len(b)))
	return b
}

// Peek reads the common header of a PDU that Decode refused for its version or ID length.
func Peek(pdu []byte) (t Type, version, idLength uint8) {
	var header [6]byte
	copy(header[:], pdu)
	version = header[2]
	if version == 1 {
		version = header[5]
	}
	return Type(header[4] & typeMask), version, header[3]
}
