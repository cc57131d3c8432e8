package whatif

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
)

// nextHopTable is one router's next hops to every router. It is never changed once made, so that predictions can
// share it.
type nextHopTable struct {
	entries []nextHopEntry // by the index of the destination
	sets    [][]step       // the distinct sets of equal-cost next hops
}

type nextHopEntry struct {
	metric uint32
	set    int32 // an index into the table's sets, or noRoute, or endOfPath
}

const (
	noRoute   = -1
	endOfPath = -2 // the packet has arrived, or leaves the known network
)

func (p *prediction) entry(from, to int32) nextHopEntry { return p.nextHops[from].entries[to] }

// nextSteps returns one router's next hops to another. There are none if it has no route, or the path ends there.
func (p *prediction) nextSteps(from, to int32) []step {
	if set := p.entry(from, to).set; set >= 0 {
		return p.nextHops[from].sets[set]
	}
	return nil
}

// updateNextHops returns a copy of a router's table, with the entries for some destinations taken from its
// computation.
func (p *prediction) updateNextHops(old nextHopTable, r *Router, computed *spf.Network, destinations []int32) nextHopTable {
	network := p.pathsIn(computed)
	t := nextHopTable{entries: make([]nextHopEntry, len(p.Routers)), sets: slices.Clip(old.sets)}
	copy(t.entries, old.entries)

	sets := map[spf.HopSet]int32{}
	for _, to := range destinations {
		route := longestMatch(network, p.Routers[to].covering)
		switch {
		case int(to) == r.index, route == nil && r.hasUnknownAreas:
			t.entries[to] = nextHopEntry{set: endOfPath}
		case route == nil || route.Best.Discard:
			t.entries[to] = nextHopEntry{set: noRoute}
		case route.Best.IsRoot():
			t.entries[to] = nextHopEntry{set: endOfPath}
		default:
			set, known := sets[route.Hops]
			if !known {
				set = t.addSet(p, r, network, route.Hops)
				sets[route.Hops] = set
			}
			t.entries[to] = nextHopEntry{metric: route.Metric, set: set}
		}
	}
	return t
}

// longestMatch returns the route to the first reachable one of the prefixes, or nil.
func longestMatch(network *spf.Network, longestFirst []netip.Prefix) *spf.Route {
	for _, prefix := range longestFirst {
		if route := network.Route(prefix); route != nil && route.Reachable() {
			return route
		}
	}
	return nil
}

// addSet adds as many of the hops as the router would install, and returns the value for nextHopEntry.set.
func (t *nextHopTable) addSet(p *prediction, r *Router, network *spf.Network, hops spf.HopSet) int32 {
	var steps []step
	for _, index := range network.Members(hops) {
		hop := &network.Hops()[index]
		exit := hop.Exits[p.family]
		if exit == nil {
			continue
		}
		s, known := r.stepTo(exit, hop.Neighbor)
		if !known {
			return endOfPath
		}
		steps = append(steps, s)
	}

	if limit := p.domain.Settings[r.key].MaxPaths; limit > 0 {
		steps = steps[:min(len(steps), limit)]
	}
	if len(steps) == 0 {
		return noRoute
	}
	t.sets = append(t.sets, steps)
	return int32(len(t.sets) - 1)
}
