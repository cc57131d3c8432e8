package packet

import (
	"encoding/hex"
	"fmt"
)

// Hex is bytes that print as hexadecimal.
type Hex []byte

func (h Hex) String() string { return hex.EncodeToString(h) }

// MarshalText gives the hexadecimal form.
func (h Hex) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

// Unknown is a TLV that is kept as bytes. Either its type is not known in the place where it was found, or it
// is Malformed: the type is known but the value cannot be read. A router ignores both, and floods them on
// unchanged (RFC 8918).
type Unknown struct {
	Type      uint8 `json:"-"`
	Value     Hex   `json:"bytes"`
	Malformed bool  `json:"malformed,omitzero"`
}

func (t Unknown) kind() kind               { return kind{t.Type, "unknown"} }
func (t Unknown) appendTo(b []byte) []byte { return append(b, t.Value...) }

// Truncated is the end of a TLV list whose last length field runs past the end of the list. It starts with
// that TLV's type code, so it is never empty. It may hold a password, so its bytes are never printed.
type Truncated []byte

func (t Truncated) String() string { return fmt.Sprintf("type %d after %d bytes", t[0], len(t)) }

// MarshalText says where the list was cut.
func (t Truncated) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

func (t Truncated) kind() kind               { return kind{t[0], "truncated"} }
func (t Truncated) appendTo(b []byte) []byte { return append(b, t...) }
