package ospf

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/igp"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Import hands over all the routes that the instance is to advertise for other protocols, in order of prefix.
func (in *Instance) Import(now time.Time, routes []igp.External) {
	in.now, in.imported, in.stale = now, routes, true
}

// importedRoutes returns those of the instance's family.
func (in *Instance) importedRoutes() (routes []route) {
	for _, e := range in.imported {
		if e.Prefix.Addr().Is4() == in.config.IPv4 {
			prefix := spf.Prefix{Prefix: e.Prefix, Metric: min(e.Metric, packet.Infinity-1), SIDs: e.SIDs, External: true}
			routes = append(routes, route{Prefix: prefix, attached: in.isConnected(e.Prefix), type2: e.Type2, tag: e.Tag})
		}
	}
	return append(routes, in.configuredRoutes()...)
}

func (in *Instance) isConnected(prefix netip.Prefix) bool {
	return in.interfaces.Holding(prefix) != nil
}

func (in *Instance) imports() bool {
	return len(in.config.Externals) > 0 || slices.ContainsFunc(in.imported, func(e igp.External) bool { return e.Prefix.Addr().Is4() == in.config.IPv4 })
}
