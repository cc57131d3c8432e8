package ospf

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/border"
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

// mappingsFor returns the ranges that we advertise in an area with Segment Routing, and their preference, which is nil
// if none need be advertised. If we pass any on from other areas, the calculation has merged ours with those.
func (in *instance) mappingsFor(a *area) (mappings []spf.Mapping, preference *uint8) {
	derived := in.derived.areas[a.ID]
	if derived == nil || len(derived.mappings) == 0 {
		return border.Served(in.config.SR), in.config.SR.Preference
	}
	if merged := derived.mappings[0].Preference; merged != spf.DefaultMappingPreference {
		preference = &merged
	}
	return derived.mappings, preference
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
			m.Count = m.UnicastCount()
			if m.Count == 0 || l.mappedRanges[mappedRangeOf(m)] {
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
	// Our own LSAs may have the preference of a server whose ranges we pass on, and only parts of our ranges.
	if server == d.job.id {
		if own := d.ownMappings(); len(own) > 0 {
			return own
		}
	}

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

// ownMappings returns the ranges of the routed family that we are a mapping server for.
func (d *decisionProcess) ownMappings() []spf.Mapping {
	otherFamily := func(m spf.Mapping) bool { return m.First.Addr().Is4() != d.job.config.IPv4 }
	return slices.DeleteFunc(border.Served(d.job.config.SR), otherFamily)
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

// summarizeMappings returns the other areas' mappings that a border router advertises into one, merged with its own.
// They all have the preference to advertise. It returns none if there are none to pass on.
func (d *decisionProcess) summarizeMappings(into *areaGraph) (summaries []spf.Mapping) {
	known := d.mappingsOutside(into)
	if len(known.Offered) == 0 {
		return nil
	}
	if own := d.ownMappings(); len(own) > 0 && own[0].Preference > 0 {
		known.Offered = append(known.Offered, own...)
	}
	for node, m := range srmpls.MappingsIn(into.topology) {
		if node != into.topology.Root() && !d.servesOutside(into, into.topology.Key(node)) {
			known.Present = append(known.Present, m)
		}
	}

	relay := border.NewRelay(known)
	var parts []spf.Mapping
	for _, m := range known.Offered {
		parts = append(parts, relay.Parts(m)...)
	}
	slices.SortFunc(parts, srmpls.CompareMappings)

	// Only the best for each range goes on (RFC 8665 7.1).
	seen := map[mappedRange]bool{}
	for _, m := range parts {
		m.Preference = relay.Preference
		if !seen[mappedRangeOf(m)] {
			seen[mappedRangeOf(m)] = true
			summaries = append(summaries, m)
		}
	}
	return summaries
}

// mappingsOutside sorts the mappings in all areas but one by how they get into that one. Those that another border
// router has passed on go further only out of the backbone (RFC 8665 4).
func (d *decisionProcess) mappingsOutside(into *areaGraph) (known border.Mappings) {
	for _, from := range d.areas {
		if from == into {
			continue
		}
		for node, m := range srmpls.MappingsIn(from.topology) {
			router := from.topology.Key(node)
			switch {
			case node == from.topology.Root() || m.Readvertised && from.ID != ospfdata.Backbone:
			case into.Type == ospfdata.NormalArea && slices.Contains(from.asMappings[router], m):
				known.Present = append(known.Present, m) // It is flooded there, in an LSA of AS scope.
			case !into.reachesWithSR(router):
				m.Readvertised = true
				known.Offered = append(known.Offered, m)
			case !m.Readvertised:
				known.Peers = append(known.Peers, m)
			}
		}
	}
	return known
}

// servesOutside reports whether a router of one area has Segment Routing in another of our areas too.
func (d *decisionProcess) servesOutside(g *areaGraph, router spf.Key) bool {
	for _, other := range d.areas {
		if other != g && other.reachesWithSR(router) {
			return true
		}
	}
	return false
}

func (g *areaGraph) reachesWithSR(router spf.Key) bool {
	return g.topology.Reaches(router) && g.topology.SR(g.topology.Find(router)) != nil
}
