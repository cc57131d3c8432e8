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
	// under, if set, has the routes that this table does not mention. A route that is nil here is withdrawn.
	under *table
	// reachable has every prefix with a route, also those that are left out of routes.
	reachable []netip.Prefix
	troubles  []trouble
}

// trouble is a Prefix-SID that has no label on a router, because it has collided or is outside the SRGB.
type trouble struct {
	prefix, winner netip.Prefix
	sid            spf.SID
	status         srmpls.Status
}

// route returns the route to exactly this destination, or nil.
func (t *table) route(d rib.Destination) *rib.Route {
	route, mentioned := t.routes[d]
	if !mentioned && t.under != nil {
		return t.under.route(d)
	}
	return route
}

// tabulator makes partial tables, and keeps its memory from one router to the next.
type tabulator struct {
	preview resolve.Preview
}

// inputs returns all that is known of a router's settings, in the form that its own daemon has them in.
func (w *world) inputs(r *Router, network *spf.Network) resolve.Inputs {
	return resolve.Inputs{Routes: igp.Routes{Network: network, SR: r.sr, MaxPaths: w.domain.Settings[r.key].MaxPaths}}
}

// remainingSIDs returns a router's SRv6 SIDs, but for those of the links that are cut. It is nil without SRv6.
func (w *world) remainingSIDs(r *Router) *srv6.Local {
	if r.srv6 == nil {
		return nil
	}
	isCut := func(sid srv6.SID) bool {
		s, _ := r.stepBy(&sid.Exit, sid.Neighbor)
		return w.cut(s)
	}
	return &srv6.Local{Config: r.srv6.Config, SIDs: slices.DeleteFunc(slices.Clone(r.srv6.SIDs), isCut)}
}

// newTable makes a router's tables, with repairs. It leaves out the prefixes in without, to save memory.
func (w *world) newTable(r *Router, network *spf.Network, without map[netip.Prefix]bool) table {
	instance := resolve.NewInstance(w.domain.Owner, w.inputs(r, network))
	instance.SRv6 = w.remainingSIDs(r)

	t := table{routes: map[rib.Destination]*rib.Route{}}
	resolveAlone(instance, func(changes []rib.Change) {
		for _, change := range changes {
			if !without[change.Prefix] {
				t.routes[change.Destination] = change.Route
			}
		}
	})

	for i := range network.Routes {
		if route := &network.Routes[i]; route.Reachable() {
			t.reachable = append(t.reachable, route.Prefix)
			t.addLocal(route)
		}
	}
	for _, b := range instance.Labels.Bindings {
		if b.Status != srmpls.Active {
			prefix := network.Routes[b.Slot].Prefix
			t.troubles = append(t.troubles, trouble{prefix: prefix, winner: b.Winner, sid: b.SID, status: b.Status})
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

// peek makes just the routes towards some routers, given by index, without repairs and on top of an earlier table.
func (c *tabulator) peek(w *world, r *Router, network *spf.Network, destinations []int32, under *table) table {
	// Each prefix starts out withdrawn, so that one which has become unreachable does not show through from under.
	t := table{routes: map[rib.Destination]*rib.Route{}, under: under}
	var prefixes []netip.Prefix
	for _, to := range destinations {
		for _, prefix := range w.Routers[to].covering {
			d := rib.Destination{Prefix: prefix}
			if _, listed := t.routes[d]; !listed {
				t.routes[d] = nil
				prefixes = append(prefixes, prefix)
			}
		}
	}

	for _, route := range c.preview.Routes(w.domain.Owner, w.inputs(r, network), prefixes) {
		if route.Installable() {
			t.routes[route.Destination] = route
			continue
		}
		t.routes[route.Destination] = nil
		if route.Local {
			t.addLocal(network.Route(route.Prefix))
		}
	}
	return t
}

// table returns a router's tables, and makes them if need be. Only after survey may several goroutines call it.
func (w *world) table(c *computer, r *Router) *table {
	if w.tables[r.index].routes == nil {
		w.tables[r.index] = w.newTable(r, c.compute(w, r).Network, nil)
	}
	return &w.tables[r.index]
}
