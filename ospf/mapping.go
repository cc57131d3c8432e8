package ospf

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// rangeFamily follows RFC 8666 5.
func rangeFamily(f packet.Format) uint8 {
	if f.IPv4 {
		return 0
	}
	return 1
}

// addMappings adds an LSA for each of a mapping server's ranges (RFC 8665 4, RFC 8666 5).
func (l *layout) addMappings(mappings []spf.Mapping) {
	for _, m := range mappings {
		if m.First.Addr().Is4() != l.format.IPv4 {
			continue
		}
		m.SID.LastHop = spf.PHP
		tlv := &packet.PrefixRange{Family: rangeFamily(l.format), Prefix: m.First, Size: uint16(m.Count), Nested: packet.Nested{Sub: prefixSIDTLVs([]spf.PrefixSID{m.SID})}}
		sid, _ := packet.First[packet.PrefixSID](tlv.Sub)
		sid.Flags |= packet.SIDMapped
		form := packet.Form{Kind: packet.ExtendedPrefixLSA}
		body := packet.Body{TLVs: packet.TLVs{tlv}}
		switch {
		case l.format.Version == packet.V2 && m.Readvertised:
			tlv.Flags = packet.RangeInterArea
		case l.format.Version == packet.V3 && m.Readvertised:
			form = packet.Form{Kind: packet.InterAreaPrefixLSA, Extended: true}
		case l.format.Version == packet.V3:
			form = packet.Form{Kind: packet.IntraAreaPrefixLSA, Extended: true}
			body.Reference = l.key(packet.Form{Kind: packet.RouterLSA, Extended: true}, 0)
		}
		l.add(form, l.idFor(form, fmt.Sprint("range ", m.First, m.SID.Algorithm)), body)
	}
}

// mappedRange is a mapping without its SID.
type mappedRange struct {
	first     netip.Prefix
	count     uint32
	algorithm spf.Algorithm
	interArea bool
}

func rangeOf(m spf.Mapping) mappedRange {
	return mappedRange{m.First, m.Count, m.SID.Algorithm, m.Readvertised}
}

// readMappings is the inverse, for the TLVs of one LSA. A range that a lower instance has is ignored (RFC 8666 5).
func (c *content) readMappings(kind packet.Kind, tlvs packet.TLVs) {
	for tlv := range packet.All[packet.PrefixRange](tlvs) {
		if tlv.Family != rangeFamily(c.Format) {
			continue
		}
		for _, sid := range readPrefixSIDs(tlv.Sub) {
			interArea := kind == packet.InterAreaPrefixLSA || c.Version == packet.V2 && tlv.Flags&packet.RangeInterArea != 0
			m := spf.Mapping{First: tlv.Prefix.Masked(), Count: uint32(tlv.Size), SID: sid, Readvertised: interArea}
			if c.mapped == nil {
				c.mapped = map[mappedRange]bool{}
			}
			if !c.mapped[rangeOf(m)] {
				c.mapped[rangeOf(m)] = true
				c.mappings = append(c.mappings, m)
			}
		}
	}
}

// preferred returns a server's mappings with the preference that it gives in an area, or else to the whole AS (RFC 8665 3.4).
func (d *Decider) preferred(m *model, server packet.ID, mappings []spf.Mapping) []spf.Mapping {
	preference := uint8(spf.DefaultMappingPreference)
	for _, s := range []*system{d.outsides[server], m.systems[Key(server)]} {
		if s != nil && s.preference != nil {
			preference = uint8(*s.preference)
		}
	}
	mappings = slices.Clone(mappings)
	for i := range mappings {
		mappings[i].Preference = preference
	}
	return mappings
}

// placeMappings brings those of AS scope into the topology, as long as their servers can be reached (RFC 5250 5).
func (d *Decider) placeMappings() {
	placed := map[*model]map[spf.Key][]spf.Mapping{}
	for _, id := range slices.Sorted(maps.Keys(d.outsides)) {
		if len(d.outsides[id].mappings) == 0 || id == d.job.id {
			continue
		}
		var paths []path
		for _, m := range d.sortedAreas() {
			if m.Type == NormalArea && m.topology.Reaches(Key(id)) {
				paths = append(paths, path{area: m, key: Key(id)})
			}
		}
		paths = append(paths, d.pathsToBoundary(id)...)
		if at := slices.IndexFunc(paths, func(p path) bool { return p.area.SR }); at >= 0 {
			m := paths[at].area
			key := paths[at].key
			if placed[m] == nil {
				placed[m] = map[spf.Key][]spf.Mapping{}
			}
			placed[m][key] = append(placed[m][key], d.preferred(m, id, d.outsides[id].mappings)...)
		}
	}
	for _, m := range d.areas {
		before := m.global
		m.global = placed[m]
		for _, key := range slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(m.global)) {
			if !slices.Equal(before[key], m.global[key]) {
				d.publish(m, key)
			}
		}
	}
}

// passMappings lists the other areas' mappings for one. Those already passed on go only out of the backbone (RFC 8665 4).
func (d *Decider) passMappings(into *model) (passed []spf.Mapping) {
	byOrigin := map[bool][]spf.Mapping{}
	for _, from := range d.areas {
		for id, m := range srmpls.Served(from.topology) {
			flooded := into.Type == NormalArea && slices.Contains(from.global[from.topology.Key(id)], m)
			if from != into && !flooded && id != from.topology.Root() && (!m.Readvertised || from.ID == Backbone) {
				byOrigin[m.Readvertised] = append(byOrigin[m.Readvertised], m)
			}
		}
	}
	// A server's own comes before one that another border router has passed on.
	seen := map[mappedRange]bool{}
	for _, readvertised := range []bool{false, true} {
		slices.SortFunc(byOrigin[readvertised], srmpls.CompareMappings)
		for _, m := range byOrigin[readvertised] {
			m.Readvertised = true
			if !seen[rangeOf(m)] {
				seen[rangeOf(m)] = true
				passed = append(passed, m)
			}
		}
	}
	return passed
}
