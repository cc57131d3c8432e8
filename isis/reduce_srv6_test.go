package isis

import (
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// RFC 9352 5.
func TestThePrefixTLVDecidesWhetherALocatorIsRouted(t *testing.T) {
	const unreachable = packet.MaxPathMetric + 1
	prefix := netip.MustParsePrefix("fc00:0:1::/48")
	for name, c := range map[string]struct {
		asLocator uint32
		asPrefix  []packet.Prefix
		routed    bool
	}{
		"only a locator":              {asLocator: 1, routed: true},
		"only an unreachable locator": {asLocator: unreachable},
		"an unreachable prefix":       {asLocator: 1, asPrefix: []packet.Prefix{{Prefix: prefix, Metric: unreachable}}},
		"a reachable prefix":          {asLocator: unreachable, asPrefix: []packet.Prefix{{Prefix: prefix, Metric: 1}}, routed: true},
	} {
		tlvs := packet.TLVs{
			packet.Locators{Locators: []packet.Locator{{Prefix: prefix, Metric: c.asLocator}}},
			packet.Prefixes{IPv6: true, Prefixes: c.asPrefix},
		}
		node := &spf.Node{Prefixes: readPrefixes(tlvs, packet.Level2, isisdata.Standard, nil)}
		readSRv6(node, tlvs, packet.Level2, isisdata.Standard)

		routed := len(node.Prefixes) == 1 && node.Prefixes[0].Origin != nil && node.Prefixes[0].Origin.Locator != nil
		if routed != c.routed || !routed && len(node.Prefixes) > 0 {
			t.Errorf("%s: the prefixes are %+v", name, node.Prefixes)
		}
	}
}
