package packet

import (
	"encoding/binary"
	"strconv"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// SID is a three-byte label or a four-byte index (RFC 8667 2.1.1.1).
type SID struct {
	Value   uint32 `json:"value"`
	IsLabel bool   `json:"is_label"`
}

// Label returns the SID as an MPLS label, which is its low 20 bits. It has meaning only if IsLabel is set.
func (s SID) Label() mpls.Label { return mpls.Label(s.Value) & mpls.MaxLabel }

func (s SID) String() string {
	if s.IsLabel {
		return "label " + strconv.Itoa(int(s.Label()))
	}
	return "index " + strconv.FormatUint(uint64(s.Value), 10)
}

// readSID reads the SID that fills the rest of a sub-TLV.
func readSID(r *wire.Reader) SID {
	const labelSize = 3
	if r.Len() == labelSize {
		return SID{Value: r.Uint24(), IsLabel: true}
	}
	return SID{Value: r.Uint32()}
}

func (s SID) appendTo(b []byte) []byte {
	if s.IsLabel {
		return wire.AppendUint24(b, s.Value)
	}
	return binary.BigEndian.AppendUint32(b, s.Value)
}

// matchesFlags reports whether the V and L flags are both set for a label, and both
// clear for an index. Any other SID is to be ignored (RFC 8667 2.1.1.1).
func (s SID) matchesFlags(value, local bool) bool { return value == s.IsLabel && local == s.IsLabel }

// PrefixSIDFlags is the flags of a Prefix-SID.
type PrefixSIDFlags uint8

// The Prefix-SID flags (RFC 8667 2.1).
const (
	SIDReadvertised PrefixSIDFlags = 0x80 >> iota
	SIDNode
	SIDNoPHP
	SIDExplicitNull
	SIDValue
	SIDLocal
)

func (f PrefixSIDFlags) String() string { return letters(uint8(f), "RNPEVL") }

// MarshalText gives the letters of the flags that are set.
func (f PrefixSIDFlags) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// Algorithm is an IGP algorithm number (RFC 8667 3.2).
type Algorithm uint8

// MarshalJSON returns the number. Without this method, JSON would write a list of algorithms as base64.
func (a Algorithm) MarshalJSON() ([]byte, error) { return strconv.AppendInt(nil, int64(a), 10), nil }

func readAlgorithm(r *wire.Reader) Algorithm { return Algorithm(r.Uint8()) }

// PrefixSID is the Prefix-SID sub-TLV (RFC 8667 2.1).
type PrefixSID struct {
	Flags     PrefixSIDFlags `json:"flags"`
	Algorithm Algorithm      `json:"algorithm"`
	SID
}

// Valid reports whether the V and L flags agree with the form of the SID. If not, the sub-TLV is to be ignored.
func (t PrefixSID) Valid() bool { return t.matchesFlags(t.Flags&SIDValue != 0, t.Flags&SIDLocal != 0) }

func decodePrefixSID(r *wire.Reader) PrefixSID {
	return PrefixSID{Flags: PrefixSIDFlags(r.Uint8()), Algorithm: readAlgorithm(r), SID: readSID(r)}
}

func (PrefixSID) kind() kind { return kind{subPrefixSID, "prefix-sid"} }

func (t PrefixSID) appendTo(b []byte) []byte {
	b = append(b, byte(t.Flags), byte(t.Algorithm))
	return t.SID.appendTo(b)
}

// AdjSIDFlags is the flags of an Adj-SID.
type AdjSIDFlags uint8

// The Adj-SID flags (RFC 8667 2.2.1).
const (
	AdjIPv6 AdjSIDFlags = 0x80 >> iota
	AdjBackup
	AdjValue
	AdjLocal
	AdjSet
	AdjPersistent
)

func (f AdjSIDFlags) String() string { return letters(uint8(f), "FBVLSP") }

// MarshalText gives the letters of the flags that are set.
func (f AdjSIDFlags) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// AdjSID is the Adj-SID sub-TLV, or with a neighbour the LAN Adj-SID one (RFC 8667 2.2).
type AdjSID struct {
	Flags    AdjSIDFlags `json:"flags"`
	Weight   uint8       `json:"weight"`
	Neighbor *SystemID   `json:"neighbor,omitzero"`
	SID
}

// Valid reports whether the V and L flags agree with the form of the SID. If not, the sub-TLV is to be ignored.
func (t AdjSID) Valid() bool { return t.matchesFlags(t.Flags&AdjValue != 0, t.Flags&AdjLocal != 0) }

func decodeAdjSID(code uint8, r *wire.Reader) AdjSID {
	t := AdjSID{Flags: AdjSIDFlags(r.Uint8()), Weight: r.Uint8()}
	if code == subLANAdjSID {
		t.Neighbor = new(readSystemID(r))
	}
	t.SID = readSID(r)
	return t
}

func (t AdjSID) kind() kind {
	if t.Neighbor != nil {
		return kind{subLANAdjSID, "lan-adj-sid"}
	}
	return kind{subAdjSID, "adj-sid"}
}

func (t AdjSID) appendTo(b []byte) []byte {
	b = append(b, byte(t.Flags), t.Weight)
	if t.Neighbor != nil {
		b = append(b, t.Neighbor[:]...)
	}
	return t.SID.appendTo(b)
}

// LabelRange is one descriptor of an SRGB or SRLB (RFC 8667 3.1).
type LabelRange struct {
	Size  uint32 `json:"size"`
	First SID    `json:"first"`
}

// LabelRanges is the descriptors of an SRGB or SRLB, in the order in which indexes count through them.
type LabelRanges []LabelRange

const subSIDLabel = 1

// NewLabelRanges returns the descriptors of a label block.
func NewLabelRanges(block mpls.Block) LabelRanges {
	ranges := make(LabelRanges, len(block))
	for i, r := range block {
		ranges[i] = LabelRange{Size: r.Size(), First: SID{Value: uint32(r.First), IsLabel: true}}
	}
	return ranges
}

// Block returns the label block that the descriptors give, or nil if it is invalid and to be ignored
// (RFC 8660 2.3).
func (ranges LabelRanges) Block() mpls.Block {
	block := make(mpls.Block, len(ranges))
	for i, r := range ranges {
		if !r.First.IsLabel || r.Size == 0 {
			return nil
		}
		first := r.First.Label()
		block[i] = mpls.Range{First: first, Last: first + mpls.Label(r.Size) - 1}
	}
	if !block.Valid() {
		return nil
	}
	return block
}

func readLabelRanges(r *wire.Reader) LabelRanges { return wire.List(r, readLabelRange) }

// readLabelRange reads a size, and then a SID/Label sub-TLV with the first label.
func readLabelRange(r *wire.Reader) LabelRange {
	size := r.Uint24()
	code := r.Uint8()
	length := int(r.Uint8())
	value := wire.NewReader(r.Bytes(length))
	first := readSID(value)
	if code != subSIDLabel || !value.Done() {
		r.Fail()
	}
	return LabelRange{Size: size, First: first}
}

func (ranges LabelRanges) appendTo(b []byte) []byte {
	for _, r := range ranges {
		b = wire.AppendUint24(b, r.Size)
		b = append(b, subSIDLabel)
		b = appendSized(b, r.First.appendTo)
	}
	return b
}

// SRFlags says which address families a router can carry under labels.
type SRFlags uint8

// The SR capability flags (RFC 8667 3.1).
const (
	SRIPv4 SRFlags = 0x80
	SRIPv6 SRFlags = 0x40
)

func (f SRFlags) String() string { return letters(uint8(f), "IV") }

// MarshalText gives the letters of the flags that are set.
func (f SRFlags) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// SRCapability announces SR-MPLS and the SRGB (RFC 8667 3.1).
type SRCapability struct {
	Flags SRFlags     `json:"flags"`
	SRGB  LabelRanges `json:"srgb"`
}

func (SRCapability) kind() kind { return kind{subSRCapability, "sr-capability"} }

func (t SRCapability) appendTo(b []byte) []byte {
	b = append(b, byte(t.Flags))
	return t.SRGB.appendTo(b)
}

// SRLocalBlock announces the SRLB (RFC 8667 3.3).
type SRLocalBlock struct {
	Flags uint8       `json:"-"`
	SRLB  LabelRanges `json:"srlb"`
}

func (SRLocalBlock) kind() kind { return kind{subLocalBlock, "sr-local-block"} }

func (t SRLocalBlock) appendTo(b []byte) []byte {
	b = append(b, t.Flags)
	return t.SRLB.appendTo(b)
}

// Algorithms lists the algorithms that a router supports (RFC 8667 3.2).
type Algorithms []Algorithm

func (Algorithms) kind() kind { return kind{subAlgorithms, "sr-algorithms"} }

func (t Algorithms) appendTo(b []byte) []byte {
	for _, a := range t {
		b = append(b, byte(a))
	}
	return b
}
