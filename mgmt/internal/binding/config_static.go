package binding

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

func readStaticRoutes(protocol tree.View) (routes []rib.StaticRoute) {
	owner := &rib.Owner{Protocol: rib.Static, Name: protocol.At("name").Text()}
	for _, family := range inet.Families {
		for _, v := range protocol.Each("static-routes/" + family.String() + "/route") {
			route := rib.StaticRoute{
				Owner: owner, Prefix: netip.MustParsePrefix(v.At("destination-prefix").Text()).Masked(),
				Preference: uint8(v.At("preference").Uint()), Tag: v.At("tag").Uint(),
				Special: rib.Special(max(0, slices.Index(rib.SpecialNames[:], v.At("next-hop/special-next-hop").Text()))),
			}
			hops := v.Each("next-hop/next-hop-list/next-hop")
			slices.SortFunc(hops, func(a, b tree.View) int { return strings.Compare(a.At("index").Text(), b.At("index").Text()) })
			if len(hops) == 0 && route.Special == rib.Ordinary {
				hops = []tree.View{v.At("next-hop")}
			}
			for _, hop := range hops {
				route.NextHops = append(route.NextHops, readStaticHop(hop))
			}
			if family == inet.IPv6 && len(hops) > 1 && slices.ContainsFunc(route.NextHops, func(h rib.StaticHop) bool { return !h.Gateway.IsValid() }) {
				v.At("next-hop").Refuse("Linux shares IPv6 traffic only between next hops that have addresses", "give each a next-hop-address")
			}
			routes = append(routes, route)
		}
	}
	return routes
}

func readStaticHop(v tree.View) rib.StaticHop {
	address := v.At("next-hop-address")
	hop := rib.StaticHop{Interface: v.At("outgoing-interface").Text(), Gateway: readAddress(address)}
	switch {
	case hop == rib.StaticHop{}:
		v.Refuse("the next hop is empty", "give next-hop-address, outgoing-interface or both")
	case hop.Gateway.IsMulticast() || hop.Gateway.IsUnspecified() || hop.Gateway.IsLoopback() || hop.Gateway.Is4In6():
		address.Refuse(hop.Gateway.String()+" cannot be a next hop", "use a neighbour's address")
	case hop.Gateway.Is6() && hop.Gateway.IsLinkLocalUnicast() && hop.Interface == "":
		address.Refuse("a link-local address does not say which link", "add outgoing-interface")
	}
	return hop
}
