package isis

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/border"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Import changes the routes that the instance advertises for other protocols.
func (in *instance) Import(now time.Time, routes igp.Delta[igp.External]) {
	in.now = now
	in.imported.Apply(routes)
	for _, number := range bothLevels {
		followPrefixes(in.levels[number], routes)
	}
}

// appendImported adds an imported route to some prefixes, if it goes into a level. It is marked external, and has
// the internal metric type unless a policy has given it the other (RFC 1195 3.4, RFC 7794 2.1).
func (in *instance) appendImported(prefixes []spf.Prefix, number packet.Level, route *igp.External) []spf.Prefix {
	family := inet.FamilyOf(route.Prefix.Addr())
	intoLevel := route.Levels[number-packet.Level1]
	if !intoLevel || !in.config.Routes(family) || !iface.Routable(route.Prefix) {
		return prefixes
	}

	p := spf.Prefix{
		Prefix:   route.Prefix,
		Metric:   capPathMetric(route.Metric),
		Rank:     rankOf(number, false),
		External: true,
		Origin:   originWithTag(route.Tag),
	}
	if route.Type2 {
		p.Rank += isisdata.RankExternalMetric // Only a narrow advertisement shows it.
	}
	if in.config.SR != nil {
		p.SIDs = route.SIDs
		border.SetPrefixMetrics(&p, border.ExternalMetrics(p.SIDs, p.Metric))
	}
	if len(p.SIDs) > 0 {
		if _, anycast := in.config.SR.ConnectedSIDs(p.Prefix); anycast {
			p.Origin = asAnycast(p.Origin)
		}
	}
	return append(prefixes, p)
}
