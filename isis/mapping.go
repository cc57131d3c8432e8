package isis

import (
	"bytes"
	"slices"

	"github.com/segue-routing/segue/internal/router/border"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// A mapping server gives SIDs to the prefixes of routers that do not run Segment Routing (RFC 8661 3.2).
// IS-IS carries each range of such mappings in a SID/Label Binding TLV (RFC 8667 2.4).

// ownBindings encodes the router's ranges, to be flooded through the whole domain.
func ownBindings(config *isisdata.Config) (bindings []packet.Binding) {
	for _, m := range border.Served(config.SR) {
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
	for _, m := range border.Served(config.SR) {
		if config.FamiliesIn(t)[inet.FamilyOf(m.First.Addr())] {
			mappings = append(mappings, m)
		}
	}
	return mappings
}

// mappingTLVs returns the bindings that we advertise at a level, and their preference (RFC 8667 3.4). If we pass any
// on from the other level, the decision process has merged ours with those.
func (in *instance) mappingTLVs(number packet.Level) (tlvs packet.TLVs) {
	merged := in.readvertisedInto(number)
	bindings := merged.bindings
	var preference *uint8
	switch {
	case len(bindings) == 0 && in.config.SR != nil:
		bindings = ownBindings(in.config)
		preference = in.config.SR.Preference
	case merged.mappingPreference != spf.DefaultMappingPreference:
		preference = &merged.mappingPreference
	}

	if len(bindings) > 0 && preference != nil {
		tlvs = append(tlvs, isisdata.CapabilityTLV(in.routerIDs, packet.SRMSPreference(*preference)))
	}
	for _, binding := range bindings {
		tlvs = append(tlvs, binding)
	}
	return tlvs
}

// servedBinding is a binding, and the preference of the router that advertises it.
type servedBinding struct {
	packet.Binding
	preference uint8
}

// leakBindings returns our own bindings for a level merged with those of the other level, and their one preference.
// It returns none if the other level has none to pass on.
func (d *decisionProcess) leakBindings(to packet.Level) (bindings []packet.Binding, preference uint8) {
	offered := d.bindingsToPassOn(to)
	if len(offered) == 0 {
		return nil, 0
	}
	if own := border.Served(d.job.config.SR); len(own) > 0 && own[0].Preference > 0 {
		for _, binding := range ownBindings(d.job.config) {
			offered = append(offered, servedBinding{binding, own[0].Preference})
		}
	}

	known := d.rivalMappings(to)
	for _, binding := range offered {
		known.Offered = append(known.Offered, mappingsOf(binding.Binding, binding.preference)...)
	}
	relay := border.NewRelay(known)
	for _, binding := range offered {
		bindings = append(bindings, binding.parts(relay)...)
	}

	compare := func(a, b packet.Binding) int { return bytes.Compare(packet.Value(a), packet.Value(b)) }
	slices.SortFunc(bindings, compare)
	return slices.CompactFunc(bindings, func(a, b packet.Binding) bool { return compare(a, b) == 0 }), relay.Preference
}

// bindingsToPassOn returns the other level's bindings as they go into a level. One that goes down gets the D-flag,
// and never goes up again. None has the A-flag, as its prefixes are not attached to us (RFC 8667 2.4.1).
func (d *decisionProcess) bindingsToPassOn(to packet.Level) (bindings []servedBinding) {
	for s := range d.reachableRouters(otherLevel(to), bothTopologies[:]...) {
		if len(s.bindings) == 0 || d.isPeer(isisdata.Key(s.fragments[0].Entry().ID.Node())) {
			continue
		}
		for _, binding := range s.bindings {
			if to == packet.Level2 && binding.Flags&packet.BindingDown != 0 {
				continue
			}
			binding.Flags &^= packet.BindingDown | packet.BindingAttached
			if to == packet.Level1 {
				binding.Flags |= packet.BindingDown
			}
			bindings = append(bindings, servedBinding{binding, s.mappingPreference})
		}
	}
	return bindings
}

// isPeer reports whether we reach a router at both levels. It then takes its own bindings to both, and the rest
// of its bindings are copies of those that we pass on ourselves.
func (d *decisionProcess) isPeer(router spf.Key) bool {
	return slices.ContainsFunc(bothTopologies[:], func(t isisdata.Topology) bool {
		return d.area(packet.Level1, t).Reaches(router) && d.area(packet.Level2, t).Reaches(router)
	})
}

// rivalMappings returns the ranges that other routers bring to a level.
func (d *decisionProcess) rivalMappings(to packet.Level) (known border.Mappings) {
	for _, area := range d.network.Areas() {
		atLevel := packet.Level(area.ID.Number) == to
		for node, m := range srmpls.MappingsIn(area) {
			switch peer := d.isPeer(area.Key(node)); {
			case node == area.Root():
			case atLevel && !peer:
				known.Present = append(known.Present, m)
			case !atLevel && peer:
				known.Peers = append(known.Peers, m)
			}
		}
	}
	return known
}

// parts returns the binding as it is if a relay keeps all of it, and otherwise one for each part that it keeps.
func (b servedBinding) parts(relay *border.Relay) (parts []packet.Binding) {
	whole := true
	for _, m := range mappingsOf(b.Binding, b.preference) {
		kept := relay.Parts(m)
		whole = whole && len(kept) == 1 && kept[0].Count == uint32(b.Range)
		for _, part := range kept {
			binding := b.Binding
			binding.Prefix = part.First
			binding.Range = uint16(part.Count)
			binding.Sub = packet.TLVs{prefixSIDSubTLV(spf.Prefix{}, part.SID)}
			parts = append(parts, binding)
		}
	}
	if whole {
		return []packet.Binding{b.Binding}
	}
	return parts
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
		if !t.Owns(binding.Topology) || !families[inet.FamilyOf(binding.Prefix.Addr())] {
			continue
		}
		for _, m := range border.Unicast(mappingsOf(binding, preference)) {
			if slices.Contains(srmpls.Algorithms, m.SID.Algorithm) {
				mappings = append(mappings, m)
			}
		}
	}
	return mappings
}

// mappingsOf returns a mapping for each SID of a binding. A mirror binding has none.
func mappingsOf(binding packet.Binding, preference uint8) (mappings []spf.Mapping) {
	if binding.Flags&packet.BindingMirror != 0 {
		return nil
	}
	for sub := range packet.All[packet.PrefixSID](binding.Sub) {
		mappings = append(mappings, spf.Mapping{
			First:      binding.Prefix.Masked(),
			Count:      uint32(binding.Range),
			SID:        spf.PrefixSID{SID: readSID(sub)}, // RFC 8667 2.4.4.1: its flags are ignored
			Preference: preference,
		})
	}
	return mappings
}
