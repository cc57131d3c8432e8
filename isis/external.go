package isis

import (
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Import hands over all the routes that the instance is to advertise for other protocols, in order of prefix.
func (in *Instance) Import(now time.Time, routes []igp.External) {
	in.now, in.imported = now, routes
	in.reconsider()
}

// externals returns the imported routes that go into a level (RFC 1195 3.4, RFC 7794 2.1).
func (in *Instance) externals(number packet.Level) (prefixes []spf.Prefix) {
	for _, route := range in.imported {
		family := inet.FamilyOf(route.Prefix.Addr())
		if !route.Levels[number-1] || !in.config.Routes(family) || !iface.Routable(route.Prefix) {
			continue
		}
		p := spf.Prefix{Prefix: route.Prefix, Metric: pathMetric(route.Metric), Rank: rank(number, false), External: true, Origin: tagged(route.Tag)}
		if in.config.SR != nil {
			p.SIDs = route.SIDs
		}
		prefixes = append(prefixes, p)
	}
	return prefixes
}
