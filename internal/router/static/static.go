package static

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// Route is a static route as it is configured.
type Route struct {
	Owner  *igp.Owner
	Prefix netip.Prefix
	// Special is what a route that has no NextHops does.
	Special    rib.Special
	NextHops   []Hop
	Preference uint8
	Tag        uint32
}

// Hop is a configured next hop. It names an interface, a neighbour, or both.
type Hop struct {
	Interface string
	Gateway   netip.Addr
}

var directOwner = &igp.Owner{Protocol: igp.Direct}

// Routes keeps a router's static and direct routes in its table.
type Routes struct {
	table   *rib.Table
	offered rib.Set
	// unusable has the routes without a usable next hop, each with the reason.
	unusable []rib.Entry
}

type routeKey struct {
	owner  igp.Owner
	prefix netip.Prefix
}

// New returns the keeper of a table's static and direct routes. It has none until it is configured.
func New(table *rib.Table) *Routes { return &Routes{table: table} }

// Configure replaces all the routes. It must be called again whenever an interface changes.
func (r *Routes) Configure(configured []Route, interfaces iface.Table) {
	routes := directRoutes(interfaces)
	problems := map[routeKey]string{}
	for i := range configured {
		route := resolveRoute(&configured[i], interfaces)
		routes = append(routes, route)
		if !route.Usable() {
			problems[routeKey{*route.Owner, route.Prefix}] = explainHops(configured[i].NextHops, interfaces)
		}
	}
	r.offered.Replace(r.table, routes)

	r.unusable = nil
	for route := range r.offered.All() {
		if !route.Usable() {
			r.unusable = append(r.unusable, rib.Entry{Route: route, Problem: problems[routeKey{*route.Owner, route.Prefix}]})
		}
	}
}

// Unusable returns the static routes that have no usable next hop, each with the reason. They are only to be read.
func (r *Routes) Unusable() []rib.Entry { return r.unusable }

// directRoutes returns a route to each subnet of the interfaces that are up. The kernel has these of itself. They
// are in the table, with the best preference, so that no other route overrides them and they can be redistributed.
func directRoutes(interfaces iface.Table) []*rib.Route {
	var routes []*rib.Route
	for _, i := range interfaces {
		if !i.Up {
			continue
		}
		for _, prefix := range i.Prefixes() {
			routes = append(routes, &rib.Route{
				Destination: rib.Destination{Prefix: prefix},
				Attributes:  rib.Attributes{Owner: directOwner, Local: true},
			})
		}
	}
	return routes
}

// resolveRoute returns a configured route with those of its next hops that can be used now.
func resolveRoute(configured *Route, interfaces iface.Table) *rib.Route {
	route := &rib.Route{
		Destination: rib.Destination{Prefix: configured.Prefix},
		Attributes: rib.Attributes{
			Owner:      configured.Owner,
			Preference: configured.Preference,
			Tags:       rib.OneTag(configured.Tag),
			Special:    configured.Special,
			Local:      configured.Special != rib.Ordinary,
		},
	}
	for _, hop := range configured.NextHops {
		next := rib.NextHop{Exit: resolveHop(hop, interfaces)}
		// The kernel refuses an IPv6 route that has a next hop twice.
		if next.Exit != nil && !slices.ContainsFunc(route.NextHops, next.Equal) {
			route.NextHops = append(route.NextHops, next)
		}
	}
	return route
}

// resolveHop returns nil unless the hop is on an interface that is up. It does not look through other routes.
func resolveHop(hop Hop, interfaces iface.Table) *inet.Exit {
	for _, i := range interfaces {
		if !i.Up || !leadsTo(&i, hop) {
			continue
		}
		if hop.Gateway.IsValid() {
			return i.ExitTo([]netip.Addr{hop.Gateway})
		}
		return &inet.Exit{Interface: i.Name, Index: i.Index}
	}
	return nil
}

// leadsTo reports whether an interface is the one that a hop names, or else has the hop's gateway in a subnet.
func leadsTo(i *iface.Interface, hop Hop) bool {
	switch {
	case i.HasAddress(hop.Gateway): // Our own address is no neighbour's.
		return false
	case hop.Interface != "":
		return hop.Interface == i.Name
	}
	return !i.Loopback && i.Reaches(hop.Gateway)
}
