package packet

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/segue-routing/segue/internal/base/fletcher"
)

// LSAHeaderSize is the size of an LSA without its body.
const LSAHeaderSize = 20

// The architectural constants (RFC 2328 B). Ages are in seconds.
const (
	MaxAge          = 3600     // the age at which an LSA is flushed
	maxAgeDiff      = 900      // the most by which the ages of one instance can differ
	LSInfinity      = 0xffffff // the metric of an unreachable destination
	InitialSequence = math.MinInt32 + 1
	MaxSequence     = math.MaxInt32
)

// DoNotAge is the flag that shares the LS age field with the age (RFC 1793).
const DoNotAge = 0x8000

const (
	// The checksum covers all of an LSA but its age (RFC 2328 12.1.7).
	ageSize       = 2
	lsaChecksumAt = 16
)

// Key identifies an LSA within its flooding scope (RFC 2328 12.1). Format.Key makes one, and Format.Form tells
// what kind of LSA it names.
type Key struct {
	Type   LSType `json:"ls_type"`
	ID     ID     `json:"ls_id"`
	Router ID     `json:"advertising_router"`
}

// Compare orders keys by type, advertising router and ID.
func (k Key) Compare(other Key) int {
	return cmp.Or(cmp.Compare(k.Type, other.Type), cmp.Compare(k.Router, other.Router), cmp.Compare(k.ID, other.ID))
}

// Header is the LSA header, which identifies one instance of an LSA (RFC 2328 A.4.1, RFC 5340 A.4.2). The
// fields of the packet header are in Packet.
type Header struct {
	Key
	Sequence Sequence `json:"sequence"`
	Age      uint16   `json:"age"` // as on the wire; see AgeSeconds
	Checksum uint16   `json:"checksum"`
	Length   uint16   `json:"length"`            // of the whole LSA
	Options  uint8    `json:"options,omitempty"` // OSPFv2
}

// Sequence is an LS sequence number. It compares as a signed number, but is shown as an unsigned one
// (RFC 2328 12.1.6).
type Sequence int32

func (s Sequence) String() string { return fmt.Sprintf("0x%08x", uint32(s)) }

// MarshalJSON gives the unsigned number.
func (s Sequence) MarshalJSON() ([]byte, error) { return fmt.Append(nil, uint32(s)), nil }

func (h *Header) code(c *coder) {
	field(c, &h.Age, 2)
	if c.Version == V2 {
		field(c, &h.Options, 1)
		field(c, &h.Type, 1)
	} else {
		field(c, &h.Type, 2)
	}
	field(c, &h.ID, 4)
	field(c, &h.Router, 4)
	field(c, &h.Sequence, 4)
	field(c, &h.Checksum, 2)
	field(c, &h.Length, 2)
}

// AgeSeconds returns the age without the DoNotAge flag, and at most MaxAge.
func (h Header) AgeSeconds() uint16 { return min(h.Age&^DoNotAge, MaxAge) }

// Flushed reports whether this instance withdraws the LSA, which an age of MaxAge does.
func (h Header) Flushed() bool { return h.AgeSeconds() == MaxAge }

// CompareInstance compares two instances of one LSA (RFC 2328 13.1). The result is positive if h is the more
// recent, negative if the other is, and zero if they count as the same.
func (h Header) CompareInstance(other Header) int {
	if order := cmp.Or(cmp.Compare(h.Sequence, other.Sequence), cmp.Compare(h.Checksum, other.Checksum)); order != 0 {
		return order
	}

	olderBy := int(h.AgeSeconds()) - int(other.AgeSeconds())
	switch {
	case h.Flushed() != other.Flushed():
		return olderBy // The one with MaxAge is the more recent.
	case olderBy > maxAgeDiff || olderBy < -maxAgeDiff:
		return -olderBy // The younger is the more recent.
	}
	return 0
}

// LSA is a link state advertisement. Its body is kept as bytes, so that it is flooded exactly as it was received.
// Format.DecodeBody reads the body.
type LSA struct {
	Header
	Data []byte `json:"-"` // the encoded body
}

// BuildLSA makes an LSA from a header and a body. It computes the length and the checksum.
// The body must suit the header's key, as for EncodeBody.
func (f Format) BuildLSA(header Header, body Body) LSA {
	return f.WithChecksum(LSA{Header: header, Data: f.EncodeBody(header.Key, body)})
}

// EncodeLSA returns an LSA as it goes on the wire, with the length and checksum that its header has.
func (f Format) EncodeLSA(lsa LSA) []byte {
	c := &coder{Format: f, out: make([]byte, 0, LSAHeaderSize+len(lsa.Data))}
	lsa.code(c)
	return append(c.out, lsa.Data...)
}

// WithChecksum returns the LSA with its length and checksum computed. Call it after any change but one of age.
func (f Format) WithChecksum(lsa LSA) LSA {
	lsa.Length = uint16(LSAHeaderSize + len(lsa.Data))
	data := f.EncodeLSA(lsa)
	fletcher.Seal(data[ageSize:], lsaChecksumAt-ageSize)
	lsa.Checksum = binary.BigEndian.Uint16(data[lsaChecksumAt:])
	return lsa
}

// ChecksumValid reports whether an LSA's checksum is right. Zero never is (RFC 2328 12.1.7).
func (f Format) ChecksumValid(lsa LSA) bool {
	return lsa.Checksum != 0 && fletcher.Valid(f.EncodeLSA(lsa)[ageSize:])
}
