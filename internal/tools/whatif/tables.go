package whatif

import (
	"log/slog"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// table is what a router would give its kernel, and its local routes.
type table struct {
	routes map[rib.Destination]*rib.Route
	// base, if set, has the routes that this table does not mention. A route that is nil here is withdrawn.
	base *table
	// reachable has every prefix with a route, also those that are left out of routes.
	reachable    []netip.Prefix
	unusableSIDs []unusableSID
}

// unusableSID is a Prefix-SID that has no label on a router, because it has collided or is outside the SRGB.
type unusableSID struct {
	prefix, winner netip.Prefix
	sid            spf.SID
	status         srmpls.Status
}

// route returns the route to exactly this destination, or nil.
func (t *table) route(d rib.Destination) *rib.Route {
	route, mentioned := t.routes[d]
	if !mentioned && t.base != nil {
		return t.base.route(d)
	}
	return route
}

// inputs returns all that is known of a router's settings, in the form that its own daemon has them in.
func (p *prediction) inputs(r *Router, network *spf.Network) resolve.Inputs {
	return resolve.Inputs{Routes: igp.Routes{Network: network, SR: r.sr, MaxPaths: p.domain.Settings[r.key].MaxPaths}}
}

// remainingSIDs returns a router's SRv6 SIDs, but for those of the links that are cut. It is nil without SRv6.
func (p *prediction) remainingSIDs(r *Router) *srv6.Local {
	if r.srv6 == nil {
		return nil
	}
	isCut := func(sid srv6.SID) bool {
		s, _ := r.stepTo(&sid.Exit, sid.Neighbor)
		return p.isCut(s)
	}
	return &srv6.Local{Config: r.srv6.Config, SIDs: slices.DeleteFunc(slices.Clone(r.srv6.SIDs), isCut)}
}

// newTable makes a router's tables, with repairs. It leaves out the prefixes in without, to save memory.
func (p *prediction) newTable(r *Router, computed *spf.Network, without map[netip.Prefix]bool) table {
	network := p.pathsIn(computed)
	instance := resolve.NewInstance(p.domain.Owner, p.inputs(r, computed))
	instance.SRv6 = p.remainingSIDs(r)

	t := table{routes: map[rib.Destination]*rib.Route{}}
	resolveAlone(instance, func(changes []rib.Change) {
		for _, change := range changes {
			if route := change.Whole(); route == nil {
				delete(t.routes, change.Destination)
			} else if !without[change.Prefix] {
				t.addRoute(route, network)
			}
		}
	})

	routes := network.AllRoutes()
	for i := range routes {
		if route := &routes[i]; route.Reachable() {
			t.reachable = append(t.reachable, route.Prefix)
			t.addLocal(route)
		}
	}
	for b := range instance.BindingsIn(network.Algorithm) {
		if b.Status != srmpls.Active {
			prefix := routes[b.Slot].Prefix
			t.unusableSIDs = append(t.unusableSIDs, unusableSID{prefix: prefix, winner: b.Winner, sid: b.SID, status: b.Status})
		}
	}
	return t
}

// resolveAlone gives install what a router that runs just one instance would give its data plane.
func resolveAlone(instance *resolve.Instance, install func([]rib.Change)) {
	routes := rib.New()
	forwarding := routes.Subscribe(rib.Forwarding)
	resolver := resolve.New(routes, labels.NewManager(routes, slog.New(slog.DiscardHandler)))
	resolver.Add(instance)

	resolver.Update()
	install(forwarding.Take())
	resolver.Protect()
	install(forwarding.Take())
}

// addLocal adds the route to one of the router's own prefixes, which the kernel would have of itself. It is marked
// External if the router only advertises the prefix for another protocol or area.
func (t *table) addLocal(route *spf.Route) {
	d := rib.Destination{Prefix: route.Prefix}
	if !route.Best.IsRoot() || t.routes[d] != nil {
		return
	}
	external := route.Best.External || route.Best.Readvertised
	t.routes[d] = &rib.Route{Destination: d, Attributes: rib.Attributes{Local: true, Metric: route.Metric, External: external}}
}

// partialTable makes just the routes towards some routers, given by index. It has no repairs, and lies on top of
// an earlier table.
func (p *prediction) partialTable(
	w *worker, r *Router, computed *spf.Network, destinations []int32, base *table,
) table {
	network := p.pathsIn(computed)
	// Each prefix starts out withdrawn, so that one which has become unreachable does not show through from base.
	t := table{routes: map[rib.Destination]*rib.Route{}, base: base}
	var prefixes []netip.Prefix
	for _, to := range destinations {
		for _, prefix := range p.Routers[to].covering {
			d := rib.Destination{Prefix: prefix}
			if _, listed := t.routes[d]; !listed {
				t.routes[d] = nil
				prefixes = append(prefixes, prefix)
			}
		}
	}

	for _, route := range w.preview.Routes(p.domain.Owner, p.inputs(r, network), prefixes) {
		if route.Installable() {
			t.addRoute(route, network)
			continue
		}
		t.routes[route.Destination] = nil
		if route.Local {
			t.addLocal(network.Route(route.Prefix))
		}
	}
	return t
}

// table returns a router's tables, and makes them if need be. Only after computeAll may
// several goroutines call it.
func (p *prediction) table(w *worker, r *Router) *table {
	if p.tables[r.index].routes == nil {
		p.tables[r.index] = p.newTable(r, w.compute(p, r).Network, nil)
	}
	return &p.tables[r.index]
}
