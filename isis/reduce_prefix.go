package isis

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

func readPrefixes(number packet.Level, topology Topology, tlvs packet.TLVs, algorithms []spf.Algorithm) (prefixes []spf.Prefix) {
	for t := range packet.All[packet.Prefixes](tlvs) {
		for _, wide := range t.Prefixes {
			if topology.Owns(t.Topology) && wide.Metric <= packet.MaxPathMetric && iface.Routable(wide.Prefix) {
				prefixes = append(prefixes, readPrefix(number, wide, algorithms))
			}
		}
	}
	var wide map[netip.Prefix]bool
	for t := range packet.All[packet.NarrowPrefixes](tlvs) {
		if wide == nil {
			wide = map[netip.Prefix]bool{}
			for _, p := range prefixes {
				wide[p.Prefix] = true
			}
		}
		for _, narrow := range t.Prefixes {
			if p, valid := readNarrowPrefix(number, narrow, t.External); valid && !wide[p.Prefix] && iface.Routable(p.Prefix) {
				prefixes = append(prefixes, p)
			}
		}
	}
	return prefixes
}

// readPrefix is the inverse of prefixTLVs, for a wide advertisement. algorithms is what its advertiser supports.
func readPrefix(number packet.Level, wide packet.Prefix, algorithms []spf.Algorithm) spf.Prefix {
	p := spf.Prefix{Prefix: wide.Prefix.Masked(), Metric: wide.Metric, Rank: rank(number, wide.Down), External: wide.External}
	var origin spf.PrefixOrigin
	for _, sub := range wide.Sub {
		switch sub := sub.(type) {
		case packet.PrefixSID:
			if sid, ok := readPrefixSID(sub, algorithms); ok {
				p.SIDs = append(p.SIDs, sid)
				p.IsNode = sub.Flags&packet.SIDNode != 0
				p.Readvertised = sub.Flags&packet.SIDReadvertised != 0
			}
		case packet.Tags:
			origin.Tags = append(origin.Tags, sub...)
		case packet.Tags64:
			origin.Tags64 = append(origin.Tags64, sub...)
		case packet.SourceRouterID:
			origin.RouterIDs = append(origin.RouterIDs, sub.Addr)
		}
	}
	// RFC 8667 2.1.1.2: these override the SID's flags.
	if flags, ok := packet.First[packet.PrefixAttributes](wide.Sub); ok {
		p.IsNode = flags.Has(packet.AttributeNode)
		p.Readvertised = flags.Has(packet.AttributeReadvertised)
		origin.Anycast = flags.Has(packet.AttributeAnycast)
		p.External = p.External || p.Prefix.Addr().Is4() && flags.Has(packet.AttributeExternal)
	}
	p.IsNode = p.IsNode && p.Prefix.IsSingleIP() && !origin.Anycast // RFC 9352 6
	p.Readvertised = p.Readvertised || wide.Down
	if len(origin.Tags)+len(origin.Tags64)+len(origin.RouterIDs) > 0 || origin.Anycast {
		p.Origin = new(origin)
	}
	return p
}

func readNarrowPrefix(number packet.Level, narrow packet.NarrowPrefix, external bool) (p spf.Prefix, valid bool) {
	m := narrow.Metrics
	p = spf.Prefix{Prefix: narrow.Prefix.Masked(), Metric: m.Default(), Rank: rank(number, m.Down()), External: external, Readvertised: m.Down()}
	if m.External() {
		p.Rank += rankExternalMetric<<rankShift + m.Default()
	}
	return p, external || !m.External() // RFC 5302 3.3
}
