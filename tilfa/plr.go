package tilfa

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// PLR computes the repairs of a network's root, the point of local repair. The zero value is ready for use.
//
// Run depends on nothing from earlier runs, but reuses their memory. So results are only to be read, and are
// valid until the next Run, RunFor or RunTransition. A PLR belongs to the same goroutine as its network.
type PLR struct {
	// Omitted, if set, has by slot whether a prefix can do without a repair, as one can that is to share another's.
	// Run and RunTransition then give it none. It may be shorter than the network's routes.
	Omitted []bool

	network *spf.Network
	routes  []spf.Route // the network's, by slot
	plane   Plane
	checker ListChecker // the plane if it is one, and otherwise nil

	repairs          []Repair    // of all routes; those with the same repairs may share them
	firstRepair      []int32     // by slot: where the route's repairs start
	adjacencyRepairs [][2]Repair // by hop and family
	segments         []Segment   // holds the Segments of TI-LFA repairs
	positions        []int32     // holds the Except of equal-cost repairs
	hopIndexes       []int32     // 0, 1, 2 and so on, of which onlyHop returns slices

	unrepaired []int32    // the slots whose repairs are still to be found
	targets    [][]target // by hop
	failures   map[failureKey]*failure
	ways       map[way]*wayRepairs
	caches     map[*spf.Area]*areaCache
	paths      *postConvergence // of the failure in hand
	scratch    postConvergence  // the memory for those that are not kept
	partial    *partialRuns     // nil unless RunFor has been called since the last run
}

// target is a destination to protect against the failure of one hop.
type target struct {
	repair *Repair // where the result goes
	family inet.Family
	slot   int // of the prefix; for an adjacency, of its neighbour's node prefix, or noSlot
	// adjacency is set if the packet had the hop's adjacency segment, and so must reach the
	// neighbour (RFC 9855 6.2).
	adjacency bool
}

const noSlot = -1

// Enabled reports whether any hop of a computed network asks for protection.
func Enabled(network *spf.Network) bool {
	return slices.ContainsFunc(network.Hops(), func(h spf.Hop) bool { return h.Protection.Enabled() })
}

// Run computes the repairs of every route and adjacency of a computed network, for ForRoute and ForAdjacency.
//
// For each hop it tries what the plane's Protection asks for. TI-LFA comes first, for the widest failure that
// the hop's tie-breakers name and then for narrower ones. What that leaves unprotected may get an LFA, and
// last a remote LFA. At each step the route's other equal-cost next hops are used if they avoid the failure.
func (plr *PLR) Run(network *spf.Network, plane Plane) {
	plr.prepare(network, plane)
	plr.placeRepairs()
	plr.listAdjacencyTargets()
	plr.listPrefixTargets()

	hops := network.Hops()
	for index := range hops {
		if hops[index].Node == spf.NoNode {
			continue
		}
		alreadyRepaired := func(t target) bool { return t.adjacency && plr.repairedInEarlierArea(index, t.family) }
		plr.protect(&hops[index], slices.DeleteFunc(plr.targets[index], alreadyRepaired))
	}
}

// ForRoute returns the repairs of the prefix in a slot, which [spf.Network.Slot] gives. There is one for
// each of the route's next hops, in the order of [spf.Network.Members], and there are none for slot -1. It
// must follow Run.
func (plr *PLR) ForRoute(slot int) []Repair {
	if slot == noSlot {
		return nil
	}
	return plr.repairs[plr.firstRepair[slot]:][:len(plr.network.Members(plr.routes[slot].Hops))]
}

// ForAdjacency returns the repair that takes the traffic of a hop's adjacency segment to the same neighbour by
// another way. hop is an index into the network's Hops. It must follow Run.
//
// If the repair list does not end at the neighbour, the caller adds the neighbour's node segment (RFC 9855 6.2).
// Where one adjacency is a hop in several areas, only the first that can be repaired has a repair.
func (plr *PLR) ForAdjacency(hop int, family inet.Family) Repair {
	return plr.adjacencyRepairs[hop][family]
}

// prepare starts a run.
func (plr *PLR) prepare(network *spf.Network, plane Plane) {
	plr.network = network
	plr.partial = nil
	plr.routes = network.AllRoutes()
	plr.plane = plane
	plr.checker, _ = plane.(ListChecker)
	plr.failures = map[failureKey]*failure{}
	plr.forgetRepairs()

	for len(plr.targets) < len(network.Hops()) {
		plr.targets = append(plr.targets, nil)
		plr.hopIndexes = append(plr.hopIndexes, int32(len(plr.hopIndexes)))
	}

	if plr.caches == nil {
		plr.caches = map[*spf.Area]*areaCache{}
	}
	for _, area := range network.Areas() {
		if plr.caches[area] == nil {
			plr.caches[area] = &areaCache{}
		}
		plr.caches[area].reset(area, plane)
	}
}

// forgetRepairs drops the routes' repairs, and keeps their memory.
func (plr *PLR) forgetRepairs() {
	// The first few stay empty, for the routes that the plane cannot repair.
	plr.repairs = zeroed(plr.repairs, len(plr.network.Hops()))
	plr.firstRepair = slices.Grow(plr.firstRepair[:0], len(plr.routes))[:len(plr.routes)]
	plr.unrepaired = plr.unrepaired[:0]
	plr.segments = plr.segments[:0]
	plr.positions = plr.positions[:0]
	plr.ways = map[way]*wayRepairs{}
}

func (plr *PLR) omits(slot int) bool { return slot < len(plr.Omitted) && plr.Omitted[slot] }

// onlyHop returns the Hops of a repair that leaves by one hop, without allocating.
func (plr *PLR) onlyHop(index int32) []int32 { return plr.hopIndexes[index : index+1] }

// placeRepairs makes room for a repair of each next hop of each route, and of each adjacency.
func (plr *PLR) placeRepairs() {
	plr.adjacencyRepairs = make([][2]Repair, len(plr.network.Hops()))
	for slot := range plr.routes {
		if plr.omits(slot) {
			plr.firstRepair[slot] = 0
		} else {
			plr.placeRepairsOf(slot)
		}
	}
}

// placeRepairsOf makes room for the repairs of one route, and lists it as unrepaired unless its other equal-cost next
// hops are plainly all that it needs.
func (plr *PLR) placeRepairsOf(slot int) {
	route := &plr.routes[slot]
	hops := len(plr.network.Members(route.Hops))
	family := inet.FamilyOf(route.Prefix.Addr())
	if hops == 0 || !plr.plane.SupportsFamily(family) {
		plr.firstRepair[slot] = 0
		return
	}

	complete := false
	if hops > 1 && plr.followsFates(plr.destination(route.Best.Area, slot), family) {
		plr.firstRepair[slot], complete = plr.placeEqualCostRepairs(route, family)
	} else {
		plr.firstRepair[slot] = int32(len(plr.repairs))
		plr.repairs = append(plr.repairs, make([]Repair, hops)...)
	}
	if !complete {
		plr.unrepaired = append(plr.unrepaired, int32(slot))
	}
}

// listAdjacencyTargets starts each hop's targets afresh, with its own adjacency segments.
func (plr *PLR) listAdjacencyTargets() {
	hops := plr.network.Hops()
	for index := range hops {
		hop := &hops[index]
		plr.targets[index] = plr.targets[index][:0]
		for _, family := range inet.Families {
			if hop.Node == spf.NoNode || !plr.plane.ProtectsAdjacency(hop, family) {
				continue
			}
			t := target{repair: &plr.adjacencyRepairs[index][family], family: family, slot: noSlot, adjacency: true}
			if slot, ok := plr.plane.NodePrefix(hop.Area, hop.Node, family); ok {
				t.slot = slot
			}
			plr.targets[index] = append(plr.targets[index], t)
		}
	}
}

// listPrefixTargets adds each prefix to the targets of those of its next hops that have no repair yet.
func (plr *PLR) listPrefixTargets() {
	for _, slot := range plr.unrepaired {
		route := &plr.routes[slot]
		family := inet.FamilyOf(route.Prefix.Addr())
		repairs := plr.ForRoute(int(slot))
		for i, index := range plr.network.Members(route.Hops) {
			if repairs[i].Kind == None {
				plr.targets[index] = append(plr.targets[index], target{repair: &repairs[i], family: family, slot: int(slot)})
			}
		}
	}
}

// repairedInEarlierArea reports whether a hop's adjacency is also an earlier hop, which has a repair.
func (plr *PLR) repairedInEarlierArea(index int, family inet.Family) bool {
	hops := plr.network.Hops()
	for earlier := range index {
		repaired := plr.adjacencyRepairs[earlier][family].Kind != None
		if repaired && hops[earlier].Neighbor == hops[index].Neighbor && sameInterface(&hops[earlier], &hops[index]) {
			return true
		}
	}
	return false
}

// protect tries each kind of repair for the failure of a hop, on the targets that are not yet fully repaired.
func (plr *PLR) protect(hop *spf.Hop, targets []target) {
	wanted := plr.plane.Protection(hop)
	if !wanted.Enabled() {
		return
	}

	if wanted.TILFA {
		for _, t := range targets {
			t.repair.Reason = NoPath // until a post-convergence path is found
		}
		for _, cover := range coversToTry(hop) {
			if len(targets) > 0 {
				plr.findTILFAs(plr.failureOf(hop, cover), targets)
				targets = slices.DeleteFunc(targets, plr.fullyRepaired)
			}
		}
		targets = slices.DeleteFunc(targets, func(t target) bool { return t.repair.Reason == NoPath })
	}

	// An alternate off the post-convergence path is still better than none. It needs a prefix to aim at.
	targets = slices.DeleteFunc(targets, func(t target) bool { return t.slot == noSlot })
	if len(targets) == 0 {
		return
	}
	alternates := plr.newAlternates(hop)
	alternates.findLFAs(targets)
	targets = slices.DeleteFunc(targets, plr.fullyRepaired)
	if wanted.RemoteLFA && len(targets) > 0 {
		alternates.findRemoteLFAs(targets)
	}
}

// coversToTry lists what a TI-LFA repair of a hop should survive, from the most wanted down to the least.
func coversToTry(hop *spf.Hop) []spf.Cover {
	irrelevant := func(c spf.Cover) bool { return c == spf.CoverSRLG && len(hop.SRLGs) == 0 }
	wanted := slices.DeleteFunc(slices.Clone(hop.Protection.TieBreakers), irrelevant)

	var covers []spf.Cover
	if len(wanted) == 2 {
		covers = append(covers, spf.CoverLink|wanted[0]|wanted[1])
	}
	for _, cover := range wanted {
		covers = append(covers, spf.CoverLink|cover)
	}
	covers = append(covers, spf.CoverLink)

	// What lies only beyond a LAN can still be reached by another way onto it, or by another router on it.
	switch {
	case !hop.Via.LAN:
		return covers
	case slices.Contains(wanted, spf.CoverNode):
		return append(covers, spf.CoverInterface|spf.CoverNode, spf.CoverInterface, spf.CoverNode)
	}
	return append(covers, spf.CoverInterface)
}

// fullyRepaired reports whether a target's repair serves all its traffic. A repair that drops the prefix's own
// segment stands only until another is found that carries it.
func (plr *PLR) fullyRepaired(t target) bool {
	return t.repair.Kind != None && (t.adjacency || t.repair.CarriesPrefixSegment || !plr.plane.HasPrefixSegment(t.slot))
}

// setReason says why a target has no repair. It does nothing if the target has one, for IP traffic at least.
func (t target) setReason(reason Reason) {
	if t.repair.Kind == None {
		t.repair.Reason = reason
	}
}

// withinMaxDepth reports whether the PLR can impose a repair list of some length that ends at a router. The
// target's own segment goes under the list, and counts too if it is carried and that router expects it.
func (plr *PLR) withinMaxDepth(f *failure, t target, length int, end spf.NodeID, carried bool) bool {
	if room := plr.plane.MaxDepth() - length; room != 0 {
		return room > 0
	}
	arrived := t.adjacency && end == f.hop.Node
	return !carried || arrived || !plr.plane.Expects(f.area, end, t.slot)
}

// zeroed returns a slice of n zero values, reusing the memory of s.
func zeroed[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}
