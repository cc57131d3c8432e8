// This file writes an entry of local-rib of ietf-ospf (RFC 9129), and what that module adds to a route of
// /routing/ribs.

package ospf

import (
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf/packet"
)

func writeLocalRoute(w tree.Writer, route *rib.Route, config *ospfdata.Config, interfaces iface.Table) {
	w.Set("metric", yangtext.Number(ospfdata.Metric(route.Rank, route.Metric)))
	w.Set("route-type", routeType(route, config))
	if tag := route.Tags.First(); tag != 0 {
		w.Set("route-tag", yangtext.Number(tag))
	}

	if link := interfaces.WithSubnet(route.Prefix); route.Local && link != nil {
		w.Add("next-hops/next-hop").Set("outgoing-interface", link.PrintableName())
	}
	for _, hop := range route.NextHops {
		next := w.Add("next-hops/next-hop")
		next.Set("outgoing-interface", hop.Interface)
		next.Set("next-hop", hop.Gateway.String())
		binding.WriteSegments(next, hop)
	}
}

// writeRIBRoute implements binding.Protocol.WriteRoute.
func writeRIBRoute(w tree.Writer, route *rib.Route, state *router.State) {
	s, running := state.Instance(*route.Owner).(*ospfdata.Snapshot)
	if !running { // The instance has gone since the RIB was read.
		return
	}
	w.Set("ietf-ospf:metric", yangtext.Number(ospfdata.Metric(route.Rank, route.Metric)))
	w.Set("ietf-ospf:route-type", routeType(route, s.Config))
	w.Set("ietf-ospf:tag", yangtext.Number(route.Tags.First()))
}

// routeType returns a route's type in the model, which for an external route depends on the type of its area.
func routeType(route *rib.Route, config *ospfdata.Config) string {
	return config.RouteType(route.Rank, packet.ID(route.Area.Number))
}
