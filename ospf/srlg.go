package ospf

import (
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
)

// teLinkTLV returns the Link TLV of the TE LSA that gives an OSPFv2 link's shared risk link groups
// (RFC 3630 2.5, RFC 4203 1).
func teLinkTLV(c *circuit, link *packet.Link) packet.TLV {
	var localEnd packet.TLV = &packet.LocalAddresses{link.Data}
	if c.isUnnumbered() {
		ids := &packet.InterfaceIDs{Local: uint32(link.Data)}
		if n := c.neighborByID(link.ID); n != nil {
			ids.Remote = n.SignalledID
		}
		localEnd = ids
	}

	tlv := &packet.TELink{}
	tlv.Sub = packet.TLVs{&link.Type, &packet.LinkID{ID: link.ID}, localEnd, new(packet.SRLGs(c.config.SRLGs))}
	return tlv
}

// readSRLGs returns the groups of a link in a router-LSA, given the TLVs of the router's TE LSAs.
func readSRLGs(teTLVs packet.TLVs, link *packet.Link) (groups []uint32) {
	for teLink := range packet.All[packet.TELink](teTLVs) {
		if srlgs, found := packet.First[packet.SRLGs](teLink.Sub); found && mayDescribe(teLink, link) {
			groups = append(groups, *srlgs...)
		}
	}
	return groups
}

// mayDescribe reports whether a TE link may be a given link of the router-LSA. One that does not name its local end
// may be any of the parallel links to its neighbour.
func mayDescribe(teLink *packet.TELink, link *packet.Link) bool {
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
