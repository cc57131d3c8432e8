package chaos

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

// behind returns two prefixes that are said to lie behind a router.
func behind(r *topology.Router, family inet.Family) (near, far netip.Prefix) {
	format := "100.%d.%d.0/24"
	if family == inet.IPv6 {
		format = "2001:db6:%d:%d::/64"
	}
	return netip.MustParsePrefix(fmt.Sprintf(format, 64, r.Number)), netip.MustParsePrefix(fmt.Sprintf(format, 65, r.Number))
}

// recursiveRoutes gives a router a route through another's loopback, and one more through that route.
func (h *history) recursiveRoutes(family inet.Family) edit {
	const route = "{destination-prefix: '%s', recursive: true, next-hop: {next-hop-address: '%s'}}"
	target := pick(h.random, h.lab.Routers...)
	near, far := behind(target, family)
	return edit{
		harmless,
		fmt.Sprintf("/routing/control-plane-protocols/control-plane-protocol[type=static][name=recursive]/static-routes/%s", family),
		fmt.Sprintf("{route: ["+route+", "+route+"]}", near, target.Loopback(family), far, near.Addr().Next()),
	}
}

// checkRecursiveRoute sends a packet for the next hop's router the way of a recursive route, and of each of its repairs.
func (h *history) checkRecursiveRoute(r *sim.Router, route *rib.Route) error {
	for _, target := range h.lab.Routers {
		family := inet.FamilyOf(route.Prefix.Addr())
		if near, far := behind(target, family); route.Prefix != near && route.Prefix != far {
			continue
		}
		to := target.Loopback(family)
		if hostRoute(r, to) == nil {
			return nil // A summary may lead to a router that is gone.
		}
		if err := arrive(r.WalkBy(route.NextHops, to)); err != nil {
			return err
		}
		return checkRepairs(r, route, to)
	}
	return nil
}
