package ospf

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Import hands over all the routes that the instance is to advertise for other protocols, in order of prefix.
func (in *Instance) Import(now time.Time, routes []igp.External) {
	before := in.emptyDefault()
	in.now = now
	in.imported = routes
	in.stale = true
	if after := in.emptyDefault(); (before == nil) != (after == nil) || before != nil && !before.Equal(*after) {
		in.schedule(extentExternal)
	}
}

func (in *Instance) routes(e igp.External) bool { return e.Prefix.Addr().Is4() == in.config.IPv4 }

func (in *Instance) importedRoutes() (routes []route) {
	for _, e := range in.imported {
		if in.routes(e) {
			prefix := spf.Prefix{Prefix: e.Prefix, Metric: min(e.Metric, packet.LSInfinity-1), SIDs: e.SIDs, External: true}
			routes = append(routes, route{Prefix: prefix, attached: len(e.SIDs) > 0 && in.interfaces.Holding(e.Prefix) != nil, type2: e.Type2, tag: e.Tag})
		}
	}
	return routes
}

// emptyDefault returns the default route that we advertise whether or not we have one, or nil.
func (in *Instance) emptyDefault() *igp.External {
	if at := slices.IndexFunc(in.imported, func(e igp.External) bool { return e.Prefix == in.config.Family().Default() }); at >= 0 && in.config.AlwaysDefault {
		return &in.imported[at]
	}
	return nil
}
