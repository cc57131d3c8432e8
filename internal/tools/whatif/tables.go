package whatif

import (
	"iter"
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
	// packed has most of the routes of a table from packedTable. It goes by Network.prefixNumbers.
	packed        packedRoutes
	prefixNumbers map[netip.Prefix]int32
	// base, if set, has the routes that this table does not mention. A route that is nil here is withdrawn.
	base *table
	// reachable is set by packedTable. It has every prefix with a route, also those that are left out, and is shared
	// with other routers' tables.
	reachable []netip.Prefix
}

// unusableSID is a Prefix-SID that has no label on a router, because it has collided or is outside the SRGB.
type unusableSID struct {
	prefix, winner netip.Prefix
	sid            spf.SID
	status         srmpls.Status
}

// route returns the route to exactly this destination, or nil.
func (t *table) route(d rib.Destination) *rib.Route {
	route, packed := t.pattern(d)
	if packed != 0 {
		route = withLabelAdded(route, packed.label())
		route.Destination = d
	}
	return route
}

// pattern is a quicker route, for a caller that reads neither its destination nor its labels. Those may be wrong unless
// packed is zero.
func (t *table) pattern(d rib.Destination) (route *rib.Route, packed packedRoute) {
	packed = t.packed.find(d, t.prefixNumbers)
	if packed != 0 {
		return t.packed.pattern(packed), packed
	}
	route, mentioned := t.routes[d]
	if !mentioned && t.base != nil {
		return t.base.pattern(d)
	}
	return route, 0
}

// inputs returns all that is known of a router's settings, in the form that its own daemon has them in.
func (p *prediction) inputs(r *Router, network *spf.Network) resolve.Inputs {
	// A router's own SRv6 SIDs have preference 0, and must go before its locator, which may have the same prefix.
	const preference = 1
	maxPaths := p.domain.Settings[r.key].MaxPaths
	return resolve.Inputs{Routes: igp.Routes{Network: network, SR: r.sr, MaxPaths: maxPaths, Preference: preference}}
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

// newTable makes a router's whole tables, with repairs, just as its daemon would. It also returns the SIDs that have no label.
func (p *prediction) newTable(r *Router, computed *spf.Network) (table, []unusableSID) {
	network := p.pathsIn(computed)
	instance := resolve.NewInstance(p.domain.Owner, p.inputs(r, computed))
	instance.SRv6 = p.remainingSIDs(r)

	t := table{routes: map[rib.Destination]*rib.Route{}}
	resolveAlone(instance, func(changes []rib.Change) {
		for _, change := range changes {
			if route := change.Whole(); route == nil {
				delete(t.routes, change.Destination)
			} else {
				t.addRoute(route, network)
			}
		}
	})
	t.addLocals(network)
	return t, unusableSIDs(network, instance.BindingsIn(network.Algorithm))
}

func unusableSIDs(network *spf.Network, bindings iter.Seq[srmpls.Binding]) (unusable []unusableSID) {
	routes := network.AllRoutes()
	for b := range bindings {
		if b.Status != srmpls.Active {
			unusable = append(unusable, unusableSID{prefix: routes[b.Slot].Prefix, winner: b.Winner, sid: b.SID, status: b.Status})
		}
	}
	return unusable
}

// visitRoutes calls visit with at least the selected ones of the routes that a router would give its kernel, but for those
// to the subnets of links. A route is valid only during the call. It returns the SIDs that have no label.
func (w *worker) visitRoutes(
	p *prediction, r *Router, computed *spf.Network, selects resolve.Selection, visit func(*rib.Route),
) []unusableSID {
	unlessOfLink := func(route *rib.Route) {
		if route.IsLabel() || !p.linkSubnets[route.Prefix] {
			visit(route)
		}
	}
	if p.inSlice() {
		whole, unusable := p.newTable(r, computed)
		for _, route := range whole.routes {
			unlessOfLink(route)
		}
		return unusable
	}

	inputs := p.inputs(r, computed)
	inputs.SRv6 = p.remainingSIDs(r)
	w.survey.Run(p.domain.Owner, inputs, selects, unlessOfLink)
	return unusableSIDs(computed, w.survey.Bindings())
}

// packedTable makes as much of a router's tables as packets between routers can meet, in a few bytes for each route.
func (w *worker) packedTable(p *prediction, r *Router, computed *spf.Network) table {
	t := table{routes: map[rib.Destination]*rib.Route{}, prefixNumbers: p.prefixNumbers}
	selects := func(path *spf.Route, hasSIDs bool) bool { return p.carriesTraffic(path.Prefix, hasSIDs) }
	w.packer.start()
	w.visitRoutes(p, r, computed, selects, func(route *rib.Route) {
		if route.IsLabel() || route.SID != nil || p.carriesTraffic(route.Prefix, false) {
			w.packer.add(&t, route)
		}
	})
	w.packer.finish(&t)

	network := p.pathsIn(computed)
	t.addLocals(network)
	t.reachable = w.reachableIn(network)
	return t
}

// reachableIn returns the prefixes that a router can reach. Most routers reach the same, and share one list.
func (w *worker) reachableIn(network *spf.Network) []netip.Prefix {
	const listsKept = 16
	w.nextReachable = w.nextReachable[:0]
	routes := network.AllRoutes()
	for i := range routes {
		if routes[i].Reachable() {
			w.nextReachable = append(w.nextReachable, routes[i].Prefix)
		}
	}
	for _, earlier := range w.reachable {
		if slices.Equal(earlier, w.nextReachable) {
			return earlier
		}
	}
	w.reachable = slices.Insert(w.reachable[:min(len(w.reachable), listsKept)], 0, slices.Clone(w.nextReachable))
	return w.reachable[0]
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

func (t *table) addLocals(network *spf.Network) {
	routes := network.AllRoutes()
	for i := range routes {
		// A route with first hops is another router's.
		if route := &routes[i]; route.Hops == 0 && route.Reachable() && t.keeps(route.Prefix) {
			t.addLocal(route)
		}
	}
}

// keeps reports whether the table is one to have a route to one of its router's own prefixes.
func (t *table) keeps(prefix netip.Prefix) bool {
	_, numbered := t.prefixNumbers[prefix]
	return numbered || t.prefixNumbers == nil
}

// addLocal adds the route to one of the router's own prefixes, which the kernel would have of itself. It is marked
// External if the router only advertises the prefix for another protocol or area.
func (t *table) addLocal(route *spf.Route) {
	d := rib.Destination{Prefix: route.Prefix}
	if !route.Best.IsRoot() || t.route(d) != nil {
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

// table returns a router's tables. After computeAll they are packed, and several goroutines may call it. Otherwise it makes
// whole ones if need be.
func (p *prediction) table(w *worker, r *Router) *table {
	if p.tables[r.index].routes == nil {
		p.tables[r.index], _ = p.newTable(r, w.compute(p, r).Network)
	}
	return &p.tables[r.index]
}
