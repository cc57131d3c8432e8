package chaos

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	isispacket "github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// checkDelivery follows packets through the tables. left is the worst of the faults that remain.
func (h *history) checkDelivery(all states, left harm) (err error) {
	hasRoute := func(r *sim.Router, to netip.Addr) bool { return hostRoute(r, to) != nil }
	if left > harmless && h.backboneIsSplit(hasRoute) {
		return nil
	}
	for _, r := range h.running() {
		// It is the RIB that knows what a label stands for.
		for _, entry := range all[r].RIB.Routes {
			if !entry.Active || !entry.Installable() {
				continue
			}
			// The parts of a broken backbone hear different mapping servers, and their areas may hear both.
			if left > harmless && !h.lab.flat && (isMapped(entry.Prefix) || isMapped(entry.FEC)) {
				continue
			}
			if algorithm := entry.Area.Algorithm; algorithm.IsFlexible() && h.sliceSplitsBackbone(all, algorithm) {
				continue
			}
			if err := h.checkEntry(r, entry.Route); err != nil {
				return fmt.Errorf("%s, %s: %w", r.Name, entry.Destination, err)
			}
		}
	}
	if left == harmless || h.lab.flat && left == cuts {
		for _, family := range h.lab.Routers[0].Families() {
			err = cmp.Or(err, h.checkReach(all, family))
		}
	}
	return err
}

// backboneIsSplit reports two OSPF border routers that share an area, and of which one has no route to the other.
// It then drops what the area sends it by the other's summaries, as it may not use them (RFC 2328 16.2).
func (h *history) backboneIsSplit(reaches func(*sim.Router, netip.Addr) bool) bool {
	for _, r := range h.running() {
		for _, other := range h.running() {
			if r == other || len(ospfConfigs(r)) == 0 {
				continue
			}
			// A border router's first area is the backbone.
			ours := h.plan(r).Areas()
			theirs := h.plan(other).Areas()
			if len(ours) < 2 || len(theirs) < 2 || !slices.Contains(theirs, ours[1]) {
				continue
			}
			family := h.plan(r).Families()[0]
			if !reaches(r, h.plan(other).Loopback(family)) {
				return true
			}
		}
	}
	return false
}

// hostRoute returns a router's installed route to exactly this address, or nil.
func hostRoute(r *sim.Router, address netip.Addr) *rib.Route {
	return r.FIB.Route(rib.Destination{Prefix: netip.PrefixFrom(address, address.BitLen())})
}

// arrive returns the first path on which the packet is lost, as an error.
func arrive(paths []sim.Path) error {
	for _, path := range paths {
		if path.Lost != "" {
			return fmt.Errorf("%s", path)
		}
	}
	return nil
}

// checkEntry sends a packet by a host route or a label, and by each of its repairs.
func (h *history) checkEntry(r *sim.Router, route *rib.Route) error {
	var to netip.Addr
	switch {
	case route.Owner.Protocol == igp.LDP:
		return nil // checkLDP follows it.
	case route.IsTransitAdjSID():
		return nil // checkGlobalAdjSIDs follows it.
	case route.IsOwnAdjSID():
		// An Adj-SID leads one hop, whatever the packet is for.
		for _, path := range r.Walk(route.NextHops[0].Gateway, route.Label) {
			if len(path.Steps) == 0 || len(path.Steps[0].Labels) > 0 || !path.Steps[0].To.Router.Running() {
				return fmt.Errorf("%s", path)
			}
		}
		return nil
	case route.IsLabel() && h.everyRouterHasSR():
		to = route.FEC.Addr()
		if err := arrive(r.Walk(to, route.Label)); err != nil {
			return err
		}
	case route.Prefix.IsSingleIP() && route.SID == nil:
		to = route.Prefix.Addr()
		if err := arrive(r.Walk(to)); err != nil {
			return err
		}
	case !route.IsLabel() && h.everyRouterHasSR():
		return h.checkRecursiveRoute(r, route)
	default:
		return nil
	}
	return checkRepairs(r, route, to)
}

func checkRepairs(r *sim.Router, route *rib.Route, to netip.Addr) error {
	for _, repair := range route.Repairs {
		if err := arrive(r.WalkBy(route.RepairHops(repair), to)); err != nil {
			return fmt.Errorf("its repair: %w", err)
		}
	}
	return nil
}

// everyRouterHasSR is needed for a label to arrive: it is dropped before a router that has not (RFC 8660 2.10.1).
func (h *history) everyRouterHasSR() bool {
	return !h.lab.flat || !slices.ContainsFunc(h.Routers, lacksSR)
}

func lacksSR(r *sim.Router) bool {
	if configs := isisConfigs(r); len(configs) > 0 && configs[0].SR == nil {
		return true
	}
	configs := ospfConfigs(r)
	return len(configs) > 0 && !configs[0].Areas[0].SR
}

func hasLabel(state *router.State, prefix netip.Prefix) bool {
	return slices.ContainsFunc(state.RIB.Routes, func(e rib.Entry) bool {
		return e.Active && e.FEC == prefix && !e.Area.Algorithm.IsFlexible() && e.Owner.Protocol != igp.LDP
	})
}

const unreachable = 1 << 30

// checkReach checks that every router reaches every other that the links allow, and has
// a label for it. In a flat network every path must also be a shortest one.
func (h *history) checkReach(all states, family inet.Family) error {
	distances := h.distances(func(p *sim.Port) int { return metric(all, p) })
	for i, from := range h.Routers {
		for j, to := range h.Routers {
			if i == j || !from.Running() {
				continue
			}
			address := h.plan(to).Loopback(family)
			route := hostRoute(from, address)
			if distances[i][j] == unreachable {
				if route != nil {
					return fmt.Errorf("%s has a route to %s, which is cut off", from.Name, to.Name)
				}
				continue
			}
			if err := h.checkPaths(all, from.Walk(address), distances[i][j]); err != nil {
				return fmt.Errorf("from %s to %s: %w", from.Name, address, err)
			}
			if route != nil && h.plan(from).SR && h.plan(to).SR && !hasLabel(all[from], route.Prefix) {
				return fmt.Errorf("%s has no label for %s", from.Name, address)
			}
		}
	}
	return nil
}

func (h *history) checkPaths(all states, paths []sim.Path, distance int) error {
	for _, path := range paths {
		length := 0
		for _, step := range path.Steps {
			length += metric(all, step.From)
		}
		if path.Lost != "" || h.lab.flat && length != distance {
			return fmt.Errorf("%s is %d long, and the shortest path %d", path, length, distance)
		}
	}
	return nil
}

// distances returns the length of the shortest path between each two routers, by the algorithm of
// Floyd and Warshall. It counts the links that have carrier between routers that run.
func (h *history) distances(cost func(*sim.Port) int) (d [][]int) {
	for i, r := range h.Routers {
		d = append(d, slices.Repeat([]int{unreachable}, len(h.Routers)))
		for _, p := range r.Ports[1:] {
			for _, end := range p.Link.Ports {
				j := slices.Index(h.Routers, end.Router)
				if p.Carrier() && end.Carrier() && r.Running() && end.Router.Running() {
					d[i][j] = min(d[i][j], cost(p))
				}
			}
		}
	}

	for via := range d {
		for i := range d {
			for j := range d {
				d[i][j] = min(d[i][j], d[i][via]+d[via][j])
			}
		}
	}
	return d
}

func metric(all states, p *sim.Port) int {
	for _, instance := range isisInstances(all[p.Router]) {
		for _, circuit := range instance.Interfaces {
			if circuit.Config.Name == p.Name {
				return int(circuit.Metric[isispacket.Level2])
			}
		}
	}
	for _, circuit := range ospfInstances(all[p.Router])[0].Interfaces {
		if circuit.Config.Name == p.Name {
			return int(circuit.Cost)
		}
	}
	panic("no circuit on " + p.Name)
}
