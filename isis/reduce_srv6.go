package isis

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// readSRv6 adds a router's locators and SIDs to its node in the topology that carries IPv6 (RFC 9352).
// The node must already have its links and prefixes.
func readSRv6(node *spf.Node, tlvs packet.TLVs, number packet.Level, t isisdata.Topology) {
	locators := readLocators(node, tlvs, t)
	if len(locators) > 0 {
		locators = withoutUnreachable(locators, tlvs, t)
		addLocators(node, locators, number, prefixesWithFlags(tlvs, t))
	}

	subTLVs := capabilitySubTLVs(tlvs)
	if _, capable := packet.First[packet.SRv6Capability](subTLVs); capable {
		node.SRv6 = &spf.SRv6{Depths: readDepths(subTLVs), EndX: readEndXSIDs(tlvs, t, indexLocators(locators))}
	}
}

// readLocators returns a router's locators in one topology.
//
// FRR 10 puts a locator in MT 0 even when its prefix and End.X SIDs are in MT 2. So if MT 2
// has no locators, those of MT 0 count whose prefixes the node advertises.
func readLocators(node *spf.Node, tlvs packet.TLVs, t isisdata.Topology) []packet.Locator {
	locators := tlvs.Locators(t.ID())
	if len(locators) > 0 || t == isisdata.Standard {
		return locators
	}

	locators = tlvs.Locators(isisdata.Standard.ID())
	if len(locators) == 0 {
		return nil
	}
	indexOf := indexPrefixes(node.Prefixes)
	return slices.DeleteFunc(locators, func(locator packet.Locator) bool {
		_, advertised := indexOf[locator.Prefix]
		return !advertised
	})
}

// withoutUnreachable removes, in place, the locators whose metric is too high for routing. Where the router also
// advertises a locator as a prefix, it is the metric of the prefix that counts (RFC 9352 5, RFC 5308 2).
func withoutUnreachable(locators []packet.Locator, tlvs packet.TLVs, t isisdata.Topology) []packet.Locator {
	reachable := map[netip.Prefix]bool{}
	for tlv := range packet.All[packet.Prefixes](tlvs) {
		if !tlv.IPv6 || !t.Owns(tlv.Topology) {
			continue
		}
		for _, p := range tlv.Prefixes {
			prefix := p.Prefix.Masked()
			reachable[prefix] = reachable[prefix] || p.Metric <= packet.MaxPathMetric
		}
	}
	return slices.DeleteFunc(locators, func(locator packet.Locator) bool {
		if asPrefix, advertised := reachable[locator.Prefix]; advertised {
			return !asPrefix
		}
		return locator.Metric > packet.MaxPathMetric
	})
}

// indexPrefixes returns where each prefix first is in a list.
func indexPrefixes(prefixes []spf.Prefix) map[netip.Prefix]int {
	indexOf := map[netip.Prefix]int{}
	for i, p := range slices.Backward(prefixes) {
		indexOf[p.Prefix] = i
	}
	return indexOf
}

// prefixesWithFlags returns the IPv6 prefixes that are advertised with a Prefix Attribute Flags sub-TLV.
func prefixesWithFlags(tlvs packet.TLVs, t isisdata.Topology) map[netip.Prefix]bool {
	hasFlags := map[netip.Prefix]bool{}
	for tlv := range packet.All[packet.Prefixes](tlvs) {
		if !tlv.IPv6 || !t.Owns(tlv.Topology) {
			continue
		}
		for _, p := range tlv.Prefixes {
			if _, present := packet.First[packet.PrefixAttributes](p.Sub); present {
				hasFlags[p.Prefix.Masked()] = true
			}
		}
	}
	return hasFlags
}

// addLocators makes each usable locator a prefix of the node, with its End SIDs. If the node advertises
// the same prefix anyway, that advertisement decides the route, and also the flags if it has any (RFC 9352 5, 6).
func addLocators(node *spf.Node, locators []packet.Locator, number packet.Level, hasFlags map[netip.Prefix]bool) {
	indexOf := indexPrefixes(node.Prefixes)
	for _, locator := range locators {
		algorithm := spf.Algorithm(locator.Algorithm)
		i, advertised := indexOf[locator.Prefix]
		// A Flexible Algorithm's locator that is also a prefix has the paths of algorithm 0, and so is of no use.
		usable := slices.Contains(srmpls.Algorithms, algorithm) || algorithm.IsFlexible() && !advertised
		if !usable || !iface.Routable(locator.Prefix) {
			continue
		}

		flags, _ := packet.First[packet.PrefixAttributes](locator.Sub)
		if !advertised {
			asPrefix := packet.Prefix{
				Prefix:   locator.Prefix,
				Metric:   locator.Metric,
				Down:     locator.Down,
				External: flags.Has(packet.AttributeExternal),
				Sub:      locator.Sub,
			}
			i = len(node.Prefixes)
			node.Prefixes = append(node.Prefixes, readWidePrefix(asPrefix, number, nil))
		}

		p := &node.Prefixes[i]
		if p.Origin == nil {
			p.Origin = &spf.PrefixOrigin{}
		}
		if !hasFlags[locator.Prefix] {
			p.Readvertised = p.Readvertised || flags.Has(packet.AttributeReadvertised)
			p.Origin.Anycast = flags.Has(packet.AttributeAnycast)
		}
		p.Origin.Locator = &spf.Locator{Algorithm: algorithm}
		for _, sid := range locator.EndSIDs() {
			p.Origin.Locator.SIDs = append(p.Origin.Locator.SIDs, readSRv6SID(sid.SRv6SID))
		}
	}
}

// readDepths returns a router's maximum SID depths. One that it does not advertise is zero (RFC 9352 4).
func readDepths(subTLVs packet.TLVs) (depths spf.Depths) {
	advertised := packet.Joined[packet.NodeMSD](subTLVs)
	depths.SegmentsLeft, _ = advertised.Depth(packet.MaxSegmentsLeft)
	depths.EndPop, _ = advertised.Depth(packet.MaxEndPop)
	depths.Encaps, _ = advertised.Depth(packet.MaxHEncaps)
	depths.EndD, _ = advertised.Depth(packet.MaxEndD)
	return depths
}

// locatorIndex finds the locators that hold a SID without a search, as a router of both levels may advertise thousands.
type locatorIndex struct {
	byPrefix map[netip.Prefix]packet.Locator
	lengths  []int // the distinct prefix lengths
}

func indexLocators(locators []packet.Locator) locatorIndex {
	index := locatorIndex{byPrefix: map[netip.Prefix]packet.Locator{}}
	for _, locator := range locators {
		index.byPrefix[locator.Prefix] = locator
		if length := locator.Prefix.Bits(); !slices.Contains(index.lengths, length) {
			index.lengths = append(index.lengths, length)
		}
	}
	return index
}

// covering returns the locators that hold any End.X SID of a link.
func (index locatorIndex) covering(link packet.Neighbor) (locators []packet.Locator) {
	for sid := range packet.All[packet.EndXSID](link.Sub) {
		for _, length := range index.lengths {
			prefix := netip.PrefixFrom(sid.Address, length).Masked()
			if locator, found := index.byPrefix[prefix]; found {
				locators = append(locators, locator)
			}
		}
	}
	return locators
}

// readEndXSIDs returns the End.X SIDs of a router's links. Only those within its locators count (RFC 9352 8).
func readEndXSIDs(tlvs packet.TLVs, t isisdata.Topology, locators locatorIndex) (sids []spf.EndX) {
	for i, link := range wideLinks(tlvs, t) {
		for _, tlv := range link.EndXSIDs(locators.covering(link)) {
			// A SID for a set of adjacencies may leave by another link than this one.
			if tlv.Flags&packet.EndXSet != 0 {
				continue
			}
			sid := spf.EndX{SRv6SID: readSRv6SID(tlv.SRv6SID), Link: int32(i), Neighbor: isisdata.Key(link.ID)}
			if tlv.Neighbor != nil {
				sid.Neighbor = isisdata.RouterKey(*tlv.Neighbor)
			}
			sids = append(sids, sid)
		}
	}
	return sids
}

// readSRv6SID is the inverse of encodeSRv6SID.
func readSRv6SID(sid packet.SRv6SID) spf.SRv6SID {
	structure, _ := sid.Structure()
	return spf.SRv6SID{Address: sid.Address, Behavior: sid.Behavior, Structure: structure}
}
