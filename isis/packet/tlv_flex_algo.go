package packet

import (
	"encoding/binary"
	"fmt"
	"iter"
	"slices"

	"github.com/segue-routing/segue/internal/base/wire"
)

// FlexAlgoDefinition is the Flexible Algorithm Definition sub-TLV of a RouterCapability, or FAD (RFC 9350 5.1).
type FlexAlgoDefinition struct {
	Algorithm Algorithm `json:"algorithm"`
	// MetricType is 0 for the IGP's metric, 1 for the least delay and 2 for the TE metric.
	MetricType uint8 `json:"metric_type"`
	// CalcType is 0 for shortest paths.
	CalcType uint8 `json:"calc_type"`
	Priority uint8 `json:"priority"`
	Sub      TLVs  `json:"sub_tlvs,omitempty"`
}

// Sub-TLVs of a definition.
const (
	subExcludeGroups    = 1
	subIncludeAnyGroups = 2
	subIncludeAllGroups = 3
	subDefinitionFlags  = 4
	subExcludeSRLGs     = 5
)

// Valid reports whether the sub-TLV is for a Flexible Algorithm, and has no constraint twice. If not, it is to be
// ignored (RFC 9350 5.3, 6).
func (t FlexAlgoDefinition) Valid() bool {
	const firstFlexAlgorithm = 128
	for i, sub := range t.Sub {
		if code := Code(sub); code >= subExcludeGroups && code <= subExcludeSRLGs && t.Sub[:i].Has(code) {
			return false
		}
	}
	return t.Algorithm >= firstFlexAlgorithm
}

func decodeFlexAlgoDefinition(r *wire.Reader) FlexAlgoDefinition {
	return FlexAlgoDefinition{
		Algorithm:  readAlgorithm(r),
		MetricType: r.Uint8(),
		CalcType:   r.Uint8(),
		Priority:   r.Uint8(),
		Sub:        decodeTLVs(r.Rest(), decodeConstraint),
	}
}

func (FlexAlgoDefinition) kind() kind { return kind{subFlexAlgoDefinition, "flex-algo-definition"} }

func (t FlexAlgoDefinition) appendTo(b []byte) []byte {
	b = append(b, byte(t.Algorithm), t.MetricType, t.CalcType, t.Priority)
	return t.Sub.appendTo(b)
}

func (t FlexAlgoDefinition) subTLVs() iter.Seq[TLVs] { return only(t.Sub) }

func decodeConstraint(code uint8, r *wire.Reader) TLV {
	switch code {
	case subExcludeGroups:
		return ExcludeGroups(wire.List(r, (*wire.Reader).Uint32))
	case subIncludeAnyGroups:
		return IncludeAnyGroups(wire.List(r, (*wire.Reader).Uint32))
	case subIncludeAllGroups:
		return IncludeAllGroups(wire.List(r, (*wire.Reader).Uint32))
	case subDefinitionFlags:
		return DefinitionFlags(r.Rest())
	case subExcludeSRLGs:
		return ExcludeSRLGs(wire.List(r, (*wire.Reader).Uint32))
	}
	return nil
}

// ExcludeGroups prunes the links that are in any of some administrative groups (RFC 9350 6.1). It has the form of an
// ExtendedAdminGroup.
type ExcludeGroups []uint32

func (ExcludeGroups) kind() kind                 { return kind{subExcludeGroups, "exclude-groups"} }
func (t ExcludeGroups) appendTo(b []byte) []byte { return appendUint32s(b, t...) }

// IncludeAnyGroups prunes the links that are in none of some administrative groups (RFC 9350 6.2).
type IncludeAnyGroups []uint32

func (IncludeAnyGroups) kind() kind                 { return kind{subIncludeAnyGroups, "include-any-groups"} }
func (t IncludeAnyGroups) appendTo(b []byte) []byte { return appendUint32s(b, t...) }

// IncludeAllGroups prunes the links that are not in all of some administrative groups (RFC 9350 6.3).
type IncludeAllGroups []uint32

func (IncludeAllGroups) kind() kind                 { return kind{subIncludeAllGroups, "include-all-groups"} }
func (t IncludeAllGroups) appendTo(b []byte) []byte { return appendUint32s(b, t...) }

// ExcludeSRLGs prunes the links that are in any of some shared risk link groups (RFC 9350 6.5).
type ExcludeSRLGs []uint32

func (ExcludeSRLGs) kind() kind                 { return kind{subExcludeSRLGs, "exclude-srlgs"} }
func (t ExcludeSRLGs) appendTo(b []byte) []byte { return appendUint32s(b, t...) }

// DefinitionFlags is a definition's string of flags, of any length (RFC 9350 6.4).
type DefinitionFlags []byte

// DefinitionPrefixMetric is the M-flag, in the first byte of DefinitionFlags.
const DefinitionPrefixMetric = 0x80

// PrefixMetric reports whether the M-flag is set, so that prefixes from elsewhere need a FlexAlgoMetric.
func (t DefinitionFlags) PrefixMetric() bool { return len(t) > 0 && t[0]&DefinitionPrefixMetric != 0 }

// HasOthers reports whether any flag but the M-flag is set.
func (t DefinitionFlags) HasOthers() bool {
	isSet := func(flags byte) bool { return flags != 0 }
	return len(t) > 0 && (t[0]&^DefinitionPrefixMetric != 0 || slices.ContainsFunc(t[1:], isSet))
}

func (t DefinitionFlags) String() string {
	switch {
	case t.HasOthers():
		return fmt.Sprintf("0x%x", []byte(t))
	case t.PrefixMetric():
		return "M"
	}
	return ""
}

// MarshalText gives the letter of the M-flag, or all the flags in hexadecimal if others are set.
func (t DefinitionFlags) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

func (DefinitionFlags) kind() kind                 { return kind{subDefinitionFlags, "definition-flags"} }
func (t DefinitionFlags) appendTo(b []byte) []byte { return append(b, t...) }

// FlexAlgoMetric is the Flexible Algorithm Prefix Metric sub-TLV, or FAPM. It is the distance, in one algorithm, to a
// prefix of another level or domain (RFC 9350 8).
type FlexAlgoMetric struct {
	Algorithm Algorithm `json:"algorithm"`
	Metric    uint32    `json:"metric"`
}

func (FlexAlgoMetric) kind() kind { return kind{subFlexAlgoMetric, "flex-algo-metric"} }

func (t FlexAlgoMetric) appendTo(b []byte) []byte {
	b = append(b, byte(t.Algorithm))
	return binary.BigEndian.AppendUint32(b, t.Metric)
}
