package isis

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// readFlex returns what a router says of Flexible Algorithms, or nil. sr and algorithms are the results of readSR.
func readFlex(tlvs packet.TLVs, sr *spf.SR, algorithms []spf.Algorithm) *spf.Flex {
	definitions := readDefinitions(tlvs)
	var own []spf.Algorithm
	for _, algorithm := range algorithms {
		if sr == nil && algorithm.IsFlexible() {
			own = append(own, algorithm) // It has only SRv6.
		}
	}
	if definitions == nil && own == nil {
		return nil
	}
	return &spf.Flex{Algorithms: own, Definitions: definitions}
}

// readDefinitions returns a router's definitions. One may be split over several sub-TLVs (RFC 9350 6).
func readDefinitions(tlvs packet.TLVs) (definitions []spf.Definition) {
	var order []packet.Algorithm
	var whole map[packet.Algorithm]*packet.FlexAlgoDefinition
	for capability := range packet.All[packet.RouterCapability](tlvs) {
		if !describesItsSender(capability) {
			continue
		}
		for part := range packet.All[packet.FlexAlgoDefinition](capability.Sub) {
			switch first := whole[part.Algorithm]; {
			case !part.Valid():
			case first != nil:
				first.Sub = append(first.Sub, part.Sub...)
			default:
				if whole == nil {
					whole = map[packet.Algorithm]*packet.FlexAlgoDefinition{}
				}
				part.Sub = slices.Clip(part.Sub)
				whole[part.Algorithm] = new(part)
				order = append(order, part.Algorithm)
			}
		}
	}
	for _, algorithm := range order {
		definitions = append(definitions, readDefinition(whole[algorithm]))
	}
	return definitions
}

// readDefinition is the inverse of isisdata.DefinitionSubTLVs, given the sub-TLVs of all the parts. Of each kind the
// first counts, except that the SRLGs of all do.
func readDefinition(tlv *packet.FlexAlgoDefinition) spf.Definition {
	exclude, _ := packet.First[packet.ExcludeGroups](tlv.Sub)
	includeAny, _ := packet.First[packet.IncludeAnyGroups](tlv.Sub)
	includeAll, _ := packet.First[packet.IncludeAllGroups](tlv.Sub)
	flags, _ := packet.First[packet.DefinitionFlags](tlv.Sub)
	definition := spf.Definition{
		Algorithm:    spf.Algorithm(tlv.Algorithm),
		Priority:     tlv.Priority,
		Calculation:  spf.Algorithm(tlv.CalcType),
		PrefixMetric: flags.PrefixMetric(),
		Constraints: spf.Constraints{
			Metric:       spf.MetricType(tlv.MetricType),
			ExcludeAny:   spf.AdminGroups(exclude),
			IncludeAny:   spf.AdminGroups(includeAny),
			IncludeAll:   spf.AdminGroups(includeAll),
			ExcludeSRLGs: packet.Joined[packet.ExcludeSRLGs](tlv.Sub),
		},
	}

	if flags.HasOthers() {
		definition.Unsupported = "a flag in " + flags.String()
	}
	// A constraint that cannot be read cannot be kept to, whether it is unknown or malformed (RFC 9350 5.3).
	for _, sub := range tlv.Sub {
		unknown, isUnknown := sub.(packet.Unknown)
		_, isTruncated := sub.(packet.Truncated)
		switch {
		case isTruncated || unknown.Malformed:
			definition.Unsupported = cmp.Or(definition.Unsupported, fmt.Sprint("malformed sub-TLV ", packet.Code(sub)))
		case isUnknown:
			definition.Unsupported = cmp.Or(definition.Unsupported, fmt.Sprint("sub-TLV ", unknown.Type))
		}
	}
	return definition
}

// readPrefixMetrics returns a prefix's usable metrics for Flexible Algorithms. Of each algorithm's the first counts
// (RFC 9350 8).
func readPrefixMetrics(sub packet.TLVs) (metrics []spf.PrefixMetric) {
	var seen [256]bool
	for tlv := range packet.All[packet.FlexAlgoMetric](sub) {
		algorithm := spf.Algorithm(tlv.Algorithm)
		if !seen[algorithm] && algorithm.IsFlexible() && tlv.Metric <= packet.MaxPathMetric {
			metrics = append(metrics, spf.PrefixMetric{Algorithm: algorithm, Metric: tlv.Metric})
		}
		seen[algorithm] = true
	}
	return metrics
}

// linkName is what the entries of one link have in common, if its sub-TLVs are spread over several.
type linkName struct {
	neighbor packet.NodeID
	address  netip.Addr // of the router's own end
	id       uint32     // likewise
	// entry is zero, unless the link has nothing to tell it from parallel ones. Then it is the entry's place, from one.
	entry int
}

func nameOfLink(link packet.Neighbor, entry int) linkName {
	name := linkName{neighbor: link.ID}
	if ids, found := packet.First[packet.LinkIDs](link.Sub); found {
		name.id = ids.Local
	} else if v4, found := packet.First[packet.LocalAddress](link.Sub); found {
		name.address = v4.Addr
	} else if v6, found := packet.First[packet.LocalIPv6Address](link.Sub); found {
		name.address = v6.Addr
	} else {
		name.entry = entry + 1
	}
	return name
}

// subTLVsByLink returns all the sub-TLVs of each wide link.
func subTLVsByLink(tlvs packet.TLVs, t isisdata.Topology) map[linkName]packet.TLVs {
	subTLVs := map[linkName]packet.TLVs{}
	for i, link := range wideLinks(tlvs, t) {
		name := nameOfLink(link, i)
		if earlier, split := subTLVs[name]; split {
			subTLVs[name] = append(earlier, link.Sub...)
		} else {
			subTLVs[name] = slices.Clip(link.Sub)
		}
	}
	return subTLVs
}

// addFlexAttributes gives the wide links of readLinks their attributes for Flexible Algorithm (RFC 9350 12). All the
// entries of one link get the same, as a slice would otherwise take one for a parallel link without colours.
func addFlexAttributes(links []spf.Link, tlvs packet.TLVs, t isisdata.Topology, srlgs *linkGroups) {
	subTLVs := subTLVsByLink(tlvs, t)
	found := make(map[linkName]*spf.TEAttributes, len(subTLVs))
	for i, link := range wideLinks(tlvs, t) {
		name := nameOfLink(link, i)
		flex, known := found[name]
		if !known {
			attributes, isLegacy := packet.AttributesFor(subTLVs[name], packet.AppFlexAlgo)
			flex = readTEAttributes(attributes, srlgs.forApplication(link, packet.AppFlexAlgo, isLegacy))
			found[name] = flex
		}
		links[i].Attributes = spf.NewLinkAttributes(links[i].SRLGs(), flex)
	}
}

// readTEAttributes returns the attributes among some sub-TLVs that a path can depend on, or nil if there are none.
func readTEAttributes(tlvs packet.TLVs, srlgs []uint32) *spf.TEAttributes {
	metric, hasMetric := packet.First[packet.TEMetric](tlvs)
	delay, hasDelay := packet.First[packet.DelayRange](tlvs)
	groups := readAdminGroups(tlvs)
	if !hasMetric && !hasDelay && len(groups) == 0 && len(srlgs) == 0 {
		return nil
	}
	return &spf.TEAttributes{
		AdminGroups: groups,
		SRLGs:       srlgs,
		TEMetric:    uint32(metric),
		HasTEMetric: hasMetric,
		MinDelay:    delay.Min.Value,
		HasMinDelay: hasDelay,
	}
}

// readAdminGroups returns a link's groups. If it has both forms, the first 32 are those of the plain one (RFC 7308 2.3.1).
func readAdminGroups(tlvs packet.TLVs) spf.AdminGroups {
	extended, _ := packet.First[packet.ExtendedAdminGroup](tlvs)
	plain, hasPlain := packet.First[packet.AdminGroup](tlvs)
	if !hasPlain {
		return spf.AdminGroups(extended)
	}
	return append(spf.AdminGroups{uint32(plain)}, extended[min(1, len(extended)):]...)
}
