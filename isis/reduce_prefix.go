package isis

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// readPrefixes returns the prefixes that a router advertises in one topology of a level, and that can be routed to.
// algorithms is those that the router supports.
func readPrefixes(tlvs packet.TLVs, number packet.Level, t isisdata.Topology, algorithms []spf.Algorithm) (prefixes []spf.Prefix) {
	for tlv := range packet.All[packet.Prefixes](tlvs) {
		if !t.Owns(tlv.Topology) {
			continue
		}
		for _, wide := range tlv.Prefixes {
			// RFC 5305 4: a higher metric means that the prefix is advertised for another purpose than routing.
			if wide.Metric <= packet.MaxPathMetric && iface.Routable(wide.Prefix) {
				prefixes = append(prefixes, readWidePrefix(wide, number, algorithms))
			}
		}
	}
	return appendNarrowPrefixes(prefixes, tlvs, number)
}

// appendNarrowPrefixes adds the prefixes that have only a narrow advertisement. They are all IPv4,
// so in MT 2 the caller's filter by family removes them again.
func appendNarrowPrefixes(prefixes []spf.Prefix, tlvs packet.TLVs, number packet.Level) []spf.Prefix {
	var hasWide map[netip.Prefix]bool // made only if it is needed, which is rare
	for tlv := range packet.All[packet.NarrowPrefixes](tlvs) {
		if hasWide == nil {
			hasWide = map[netip.Prefix]bool{}
			for _, p := range prefixes {
				hasWide[p.Prefix] = true
			}
		}
		for _, narrow := range tlv.Prefixes {
			p, valid := readNarrowPrefix(narrow, number, tlv.External)
			if valid && !hasWide[p.Prefix] && iface.Routable(p.Prefix) {
				prefixes = append(prefixes, p)
			}
		}
	}
	return prefixes
}

// readWidePrefix is the inverse of prefixTLVs for a wide advertisement.
func readWidePrefix(wide packet.Prefix, number packet.Level, algorithms []spf.Algorithm) spf.Prefix {
	p := spf.Prefix{Prefix: wide.Prefix.Masked(), Metric: wide.Metric, Rank: rankOf(number, wide.Down), External: wide.External}
	var origin spf.PrefixOrigin
	hasMetrics := false
	for _, sub := range wide.Sub {
		switch sub := sub.(type) {
		case packet.PrefixSID:
			sid, usable := readPrefixSID(sub, algorithms)
			if !usable {
				continue
			}
			p.SIDs = append(p.SIDs, sid)
			// What a prefix is to algorithm 0 must not depend on the Flexible Algorithms that its router takes part in.
			if len(p.SIDs) == 1 || !sid.Algorithm.IsFlexible() {
				p.IsNode = sub.Flags&packet.SIDNode != 0
				p.Readvertised = sub.Flags&packet.SIDReadvertised != 0
			}
		case packet.FlexAlgoMetric:
			hasMetrics = true
		case packet.Tags:
			origin.Tags = appendTags(origin.Tags, sub)
		case packet.Tags64:
			origin.Tags64 = appendTags(origin.Tags64, sub)
		case packet.SourceRouterID:
			origin.RouterIDs = append(origin.RouterIDs, sub.Addr)
		}
	}

	if hasMetrics {
		origin.Metrics = readPrefixMetrics(wide.Sub)
	}

	// RFC 8667 2.1.1.2: the prefix's own flags override those of its SID.
	if flags, present := packet.First[packet.PrefixAttributes](wide.Sub); present {
		p.IsNode = flags.Has(packet.AttributeNode)
		p.Readvertised = flags.Has(packet.AttributeReadvertised)
		origin.Anycast = flags.Has(packet.AttributeAnycast)
		if p.Prefix.Addr().Is4() && flags.Has(packet.AttributeExternal) {
			p.External = true
		}
	}
	if !p.Prefix.IsSingleIP() || origin.Anycast { // RFC 7794 2.1, RFC 9352 6
		p.IsNode = false
	}
	if wide.Down {
		p.Readvertised = true
	}

	// Most prefixes have none of these, and are spared the memory.
	if len(origin.Tags)+len(origin.Tags64)+len(origin.RouterIDs)+len(origin.Metrics) > 0 || origin.Anycast {
		p.Origin = new(origin)
	}
	return p
}

// appendTags adds tags in their order, and leaves out zero, which means "no tag" (RFC 5130 3).
func appendTags[Tag uint32 | uint64](tags, more []Tag) []Tag {
	for _, tag := range more {
		if tag != 0 {
			tags = append(tags, tag)
		}
	}
	return tags
}

// readNarrowPrefix is the inverse of prefixTLVs for a narrow advertisement. external says which of the two TLVs it
// is in. An internal prefix with the external metric type is not valid (RFC 5302 3.3).
func readNarrowPrefix(narrow packet.NarrowPrefix, number packet.Level, external bool) (p spf.Prefix, valid bool) {
	metrics := narrow.Metrics
	p = spf.Prefix{
		Prefix:       narrow.Prefix.Masked(),
		Metric:       metrics.Default(),
		Rank:         rankOf(number, metrics.Down()),
		External:     external,
		Readvertised: metrics.Down(),
	}
	if metrics.External() {
		p.Rank += isisdata.RankExternalMetric + metrics.Default()
	}
	return p, external || !metrics.External()
}
