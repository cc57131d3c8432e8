package isis

import (
	"encoding/binary"
	"slices"

	"github.com/segue-routing/segue/isis/packet"
)

// srlgTLVs advertises the shared risk link groups of our links at a level (RFC 5307 1.4).
func (in *instance) srlgTLVs(number packet.Level) (tlvs packet.TLVs) {
	const groupsPerTLV = 16 // so that a TLV fits in the smallest LSP
	for _, c := range in.circuits {
		for _, t := range bothTopologies {
			link, advertised := in.ownLink(c, number, t)
			if !advertised || !in.config.StyleOf(number, t).Wide {
				continue
			}
			for groups := range slices.Chunk(c.config.SRLGs, groupsPerTLV) {
				tlvs = append(tlvs, packet.NewSRLG(link, groups))
			}
			break // the TLV has no MT ID, and so serves for every topology
		}
	}
	return tlvs
}

// These are the codes of the sub-TLVs that tell parallel links apart.
var (
	localAddressCode = packet.Code(packet.LocalAddress{})
	linkIDsCode      = packet.Code(packet.LinkIDs{})
)

// maxSRLGs bounds the groups that we keep for one link of another router. Without it one LSP could
// take much memory, since a TLV can speak of any number of parallel links, and each gets a copy.
const maxSRLGs = 256

// srlgIndex holds the groups of one router's links.
type srlgIndex map[srlgLink][]uint32

// srlgLink is how an SRLG TLV names a link. With only neighbor set, it stands for all links to that neighbour.
type srlgLink struct {
	neighbor packet.NodeID
	code     uint8  // of the sub-TLV that local is to be compared with
	local    uint32 // the IPv4 address or the identifier of the router's own end
}

// indexSRLGs reads the SRLG TLVs of a router. It returns nil if there are none.
func indexSRLGs(tlvs packet.TLVs) (index srlgIndex) {
	for tlv := range packet.All[packet.SRLG](tlvs) {
		if index == nil {
			index = srlgIndex{}
		}
		link := srlgLink{neighbor: tlv.Neighbor, code: linkIDsCode, local: tlv.Local}
		if tlv.Flags&packet.SRLGNumbered != 0 {
			link.code = localAddressCode
		}
		allLinks := srlgLink{neighbor: tlv.Neighbor}
		index[link] = appendGroups(index[link], tlv.Groups)
		index[allLinks] = appendGroups(index[allLinks], tlv.Groups)
	}
	return index
}

// of returns a link's first maxSRLGs groups. A link that has neither an address nor an
// identifier gets the groups of all links to its neighbour, which errs on the safe side.
func (index srlgIndex) of(link packet.Neighbor) (groups []uint32) {
	if index == nil {
		return nil
	}
	if !link.Sub.Has(localAddressCode) && !link.Sub.Has(linkIDsCode) {
		return slices.Clip(index[srlgLink{neighbor: link.ID}])
	}

	for address := range packet.All[packet.LocalAddress](link.Sub) {
		local := binary.BigEndian.Uint32(address.AsSlice())
		groups = appendGroups(groups, index[srlgLink{neighbor: link.ID, code: localAddressCode, local: local}])
	}
	if ids, found := packet.First[packet.LinkIDs](link.Sub); found {
		groups = appendGroups(groups, index[srlgLink{neighbor: link.ID, code: linkIDsCode, local: ids.Local}])
	}
	return groups
}

func appendGroups(groups, more []uint32) []uint32 {
	return append(groups, atMost(more, maxSRLGs-len(groups))...)
}
