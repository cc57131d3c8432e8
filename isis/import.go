package isis

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Import replaces the routes that the instance advertises for other protocols. They must be in order of prefix.
func (in *instance) Import(now time.Time, routes []igp.External) {
	in.now = now
	in.imported = routes
	in.scheduleOrigination()
}

// importedPrefixes returns the imported routes that go into a level. They are marked
// external, and have the internal metric type (RFC 1195 3.4, RFC 7794 2.1).
func (in *instance) importedPrefixes(number packet.Level) (prefixes []spf.Prefix) {
	for _, route := range in.imported {
		family := inet.FamilyOf(route.Prefix.Addr())
		intoLevel := route.Levels[number-packet.Level1]
		if !intoLevel || !in.config.Routes(family) || !iface.Routable(route.Prefix) {
			continue
		}

		p := spf.Prefix{
			Prefix:   route.Prefix,
			Metric:   capPathMetric(route.Metric),
			Rank:     rankOf(number, false),
			External: true,
			Origin:   originWithTag(route.Tag),
		}
		if in.config.SR != nil {
			p.SIDs = route.SIDs
		}
		if len(p.SIDs) > 0 {
			if _, anycast := in.config.SR.ConnectedSIDs(p.Prefix); anycast {
				p.Origin = asAnycast(p.Origin)
			}
		}
		prefixes = append(prefixes, p)
	}
	return prefixes
}
