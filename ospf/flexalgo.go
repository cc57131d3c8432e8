package ospf

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// This file carries the definitions of Flexible Algorithms between their TLVs and package spf, which elects one and
// follows it (RFC 9350 5). It also keeps our LSAs from naming an algorithm that we do not take part in.

// definitionTLV returns the TLV that advertises one of our definitions (RFC 9350 5.2, 7).
func definitionTLV(definition spf.Definition) *packet.Definition {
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

// readDefinition is the inverse of definitionTLV. It reports false for a TLV that must be ignored: its algorithm is not a
// flexible one (RFC 9350 5.3), or it has a constraint twice (7.1 to 7.5).
func readDefinition(tlv *packet.Definition) (definition spf.Definition, ok bool) {
	definition.Algorithm = spf.Algorithm(tlv.Algorithm)
	definition.Metric = spf.MetricType(tlv.Metric)
	definition.Calculation = spf.Algorithm(tlv.Calculation)
	definition.Priority = tlv.Priority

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
			return definition, false
		}
		seen[packet.Name(sub)] = true
	}
	return definition, definition.Algorithm.IsFlexible()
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

// addDefinitions adds those in a Router Information LSA. Only a router's first for each algorithm counts (RFC 9350 5.2).
func (l *decodedLSAs) addDefinitions(tlvs packet.TLVs) {
	for tlv := range packet.All[packet.Definition](tlvs) {
		if definition, ok := readDefinition(tlv); ok && !defines(l.definitions, definition.Algorithm) {
			l.definitions = append(l.definitions, definition)
		}
	}
}

func defines(definitions []spf.Definition, algorithm spf.Algorithm) bool {
	return slices.ContainsFunc(definitions, func(d spf.Definition) bool { return d.Algorithm == algorithm })
}

// flexOf returns what a node has for some definitions.
func flexOf(definitions []spf.Definition) *spf.Flex {
	if len(definitions) == 0 {
		return nil
	}
	return &spf.Flex{Definitions: definitions}
}

// placeASDefinitions enters the definitions of AS scope in the election of each area that they are flooded in. Their
// routers may be in other areas, so they are put on the root's node. The trees must be up to date.
func (d *decisionProcess) placeASDefinitions() {
	if len(d.network.Slices()) == 0 {
		return
	}
	placed := map[*areaGraph][]spf.Definition{}
	for _, router := range slices.Sorted(maps.Keys(d.asScope)) {
		definitions := d.asScope[router].asDefinitions
		if len(definitions) == 0 {
			continue
		}
		if _, reachable := d.pathToMappingServer(router); !reachable {
			continue
		}
		for _, g := range d.areas {
			placed[g] = g.appendASDefinitions(placed[g], RouterKey(router), definitions)
		}
	}

	for _, g := range d.areas {
		if !reflect.DeepEqual(g.asDefinitions, placed[g]) {
			g.asDefinitions = placed[g]
			d.setNode(g, d.root())
		}
	}
}

// appendASDefinitions appends those of a router's definitions of AS scope that count in the area. One of area scope from
// the same router takes precedence (RFC 9350 5.2).
func (g *areaGraph) appendASDefinitions(list []spf.Definition, router spf.Key, definitions []spf.Definition) []spf.Definition {
	if g.Type != ospfdata.NormalArea || !g.SR {
		return list
	}
	var inArea []spf.Definition
	if v := g.vertices[router]; v != nil && v.node != nil && v.node.Flex != nil {
		inArea = v.node.Flex.Definitions
	}
	for _, definition := range definitions {
		if !defines(inArea, definition.Algorithm) {
			definition.Source = router
			list = append(list, definition)
		}
	}
	return list
}

// participation has, for each area, the Flexible Algorithms that we take part in there. It has no empty lists.
type participation map[packet.ID][]spf.Algorithm

// participation returns the result of the latest elections.
func (d *decisionProcess) participation() (areas participation) {
	for id, g := range d.areas {
		algorithms := g.topology.Algorithms()
		if len(algorithms) == 0 {
			continue
		}
		if areas == nil {
			areas = participation{}
		}
		areas[id] = algorithms
	}
	return areas
}

func (p participation) equal(other participation) bool { return maps.EqualFunc(p, other, slices.Equal) }

// anywhere reports whether we take part in an algorithm in any area.
func (p participation) anywhere(algorithm spf.Algorithm) bool {
	for _, algorithms := range p {
		if slices.Contains(algorithms, algorithm) {
			return true
		}
	}
	return false
}

// sidsWeForward returns SIDs without those of the Flexible Algorithms that we do not take part in (RFC 9350 5.3). It does
// not change the list that it is given.
func sidsWeForward(sids []spf.PrefixSID, takesPart func(spf.Algorithm) bool) []spf.PrefixSID {
	unwanted := func(sid spf.PrefixSID) bool { return sid.Algorithm.IsFlexible() && !takesPart(sid.Algorithm) }
	if !slices.ContainsFunc(sids, unwanted) {
		return sids
	}
	return slices.DeleteFunc(slices.Clone(sids), unwanted)
}
