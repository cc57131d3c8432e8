package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// served returns the ranges that the router is a mapping server for.
func served(c *Config) []spf.Mapping {
	if c.SR == nil {
		return nil
	}
	return c.SR.Advertised
}

// bindings announces a mapping server's ranges to the whole domain (RFC 8667 2.4).
func bindings(c *Config) (tlvs []packet.Binding) {
	for _, m := range served(c) {
		family := inet.FamilyOf(m.First.Addr())
		t := packet.Binding{
			Topology: c.TopologyOf(family).Field(), Flags: packet.BindingDomainWide, Range: uint16(m.Count), Prefix: m.First,
			Sub: packet.TLVs{packet.PrefixSID{Algorithm: packet.Algorithm(m.SID.Algorithm), SID: packet.SID{Value: m.SID.Value}}},
		}
		if family == inet.IPv6 {
			t.Flags |= packet.BindingIPv6
		}
		tlvs = append(tlvs, t)
	}
	return tlvs
}

// ownMappings returns a mapping server's ranges in one topology.
func ownMappings(c *Config, t Topology) (mappings []spf.Mapping) {
	for _, m := range served(c) {
		m.Preference = spf.DefaultMappingPreference
		if c.SR.Preference != nil {
			m.Preference = *c.SR.Preference
		}
		if c.FamiliesIn(t)[inet.FamilyOf(m.First.Addr())] {
			mappings = append(mappings, m)
		}
	}
	return mappings
}

// mappingTLVs returns a level's bindings, ours and the other level's, and their preference. A binding does not name
// its server and a router has one preference (RFC 8667 3.4), so a border router that has no ranges takes on its servers'.
func (in *Instance) mappingTLVs(number packet.Level) (tlvs packet.TLVs) {
	own := bindings(in.config)
	crossing := in.crossing(number)
	switch {
	case len(own) > 0 && in.config.SR.Preference != nil:
		tlvs = append(tlvs, isisdata.CapabilityTLV(in.routerIDs, packet.SRMSPreference(*in.config.SR.Preference)))
	case len(own) == 0 && len(crossing.bindings) > 0 && crossing.preference != spf.DefaultMappingPreference:
		tlvs = append(tlvs, isisdata.CapabilityTLV(in.routerIDs, packet.SRMSPreference(crossing.preference)))
	}
	for _, binding := range append(own, crossing.bindings...) {
		tlvs = append(tlvs, binding)
	}
	return tlvs
}

// readPreference follows RFC 8667 3.4.
func readPreference(tlvs packet.TLVs) uint8 {
	if preference, advertised := packet.First[packet.SRMSPreference](ownCapabilities(tlvs)); advertised {
		return uint8(preference)
	}
	return spf.DefaultMappingPreference
}

// readMappings returns a router's mappings for one of our topologies (RFC 8667 2.4.4).
func readMappings(c *Config, tlvs packet.TLVs, topology Topology, preference uint8) (mappings []spf.Mapping) {
	for t := range packet.All[packet.Binding](tlvs) {
		if !topology.Owns(t.Topology) || t.Flags&packet.BindingMirror != 0 || !c.FamiliesIn(topology)[inet.FamilyOf(t.Prefix.Addr())] {
			continue
		}
		for sub := range packet.All[packet.PrefixSID](t.Sub) {
			// Its flags are ignored (RFC 8667 2.4.4.1).
			if sid := readSID(sub); t.Range > 0 && slices.Contains(srmpls.Algorithms, sid.Algorithm) {
				mappings = append(mappings, spf.Mapping{First: t.Prefix.Masked(), Count: uint32(t.Range), SID: spf.PrefixSID{SID: sid}, Preference: preference})
			}
		}
	}
	return mappings
}
