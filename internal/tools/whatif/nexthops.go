package whatif

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
)

// nextHopTable is one router's next hops to every router. Its entries and sets never change once made, so that
// predictions can share them.
type nextHopTable struct {
	entries []nextHopEntry // by the index of the destination
	sets    [][]step       // the distinct sets of equal-cost next hops
	// revisions has what one more failure has changed, in order of destination.
	revisions []revision
}

// revision takes the place of an entry. It has its own next hops, and no set of the table's.
type revision struct {
	nextHopEntry
	to    int32
	steps []step
}

type nextHopEntry struct {
	metric uint32
	set    int32 // an index into the table's sets, or noRoute, or endOfPath
}

const (
	noRoute   = -1
	endOfPath = -2 // the packet has arrived, or leaves the known network
)

func (p *prediction) entry(from, to int32) nextHopEntry {
	t := &p.nextHops[from]
	if revised := t.revision(to); revised != nil {
		return revised.nextHopEntry
	}
	return t.entries[to]
}

// nextSteps returns one router's next hops to another. There are none if it has no route, or the path ends there.
func (p *prediction) nextSteps(from, to int32) []step {
	t := &p.nextHops[from]
	if revised := t.revision(to); revised != nil {
		return revised.steps
	}
	return t.steps(t.entries[to])
}

func (t *nextHopTable) steps(entry nextHopEntry) []step {
	if entry.set < 0 {
		return nil
	}
	return t.sets[entry.set]
}

// revision returns nil if a destination's entry stands. The search is written out because it is the most frequent of all.
func (t *nextHopTable) revision(to int32) *revision {
	for low, high := 0, len(t.revisions); low < high; {
		switch middle := (low + high) / 2; {
		case t.revisions[middle].to < to:
			low = middle + 1
		case t.revisions[middle].to > to:
			high = middle
		default:
			return &t.revisions[middle]
		}
	}
	return nil
}

// newNextHops takes a router's table from its computation.
func (p *prediction) newNextHops(r *Router, computed *spf.Network) nextHopTable {
	reader := p.newNextHopReader(r, computed)
	reader.entries = make([]nextHopEntry, len(p.Routers))
	for i, to := range p.Routers {
		reader.entries[i] = reader.read(to)
	}
	return reader.nextHopTable
}

// reviseNextHops takes a router's next hops to some destinations from its computation, where they are not as they were.
func (p *prediction) reviseNextHops(r *Router, computed *spf.Network, destinations []int32) {
	t := &p.nextHops[r.index]
	reader := p.newNextHopReader(r, computed)
	for _, to := range destinations {
		old := t.entries[to]
		entry := reader.read(p.Routers[to])
		steps := reader.steps(entry)
		if entry.metric != old.metric || min(entry.set, 0) != min(old.set, 0) || !slices.Equal(steps, t.steps(old)) {
			t.revisions = append(t.revisions, revision{nextHopEntry: entry, to: to, steps: steps})
		}
	}
	slices.SortFunc(t.revisions, func(a, b revision) int { return int(a.to - b.to) })
}

// nextHopReader reads entries from one router's computation, and collects the sets that they refer to.
type nextHopReader struct {
	nextHopTable
	network *Network
	router  *Router
	paths   *spf.Network
	known   map[spf.HopSet]int32
}

func (n *Network) newNextHopReader(r *Router, computed *spf.Network) *nextHopReader {
	return &nextHopReader{network: n, router: r, paths: n.pathsIn(computed), known: map[spf.HopSet]int32{}}
}

func (t *nextHopReader) read(to *Router) nextHopEntry {
	route := longestMatch(t.paths, to.covering)
	switch {
	case to == t.router, route == nil && t.router.hasUnknownAreas:
		return nextHopEntry{set: endOfPath}
	case route == nil || route.Best.Discard:
		return nextHopEntry{set: noRoute}
	case route.Best.IsRoot():
		return nextHopEntry{set: endOfPath}
	}
	set, known := t.known[route.Hops]
	if !known {
		set = t.addSet(route.Hops)
		t.known[route.Hops] = set
	}
	return nextHopEntry{metric: route.Metric, set: set}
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
func (t *nextHopReader) addSet(hops spf.HopSet) int32 {
	var steps []step
	for _, index := range t.paths.Members(hops) {
		hop := &t.paths.Hops()[index]
		exit := hop.Exits[t.network.family]
		if exit == nil {
			continue
		}
		s, known := t.router.stepTo(exit, hop.Neighbor)
		if !known {
			return endOfPath
		}
		steps = append(steps, s)
	}

	if len(steps) == 0 {
		return noRoute
	}
	t.sets = append(t.sets, t.network.withinMaxPaths(t.router, steps))
	return int32(len(t.sets) - 1)
}

// withinMaxPaths returns as many of some next hops as a router installs.
func (n *Network) withinMaxPaths(r *Router, steps []step) []step {
	if len(steps) <= 1 {
		return steps
	}
	if limit := n.domain.Settings[r.key].MaxPaths; limit > 0 {
		return steps[:min(len(steps), limit)]
	}
	return steps
}
