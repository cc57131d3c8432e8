// This file reads a control-plane-protocol's static-routes: ietf-ipv4-unicast-routing and
// ietf-ipv6-unicast-routing (RFC 8349), with the preference and tag that module segue adds.

package binding

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/static"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

func readStaticRoutes(v tree.View, owner igp.Owner) (routes []static.Route) {
	for _, family := range inet.Families {
		for _, entry := range v.Each(family.String() + "/route") {
			route := static.Route{
				Owner:      &owner,
				Prefix:     leaf.Prefix(entry.At("destination-prefix")),
				Preference: uint8(entry.At("preference").Uint()),
				Tag:        entry.At("tag").Uint(),
			}
			readStaticNextHops(entry.At("next-hop"), family, &route)
			routes = append(routes, route)
		}
	}
	return routes
}

// readStaticNextHops reads a next-hop container, which holds a special next hop, a list, or one simple next hop.
func readStaticNextHops(v tree.View, family inet.Family, route *static.Route) {
	if special := slices.Index(rib.SpecialNames[:], v.At("special-next-hop").Text()); special >= 0 {
		route.Special = rib.Special(special)
	}

	hops := v.Each("next-hop-list/next-hop")
	slices.SortFunc(hops, func(a, b tree.View) int { return strings.Compare(a.At("index").Text(), b.At("index").Text()) })
	if len(hops) == 0 && route.Special == rib.Ordinary {
		hops = []tree.View{v}
	}
	for _, hop := range hops {
		route.NextHops = append(route.NextHops, readStaticHop(hop))
	}

	lacksAddress := func(hop static.Hop) bool { return !hop.Gateway.IsValid() }
	if family == inet.IPv6 && len(hops) > 1 && slices.ContainsFunc(route.NextHops, lacksAddress) {
		v.Refuse("Linux shares IPv6 traffic only between next hops that have addresses", "give each a next-hop-address")
	}
}

func readStaticHop(v tree.View) static.Hop {
	address := v.At("next-hop-address")
	gateway := leaf.Address(address)
	hop := static.Hop{Interface: v.At("outgoing-interface").Text(), Gateway: gateway}
	switch {
	case hop == static.Hop{}:
		v.Refuse("the next hop is empty", "give next-hop-address, outgoing-interface or both")
	case gateway.IsMulticast() || gateway.IsUnspecified() || gateway.IsLoopback() || gateway.Is4In6():
		address.Refuse(gateway.String()+" cannot be a next hop", "use a neighbour's address")
	case gateway.Is6() && gateway.IsLinkLocalUnicast() && hop.Interface == "":
		address.Refuse("a link-local address does not say which link", "add outgoing-interface")
	}
	return hop
}
