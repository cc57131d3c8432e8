package memory

import (
	"iter"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Route returns the route to exactly this destination, with its repairs, or nil.
func (p *Plane) Route(destination rib.Destination) *rib.Route {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.installed(destination)
}

// Label returns the entry for an incoming label, or nil.
func (p *Plane) Label(label mpls.Label) *rib.Route { return p.Route(rib.Destination{Label: label}) }

// Match returns the route with the longest prefix that contains an address, or nil.
func (p *Plane) Match(addr netip.Addr) *rib.Route {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	for bits := addr.BitLen(); bits >= 0; bits-- {
		prefix := netip.PrefixFrom(addr, bits).Masked()
		if route := p.installed(rib.Destination{Prefix: prefix}); route != nil {
			return route
		}
	}
	return nil
}

// Forwarding returns the next hops that one of the plane's routes uses now: its own that are alive, or a
// repair's. There may be none. A stale route keeps its own, since the new daemon knows nothing about them.
func (p *Plane) Forwarding(route *rib.Route) []rib.NextHop {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	if p.stale[route.Destination] {
		return route.NextHops
	}
	return p.alive.Forwarding(route)
}

// Routes yields the routes that the plane holds at the time of the call, in the order of their destinations.
// The loop may use the plane.
func (p *Plane) Routes() iter.Seq[*rib.Route] {
	p.mutex.Lock()
	defer p.mutex.Unlock()

	if p.sorted == nil {
		byDestination := func(a, b *rib.Route) int { return a.Compare(b.Destination) }
		p.sorted = slices.SortedFunc(maps.Values(p.table()), byDestination)
	}
	return slices.Values(p.sorted)
}

// Snapshot returns a copy of the table, which later changes leave as it is.
func (p *Plane) Snapshot() map[rib.Destination]*rib.Route {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.table()
}

// table returns a new map of the routes that are installed. The caller holds the mutex.
func (p *Plane) table() map[rib.Destination]*rib.Route {
	table := make(map[rib.Destination]*rib.Route, len(p.routes))
	for destination := range p.routes {
		if route := p.installed(destination); route != nil {
			table[destination] = route
		}
	}
	return table
}

// Restore makes a snapshot the table, so that a test can send packets through routers that are at different
// stages of convergence. The plane takes over the map.
func (p *Plane) Restore(snapshot map[rib.Destination]*rib.Route) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.routes = snapshot
	p.sorted = nil
}

// Intact reports whether all of a route's next hops have an adjacency.
func (p *Plane) Intact(route *rib.Route) bool {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.alive.Intact(route)
}
