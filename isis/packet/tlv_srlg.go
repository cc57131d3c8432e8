package packet

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/wire"
)

// SRLG lists the shared risk link groups of one link (RFC 5307 1.4).
type SRLG struct {
	Neighbor NodeID `json:"neighbor"`
	Flags    uint8  `json:"flags"`
	// Local and Remote are the link's IPv4 addresses, or on an unnumbered link its identifiers.
	Local  uint32   `json:"local"`
	Remote uint32   `json:"remote"`
	Groups []uint32 `json:"groups"`
}

// SRLGNumbered is the flag of a link that has addresses.
const SRLGNumbered = 1

func number(addr netip.Addr) uint32 { return binary.BigEndian.Uint32(addr.AsSlice()) }

// NewSRLG names a link as its sub-TLVs do.
func NewSRLG(link Neighbor, groups []uint32) SRLG {
	t := SRLG{Neighbor: link.ID, Groups: groups}
	if local, numbered := First[LocalAddress](link.Sub); numbered {
		t.Flags = SRLGNumbered
		t.Local = number(local.Addr)
		if remote, ok := First[RemoteAddress](link.Sub); ok {
			t.Remote = number(remote.Addr)
		}
	} else if ids, ok := First[LinkIDs](link.Sub); ok {
		t.Local = ids.Local
		t.Remote = ids.Remote
	}
	return t
}

// maxSRLGs bounds a link's groups. One TLV can speak of any number of parallel links, each of which gets a copy.
const maxSRLGs = 256

// SRLGs is the groups of a router's links.
type SRLGs struct{ byName map[linkName][]uint32 }

// linkName is a link's far end, and its own address or identifier if it has one.
type linkName struct {
	neighbor NodeID
	sub      uint8 // the sub-TLV that gives local, or zero
	local    uint32
}

// SRLGs reads the SRLG TLVs of a router.
func (ts TLVs) SRLGs() (all SRLGs) {
	for t := range All[SRLG](ts) {
		if all.byName == nil {
			all.byName = map[linkName][]uint32{}
		}
		exact := linkName{t.Neighbor, subLinkIDs, t.Local}
		if t.Flags&SRLGNumbered != 0 {
			exact.sub = subLocalAddress
		}
		for _, name := range []linkName{exact, {neighbor: t.Neighbor}} {
			all.byName[name] = appendGroups(all.byName[name], t.Groups)
		}
	}
	return all
}

// Of returns a link's first 256 groups. One that says too little of itself has those of all links to its neighbour.
func (all SRLGs) Of(link Neighbor) (groups []uint32) {
	if all.byName == nil || !link.Sub.has(subLocalAddress) && !link.Sub.has(subLinkIDs) {
		return slices.Clip(all.byName[linkName{neighbor: link.ID}])
	}
	for local := range All[LocalAddress](link.Sub) {
		groups = appendGroups(groups, all.byName[linkName{link.ID, subLocalAddress, number(local.Addr)}])
	}
	if ids, ok := First[LinkIDs](link.Sub); ok {
		groups = appendGroups(groups, all.byName[linkName{link.ID, subLinkIDs, ids.Local}])
	}
	return groups
}

func appendGroups(groups, more []uint32) []uint32 {
	return append(groups, more[:min(len(more), maxSRLGs-len(groups))]...)
}

func decodeSRLG(r *wire.Reader) SRLG {
	return SRLG{readNodeID(r), r.Uint8(), r.Uint32(), r.Uint32(), wire.List(r, (*wire.Reader).Uint32)}
}

func (SRLG) kind() kind { return kind{codeSRLG, "srlg"} }

func (t SRLG) appendTo(b []byte) []byte {
	return Tags(t.Groups).appendTo(Tags{t.Local, t.Remote}.appendTo(append(t.Neighbor.appendTo(b), t.Flags)))
}
