package isisdata

import (
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// Like those of tlv.go, these TLVs are here because a configuration is valid only if each of them fits in an LSP.

// SRLGsPerTLV is so few that a TLV fits in the smallest LSP.
const SRLGsPerTLV = 16

// LinkAdvertisement returns what is configured or measured for an interface, in the instance's encoding.
func (c *Config) LinkAdvertisement(config *InterfaceConfig, link *iface.Interface) igp.LinkAdvertisement {
	return config.Attributes.Advertisement(link, c.LinkEncoding, len(c.FlexAlgos) > 0)
}

// AttributeSubTLVs encodes a link's attributes, but for its SRLGs, which have TLVs of their own. The legacy ones come
// first, and then an ASLA for each set of applications (RFC 9479 4.2).
func AttributeSubTLVs(advertisement igp.LinkAdvertisement) packet.TLVs {
	tlvs := attributeTLVs(&advertisement.Legacy)
	for _, specific := range advertisement.Specific {
		if sub := attributeTLVs(&specific.LinkAttributes); len(sub) > 0 {
			tlvs = append(tlvs, packet.ApplicationAttributes{Applications: ApplicationMask(specific.Applications), Sub: sub})
		}
	}
	return tlvs
}

// ApplicationMask returns the bit mask that names some applications.
func ApplicationMask(applications []igp.Application) packet.Applications {
	var bits []packet.Application
	for _, application := range applications {
		bits = append(bits, packet.Application(application))
	}
	return packet.NewApplications(bits...)
}

// attributeTLVs encodes one set of attributes (RFC 5305 3, RFC 7308 2, RFC 8570 4).
func attributeTLVs(a *igp.LinkAttributes) (tlvs packet.TLVs) {
	// Some routers read only the one form of the groups, and some only the other.
	if len(a.AdminGroups) > 0 {
		tlvs = append(tlvs, packet.AdminGroup(a.AdminGroups[0]), packet.ExtendedAdminGroup(a.AdminGroups))
	}
	if a.Bandwidth != 0 {
		tlvs = append(tlvs, packet.MaxBandwidth{Bandwidth: packet.Bandwidth(a.BandwidthBits())})
	}
	if a.TEMetric != nil {
		tlvs = append(tlvs, packet.TEMetric(*a.TEMetric))
	}

	measurement := func(microseconds uint32, anomalous bool) packet.Measurement {
		return packet.Measurement{Value: min(microseconds, iface.MaxDelay), Anomalous: anomalous}
	}
	delay := a.Delay
	if delay.Average != 0 {
		tlvs = append(tlvs, packet.Delay{Measurement: measurement(delay.Average, delay.Anomalous)})
	}
	if delay.Min != 0 {
		tlvs = append(tlvs, packet.DelayRange{Min: measurement(delay.Min, delay.Anomalous), Max: measurement(delay.Max, false)})
	}
	if delay.Variation != 0 {
		tlvs = append(tlvs, packet.DelayVariation{Measurement: measurement(delay.Variation, false)})
	}
	return tlvs
}

// DefinitionSubTLVs encodes the definition of a Flexible Algorithm. One that excludes many SRLGs takes several sub-TLVs,
// each for a Router CAPABILITY TLV of its own (RFC 9350 5.1, 6).
func DefinitionSubTLVs(d spf.Definition) []packet.FlexAlgoDefinition {
	fixed := packet.FlexAlgoDefinition{
		Algorithm:  packet.Algorithm(d.Algorithm),
		MetricType: uint8(d.Metric),
		CalcType:   uint8(d.Calculation),
		Priority:   d.Priority,
	}
	first := fixed
	if len(d.ExcludeAny) > 0 {
		first.Sub = append(first.Sub, packet.ExcludeGroups(d.ExcludeAny))
	}
	if len(d.IncludeAny) > 0 {
		first.Sub = append(first.Sub, packet.IncludeAnyGroups(d.IncludeAny))
	}
	if len(d.IncludeAll) > 0 {
		first.Sub = append(first.Sub, packet.IncludeAllGroups(d.IncludeAll))
	}
	if d.PrefixMetric {
		first.Sub = append(first.Sub, packet.DefinitionFlags{packet.DefinitionPrefixMetric})
	}

	parts := []packet.FlexAlgoDefinition{first}
	for i, groups := range slices.Collect(slices.Chunk(d.ExcludeSRLGs, SRLGsPerTLV)) {
		if i > 0 {
			parts = append(parts, fixed)
		}
		parts[i].Sub = append(parts[i].Sub, packet.ExcludeSRLGs(groups))
	}
	return parts
}

// largestLinkWithASLA returns the size of the largest entry that an interface's link may need because it has
// application-specific attributes, or zero if it can have none. Every entry of a link repeats its addresses and the
// attributes for Flexible Algorithm. With them must fit an SRv6 SID, or any other sub-TLV.
func (c *Config) largestLinkWithASLA(config *InterfaceConfig) (size int) {
	const ipv6Addresses = 2 * (2 + 16)
	measured := &iface.Interface{Delay: iface.Delay{Average: 1, Min: 1, Max: 1, Variation: 1}}
	for asla := range packet.All[packet.ApplicationAttributes](AttributeSubTLVs(c.LinkAdvertisement(config, measured))) {
		size = max(size, largestSRv6Link+ipv6Addresses+packet.Size(asla))
	}
	return size
}

// flexibleSIDsSize returns how many bytes the Prefix-SIDs of Flexible Algorithms may add to one of our prefixes.
func (c *Config) flexibleSIDsSize() (size int) {
	if c.SR == nil {
		return 0
	}
	for _, algorithm := range c.FlexAlgos.Algorithms() {
		isOfAlgorithm := func(m spf.Mapping) bool { return m.SID.Algorithm == algorithm }
		if slices.ContainsFunc(c.SR.Connected, isOfAlgorithm) || slices.ContainsFunc(c.SR.Local, isOfAlgorithm) {
			size += packet.Size(packet.PrefixSID{})
		}
	}
	return size
}
