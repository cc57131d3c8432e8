package packet

import (
	"fmt"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// SID is a three-byte label or a four-byte index. By itself it is the SID/Label sub-TLV (RFC 8665 2.1).
type SID struct {
	Value   uint32 `json:"sid"`
	IsLabel bool   `json:"is_label"`
}

// The sizes of a SID, which are all that tells a label from an index.
const (
	labelSize = 3
	indexSize = 4
)

// code codes the SID that fills the rest of a TLV.
func (s *SID) code(c *coder) {
	if c.decoding() {
		s.IsLabel = c.in.Len() == labelSize
		if c.in.Len() > indexSize {
			c.in.Fail() // RFC 8665 9
		}
	}
	if s.IsLabel {
		field(c, &s.Value, labelSize)
	} else {
		field(c, &s.Value, indexSize)
	}
}

// Label returns the SID as an MPLS label, which is its low 20 bits. It has meaning only if IsLabel is set.
func (s SID) Label() mpls.Label { return mpls.Label(s.Value) & mpls.MaxLabel }

func (s SID) String() string {
	if s.IsLabel {
		return fmt.Sprint("label ", s.Label())
	}
	return fmt.Sprint("index ", s.Value)
}

// matchesFlags reports whether the V and L flags are both set for a label, or both clear for an index (RFC 8665 5).
func (s SID) matchesFlags(value, local bool) bool { return value == s.IsLabel && local == s.IsLabel }

// Algorithm is an IGP algorithm number (RFC 8665 3.1).
type Algorithm uint8

// MarshalJSON returns the number. Without this method, JSON would write a list of algorithms as base64.
func (a Algorithm) MarshalJSON() ([]byte, error) { return fmt.Append(nil, uint8(a)), nil }

// Algorithms is the SR-Algorithm TLV, which lists the algorithms that a router supports (RFC 8665 3.1).
type Algorithms []Algorithm

func (t *Algorithms) code(c *coder) { list(c, t, func(a *Algorithm) { field(c, a, 1) }) }

// Range is one range of a label block: a size, and a SID sub-TLV with the first label. Send it as a
// GlobalRange or a LocalRange.
type Range struct {
	Size uint32 `json:"size"`
	Nested

	// Some routers leave the sub-TLV's padding out of the length. This is kept, so that the range encodes back to
	// the same bytes.
	unpadded bool
}

// GlobalRange is the SID/Label Range TLV, one range of the SRGB (RFC 8665 3.2).
type GlobalRange struct{ Range }

// LocalRange is the SR Local Block TLV, one range of the SRLB (RFC 8665 3.3).
type LocalRange struct{ Range }

// NewRange returns the Range that advertises a range of labels.
func NewRange(labels mpls.Range) Range {
	first := &SID{Value: uint32(labels.First), IsLabel: true}
	return Range{Size: labels.Size(), Nested: Nested{Sub: TLVs{first}}}
}

func (r *Range) code(c *coder) {
	const unpaddedSize = wordSize + tlvHeaderSize + labelSize
	if c.decoding() {
		r.unpadded = c.in.Len() == unpaddedSize
	}
	field(c, &r.Size, 3)
	c.reserved(1)
	c.tlvs(&r.Sub, rangeSubTLVs)
	if r.unpadded && !c.decoding() {
		c.out = c.out[:len(c.out)-1]
	}
}

// Labels returns the labels of the range. It returns false if the range is to be ignored, because it is empty
// or does not have exactly one SID sub-TLV.
func (r *Range) Labels() (labels mpls.Range, ok bool) {
	if count[SID](r.Sub) != 1 || r.Size == 0 {
		return labels, false
	}
	sid, _ := First[SID](r.Sub)
	first := sid.Label()
	return mpls.Range{First: first, Last: first + mpls.Label(r.Size-1)}, true
}

func (r *Range) String() string { return fmt.Sprint("size ", r.Size) }

// SRMSPreference is the TLV that ranks a mapping server. The highest wins (RFC 8665 3.4).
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

// PrefixSID is the Prefix-SID sub-TLV (RFC 8665 5, RFC 8666 6). Only OSPFv2 has a Topology.
type PrefixSID struct {
	Flags     PrefixSIDFlags `json:"flags"`
	Topology  uint8          `json:"topology,omitempty"`
	Algorithm Algorithm      `json:"algorithm"`
	SID
}

// codeSIDStart codes the first word of a Prefix-SID or an Adj-SID. Its last field is the algorithm of the one,
// and the weight of the other.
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

// Usable reports whether the SID is of the default topology, and its V and L flags agree with its form.
func (t *PrefixSID) Usable() bool {
	return t.Topology == 0 && t.matchesFlags(t.Flags&SIDValue != 0, t.Flags&SIDLocal != 0)
}

func (t *PrefixSID) String() string {
	flags := formatFlags(" flags ", uint8(t.Flags), "", "NP", "M", "E", "V", "L")
	return fmt.Sprintf("%s algorithm %d%s", t.SID, t.Algorithm, flags)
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

// AdjSID is the Adj-SID sub-TLV (RFC 8665 6.1, RFC 8666 7.1). On a LAN it leads to the designated router. Only
// OSPFv2 has a Topology.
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

// Usable reports whether the SID is of the default topology, and its V and L flags agree with its form.
func (t *AdjSID) Usable() bool {
	return t.Topology == 0 && t.matchesFlags(t.Flags&AdjValue != 0, t.Flags&AdjLocal != 0)
}

func (t *AdjSID) String() string {
	flags := formatFlags(" flags ", uint8(t.Flags), "B", "V", "L", "G", "P")
	return fmt.Sprintf("%s weight %d%s", t.SID, t.Weight, flags)
}

// LANAdjSID is the LAN Adj-SID sub-TLV, which leads to a neighbour on a LAN that is not the designated router
// (RFC 8665 6.2, RFC 8666 7.2).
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
