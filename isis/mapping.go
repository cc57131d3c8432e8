package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// bindingTLVs announces a mapping server's ranges to the whole domain (RFC 8667 2.4).
func (c *Config) bindingTLVs() (tlvs packet.TLVs) {
	if c.SR == nil {
		return nil
	}
	for _, m := range c.SR.Advertised {
		family := iface.FamilyOf(m.First.Addr())
		t := packet.Binding{
			Topology: c.topologyOf(family).field(), Flags: packet.BindingDomainWide, Range: uint16(m.Count), Prefix: m.First,
			Sub: packet.TLVs{packet.PrefixSID{Algorithm: packet.Algorithm(m.SID.Algorithm), SID: packet.SID{Value: m.SID.Value}}},
		}
		if family == iface.IPv6 {
			t.Flags |= packet.BindingIPv6
		}
		tlvs = append(tlvs, t)
	}
	return tlvs
}

// readMappings returns a router's mappings for one of our topologies, with its preference (RFC 8667 2.4.4, 3.4).
func (c *Config) readMappings(tlvs packet.TLVs, topology Topology) (mappings []spf.Mapping) {
	for t := range packet.All[packet.Binding](tlvs) {
		if !topology.owns(t.Topology) || t.Flags&packet.BindingMirror != 0 || !c.carried(topology)[iface.FamilyOf(t.Prefix.Addr())] {
			continue
		}
		for sub := range packet.All[packet.PrefixSID](t.Sub) {
			if sid, usable := readPrefixSID(sub, srmpls.Algorithms); usable && t.Range > 0 {
				mappings = append(mappings, spf.Mapping{First: t.Prefix.Masked(), Count: uint32(t.Range), SID: spf.PrefixSID{SID: sid.SID}})
			}
		}
	}
	if len(mappings) == 0 {
		return nil
	}
	preference, advertised := packet.First[packet.SRMSPreference](ownCapabilities(tlvs))
	if !advertised {
		preference = spf.DefaultMappingPreference
	}
	for i := range mappings {
		mappings[i].Preference = uint8(preference)
	}
	return mappings
}

// leakBindings lists, for each level, the other's domain-wide bindings (RFC 8667 2.4.1).
func (d *Decider) leakBindings() (into PerLevel[packet.TLVs]) {
	seen := map[string]bool{}
	for _, t := range d.job.config.bindingTLVs() {
		seen[string(packet.Value(t))] = true
	}
	// Level 1 goes first, so that what came from there is not sent back.
	for _, from := range bothLevels {
		var leaked packet.TLVs
		for s := range d.others(from, bothTopologies[:]...) {
			for _, t := range s.bindings {
				if from == packet.Level1 && t.Flags&packet.BindingDown != 0 {
					continue
				}
				t.Flags &^= packet.BindingAttached | packet.BindingDown
				if value := string(packet.Value(t)); !seen[value] {
					if seen[value] = true; from == packet.Level2 {
						t.Flags |= packet.BindingDown
					}
					leaked = append(leaked, t)
				}
			}
		}
		slices.SortFunc(leaked, compareTLVs)
		into[packet.Level1+packet.Level2-from] = leaked
	}
	return into
}
