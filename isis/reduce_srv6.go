package isis

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// readSRv6 adds a router's locators and SIDs to its node in the topology that carries IPv6.
func readSRv6(node *spf.Node, number packet.Level, t Topology, tlvs packet.TLVs) {
	locators := tlvs.Locators(t.ID())
	borrowed := false
	if len(locators) == 0 && t != Standard {
		// FRR 10 says MT 0 of a locator whose prefix and End.X SIDs are in MT 2.
		locators = tlvs.Locators(0)
		borrowed = true
	}
	if len(locators) > 0 {
		locators = addLocators(node, number, locators, borrowed, flaggedPrefixes(tlvs, t))
	}
	subs := ownCapabilities(tlvs)
	if _, capable := packet.First[packet.SRv6Capability](subs); !capable {
		return
	}
	depths := packet.Joined[packet.NodeMSD](subs)
	depth := func(kind packet.MSDType) uint8 { value, _ := depths.Depth(kind); return value }
	node.SRv6 = &spf.SRv6{
		Depths: spf.Depths{SegmentsLeft: depth(packet.MaxSegmentsLeft), EndPop: depth(packet.MaxEndPop), Encaps: depth(packet.MaxHEncaps), EndD: depth(packet.MaxEndD)},
		EndX:   readEndX(tlvs, t, newLocatorSet(locators)),
	}
}

// flaggedPrefixes returns the IPv6 prefixes that are advertised with attribute flags.
func flaggedPrefixes(tlvs packet.TLVs, topology Topology) map[netip.Prefix]bool {
	flagged := map[netip.Prefix]bool{}
	for t := range packet.All[packet.Prefixes](tlvs) {
		for _, p := range t.Prefixes {
			if _, found := packet.First[packet.PrefixAttributes](p.Sub); found && t.IPv6 && topology.Owns(t.Topology) {
				flagged[p.Prefix.Masked()] = true
			}
		}
	}
	return flagged
}

// addLocators lets an advertisement of the same prefix decide the route, if there is one, and the flags, if it
// has them (RFC 9352 5, 6). It returns the locators that count: borrowed ones need such an advertisement.
func addLocators(node *spf.Node, number packet.Level, locators []packet.Locator, borrowed bool, flagged map[netip.Prefix]bool) []packet.Locator {
	places := map[netip.Prefix]int{}
	for at, p := range slices.Backward(node.Prefixes) {
		places[p.Prefix] = at
	}
	locators = slices.DeleteFunc(locators, func(l packet.Locator) bool { _, advertised := places[l.Prefix]; return borrowed && !advertised })
	for _, l := range locators {
		if !slices.Contains(srmpls.Algorithms, spf.Algorithm(l.Algorithm)) || l.Metric > packet.MaxPathMetric || !iface.Routable(l.Prefix) {
			continue
		}
		at, advertised := places[l.Prefix]
		flags, _ := packet.First[packet.PrefixAttributes](l.Sub)
		if !advertised {
			p := readPrefix(number, packet.Prefix{Prefix: l.Prefix, Metric: l.Metric, Down: l.Down, External: flags.Has(packet.AttributeExternal), Sub: l.Sub}, nil)
			at = len(node.Prefixes)
			node.Prefixes = append(node.Prefixes, p)
		}
		p := &node.Prefixes[at]
		p.Origin = cmp.Or(p.Origin, &spf.PrefixOrigin{})
		if !flagged[l.Prefix] {
			p.Readvertised = p.Readvertised || flags.Has(packet.AttributeReadvertised)
			p.Origin.Anycast = flags.Has(packet.AttributeAnycast)
		}
		p.Origin.Locator = &spf.Locator{Algorithm: spf.Algorithm(l.Algorithm)}
		for _, sid := range l.EndSIDs() {
			p.Origin.Locator.SIDs = append(p.Origin.Locator.SIDs, readSIDField(sid.SRv6SID))
		}
	}
	return locators
}

// locatorSet finds the locators of a SID among a border router's thousands.
type locatorSet struct {
	byPrefix map[netip.Prefix]packet.Locator
	lengths  []int
}

func newLocatorSet(locators []packet.Locator) locatorSet {
	set := locatorSet{byPrefix: map[netip.Prefix]packet.Locator{}}
	for _, l := range locators {
		set.byPrefix[l.Prefix] = l
		if !slices.Contains(set.lengths, l.Prefix.Bits()) {
			set.lengths = append(set.lengths, l.Prefix.Bits())
		}
	}
	return set
}

// covering returns the locators that hold any End.X SID of a link.
func (s locatorSet) covering(link packet.Neighbor) (locators []packet.Locator) {
	for sid := range packet.All[packet.EndXSID](link.Sub) {
		for _, length := range s.lengths {
			if l, found := s.byPrefix[netip.PrefixFrom(sid.Address, length).Masked()]; found {
				locators = append(locators, l)
			}
		}
	}
	return locators
}

// readEndX counts the links as readLinks does.
func readEndX(tlvs packet.TLVs, topology Topology, locators locatorSet) (sids []spf.EndX) {
	var index int32
	for t := range packet.All[packet.Neighbors](tlvs) {
		for i := 0; topology.Owns(t.Topology) && i < len(t.Neighbors); i, index = i+1, index+1 {
			link := t.Neighbors[i]
			for _, sid := range link.EndXSIDs(locators.covering(link)) {
				neighbor := Key(link.ID)
				if sid.Neighbor != nil {
					neighbor = isisdata.RouterKey(*sid.Neighbor)
				}
				// A SID for a set of adjacencies may leave by another link than this.
				if sid.Flags&packet.EndXSet == 0 {
					sids = append(sids, spf.EndX{SRv6SID: readSIDField(sid.SRv6SID), Link: index, Neighbor: neighbor})
				}
			}
		}
	}
	return sids
}

func readSIDField(t packet.SRv6SID) spf.SRv6SID {
	structure, _ := t.Structure()
	return spf.SRv6SID{Address: t.Address, Behavior: t.Behavior, Structure: structure}
}
