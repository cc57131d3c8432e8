package ospf

import (
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// This file reads the attributes of other routers' links, for the two applications that segue has: repairs, and Flexible
// Algorithm.

// maxTEMetric is the most that a link's TE metric counts for. The highest marks a link of last resort (RFC 9350 15.3), but
// to package spf a distance that high means that there is no path.
const maxTEMetric = 1 << 30

// readLinkAttributes returns those of a link in a router-LSA, given its sub-TLVs. Repairs take the shared risk link groups
// from the TE LSAs if there are none for them by name (RFC 9492 12.1). Flexible Algorithm must not (RFC 9350 12).
func (l *decodedLSAs) readLinkAttributes(link *packet.Link, subTLVs packet.TLVs) *spf.LinkAttributes {
	srlgs, found := packet.First[packet.SRLGs](attributesFor(packet.ForLFA, subTLVs))
	if !found {
		srlgs = new(l.legacySRLGs(link))
	}
	return spf.NewLinkAttributes(*srlgs, readTEAttributes(attributesFor(packet.ForFlexAlgo, subTLVs)))
}

// attributesFor returns, in order, the attributes among a link's sub-TLVs that an application may use: those that name it,
// or if none does those that name no application (RFC 9492 5).
func attributesFor(application packet.Applications, subTLVs packet.TLVs) packet.TLVs {
	var named, forAny packet.TLVs
	isNamed := false
	for tlv := range packet.All[packet.ApplicationAttributes](subTLVs) {
		switch {
		case !tlv.Usable():
		case tlv.Applications()&application != 0:
			isNamed = true
			named = append(named, tlv.Sub...)
		case tlv.ForAny():
			forAny = append(forAny, tlv.Sub...)
		}
	}
	if isNamed {
		return named
	}
	return forAny
}

// readTEAttributes takes the first of each kind of attribute (RFC 9492 5). It returns nil if there are none at all.
func readTEAttributes(tlvs packet.TLVs) *spf.TEAttributes {
	if len(tlvs) == 0 {
		return nil
	}
	attributes := &spf.TEAttributes{AdminGroups: readAdminGroups(tlvs)}
	if srlgs, found := packet.First[packet.SRLGs](tlvs); found {
		attributes.SRLGs = *srlgs
	}
	if metric, found := packet.First[packet.TEMetric](tlvs); found {
		attributes.TEMetric = min(uint32(*metric), maxTEMetric)
		attributes.HasTEMetric = true
	}
	if delay, found := packet.First[packet.DelayRange](tlvs); found {
		attributes.MinDelay = delay.Min.Value
		attributes.HasMinDelay = true
	}
	return attributes
}

// readAdminGroups joins the two forms of a link's groups. Where they overlap, the plain one holds (RFC 7308 2.3.1).
func readAdminGroups(tlvs packet.TLVs) (groups spf.AdminGroups) {
	if plain, found := packet.First[packet.AdminGroup](tlvs); found {
		groups = spf.AdminGroups{uint32(*plain)}
	}
	if extended, found := packet.First[packet.ExtendedAdminGroup](tlvs); found && len(*extended) > len(groups) {
		groups = append(groups, (*extended)[len(groups):]...)
	}
	return groups
}

// legacySRLGs returns the groups that the router's TE LSAs give a link (RFC 4203 1.3).
func (l *decodedLSAs) legacySRLGs(link *packet.Link) (groups packet.SRLGs) {
	for teLink := range packet.All[packet.TELink](l.te) {
		if srlgs, found := packet.First[packet.SRLGs](teLink.Sub); found && l.mayDescribe(teLink, link) {
			groups = append(groups, *srlgs...)
		}
	}
	return groups
}

// mayDescribe reports whether a TE link may be a given link of the router-LSA. One of OSPFv2 that does not name its local
// end may be any of the parallel links to its neighbour.
func (l *decodedLSAs) mayDescribe(teLink *packet.TELink, link *packet.Link) bool {
	if l.Version == packet.V3 {
		neighbor, found := packet.First[packet.NeighborID](teLink.Sub)
		return found && neighbor.Router == link.ID && neighbor.Interface == link.NeighborInterface
	}

	if id, found := packet.First[packet.LinkID](teLink.Sub); !found || id.ID != link.ID {
		return false
	}
	addresses, numbered := packet.First[packet.LocalAddresses](teLink.Sub)
	if numbered && slices.Contains(*addresses, link.Data) {
		return true
	}
	if ids, unnumbered := packet.First[packet.InterfaceIDs](teLink.Sub); unnumbered {
		return ids.Local == uint32(link.Data)
	}
	return !numbered
}
