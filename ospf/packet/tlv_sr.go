package packet

import (
	"fmt"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// SID is a label or an index, which its length tells apart (RFC 8665 2.1).
type SID struct {
	Value   uint32 `json:"sid"`
	IsLabel bool   `json:"is_label"`
}

func (s *SID) code(c *coder) {
	if c.reading() {
		s.IsLabel = c.in.Len() == 3
		if c.in.Len() > 4 {
			c.in.Fail() // RFC 8665 9
		}
	}
	if s.IsLabel {
		field(c, &s.Value, 3)
	} else {
		field(c, &s.Value, 4)
	}
}

// Label returns the low 20 bits.
func (s SID) Label() mpls.Label { return mpls.Label(s.Value) & mpls.MaxLabel }

func (s SID) String() string {
	if s.IsLabel {
		return fmt.Sprint("label ", s.Label())
	}
	return fmt.Sprint("index ", s.Value)
}

// agrees reports whether the V and L flags are both set for a label, or both clear for an index (RFC 8665 5).
func (s SID) agrees(value, local bool) bool { return value == s.IsLabel && local == s.IsLabel }

// Algorithm is an IGP algorithm.
type Algorithm uint8

// MarshalJSON keeps a list of them from being written as bytes.
func (a Algorithm) MarshalJSON() ([]byte, error) { return fmt.Append(nil, uint8(a)), nil }

// Algorithms is RFC 8665 3.1.
type Algorithms []Algorithm

func (t *Algorithms) code(c *coder) { list(c, t, func(a *Algorithm) { field(c, a, 1) }) }

// Range is part of a label block (RFC 8665 3.2, 3.3).
type Range struct {
	Size uint32 `json:"size"`
	Nested
	unpadded bool // some routers leave the sub-TLV's padding out of the length
}

type (
	// GlobalRange is part of an SRGB.
	GlobalRange struct{ Range }
	// LocalRange is part of an SRLB.
	LocalRange struct{ Range }
)

// NewRange converts a range of labels.
func NewRange(r mpls.Range) Range {
	return Range{Size: r.Size(), Nested: Nested{TLVs{&SID{uint32(r.First), true}}}}
}

func (r *Range) code(c *coder) {
	if c.reading() {
		r.unpadded = c.in.Len() == 11
	}
	field(c, &r.Size, 3)
	c.reserved(1)
	c.tlvs(&r.Sub, rangeSubTLVs)
	if r.unpadded && !c.reading() {
		c.out = c.out[:len(c.out)-1]
	}
}

// Labels is the inverse of NewRange. A range without exactly one first label is to be ignored.
func (r *Range) Labels() (labels mpls.Range, ok bool) {
	if count[SID](r.Sub) != 1 || r.Size == 0 {
		return labels, false
	}
	sid, _ := First[SID](r.Sub)
	first := sid.Label()
	return mpls.Range{First: first, Last: first + mpls.Label(r.Size-1)}, true
}

func (r *Range) String() string { return fmt.Sprint("size ", r.Size) }

// SRMSPreference is RFC 8665 3.4.
type SRMSPreference uint8

func (t *SRMSPreference) code(c *coder) {
	field(c, t, 1)
	c.reserved(3)
}

// PrefixSIDFlags is the flags of a Prefix-SID.
type PrefixSIDFlags uint8

// The Prefix-SID flags (RFC 8665 5).
const (
	SIDNoPHP PrefixSIDFlags = 0x40 >> iota
	SIDMapped
	SIDExplicitNull
	SIDValue
	SIDLocal
)

// PrefixSID is RFC 8665 5 and RFC 8666 6.
type PrefixSID struct {
	Flags     PrefixSIDFlags `json:"flags"`
	Topology  uint8          `json:"topology,omitempty"`
	Algorithm Algorithm      `json:"algorithm"`
	SID
}

// codeSIDStart is the first word of a Prefix-SID or Adj-SID. Its last field is the algorithm or the weight.
func codeSIDStart[F, T integer](c *coder, flags *F, topology *uint8, last *T) {
	field(c, flags, 1)
	if c.Version == V2 {
		c.reserved(1)
		field(c, topology, 1)
		field(c, last, 1)
	} else {
		field(c, last, 1)
		c.reserved(2)
	}
}

func (t *PrefixSID) code(c *coder) {
	codeSIDStart(c, &t.Flags, &t.Topology, &t.Algorithm)
	t.SID.code(c)
}

// Usable reports whether the SID is valid and of the default topology.
func (t *PrefixSID) Usable() bool {
	return t.Topology == 0 && t.agrees(t.Flags&SIDValue != 0, t.Flags&SIDLocal != 0)
}

func (t *PrefixSID) String() string {
	return fmt.Sprintf("%s algorithm %d%s", t.SID, t.Algorithm, letters(" flags ", uint8(t.Flags), "", "NP", "M", "E", "V", "L"))
}

// AdjSIDFlags is the flags of an Adj-SID.
type AdjSIDFlags uint8

// The Adj-SID flags (RFC 8665 6.1).
const (
	AdjBackup AdjSIDFlags = 0x80 >> iota
	AdjValue
	AdjLocal
	AdjGroup
	AdjPersistent
)

// AdjSID is RFC 8665 6.1 and RFC 8666 7.1. On a LAN it leads to the DR.
type AdjSID struct {
	Flags    AdjSIDFlags `json:"flags"`
	Topology uint8       `json:"topology,omitempty"`
	Weight   uint8       `json:"weight"`
	SID
}

func (t *AdjSID) code(c *coder) {
	codeSIDStart(c, &t.Flags, &t.Topology, &t.Weight)
	t.SID.code(c)
}

// Usable reports whether the SID is valid and of the default topology.
func (t *AdjSID) Usable() bool {
	return t.Topology == 0 && t.agrees(t.Flags&AdjValue != 0, t.Flags&AdjLocal != 0)
}

func (t *AdjSID) String() string {
	return fmt.Sprintf("%s weight %d%s", t.SID, t.Weight, letters(" flags ", uint8(t.Flags), "B", "V", "L", "G", "P"))
}

// LANAdjSID is RFC 8665 6.2 and RFC 8666 7.2.
type LANAdjSID struct {
	AdjSID
	Neighbor ID `json:"neighbor"`
}

func (t *LANAdjSID) code(c *coder) {
	codeSIDStart(c, &t.Flags, &t.Topology, &t.Weight)
	field(c, &t.Neighbor, 4)
	t.SID.code(c)
}

func (t *LANAdjSID) String() string { return t.AdjSID.String() + " to " + t.Neighbor.String() }
