package isis

import (
	"encoding/binary"
	"slices"

	"github.com/segue-routing/segue/isis/packet"
)

// The codes of the sub-TLVs that tell parallel links apart.
var (
	subLocalAddress = packet.Code(packet.LocalAddress{})
	subLinkIDs      = packet.Code(packet.LinkIDs{})
)

// maxSRLGs bounds a link's groups. One TLV can speak of any number of parallel links, each of which gets a copy.
const maxSRLGs = 256

// srlgIndex is the groups of a router's links.
type srlgIndex struct{ byName map[srlgLink][]uint32 }

// srlgLink is a link's far end, and its own address or identifier if it has one.
type srlgLink struct {
	neighbor packet.NodeID
	sub      uint8 // the sub-TLV that gives local, or zero
	local    uint32
}

// indexSRLGs reads the SRLG TLVs of a router.
func indexSRLGs(ts packet.TLVs) (all srlgIndex) {
	for t := range packet.All[packet.SRLG](ts) {
		if all.byName == nil {
			all.byName = map[srlgLink][]uint32{}
		}
		exact := srlgLink{t.Neighbor, subLinkIDs, t.Local}
		if t.Flags&packet.SRLGNumbered != 0 {
			exact.sub = subLocalAddress
		}
		for _, name := range []srlgLink{exact, {neighbor: t.Neighbor}} {
			all.byName[name] = appendGroups(all.byName[name], t.Groups)
		}
	}
	return all
}

// of returns a link's first 256 groups. One that says too little of itself has those of all links to its neighbour.
func (all srlgIndex) of(link packet.Neighbor) (groups []uint32) {
	if all.byName == nil || !link.Sub.Has(subLocalAddress) && !link.Sub.Has(subLinkIDs) {
		return slices.Clip(all.byName[srlgLink{neighbor: link.ID}])
	}
	for local := range packet.All[packet.LocalAddress](link.Sub) {
		groups = appendGroups(groups, all.byName[srlgLink{link.ID, subLocalAddress, binary.BigEndian.Uint32(local.AsSlice())}])
	}
	if ids, ok := packet.First[packet.LinkIDs](link.Sub); ok {
		groups = appendGroups(groups, all.byName[srlgLink{link.ID, subLinkIDs, ids.Local}])
	}
	return groups
}

func appendGroups(groups, more []uint32) []uint32 {
	return append(groups, more[:min(len(more), maxSRLGs-len(groups))]...)
}
