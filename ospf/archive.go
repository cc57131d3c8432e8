package ospf

import (
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/bitrate"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// archive is the recorded databases of one routing domain. It implements replay.Archive: it describes them in the
// terms that all protocols share, and makes the stand-ins that compute with them. It does not change once it is made.
type archive struct {
	// config has the format and the areas, as far as the LSAs tell.
	config   ospfdata.Config
	asLSAs   map[packet.Key]*ospfdata.LSA
	areaLSAs map[packet.ID]map[packet.Key]*ospfdata.LSA
	// observer has reduced the LSAs as a router that is not in the network. So it has every router as that advertises
	// itself, whereas a real root takes its own prefixes from its interfaces.
	observer decisionProcess
	areas    []*replay.Area
}

// newArchive takes the live LSAs that were flooded in each area. It leaves out those that are malformed, and those of
// link scope.
func newArchive(format packet.Format, lsas map[packet.ID][]packet.LSA) *archive {
	a := &archive{
		config:   ospfdata.Config{Format: format},
		asLSAs:   map[packet.Key]*ospfdata.LSA{},
		areaLSAs: map[packet.ID]map[packet.Key]*ospfdata.LSA{},
		observer: decisionProcess{observes: true},
	}
	for _, id := range slices.Sorted(maps.Keys(lsas)) {
		a.addArea(id, lsas[id])
	}
	a.config.ExtendedLSAs = len(a.config.Areas) > 0 && a.config.Areas[0].ExtendedLSAs

	j := &job{
		config:  &a.config,
		id:      unusedRouterID(lsas),
		asScope: lsaChanges{fromScratch: true, lsas: a.asLSAs},
		areas:   map[packet.ID]areaJob{},
	}
	for id, inArea := range a.areaLSAs {
		j.areas[id] = areaJob{changes: lsaChanges{fromScratch: true, lsas: inArea}}
	}
	a.observer.apply(j)

	for _, g := range a.observer.sortedAreas() {
		if described := a.describeArea(g); len(described.Members) > 0 {
			a.areas = append(a.areas, described)
		}
	}
	return a
}

// addArea sorts the LSAs that were flooded in an area by their scope.
func (a *archive) addArea(id packet.ID, lsas []packet.LSA) {
	inArea := map[packet.Key]*ospfdata.LSA{}
	for _, lsa := range lsas {
		if _, err := a.config.DecodeBody(lsa); err != nil {
			continue
		}
		switch a.config.Scope(lsa.Key) {
		case packet.ASScope:
			a.asLSAs[lsa.Key] = &ospfdata.LSA{LSA: lsa}
		case packet.AreaScope:
			inArea[lsa.Key] = &ospfdata.LSA{LSA: lsa}
		}
	}
	if len(inArea) > 0 {
		a.areaLSAs[id] = inArea
		a.config.Areas = append(a.config.Areas, inferArea(a.config.Format, id, inArea))
	}
}

// unusedRouterID returns the highest ID that no advertising router has.
func unusedRouterID(lsas map[packet.ID][]packet.LSA) packet.ID {
	used := map[packet.ID]bool{}
	for _, inArea := range lsas {
		for _, lsa := range inArea {
			used[lsa.Router] = true
		}
	}
	id := packet.ID(math.MaxUint32)
	for used[id] {
		id--
	}
	return id
}

// inferArea works out an area's settings from its LSAs. Its type shows in the routers' options, and it is in
// RFC 8362's full mode if no router has a fixed router-LSA.
func inferArea(format packet.Format, id packet.ID, lsas map[packet.Key]*ospfdata.LSA) ospfdata.AreaConfig {
	config := ospfdata.AreaConfig{ID: id, Summaries: true, SR: true, ExtendedLSAs: format.Version == packet.V3}
	var options packet.Options
	for key, lsa := range lsas {
		switch form := format.Form(key); form.Kind {
		case packet.NSSALSA:
			options |= packet.OptionNSSA
		case packet.RouterLSA:
			// OSPFv3 has the options in the body, and OSPFv2 in the header.
			options |= bodyOf(format, lsa).Options | packet.Options(lsa.Options)
			config.ExtendedLSAs = config.ExtendedLSAs && form.Extended
		}
	}
	if id != ospfdata.Backbone {
		config.Type = areaTypeOf(options)
	}
	return config
}

// Areas returns the areas that are not empty, in order of ID.
func (a *archive) Areas() []*replay.Area { return a.areas }

// Name writes a router as its ID. It writes a transit network as its DR's address in OSPFv2, and as its DR's router ID
// and interface ID in OSPFv3.
func (a *archive) Name(key spf.Key) string {
	if key.LAN && a.config.Version == packet.V3 {
		return fmt.Sprint(packet.ID(key.ID>>32), "%", uint32(key.ID)) // This undoes networkKey.
	}
	return packet.ID(key.ID).String()
}

func (a *archive) describeArea(g *areaGraph) *replay.Area {
	described := &replay.Area{
		ID:             graphID(g.ID),
		Name:           "area " + g.ID.String(),
		Backbone:       g.ID == ospfdata.Backbone,
		MaxMetric:      maxLinkMetric,
		DrainsByMetric: true,
		Members:        map[spf.Key]*replay.Member{},
	}
	for key, v := range g.vertices {
		if v.node == nil || len(v.lsas.all()) == 0 {
			continue // The observer itself has a node and no LSAs.
		}
		member := &replay.Member{Node: v.node}
		member.Families[a.config.Family()] = true
		if !key.LAN {
			a.describeRouter(member, packet.ID(key.ID), v, a.observer.decode(v, g.ExtendedLSAs))
		}
		described.Members[key] = member
	}
	return described
}

// describeRouter fills in what a router advertises beyond its node.
func (a *archive) describeRouter(member *replay.Member, id packet.ID, v *vertex, decoded *decodedLSAs) {
	member.RouterID = id.Addr()
	member.Border = v.flags&packet.AreaBorder != 0
	member.Depth = decoded.maxSIDDepth()
	if name, found := packet.First[packet.Hostname](decoded.information); found {
		member.Hostname = name.String()
	}

	member.Boundaries = map[spf.Key]uint32{}
	for boundary, metric := range v.asbrMetrics {
		member.Boundaries[RouterKey(boundary)] = metric
	}

	decoded.dropUnsupportedSIDs(v.node.SR)
	if member.Border {
		member.Node = new(*v.node)
		member.Prefixes = slices.Concat(v.node.Prefixes, decoded.interAreaPrefixes())
	}
	for _, r := range decoded.externalRoutes(packet.NSSALSA) {
		member.Externals = append(member.Externals, r.Prefix)
	}
	if inAS := a.observer.asScope[id]; inAS != nil {
		for _, r := range a.observer.decode(inAS, a.config.ExtendedLSAs).externalRoutes(packet.ExternalLSA) {
			mayBeTranslation := member.Border && r.forwarding.IsValid()
			if !mayBeTranslation {
				member.Externals = append(member.Externals, r.Prefix)
			}
		}
	}

	for _, lsa := range decoded.routing[packet.RouterLSA] {
		for link := range packet.All[packet.Link](lsa.TLVs) {
			if leadsToVertex(link) {
				member.Details = append(member.Details, decoded.describeLink(link))
			}
		}
	}
}

// maxSIDDepth returns the most labels that the router can put on a packet (RFC 8476 2), or nil if it does not say.
func (l *decodedLSAs) maxSIDDepth() (depth *uint8) {
	msds, found := packet.First[packet.MSDs](l.information)
	if !found {
		return nil
	}
	for _, msd := range *msds {
		if msd.Type == packet.BaseMPLSImposition {
			depth = &msd.Value
		}
	}
	return depth
}

// describeLink returns what a link's advertisement says beyond the topology.
func (l *decodedLSAs) describeLink(link *packet.Link) replay.Detail {
	detail := replay.Detail{Virtual: link.Type == packet.Virtual}
	if l.Version == packet.V3 {
		detail.Local = uint32(link.Data)
		detail.Remote = uint32(link.NeighborInterface)
	} else if isNumbered(link.Data) {
		detail.Addresses = []netip.Addr{link.Data.Addr()}
	}

	var flags packet.AdjSIDFlags
	attributes := l.linkAttributes(link)
	for sid := range packet.All[packet.AdjSID](attributes) {
		flags |= sid.Flags
	}
	for sid := range packet.All[packet.LANAdjSID](attributes) {
		flags |= sid.Flags
	}
	detail.Backup = flags&packet.AdjBackup != 0
	detail.Bandwidth = l.bandwidthOf(link, attributes)
	return detail
}

// bandwidthOf takes the maximum bandwidth from a link's own sub-TLVs (RFC 9492 7), or else from a TE LSA (RFC 3630 2.5.6).
func (l *decodedLSAs) bandwidthOf(link *packet.Link, attributes packet.TLVs) bitrate.Rate {
	if bandwidth, found := packet.First[packet.MaxBandwidth](attributes); found {
		return bitrate.FromBytes(uint32(*bandwidth))
	}
	for teLink := range packet.All[packet.TELink](l.te) {
		if bandwidth, found := packet.First[packet.MaxBandwidth](teLink.Sub); found && l.mayDescribe(teLink, link) {
			return bitrate.FromBytes(uint32(*bandwidth))
		}
	}
	return 0
}
