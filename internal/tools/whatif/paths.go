package whatif

import (
	"context"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
)

// row is one router's next hops to every router. A world shares those that it has not changed with the one before it.
type row struct {
	entries []entry // by destination
	sets    [][]step
}

type entry struct {
	metric uint32
	set    int32 // an index into the row's sets, or noRoute, or ends
}

const (
	noRoute = -1
	ends    = -2 // the packet has arrived, or leaves what is known
)

func (w *world) entry(from, to int32) entry { return w.paths[from].entries[to] }

func (w *world) next(from, to int32) []step {
	if set := w.entry(from, to).set; set >= 0 {
		return w.paths[from].sets[set]
	}
	return nil
}

// fill computes the entries for some destinations, on top of a copy of the row.
func (old row) fill(w *world, r *Router, network *spf.Network, destinations []int32) row {
	next := row{make([]entry, len(w.Routers)), slices.Clip(old.sets)}
	sets := map[spf.HopSet]int32{}
	copy(next.entries, old.entries)
	for _, to := range destinations {
		route := longestMatch(network, w.Routers[to].covering)
		switch {
		case int(to) == r.index:
			next.entries[to] = entry{set: ends}
		case route == nil && r.hidden:
			next.entries[to] = entry{set: ends}
		case route == nil || route.Best.Discard:
			next.entries[to] = entry{set: noRoute}
		case route.Best.IsRoot():
			next.entries[to] = entry{set: ends}
		default:
			set, known := sets[route.Hops]
			if !known {
				set = next.addSet(w, r, network, route.Hops)
				sets[route.Hops] = set
			}
			next.entries[to] = entry{route.Metric, set}
		}
	}
	return next
}

func longestMatch(network *spf.Network, covering []netip.Prefix) *spf.Route {
	for _, prefix := range covering {
		if route := network.Route(prefix); route != nil && route.Reachable() {
			return route
		}
	}
	return nil
}

func (old *row) addSet(w *world, r *Router, network *spf.Network, hops spf.HopSet) int32 {
	var steps []step
	for _, index := range network.Members(hops) {
		hop := &network.Hops()[index]
		if exit := hop.Exits[w.family]; exit != nil {
			s, known := r.stepBy(exit, hop.Neighbor)
			if !known {
				return ends
			}
			steps = append(steps, s)
		}
	}
	if limit := w.domain.Settings[r.key].MaxPaths; limit > 0 {
		steps = steps[:min(len(steps), limit)]
	}
	if len(steps) == 0 {
		return noRoute
	}
	old.sets = append(old.sets, steps)
	return int32(len(old.sets) - 1)
}

func (n *Network) everyRouter() []int32 {
	all := make([]int32, len(n.Routers))
	for i := range all {
		all[i] = int32(i)
	}
	return all
}

// survey computes every router's paths and tables.
func (w *world) survey(ctx context.Context, task string) error {
	all := w.everyRouter()
	return w.each(ctx, task, len(all), func(c *computer, i int) {
		r := w.Routers[i]
		network := c.compute(w, r).Network
		w.paths[i], w.tables[i] = row{}.fill(w, r, network, all), w.newTable(r, network, w.subnets)
	})
}
