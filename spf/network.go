package spf

import (
	"net/netip"
	"slices"
)

// Network is the areas of one protocol instance as one router sees them, and the routes across them.
// The zero value is an empty network of algorithm ShortestPath. It must not be copied once in use.
type Network struct {
	// Algorithm is the one whose paths the network holds, and must be set before any node is. A prefix has a
	// route for each algorithm, so each algorithm with paths of its own needs its own Network.
	// SetAlgorithms makes those of Flexible Algorithms.
	Algorithm Algorithm
	// OnDemand saves work for a caller that wants few routes. Compute then stops at the trees, and a route is
	// chosen when Route or AllRoutes is asked for it. The answers are the same either way.
	OnDemand bool

	areas []*Area // in order of ID
	hops  []Hop
	sets  hopSets

	routes    []Route // by slot
	slots     map[netip.Prefix]int32
	freeSlots []int32
	unchosen  bool // the last Compute has left the routes to be chosen on demand

	reshaped bool // more than prefixes has changed since the last Compute
	journal  journal
	// hopsOutdated is set if hops have changed since then, if only in what no path of this network depends on.
	hopsOutdated bool

	slices      []*Network // in order of algorithm
	electionDue bool       // a definition or a slice has come or gone since the last Compute

	madeUpExits int // how many SetRootFromLinks has made
}

// Area returns the area with an ID, and makes it if it is new.
func (n *Network) Area(id AreaID) *Area {
	id.Algorithm = n.Algorithm
	at, found := slices.BinarySearchFunc(n.areas, id, func(a *Area, id AreaID) int { return a.ID.Compare(id) })
	if !found {
		area := &Area{ID: id, CostedOut: Unreachable, network: n, ids: map[Key]NodeID{}, root: NoNode, stale: true}
		area.ownAddresses = map[NodeID]map[netip.Prefix]int{}
		n.areas = slices.Insert(n.areas, at, area)
	}
	return n.areas[at]
}

// Areas returns the areas in order of ID. The slice is only to be read.
func (n *Network) Areas() []*Area { return n.areas }

// Compute brings the trees and routes up to date with all calls of Set, SetRoot and ReplacePrefixes. It reports whether
// it had to run Dijkstra's algorithm, which it does not when only prefixes or SIDs have changed. It then chooses again
// only the routes whose advertisers have changed. [Network.ChangesSince] says which those were.
func (n *Network) Compute() (full bool) {
	// The areas share the numbering of hops, so a change in one renews the trees of all.
	full = slices.ContainsFunc(n.areas, func(a *Area) bool { return a.stale })
	if full || n.reshaped || n.hopsOutdated {
		n.listHops()
		n.hopsOutdated = false
	}
	if full || n.reshaped {
		n.journal.shape++
		n.reshaped = false
	}
	if full {
		n.sets = newHopSets(len(n.hops))
		for _, area := range n.areas {
			area.computeTree(&area.Tree, nil)
			area.stale = false
		}
	}

	switch {
	case n.OnDemand:
		n.unchosen = true
	case full || n.unchosen:
		n.chooseAll()
	default:
		for _, slot := range n.journal.slots[n.journal.computed:] {
			n.chooseOrFree(slot)
		}
	}
	n.journal.closeComputation(len(n.routes))
	n.computeSlices(full)
	return full
}

func (n *Network) listHops() {
	n.hops = n.hops[:0]
	for _, area := range n.areas {
		for _, hop := range area.hops {
			area.complete(&hop)
			n.hops = append(n.hops, hop)
		}
	}
}

// Route returns the route to exactly this prefix, or nil if no node advertises it. The route is only to be read,
// and is valid until the network next changes.
func (n *Network) Route(prefix netip.Prefix) *Route {
	slot := n.Slot(prefix)
	if slot < 0 {
		return nil
	}

	route := &n.routes[slot]
	if n.unchosen {
		n.choose(route)
	}
	return route
}

// AllRoutes returns every route, by slot. A prefix keeps its slot for as long as any node advertises it, so
// callers can keep arrays of their own beside this one. A slot that is free has a Route that is not
// Reachable, and may later be given to another prefix. The slice is only to be read, and is valid until the
// network next changes.
func (n *Network) AllRoutes() []Route {
	if n.unchosen {
		n.chooseAll()
	}
	return n.routes
}

// Slot returns the index of a prefix in AllRoutes, or -1 if it has none.
func (n *Network) Slot(prefix netip.Prefix) int {
	slot, known := n.slots[prefix]
	if !known || n.unchosen && len(n.routes[slot].Advertisers) == 0 { // chooseAll is yet to free the slot
		return -1
	}
	return int(slot)
}

// Hops returns the root's adjacencies in all areas, as of the last Compute. They are in order of area,
// and then in the order that SetRoot was given them. The slice is only to be read, and is valid until
// the next Compute.
func (n *Network) Hops() []Hop { return n.hops }

// Members returns the hops of a set from the last Compute, as ascending indexes into Hops. The slice is
// only to be read.
func (n *Network) Members(set HopSet) []int32 { return n.sets.members[set] }

func (n *Network) chooseAll() {
	for slot := range int32(len(n.routes)) {
		n.chooseOrFree(slot)
	}
	n.unchosen = false
}

// chooseOrFree chooses the route in a slot, and frees the slot if nobody advertises its prefix any more.
func (n *Network) chooseOrFree(slot int32) {
	route := &n.routes[slot]
	if len(route.Advertisers) == 0 && route.Prefix.IsValid() {
		delete(n.slots, route.Prefix)
		*route = Route{}
		n.freeSlots = append(n.freeSlots, slot)
	}
	n.choose(route)
}

// slotFor returns a prefix's slot, and gives it one if it has none.
func (n *Network) slotFor(prefix netip.Prefix) int32 {
	slot, known := n.slots[prefix]
	if !known {
		if n.slots == nil {
			n.slots = map[netip.Prefix]int32{}
		}
		slot = n.unusedSlot()
		n.slots[prefix] = slot
		n.routes[slot].Prefix = prefix
	}
	return slot
}

func (n *Network) unusedSlot() int32 {
	if last := len(n.freeSlots) - 1; last >= 0 {
		slot := n.freeSlots[last]
		n.freeSlots = n.freeSlots[:last]
		return slot
	}
	n.routes = append(n.routes, Route{})
	return int32(len(n.routes) - 1)
}
