package packet

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"iter"
	"slices"

	"github.com/segue-routing/segue/internal/base/wire"
)

const (
	tlvHeaderSize = 2
	maxTLVValue   = 255
)

// Top-level TLV codes.
const (
	codeAreas              = 1
	codeISReach            = 2
	codeLANNeighbors       = 6
	codePadding            = 8
	codeLSPEntries         = 9
	codeAuthentication     = 10
	codePurgeOriginator    = 13
	codeBufferSize         = 14
	codeFloodingParameters = 21
	codeExtendedISReach    = 22
	codeLocators           = 27
	codeInternalReach      = 128
	codeProtocols          = 129
	codeExternalReach      = 130
	codeIPv4Addresses      = 132
	codeIPAuthentication   = 133
	codeIPv4RouterID       = 134
	codeExtendedIPReach    = 135
	codeHostname           = 137
	codeSRLG               = 138
	codeIPv6RouterID       = 140
	codeBinding            = 149
	codeMTBinding          = 150
	codeRestart            = 211
	codeMTISReach          = 222
	codeTopologies         = 229
	codeIPv6Addresses      = 232
	codeMTIPReach          = 235
	codeIPv6Reach          = 236
	codeMTIPv6Reach        = 237
	codeThreeWay           = 240
	codeCapability         = 242
)

// TLV is a TLV or a sub-TLV. Its concrete type says which.
type TLV interface {
	kind() kind
	appendTo(b []byte) []byte // appends the value
}

type kind struct {
	code uint8
	name string
}

// Code returns a TLV's type code.
func Code(t TLV) uint8 { return t.kind().code }

// Name returns a TLV's name, such as "hostname".
func Name(t TLV) string { return t.kind().name }

// Value returns the encoded value of a TLV.
func Value(t TLV) []byte { return t.appendTo(nil) }

// Size returns the encoded size of a TLV, its type and length included.
func Size(t TLV) int { return tlvHeaderSize + len(Value(t)) }

// A decoder reads the TLVs allowed in one place, and returns nil for other codes.
type decoder func(code uint8, r *wire.Reader) TLV

func decodeTopLevel(code uint8, r *wire.Reader) TLV {
	switch code {
	case codeLSPEntries:
		return LSPEntries(wire.List(r, readSummary))
	case codeISReach:
		return decodeNarrowNeighbors(r)
	case codeExtendedISReach, codeMTISReach:
		return decodeNeighbors(code, r)
	case codeInternalReach, codeExternalReach:
		return NarrowPrefixes{External: code == codeExternalReach, Prefixes: wire.List(r, readNarrowPrefix)}
	case codeExtendedIPReach, codeMTIPReach, codeIPv6Reach, codeMTIPv6Reach:
		return decodePrefixes(code, r)
	case codeLocators:
		return decodeLocators(r)
	case codeSRLG:
		return decodeSRLG(r)
	case codeBinding, codeMTBinding:
		return decodeBinding(code, r)
	case codeFloodingParameters:
		return FloodingParameters{decodeTLVs(r.Rest(), decodeFloodingParameter)}
	case codeRestart:
		return decodeRestart(r)
	case codeCapability:
		return decodeCapability(r)
	case codeLANNeighbors, codePadding, codeThreeWay:
		return decodeHelloTLV(code, r)
	}
	return decodeSystemTLV(code, r)
}

// TLVs is a list of TLVs or sub-TLVs, in wire order.
type TLVs []TLV

func decodeTLVs(b []byte, decode decoder) TLVs {
	var tlvs TLVs
	r := wire.NewReader(nil)
	for len(b) > 0 {
		if len(b) < tlvHeaderSize || len(b) < tlvHeaderSize+int(b[1]) {
			return append(tlvs, Truncated(b))
		}
		code := b[0]
		value := b[tlvHeaderSize : tlvHeaderSize+int(b[1])]
		b = b[tlvHeaderSize+len(value):]
		*r = *wire.NewReader(value)
		t := decode(code, r)
		if t == nil || !r.Done() {
			t = Unknown{Type: code, Value: value, Malformed: t != nil}
		}
		tlvs = append(tlvs, t)
	}
	return tlvs
}

// readSubTLVs reads a length byte and that many bytes of sub-TLVs.
func readSubTLVs(r *wire.Reader, decode decoder) TLVs {
	return decodeTLVs(r.Bytes(int(r.Uint8())), decode)
}

func appendTLV(b []byte, t TLV) []byte {
	if rest, ok := t.(Truncated); ok {
		return append(b, rest...)
	}
	return appendSized(append(b, t.kind().code), t.appendTo)
}

// appendSized appends a length byte and then what fill appends.
func appendSized(b []byte, fill func([]byte) []byte) []byte {
	at := len(b)
	b = fill(append(b, 0))
	b[at] = byte(len(b) - at - 1)
	return b
}

func (ts TLVs) appendTo(b []byte) []byte {
	for _, t := range ts {
		b = appendTLV(b, t)
	}
	return b
}

func (ts TLVs) truncated() bool {
	_, ok := First[Truncated](ts)
	return ok
}

// nested is a TLV that holds sub-TLVs.
type nested interface{ subTLVs() iter.Seq[TLVs] }

func only(sub TLVs) iter.Seq[TLVs] {
	return func(yield func(TLVs) bool) { yield(sub) }
}

// eachEntry yields the sub-TLVs of each entry of a list.
func eachEntry[E any](entries []E, sub func(*E) TLVs) iter.Seq[TLVs] {
	return func(yield func(TLVs) bool) {
		for i := range entries {
			if !yield(sub(&entries[i])) {
				return
			}
		}
	}
}

// Err describes the first malformed TLV or sub-TLV, or returns nil.
func (ts TLVs) Err() error {
	for _, t := range ts {
		switch t := t.(type) {
		case Truncated:
			return fmt.Errorf("TLV %d runs past the end", t[0])
		case Unknown:
			if t.Malformed {
				return fmt.Errorf("TLV %d is malformed", t.Type)
			}
		}
		if parent, ok := t.(nested); ok {
			for sub := range parent.subTLVs() {
				if err := sub.Err(); err != nil {
					return fmt.Errorf("in TLV %d, sub-%w", t.kind().code, err)
				}
			}
		}
	}
	return nil
}

// MarshalJSON gives each TLV's code, name and value.
func (ts TLVs) MarshalJSON() ([]byte, error) {
	type named struct {
		Code  uint8  `json:"code"`
		Name  string `json:"name"`
		Value TLV    `json:"value"`
	}
	list := make([]named, len(ts))
	for i, t := range ts {
		list[i] = named{t.kind().code, t.kind().name, t}
	}
	return json.Marshal(list)
}

// All yields the TLVs of one type.
func All[T TLV](ts TLVs) iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, t := range ts {
			if t, ok := t.(T); ok && !yield(t) {
				return
			}
		}
	}
}

// First returns the first TLV of one type.
func First[T TLV](ts TLVs) (first T, found bool) {
	for t := range All[T](ts) {
		return t, true
	}
	return first, false
}

// A list is a TLV that is just its entries.
type list[E any] interface {
	~[]E
	TLV
}

// Joined returns the entries of all the list TLVs of one type.
func Joined[T list[E], E any](ts TLVs) T {
	var entries T
	for t := range All[T](ts) {
		entries = append(entries, t...)
	}
	return entries
}

// Split spreads a list over TLVs of at most n entries.
func Split[T list[E], E any](entries T, n int) TLVs {
	var tlvs TLVs
	for chunk := range slices.Chunk(entries, n) {
		tlvs = append(tlvs, chunk)
	}
	return tlvs
}

// Hex is bytes that print as hexadecimal.
type Hex []byte

func (h Hex) String() string { return hex.EncodeToString(h) }

// MarshalText gives the hexadecimal form.
func (h Hex) MarshalText() ([]byte, error) { return []byte(h.String()), nil }

// Unknown is a TLV that is not understood, or is but does not parse. It is kept as it came.
type Unknown struct {
	Type      uint8 `json:"-"`
	Value     Hex   `json:"bytes"`
	Malformed bool  `json:"malformed,omitzero"`
}

func (t Unknown) kind() kind               { return kind{t.Type, "unknown"} }
func (t Unknown) appendTo(b []byte) []byte { return append(b, t.Value...) }

// Truncated is the tail of a TLV list whose last length runs past the end.
// It may hold a password, so it is never printed.
type Truncated []byte

func (t Truncated) String() string { return fmt.Sprintf("type %d after %d bytes", t[0], len(t)) }

// MarshalText says where the list was cut.
func (t Truncated) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

func (t Truncated) kind() kind               { return kind{t[0], "truncated"} }
func (t Truncated) appendTo(b []byte) []byte { return append(b, t...) }

// letters spells out the flags that are set, given their names from the top bit down.
func letters(flags uint8, names string) string {
	var set []byte
	for i := range len(names) {
		if flags&(0x80>>i) != 0 {
			set = append(set, names[i])
		}
	}
	return string(set)
}

// Encode returns the TLVs as they go on the wire.
func (ts TLVs) Encode() []byte { return ts.appendTo(nil) }
