package ospf

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// This file advertises, reads and passes on the ranges of Segment Routing mapping servers (RFC 8665 4, RFC 8666 5).

// rangeFamily returns the AF field of an Extended Prefix Range TLV.
func rangeFamily(format packet.Format) uint8 {
	const ipv4Unicast, ipv6Unicast = 0, 1
	if format.IPv4 {
		return ipv4Unicast
	}
	return ipv6Unicast
}

// addMappings adds an LSA for each mapping of the routed family.
func (l *layout) addMappings(mappings []spf.Mapping) {
	for _, m := range mappings {
		if m.First.Addr().Is4() == l.format.IPv4 {
			l.addMapping(m)
		}
	}
}

func (l *layout) addMapping(m spf.Mapping) {
	m.SID.LastHop = spf.PHP // Receivers ignore a mapping server's NP-flag and E-flag, so they are left clear.
	sid := prefixSIDTLV(m.SID)
	sid.Flags |= packet.SIDMapped
	tlv := &packet.PrefixRange{Family: rangeFamily(l.format), Prefix: m.First, Size: uint16(m.Count)}
	tlv.Sub = packet.TLVs{sid}

	// OSPFv2 marks a range from another area with a flag, and OSPFv3 by the kind of LSA.
	var form packet.Form
	body := bodyWith(tlv)
	switch {
	case l.format.Version == packet.V2:
		form = packet.Form{Kind: packet.ExtendedPrefixLSA}
		if m.Readvertised {
			tlv.Flags = packet.RangeInterArea
		}
	case m.Readvertised:
		form = packet.Form{Kind: packet.InterAreaPrefixLSA, Extended: true}
	default:
		form = packet.Form{Kind: packet.IntraAreaPrefixLSA, Extended: true}
		body.Reference = l.key(packet.Form{Kind: packet.RouterLSA, Extended: true}, 0)
	}
	l.add(form, l.hashedID(form, fmt.Sprint("range ", m.First, m.SID.Algorithm)), body)
}

// mappedRange is a mapping without its SID. Of several mappings for the same range, only one is used.
type mappedRange struct {
	first     netip.Prefix
	count     uint32
	algorithm spf.Algorithm
	interArea bool
}

func mappedRangeOf(m spf.Mapping) mappedRange {
	return mappedRange{first: m.First, count: m.Count, algorithm: m.SID.Algorithm, interArea: m.Readvertised}
}

// addMappings reads the ranges in one LSA. A range that a lower instance has is ignored (RFC 8666 5).
func (l *decodedLSAs) addMappings(kind packet.Kind, tlvs packet.TLVs) {
	for tlv := range packet.All[packet.PrefixRange](tlvs) {
		if tlv.Family != rangeFamily(l.Format) {
			continue
		}
		interArea := kind == packet.InterAreaPrefixLSA || l.Version == packet.V2 && tlv.Flags&packet.RangeInterArea != 0
		for _, sid := range readPrefixSIDs(tlv.Sub) {
			m := spf.Mapping{First: tlv.Prefix.Masked(), Count: uint32(tlv.Size), SID: sid, Readvertised: interArea}
			if l.mappedRanges[mappedRangeOf(m)] {
				continue
			}
			if l.mappedRanges == nil {
				l.mappedRanges = map[mappedRange]bool{}
			}
			l.mappedRanges[mappedRangeOf(m)] = true
			l.mappings = append(l.mappings, m)
		}
	}
}

// withPreference returns a copy of a server's mappings with the server's preference. One that it gives in the area
// goes before one that it gives to the whole AS (RFC 8665 3.4).
func (d *decisionProcess) withPreference(g *areaGraph, server packet.ID, mappings []spf.Mapping) []spf.Mapping {
	preference := uint8(spf.DefaultMappingPreference)
	if inArea := g.vertices[RouterKey(server)]; inArea != nil && inArea.mappingPreference != nil {
		preference = uint8(*inArea.mappingPreference)
	} else if inAS := d.asScope[server]; inAS != nil && inAS.mappingPreference != nil {
		preference = uint8(*inAS.mappingPreference)
	}

	mappings = slices.Clone(mappings)
	for i := range mappings {
		mappings[i].Preference = preference
	}
	return mappings
}

// placeASMappings brings the mappings of AS scope into the graph, as long as their servers can be reached
// (RFC 5250 5). The trees must be up to date.
func (d *decisionProcess) placeASMappings() {
	placed := map[*areaGraph]map[spf.Key][]spf.Mapping{}
	for _, server := range slices.Sorted(maps.Keys(d.asScope)) {
		mappings := d.asScope[server].asMappings
		if len(mappings) == 0 || server == d.job.id {
			continue
		}
		p, found := d.pathToMappingServer(server)
		if !found {
			continue
		}
		if placed[p.area] == nil {
			placed[p.area] = map[spf.Key][]spf.Mapping{}
		}
		placed[p.area][p.node] = append(placed[p.area][p.node], d.withPreference(p.area, server, mappings)...)
	}

	for _, g := range d.areas {
		before := g.asMappings
		g.asMappings = placed[g]
		for _, nodes := range []map[spf.Key][]spf.Mapping{before, g.asMappings} {
			for key := range nodes {
				if !slices.Equal(before[key], g.asMappings[key]) {
					d.setNode(g, key)
				}
			}
		}
	}
}

// pathToMappingServer returns a path in an area with Segment Routing: to the server itself if it is in one, and
// otherwise to a border router that advertises it as an ASBR.
func (d *decisionProcess) pathToMappingServer(server packet.ID) (_ path, found bool) {
	for _, g := range d.sortedAreas() {
		if g.SR && g.Type == ospfdata.NormalArea && g.topology.Reaches(RouterKey(server)) {
			return g.intraAreaPath(RouterKey(server)), true
		}
	}
	for _, p := range d.pathsToASBR(server) {
		if p.area.SR {
			return p, true
		}
	}
	return path{}, false
}

// summarizeMappings returns the other areas' mappings that a border router advertises into one. Those that another
// border router has passed on go further only out of the backbone (RFC 8665 4).
func (d *decisionProcess) summarizeMappings(into *areaGraph) (summaries []spf.Mapping) {
	var fromServers, fromBorders []spf.Mapping
	for _, from := range d.areas {
		if from == into {
			continue
		}
		for node, m := range srmpls.MappingsIn(from.topology) {
			floodedThere := into.Type == ospfdata.NormalArea && slices.Contains(from.asMappings[from.topology.Key(node)], m)
			switch {
			case floodedThere || node == from.topology.Root():
				// The area has it already, in an LSA of AS scope or in one of our own.
			case !m.Readvertised:
				fromServers = append(fromServers, m)
			case from.ID == ospfdata.Backbone:
				fromBorders = append(fromBorders, m)
			}
		}
	}
	slices.SortFunc(fromServers, srmpls.CompareMappings)
	slices.SortFunc(fromBorders, srmpls.CompareMappings)

	// For each range, a server's own mapping goes before one that has been passed on.
	seen := map[mappedRange]bool{}
	for _, m := range slices.Concat(fromServers, fromBorders) {
		m.Readvertised = true
		if !seen[mappedRangeOf(m)] {
			seen[mappedRangeOf(m)] = true
			summaries = append(summaries, m)
		}
	}
	return summaries
}
