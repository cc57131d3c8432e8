package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// A mapping server gives SIDs to the prefixes of routers that do not run Segment Routing (RFC 8661 3.2).
// IS-IS carries each range of such mappings in a SID/Label Binding TLV (RFC 8667 2.4).

// servedRanges returns the ranges that the router is a mapping server for.
func servedRanges(config *isisdata.Config) []spf.Mapping {
	if config.SR == nil {
		return nil
	}
	return config.SR.Advertised
}

// ownBindings encodes the router's ranges, to be flooded through the whole domain.
func ownBindings(config *isisdata.Config) (bindings []packet.Binding) {
	for _, m := range servedRanges(config) {
		family := inet.FamilyOf(m.First.Addr())
		sid := packet.PrefixSID{Algorithm: packet.Algorithm(m.SID.Algorithm), SID: packet.SID{Value: m.SID.Value}}
		binding := packet.Binding{
			Topology: config.TopologyOf(family).Field(),
			Flags:    packet.BindingDomainWide,
			Range:    uint16(m.Count),
			Prefix:   m.First,
			Sub:      packet.TLVs{sid},
		}
		if family == inet.IPv6 {
			binding.Flags |= packet.BindingIPv6
		}
		bindings = append(bindings, binding)
	}
	return bindings
}

// ownMappings returns the router's ranges in one topology, as its own computation needs them.
func ownMappings(config *isisdata.Config, t isisdata.Topology) (mappings []spf.Mapping) {
	for _, m := range servedRanges(config) {
		m.Preference = spf.DefaultMappingPreference
		if config.SR.Preference != nil {
			m.Preference = *config.SR.Preference
		}
		if config.FamiliesIn(t)[inet.FamilyOf(m.First.Addr())] {
			mappings = append(mappings, m)
		}
	}
	return mappings
}

// mappingTLVs returns the bindings that we advertise at a level, ours and the other level's, and their preference.
//
// A binding does not name its server, and a router has only one preference for all its bindings (RFC 8667 3.4).
// So a router of both levels that serves no ranges itself takes on the preference of the servers that it relays.
func (in *instance) mappingTLVs(number packet.Level) (tlvs packet.TLVs) {
	own := ownBindings(in.config)
	relayed := in.readvertisedInto(number)
	switch {
	case len(own) > 0 && in.config.SR.Preference != nil:
		tlvs = append(tlvs, isisdata.CapabilityTLV(in.routerIDs, packet.SRMSPreference(*in.config.SR.Preference)))
	case len(own) == 0 && len(relayed.bindings) > 0 && relayed.mappingPreference != spf.DefaultMappingPreference:
		tlvs = append(tlvs, isisdata.CapabilityTLV(in.routerIDs, packet.SRMSPreference(relayed.mappingPreference)))
	}

	for _, binding := range append(own, relayed.bindings...) {
		tlvs = append(tlvs, binding)
	}
	return tlvs
}

// readMappingPreference returns the preference of a router's bindings (RFC 8667 3.4).
func readMappingPreference(tlvs packet.TLVs) uint8 {
	if preference, advertised := packet.First[packet.SRMSPreference](capabilitySubTLVs(tlvs)); advertised {
		return uint8(preference)
	}
	return spf.DefaultMappingPreference
}

// readMappings returns a router's mappings for the given families of one topology (RFC 8667 2.4.4).
func readMappings(tlvs packet.TLVs, t isisdata.Topology, families inet.FamilySet, preference uint8) (mappings []spf.Mapping) {
	for binding := range packet.All[packet.Binding](tlvs) {
		isMapping := binding.Flags&packet.BindingMirror == 0 && binding.Range > 0
		if !isMapping || !t.Owns(binding.Topology) || !families[inet.FamilyOf(binding.Prefix.Addr())] {
			continue
		}
		for sub := range packet.All[packet.PrefixSID](binding.Sub) {
			sid := readSID(sub) // RFC 8667 2.4.4.1: its flags are ignored
			if !slices.Contains(srmpls.Algorithms, sid.Algorithm) {
				continue
			}
			mappings = append(mappings, spf.Mapping{
				First:      binding.Prefix.Masked(),
				Count:      uint32(binding.Range),
				SID:        spf.PrefixSID{SID: sid},
				Preference: preference,
			})
		}
	}
	return mappings
}
