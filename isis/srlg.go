package isis

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// srlgTLVs advertises the shared risk link groups of our links at a level.
func (in *instance) srlgTLVs(number packet.Level) (tlvs packet.TLVs) {
	for _, c := range in.circuits {
		for _, t := range bothTopologies {
			link, advertised := in.ownLink(c, number, t)
			if advertised && in.config.StyleOf(number, t).Wide {
				tlvs = append(tlvs, encodeSRLGs(link, in.linkAdvertisement(c))...)
				break // the TLVs have no MT ID, and so serve for every topology
			}
		}
	}
	return tlvs
}

// encodeSRLGs returns the legacy TLVs of a link (RFC 5307 1.4), and the application-specific ones (RFC 9479 4.3).
func encodeSRLGs(link packet.Neighbor, advertisement igp.LinkAdvertisement) (tlvs packet.TLVs) {
	for groups := range slices.Chunk(advertisement.Legacy.SRLGs, isisdata.SRLGsPerTLV) {
		tlvs = append(tlvs, packet.NewSRLG(link, groups))
	}

	for _, specific := range advertisement.Specific {
		mask := isisdata.ApplicationMask(specific.Applications)
		for groups := range slices.Chunk(specific.SRLGs, isisdata.SRLGsPerTLV) {
			tlvs = append(tlvs, packet.ApplicationSRLG{Neighbor: link.ID, Applications: mask, Link: link.Sub, Groups: groups})
		}
	}
	return tlvs
}

// linkGroups is what one router's TLVs say of its links' groups.
type linkGroups struct {
	legacy srlgIndex
	// lfa, flexAlgo and srPolicy are from the TLVs that name those applications, and forAny from those that name none.
	lfa, flexAlgo, srPolicy, forAny srlgIndex
}

// readSRLGs reads all three kinds of TLV.
func readSRLGs(tlvs packet.TLVs) (all linkGroups) {
	for _, tlv := range tlvs {
		switch tlv := tlv.(type) {
		case packet.SRLG:
			end := linkEnd{id: tlv.Local}
			if tlv.Flags&packet.SRLGNumbered != 0 {
				end = linkEnd{address: netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, tlv.Local)))}
			}
			all.legacy.add(tlv.Neighbor, []linkEnd{end}, srlgEntry{groups: tlv.Groups})
		case packet.IPv6SRLG:
			all.legacy.add(tlv.Neighbor, []linkEnd{{address: tlv.Local}}, srlgEntry{groups: tlv.Groups})
		case packet.ApplicationSRLG:
			all.addSpecific(tlv)
		}
	}
	return all
}

func (all *linkGroups) addSpecific(tlv packet.ApplicationSRLG) {
	if !tlv.Valid() {
		return
	}
	ends := localEnds(tlv.Link)
	entry := srlgEntry{groups: tlv.Groups, useLegacy: tlv.Applications.Legacy}
	if tlv.Applications.Has(packet.AppLFA) {
		all.lfa.add(tlv.Neighbor, ends, entry)
	}
	if tlv.Applications.Has(packet.AppFlexAlgo) {
		all.flexAlgo.add(tlv.Neighbor, ends, entry)
	}
	if tlv.Applications.Has(packet.AppSRPolicy) {
		all.srPolicy.add(tlv.Neighbor, ends, entry)
	}
	if tlv.Applications.ForAny() {
		all.forAny.add(tlv.Neighbor, ends, entry)
	}
}

// forApplication returns the groups of a link for one of those applications (RFC 9479 4.3). orLegacy says whether those
// of the legacy TLVs count where no application-specific one applies.
func (all *linkGroups) forApplication(link packet.Neighbor, application packet.Application, orLegacy bool) []uint32 {
	named := [...]srlgIndex{packet.AppSRPolicy: all.srPolicy, packet.AppLFA: all.lfa, packet.AppFlexAlgo: all.flexAlgo}[application]
	entry, found := named.of(link)
	if !found {
		entry, found = all.forAny.of(link)
	}
	if entry.useLegacy || !found && orLegacy {
		entry, _ = all.legacy.of(link)
	}
	return entry.groups
}

// maxSRLGs bounds the groups that we keep for one link of another router. Without it one LSP could
// take much memory, since a TLV can speak of any number of parallel links, and each gets a copy.
const maxSRLGs = 256

// srlgIndex holds what some of one router's TLVs say of each link. It is nil if there are none.
type srlgIndex map[srlgLink]srlgEntry

type srlgEntry struct {
	groups    []uint32
	useLegacy bool // the L-flag
}

// with returns the entry with what another adds, up to the first maxSRLGs groups.
func (e srlgEntry) with(other srlgEntry) srlgEntry {
	return srlgEntry{
		groups:    append(e.groups, atMost(other.groups, maxSRLGs-len(e.groups))...),
		useLegacy: e.useLegacy || other.useLegacy,
	}
}

// srlgLink is how a TLV names a link.
type srlgLink struct {
	neighbor packet.NodeID
	linkEnd
}

// linkEnd names a router's own end of a link, by an address or else by an identifier.
type linkEnd struct {
	address netip.Addr
	id      uint32
}

// These stand for all links to a neighbour, and for all those that a TLV names by something else than an IPv6 address.
var (
	anyEnd        = linkEnd{address: netip.IPv4Unspecified(), id: 1}
	anyEndButIPv6 = linkEnd{address: netip.IPv4Unspecified(), id: 2}
)

func (end linkEnd) isIPv6() bool { return end.address.Is6() }

// localEnds returns the names that some sub-TLVs give to the router's own end of a link.
func localEnds(sub packet.TLVs) (ends []linkEnd) {
	for _, tlv := range sub {
		switch tlv := tlv.(type) {
		case packet.LocalAddress:
			ends = append(ends, linkEnd{address: tlv.Addr})
		case packet.LocalIPv6Address:
			ends = append(ends, linkEnd{address: tlv.Addr})
		case packet.LinkIDs:
			ends = append(ends, linkEnd{id: tlv.Local})
		}
	}
	return ends
}

// add records one TLV.
func (index *srlgIndex) add(neighbor packet.NodeID, ends []linkEnd, entry srlgEntry) {
	if *index == nil {
		*index = srlgIndex{}
	}
	names := append(slices.Clone(ends), anyEnd)
	if !slices.ContainsFunc(ends, linkEnd.isIPv6) {
		names = append(names, anyEndButIPv6)
	}
	for _, end := range names {
		key := srlgLink{neighbor, end}
		(*index)[key] = (*index)[key].with(entry)
	}
}

// of returns what the TLVs say of a link, and whether any speaks of it. A link that has no name of a kind that the TLVs
// use gets the groups of all links to its neighbour, which errs on the safe side. The IPv6 TLV counts only for a link
// that no other names (RFC 6119 4.4).
func (index srlgIndex) of(link packet.Neighbor) (entry srlgEntry, found bool) {
	if index == nil {
		return entry, false
	}
	ends := localEnds(link.Sub)
	ipv6 := slices.DeleteFunc(slices.Clone(ends), func(end linkEnd) bool { return !end.isIPv6() })
	others := slices.DeleteFunc(ends, linkEnd.isIPv6)

	choices := [][]linkEnd{others, ipv6}
	switch {
	case len(others) == 0 && len(ipv6) == 0:
		choices = append(choices, []linkEnd{anyEnd})
	case len(others) == 0:
		choices = append(choices, []linkEnd{anyEndButIPv6})
	}
	for _, choice := range choices {
		for _, end := range choice {
			if more, named := index[srlgLink{link.ID, end}]; named {
				entry = entry.with(more)
				found = true
			}
		}
		if found {
			break
		}
	}
	return entry, found
}
