package whatif

import (
	"log/slog"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// table is what a router would give its kernel, and its local routes.
type table struct {
	routes map[rib.Destination]*rib.Route
	// under, if set, has the routes that this table lacks. One that is nil here is withdrawn.
	under *table
	// reachable has every prefix with a route, also those that are left out of routes.
	reachable []netip.Prefix
	troubles  []trouble
}

// trouble is a Prefix-SID that has no label on a router.
type trouble struct {
	prefix, winner netip.Prefix
	sid            spf.SID
	status         srmpls.Status
}

func (t *table) route(d rib.Destination) *rib.Route {
	route, ok := t.routes[d]
	if !ok && t.under != nil {
		return t.under.route(d)
	}
	return route
}

// tabulator keeps memory between routers.
type tabulator struct {
	rib    *rib.Table
	peeked rib.Source
}

func newRIB() *rib.Table { return rib.New(slog.New(slog.DiscardHandler)) }

func (w *world) configure(source *rib.Source, r *Router, network *spf.Network) {
	source.Owner = w.domain.Owner
	source.Network = network
	source.Config = r.sr
	source.MaxPaths = w.domain.Settings[r.key].MaxPaths
}

// newTable makes a router's tables, with repairs. It leaves out some prefixes, to save memory.
func (w *world) newTable(r *Router, network *spf.Network, without map[netip.Prefix]bool) table {
	source := &rib.Source{}
	routes := newRIB()
	w.configure(source, r, network)
	if r.srv6 != nil {
		source.SRv6 = &srv6.Local{Config: r.srv6.Config, SIDs: slices.DeleteFunc(slices.Clone(r.srv6.SIDs), func(sid srv6.SID) bool {
			s, _ := r.stepBy(&sid.Exit, sid.Neighbor)
			return w.cut(s)
		})}
	}
	routes.Add(source)
	t := table{routes: map[rib.Destination]*rib.Route{}}
	for _, changes := range [][]rib.Change{routes.Update(), routes.Protect()} {
		for _, change := range changes {
			if !without[change.Prefix] {
				t.routes[change.Destination] = change.Route
			}
		}
	}
	for i := range network.Routes {
		if route := &network.Routes[i]; route.Reachable() {
			t.reachable = append(t.reachable, route.Prefix)
			t.addLocal(route)
		}
	}
	for _, b := range source.Bindings {
		if b.Status != srmpls.Active {
			t.troubles = append(t.troubles, trouble{network.Routes[b.Slot].Prefix, b.Winner, b.SID, b.Status})
		}
	}
	return t
}

// addLocal adds a route that the kernel would have of itself. External marks one for what the router only stands for.
func (t *table) addLocal(route *spf.Route) {
	if d := (rib.Destination{Prefix: route.Prefix}); route.Best.IsRoot() && t.routes[d] == nil {
		t.routes[d] = &rib.Route{Destination: d, Attributes: rib.Attributes{Local: true, Metric: route.Metric, External: route.Best.External || route.Best.Readvertised}}
	}
}

// peek makes just the routes to some destinations, without repairs, on top of an earlier table.
func (c *tabulator) peek(w *world, r *Router, network *spf.Network, destinations []int32, under *table) table {
	if c.rib == nil {
		c.rib = newRIB()
	}
	t := table{routes: map[rib.Destination]*rib.Route{}, under: under}
	var prefixes []netip.Prefix
	for _, to := range destinations {
		for _, prefix := range w.Routers[to].covering {
			if _, listed := t.routes[rib.Destination{Prefix: prefix}]; !listed {
				t.routes[rib.Destination{Prefix: prefix}] = nil
				prefixes = append(prefixes, prefix)
			}
		}
	}
	w.configure(&c.peeked, r, network)
	for _, route := range c.rib.Peek(&c.peeked, prefixes) {
		if route.Installable() {
			t.routes[route.Destination] = route
		} else if t.routes[route.Destination] = nil; route.Local {
			t.addLocal(network.Route(route.Prefix))
		}
	}
	return t
}

// table returns a router's, which it makes if need be. Only after survey may several goroutines call it.
func (w *world) table(c *computer, r *Router) *table {
	if w.tables[r.index].routes == nil {
		w.tables[r.index] = w.newTable(r, c.compute(w, r).Network, nil)
	}
	return &w.tables[r.index]
}
