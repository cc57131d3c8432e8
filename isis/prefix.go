package isis

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// connected returns the prefixes of our circuits at a level. Level 2 also gets
// those of level-1 circuits (RFC 1195 3.2), as our own (RFC 8667 2.1.1.2).
func (in *Instance) connected(number packet.Level) (prefixes []spf.Prefix) {
	for _, c := range in.circuits {
		if !c.advertised() || !in.runs(number) || number == packet.Level1 && !c.levels.Has(number) {
			continue
		}
		metricLevel := number
		isNode := c.link.Loopback
		if !c.levels.Has(number) {
			metricLevel = packet.Level1
		}
		if c.config.NodeFlag != nil {
			isNode = *c.config.NodeFlag
		}
		for _, prefix := range c.link.Prefixes() {
			family := inet.FamilyOf(prefix.Addr())
			if !c.families[family] || !c.levels.Has(number) && in.config.Summarized(number, prefix) {
				continue
			}
			p := spf.Prefix{Prefix: prefix, Metric: in.metric(c, metricLevel, c.topologyOf[family]), Rank: rank(number, false), IsNode: isNode && prefix.IsSingleIP()}
			if in.config.SR != nil {
				sids, anycast := in.config.SR.SIDs(prefix)
				p.SIDs = sids
				p.IsNode = p.IsNode && !anycast
			}
			if p.IsNode || len(c.config.Tags)+len(c.config.Tags64) > 0 {
				p.Origin = &spf.PrefixOrigin{Tags: c.config.Tags, Tags64: c.config.Tags64}
			}
			if p.IsNode {
				p.Origin.RouterIDs = slices.DeleteFunc(slices.Clone(in.routerIDs[:]), func(a netip.Addr) bool { return !a.IsValid() })
			}
			prefixes = append(prefixes, p)
		}
	}
	return distinct(append(prefixes, in.locators(number)...))
}

// distinct sorts prefixes and keeps the best advertisement of each: our own
// before another's, a connected one before an imported one, a loopback's before a link's that borrows it, the lowest metric.
func distinct(prefixes []spf.Prefix) []spf.Prefix {
	order := func(first bool) int {
		if first {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(prefixes, func(a, b spf.Prefix) int {
		return cmp.Or(a.Prefix.Compare(b.Prefix), order(!a.Readvertised)-order(!b.Readvertised),
			order(!a.External)-order(!b.External), order(a.IsNode)-order(b.IsNode), cmp.Compare(a.Metric, b.Metric))
	})
	return slices.CompactFunc(prefixes, func(a, b spf.Prefix) bool { return a.Prefix == b.Prefix })
}

// prefixesAt returns all that our LSPs of a level advertise.
func (in *Instance) prefixesAt(number packet.Level) []spf.Prefix {
	return distinct(slices.Concat(in.connected(number), in.externals(number), in.crossing(number).prefixes))
}

func prefixTLVs(style MetricStyle, t Topology, p spf.Prefix) (tlvs packet.TLVs) {
	ipv6 := p.Prefix.Addr().Is6()
	if !ipv6 && style.Narrow {
		narrow := packet.NarrowPrefix{Prefix: p.Prefix, Metrics: packet.NewNarrowMetrics(p.Metric, hasExternalMetric(p.Rank))}
		if Leaked(p.Rank) {
			narrow.Metrics = narrow.Metrics.WithDown()
		}
		tlvs = append(tlvs, packet.NarrowPrefixes{External: p.External, Prefixes: []packet.NarrowPrefix{narrow}})
	}
	if ipv6 || style.Wide {
		wide := packet.Prefix{Prefix: p.Prefix, Metric: pathMetric(p.Metric), Down: Leaked(p.Rank), External: ipv6 && p.External, Sub: prefixSubTLVs(p)}
		tlvs = append(tlvs, packet.Prefixes{IPv6: ipv6, Topology: t.Field(), Prefixes: []packet.Prefix{wide}})
	}
	return tlvs
}

// attributeFlags follows RFC 7794 2.1. An IPv6 prefix has a bit of its own for being external, and a locator has not.
func attributeFlags(p spf.Prefix, ofLocator bool) (flags uint8) {
	if p.External && (p.Prefix.Addr().Is4() || ofLocator) {
		flags |= packet.AttributeExternal
	}
	if p.Readvertised {
		flags |= packet.AttributeReadvertised
	}
	if p.IsNode {
		flags |= packet.AttributeNode
	}
	if p.Origin != nil && p.Origin.Anycast {
		flags |= packet.AttributeAnycast
	}
	return flags
}

func prefixSubTLVs(p spf.Prefix) (tlvs packet.TLVs) {
	for _, sid := range p.SIDs {
		tlvs = append(tlvs, prefixSIDTLV(p, sid))
	}
	if flags := attributeFlags(p, false); flags != 0 {
		tlvs = append(tlvs, packet.PrefixAttributes{flags})
	}
	if p.Origin == nil {
		return tlvs
	}
	for _, id := range p.Origin.RouterIDs {
		tlvs = append(tlvs, packet.SourceRouterID{Addr: id})
	}
	if len(p.Origin.Tags) > 0 {
		tlvs = append(tlvs, packet.Tags(p.Origin.Tags))
	}
	if len(p.Origin.Tags64) > 0 {
		tlvs = append(tlvs, packet.Tags64(p.Origin.Tags64))
	}
	return tlvs
}
