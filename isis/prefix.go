package isis

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// advertisedPrefixes returns all the prefixes that our LSPs of a level carry, in order.
func (in *instance) advertisedPrefixes(number packet.Level) []spf.Prefix {
	all := in.connectedPrefixes(number)
	for _, route := range in.imported {
		all = in.appendImported(all, number, route)
	}
	for _, p := range in.readvertisedPrefixes(number) {
		all = append(all, *p)
	}
	return bestOfEachPrefix(all)
}

// connectedPrefixes returns the prefixes of our circuits at a level, and our locators, in order.
func (in *instance) connectedPrefixes(number packet.Level) (prefixes []spf.Prefix) {
	if !in.runs(number) {
		return nil
	}
	for _, c := range in.circuits {
		// Level 2 also gets the prefixes of level-1 circuits (RFC 1195 3.2), with their
		// level-1 metrics, and as our own rather than as readvertised ones (RFC 8667 2.1.1.2).
		fromLevel1 := !c.levels.Has(number)
		if !c.up() || c.suppressed() || fromLevel1 && number == packet.Level1 {
			continue
		}
		metricLevel := number
		if fromLevel1 {
			metricLevel = packet.Level1
		}

		for _, prefix := range c.link.Prefixes() {
			family := inet.FamilyOf(prefix.Addr())
			if !c.families[family] || fromLevel1 && in.config.Summarized(number, prefix) {
				continue
			}
			p := in.circuitPrefix(c, prefix)
			p.Metric = in.circuitMetric(c, metricLevel, c.topologyOf[family])
			p.Rank = rankOf(number, false)
			accepted := true
			if fromLevel1 {
				p, accepted = in.judgeOwnLeak(p)
			}
			if accepted {
				prefixes = append(prefixes, p)
			}
		}
	}
	return bestOfEachPrefix(append(prefixes, in.locatorPrefixes(number)...))
}

// suppressed reports whether the circuit's prefixes are kept out of our LSPs.
func (c *circuit) suppressed() bool { return c.config.Suppression.Hides(c.link) }

// circuitPrefix returns what we say of a circuit's prefix at any level: its SIDs, its tags,
// and whether it identifies the router (RFC 7794 2).
func (in *instance) circuitPrefix(c *circuit, prefix netip.Prefix) spf.Prefix {
	p := spf.Prefix{Prefix: prefix, IsNode: c.nodeFlag() && prefix.IsSingleIP()}
	anycast := false
	if in.config.SR != nil {
		p.SIDs, anycast = in.config.SR.ConnectedSIDs(prefix)
		p.IsNode = p.IsNode && !anycast
	}

	if p.IsNode || len(c.config.Tags) > 0 || len(c.config.Tags64) > 0 {
		p.Origin = &spf.PrefixOrigin{Tags: c.config.Tags, Tags64: c.config.Tags64}
	}
	if anycast {
		p.Origin = asAnycast(p.Origin)
	}
	for _, id := range in.routerIDs {
		if p.IsNode && id.IsValid() {
			p.Origin.RouterIDs = append(p.Origin.RouterIDs, id)
		}
	}
	return p
}

// nodeFlag reports whether the circuit's host prefixes identify the router. Unless that is configured, a loopback's do.
func (c *circuit) nodeFlag() bool {
	if c.config.NodeFlag != nil {
		return *c.config.NodeFlag
	}
	return c.link != nil && c.link.Loopback
}

// bestOfEachPrefix sorts advertisements by prefix, in place, and keeps the best one of each.
func bestOfEachPrefix(prefixes []spf.Prefix) []spf.Prefix {
	slices.SortStableFunc(prefixes, func(a, b spf.Prefix) int {
		return cmp.Or(
			a.Prefix.Compare(b.Prefix),
			trueFirst(!a.Readvertised, !b.Readvertised), // our own before another router's
			trueFirst(!a.External, !b.External),         // a connected one before an imported one
			trueFirst(a.IsNode, b.IsNode),               // a loopback's before that of a link which borrows its address
			cmp.Compare(a.Metric, b.Metric),
		)
	})
	return slices.CompactFunc(prefixes, func(a, b spf.Prefix) bool { return a.Prefix == b.Prefix })
}

// trueFirst compares two conditions for sorting.
func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

// prefixTLVs encodes a prefix in each metric style that is on: narrow (RFC 1195 5.3.4, RFC 5302 2)
// and wide (RFC 5305 4). IPv6 has only a wide form (RFC 5308 2).
func prefixTLVs(style isisdata.MetricStyle, t isisdata.Topology, p spf.Prefix) (tlvs packet.TLVs) {
	isIPv6 := p.Prefix.Addr().Is6()
	down := isisdata.Leaked(p.Rank)

	if style.Narrow && !isIPv6 {
		narrow := packet.NarrowPrefix{Prefix: p.Prefix, Metrics: packet.NewNarrowMetrics(p.Metric, hasExternalMetric(p.Rank))}
		if down {
			narrow.Metrics = narrow.Metrics.WithDown()
		}
		tlvs = append(tlvs, packet.NarrowPrefixes{External: p.External, Prefixes: []packet.NarrowPrefix{narrow}})
	}

	if style.Wide || isIPv6 {
		wide := packet.Prefix{
			Prefix:   p.Prefix,
			Metric:   capPathMetric(p.Metric),
			Down:     down,
			External: isIPv6 && p.External,
			Sub:      prefixSubTLVs(p),
		}
		tlvs = append(tlvs, packet.Prefixes{IPv6: isIPv6, Topology: t.Field(), Prefixes: []packet.Prefix{wide}})
	}
	return tlvs
}

// prefixSubTLVs encodes a prefix's SIDs, flags, metrics for Flexible Algorithms, source router IDs and tags.
func prefixSubTLVs(p spf.Prefix) (tlvs packet.TLVs) {
	for _, sid := range p.SIDs {
		tlvs = append(tlvs, prefixSIDSubTLV(p, sid))
	}

	flags := attributeFlags(p)
	if !p.Prefix.Addr().Is4() {
		flags &^= packet.AttributeExternal // RFC 7794 2.1: the IPv6 TLV has an external bit of its own
	}
	if flags != 0 {
		tlvs = append(tlvs, packet.PrefixAttributes{flags})
	}

	if p.Origin == nil {
		return tlvs
	}
	for _, m := range p.Origin.Metrics {
		tlvs = append(tlvs, packet.FlexAlgoMetric{Algorithm: packet.Algorithm(m.Algorithm), Metric: capPathMetric(m.Metric)})
	}
	for _, id := range p.Origin.RouterIDs {
		tlvs = append(tlvs, packet.SourceRouterID{Addr: id})
	}
	return append(tlvs, isisdata.TagTLVs(p.Origin.Tags, p.Origin.Tags64)...)
}

// attributeFlags returns the flags of a prefix or locator (RFC 7794 2.1, RFC 9352 6).
func attributeFlags(p spf.Prefix) (flags uint8) {
	if p.External {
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

// originWithTag returns the origin of a prefix that has just one administrative tag, or nil if the tag is zero.
func originWithTag(tag uint32) *spf.PrefixOrigin {
	if tag == 0 {
		return nil
	}
	return &spf.PrefixOrigin{Tags: []uint32{tag}}
}
