// This file writes an entry of local-rib of ietf-isis (RFC 9130), and what that module adds to a route of
// /routing/ribs. For IS-IS, the number of a route's area is its level.

package isis

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

func writeLocalRoute(w tree.Writer, route *rib.Route) {
	w.Set("metric", yangtext.Number(route.Metric))
	w.Set("level", yangtext.Number(route.Area.Number))
	if tag := route.Tags.First(); tag != 0 {
		w.Set("route-tag", yangtext.Number(tag))
	}

	// The list's key is the address, which parallel unnumbered links share. /routing/ribs lists them all.
	listed := addressSet{}
	for _, hop := range route.NextHops {
		if listed.add(hop.Gateway) {
			next := w.Add("next-hops/next-hop", hop.Gateway.String())
			next.Set("outgoing-interface", hop.Interface)
			binding.WriteSegments(next, hop)
		}
	}
}

// addressSet holds the keys of a list whose key is an address, so that none is written twice.
type addressSet map[netip.Addr]bool

// add adds an address, and reports whether it is new.
func (s addressSet) add(address netip.Addr) (isNew bool) {
	isNew = !s[address]
	s[address] = true
	return isNew
}

// writeRIBRoute implements binding.Protocol.WriteRoute.
func writeRIBRoute(w tree.Writer, route *rib.Route, _ *router.State) {
	w.Set("ietf-isis:metric", yangtext.Number(route.Metric))
	w.Set("ietf-isis:route-type", routeType(route))

	// The model has one list for the tags of both sizes.
	var tags []uint64
	for _, tag := range route.Tags.All() {
		tags = append(tags, uint64(tag))
	}
	tags = append(tags, route.Tags.All64()...)
	for i, tag := range tags {
		if !slices.Contains(tags[:i], tag) {
			w.Set("ietf-isis:tag", yangtext.Number(tag))
		}
	}
}

// routeType returns a route's type in the model, which calls one that has leaked into level 1 inter-area.
func routeType(route *rib.Route) string {
	level := "l" + yangtext.Number(route.Area.Number)
	switch leaked := isisdata.Leaked(route.Rank); {
	case leaked && route.External:
		return "l1-inter-area-external"
	case leaked:
		return "l1-inter-area"
	case route.External:
		return level + "-external"
	}
	return level + "-intra-area"
}
