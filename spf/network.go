package spf

import (
	"net/netip"
	"slices"
)

// Advertiser is one node's advertisement of a prefix.
type Advertiser struct {
	*Prefix
	Area *Area
	Node NodeID
}

// Distance is the metric to the prefix through this advertiser.
func (a Advertiser) Distance() uint32 { return Add(a.Area.Tree.Distance[a.Node], a.Metric) }

// IsRoot reports whether the computing router itself is the advertiser.
func (a Advertiser) IsRoot() bool { return a.Node == a.Area.root }

// Route is a prefix, everyone who advertises it, and the best way there.
type Route struct {
	Prefix      netip.Prefix
	Advertisers []Advertiser

	// Best is one of the advertisers that the route leads to. Its Prefix is nil if none is reachable.
	Best   Advertiser
	Metric uint32
	Hops   HopSet // empty when the root advertises the prefix
}

// Reachable reports whether the prefix has a route.
func (r *Route) Reachable() bool { return r.Best.Prefix != nil }

// LeadsOnlyTo reports whether the prefix is an advertiser's own, and no other router draws its traffic.
// One that cannot be reached does not: it may be the same router under an earlier ID.
func (r *Route) LeadsOnlyTo(a Advertiser) bool {
	return !a.Readvertised && !slices.ContainsFunc(r.Advertisers, func(other Advertiser) bool {
		competes := (other.Area == a.Area || other.Rank <= a.Rank) && other.Distance() != Unreachable
		return competes && !other.Readvertised && other.Area.Key(other.Node) != a.Area.Key(a.Node)
	})
}

// Network is the areas of one protocol instance, and the routes across them.
type Network struct {
	// Algorithm is the one whose paths the network holds. A prefix has a route for
	// each algorithm, so each algorithm with paths of its own needs its own Network.
	Algorithm Algorithm
	// Routes has a slot for each prefix. A slot is reused once nobody advertises its prefix.
	Routes []Route
	// OnDemand has Compute stop at the trees, for one who wants few routes. Only those that Route returns are then right.
	OnDemand bool

	areas []*Area
	slots map[netip.Prefix]int32
	free  []int32
	hops  []Hop
	sets  hopSets
}

// Area returns the area of that ID, making it if need be.
func (n *Network) Area(id AreaID) *Area {
	at, found := slices.BinarySearchFunc(n.areas, id, func(a *Area, id AreaID) int { return a.ID.Compare(id) })
	if !found {
		n.areas = slices.Insert(n.areas, at, &Area{ID: id, CostedOut: Unreachable, network: n, ids: map[Key]NodeID{}, root: NoNode, stale: true})
	}
	return n.areas[at]
}

// Areas returns the areas in order of ID.
func (n *Network) Areas() []*Area { return n.areas }

// Route returns the route to exactly this prefix, or nil.
func (n *Network) Route(prefix netip.Prefix) *Route {
	slot, known := n.slots[prefix]
	if !known {
		return nil
	}
	if n.OnDemand {
		n.choose(&n.Routes[slot])
	}
	return &n.Routes[slot]
}

// Slot returns the place of a prefix in Routes, or -1.
func (n *Network) Slot(prefix netip.Prefix) int {
	if slot, known := n.slots[prefix]; known {
		return int(slot)
	}
	return -1
}

// Hops returns the root's adjacencies in all areas.
func (n *Network) Hops() []Hop { return n.hops }

// Members returns the hops of a set, as indexes into Hops.
func (n *Network) Members(set HopSet) []int32 { return n.sets.members[set] }

// Compute brings the trees and routes up to date. It reports whether any
// topology had changed, as opposed to prefixes alone.
func (n *Network) Compute() (full bool) {
	full = slices.ContainsFunc(n.areas, func(a *Area) bool { return a.stale })
	n.hops = n.hops[:0]
	for _, area := range n.areas {
		for _, hop := range area.hops {
			area.resolve(&hop)
			n.hops = append(n.hops, hop)
		}
	}
	if full {
		n.sets = newHopSets(len(n.hops))
		for _, area := range n.areas {
			area.grow(&area.Tree, nil)
			area.stale = false
		}
	}
	for slot := 0; slot < len(n.Routes) && !n.OnDemand; slot++ {
		route := &n.Routes[slot]
		if len(route.Advertisers) == 0 && route.Prefix.IsValid() {
			delete(n.slots, route.Prefix)
			*route = Route{}
			n.free = append(n.free, int32(slot))
		}
		n.choose(route)
	}
	return full
}

// choose picks the best rank, then the best metric, and merges equal paths.
func (n *Network) choose(route *Route) {
	route.Best = Advertiser{}
	route.Metric = Unreachable
	route.Hops = 0
	for _, a := range route.Advertisers {
		distance := a.Distance()
		if distance == Unreachable {
			continue
		}
		hops := a.Area.Tree.Hops[a.Node]
		switch order := compareAdvertisers(a, distance, route); {
		case order < 0:
			route.Best = a
			route.Metric = distance
			route.Hops = hops
		case order == 0:
			route.Hops = n.sets.union(route.Hops, hops)
			// Any would do, but it must not depend on who was heard first.
			if a.before(route.Best) {
				route.Best = a
			}
		}
	}
}

func compareAdvertisers(a Advertiser, distance uint32, route *Route) int64 {
	switch {
	case !route.Reachable() || a.IsRoot() && !route.Best.IsRoot():
		return -1
	case route.Best.IsRoot() && !a.IsRoot():
		return 1
	case a.Rank != route.Best.Rank:
		return int64(a.Rank) - int64(route.Best.Rank)
	}
	return int64(distance) - int64(route.Metric)
}

// before prefers an advertiser that has a SID, then the lowest area and key.
func (a Advertiser) before(b Advertiser) bool {
	switch {
	case (len(a.SIDs) == 0) != (len(b.SIDs) == 0):
		return len(a.SIDs) > 0
	case a.Area != b.Area:
		return a.Area.ID.Compare(b.Area.ID) < 0
	}
	return a.Area.Key(a.Node).ID < b.Area.Key(b.Node).ID
}

func (n *Network) announce(area *Area, id NodeID, node *Node) {
	for i := range node.Prefixes {
		prefix := &node.Prefixes[i]
		route := n.slot(prefix.Prefix)
		route.Advertisers = append(route.Advertisers, Advertiser{prefix, area, id})
	}
}

func (n *Network) withdraw(area *Area, id NodeID, node *Node) {
	for i := range node.Prefixes {
		route := n.slot(node.Prefixes[i].Prefix)
		route.Advertisers = slices.DeleteFunc(route.Advertisers, func(a Advertiser) bool { return a.Area == area && a.Node == id })
	}
}

func (n *Network) slot(prefix netip.Prefix) *Route {
	slot, known := n.slots[prefix]
	if !known {
		if last := len(n.free) - 1; last >= 0 {
			slot = n.free[last]
			n.free = n.free[:last]
		} else {
			slot = int32(len(n.Routes))
			n.Routes = append(n.Routes, Route{})
		}
		if n.slots == nil {
			n.slots = map[netip.Prefix]int32{}
		}
		n.slots[prefix] = slot
		n.Routes[slot].Prefix = prefix
	}
	return &n.Routes[slot]
}
