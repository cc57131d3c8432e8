package ospfdata

import (
	"cmp"
	"fmt"
	"math/bits"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// DefinitionTLV returns the TLV that advertises one of our definitions (RFC 9350 5.2, 7).
func DefinitionTLV(definition spf.Definition) *packet.Definition {
	tlv := &packet.Definition{
		Algorithm:   packet.Algorithm(definition.Algorithm),
		Metric:      packet.MetricType(definition.Metric),
		Calculation: uint8(definition.Calculation),
		Priority:    definition.Priority,
	}
	if len(definition.ExcludeAny) > 0 {
		tlv.Sub = append(tlv.Sub, new(packet.ExcludeGroups(definition.ExcludeAny)))
	}
	if len(definition.IncludeAny) > 0 {
		tlv.Sub = append(tlv.Sub, new(packet.IncludeAnyGroups(definition.IncludeAny)))
	}
	if len(definition.IncludeAll) > 0 {
		tlv.Sub = append(tlv.Sub, new(packet.IncludeAllGroups(definition.IncludeAll)))
	}
	if definition.PrefixMetric {
		tlv.Sub = append(tlv.Sub, &packet.DefinitionFlags{packet.UsePrefixMetric})
	}
	if len(definition.ExcludeSRLGs) > 0 {
		tlv.Sub = append(tlv.Sub, new(packet.ExcludeSRLGs(definition.ExcludeSRLGs)))
	}
	return tlv
}

// ReadDefinition is the inverse of DefinitionTLV. It reports false for a TLV that must be ignored: its algorithm is not a
// flexible one (RFC 9350 5.3), or it has a constraint twice (7.1 to 7.5).
func ReadDefinition(tlv *packet.Definition) (definition spf.Definition, ok bool) {
	definition.Algorithm = spf.Algorithm(tlv.Algorithm)
	definition.Metric = spf.MetricType(tlv.Metric)
	definition.Calculation = spf.Algorithm(tlv.Calculation)
	definition.Priority = tlv.Priority

	repeats := false
	seen := map[string]bool{}
	for _, sub := range tlv.Sub {
		switch sub := sub.(type) {
		case *packet.ExcludeGroups:
			definition.ExcludeAny = spf.AdminGroups(*sub)
		case *packet.IncludeAnyGroups:
			definition.IncludeAny = spf.AdminGroups(*sub)
		case *packet.IncludeAllGroups:
			definition.IncludeAll = spf.AdminGroups(*sub)
		case *packet.ExcludeSRLGs:
			definition.ExcludeSRLGs = *sub
		case *packet.DefinitionFlags:
			definition.PrefixMetric = len(*sub) > 0 && (*sub)[0]&packet.UsePrefixMetric != 0
			definition.Unsupported = cmp.Or(definition.Unsupported, firstUnknownFlag(*sub))
		case *packet.Unknown:
			definition.Unsupported = cmp.Or(definition.Unsupported, fmt.Sprint("sub-TLV ", sub.Type))
			continue
		}
		if seen[packet.Name(sub)] {
			repeats = true
		}
		seen[packet.Name(sub)] = true
	}
	return definition, definition.Algorithm.IsFlexible() && !repeats
}

// firstUnknownFlag names the first flag that is set and is not the M-flag, or returns nothing (RFC 9350 7.4).
func firstUnknownFlag(flags packet.DefinitionFlags) string {
	const flagsInWord = 32
	for i, word := range flags {
		if i == 0 {
			word &^= packet.UsePrefixMetric
		}
		if word != 0 {
			return fmt.Sprint("flag ", i*flagsInWord+bits.LeadingZeros32(word))
		}
	}
	return ""
}
