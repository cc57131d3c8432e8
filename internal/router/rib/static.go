package rib

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf/inet"
)

// StaticRoute is a configured route (RFC 8349 5.3.1).
type StaticRoute struct {
	Owner      *Owner
	Prefix     netip.Prefix
	Special    Special
	NextHops   []StaticHop
	Preference uint8
	Tag        uint32
}

// StaticHop names an interface, a neighbour, or both.
type StaticHop struct {
	Interface string
	Gateway   netip.Addr
}

// resolve returns nil unless the hop is on an interface that is up. It does not look through other routes.
func (h StaticHop) resolve(interfaces iface.Table) *inet.Exit {
	for _, i := range interfaces {
		switch {
		case !i.Up || h.Interface != i.Name && (h.Interface != "" || i.Loopback || !i.Reaches(h.Gateway)):
		case slices.ContainsFunc(i.Addresses, func(a iface.Address) bool { return a.IP == h.Gateway }): // it is no neighbour's
		case h.Gateway.IsValid():
			return i.ExitTo([]netip.Addr{h.Gateway})
		default:
			return &inet.Exit{Interface: i.Name, Index: i.Index}
		}
	}
	return nil
}

func (s *StaticRoute) route(interfaces iface.Table) *Route {
	route := &Route{
		Destination: Destination{Prefix: s.Prefix},
		Attributes:  Attributes{Owner: s.Owner, Preference: s.Preference, Tag: s.Tag, Special: s.Special, Local: s.Special != Ordinary},
	}
	for _, hop := range s.NextHops {
		// The kernel refuses an IPv6 route that has a next hop twice.
		if exit := hop.resolve(interfaces); exit != nil && !slices.ContainsFunc(route.NextHops, NextHop{Exit: exit}.equal) {
			route.NextHops = append(route.NextHops, NextHop{Exit: exit})
		}
	}
	return route
}

var directOwner = &Owner{Protocol: Direct}

// SetLocal records the static routes, and the interfaces' own subnets, which no other route may override.
func (t *Table) SetLocal(interfaces iface.Table, static []StaticRoute) {
	routes := t.local.where(func(route *Route) bool { return route.Owner.Protocol == Kernel })
	for _, i := range interfaces {
		for _, prefix := range i.Prefixes() {
			if i.Up {
				routes = append(routes, &Route{Destination: Destination{Prefix: prefix}, Attributes: Attributes{Owner: directOwner, Local: true}})
			}
		}
	}
	for i := range static {
		routes = append(routes, static[i].route(interfaces))
	}
	t.local = t.exchange(t.local, routes)
}

// routeSet is routes that are replaced all together.
type routeSet map[routeKey]*Route

type routeKey struct {
	Destination
	Owner
}

func (s routeSet) where(keep func(*Route) bool) (routes []*Route) {
	for _, route := range s {
		if keep(route) {
			routes = append(routes, route)
		}
	}
	return routes
}

// exchange puts routes in the place of a set, and leaves alone those that are the same.
func (t *Table) exchange(old routeSet, routes []*Route) routeSet {
	set := routeSet{}
	for _, route := range routes {
		key := routeKey{route.Destination, *route.Owner}
		if set[key] != nil {
			continue
		}
		if before := old[key]; before != nil && before != route { // others may be reading one that is in the table
			route.Owner = before.Owner
			if route.Attributes == before.Attributes && slices.EqualFunc(route.NextHops, before.NextHops, NextHop.equal) {
				route = before
			}
		}
		t.replace(old[key], route)
		set[key] = route
	}
	for key, route := range old {
		if set[key] == nil {
			t.replace(route, nil)
		}
	}
	return set
}
