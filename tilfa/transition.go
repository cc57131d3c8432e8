package tilfa

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// RunTransition finds, for each prefix whose traffic could loop after a change in an area, a list of segments
// that takes it along its new shortest path whichever routers have converged. ForTransition gives the results.
// The network must be computed with the change in it, and the change must be a single link (see
// [spf.Change.IsSingleLink]).
//
// The method is TI-LFA's, with the changed link as the resource X: a stretch of path that avoids it
// is the same in the old topology and the new. Nothing has failed, so the post-convergence paths are
// the present ones.
func (plr *PLR) RunTransition(network *spf.Network, plane Plane, area *spf.Area, change *spf.Change) {
	plr.prepare(network, plane)
	f := &failure{area: area, hop: &spf.Hop{}}
	for _, crossing := range area.Crossings(change) {
		f.measured = append(f.measured, plr.caches[area].resourceOf(crossing))
	}
	f.findFates(network)

	plr.repairs = zeroed(plr.repairs, len(plr.routes))
	var targets []target
	for slot := range plr.routes {
		if plr.omits(slot) {
			continue
		}
		route := &plr.routes[slot]
		family := inet.FamilyOf(route.Prefix.Addr())
		if route.Hops != 0 && route.Best.Area == area && plane.SupportsFamily(family) && plr.mayLoop(f, slot) {
			plr.repairs[slot].Reason = NoSegments // until a list is found
			targets = append(targets, target{repair: &plr.repairs[slot], family: family, slot: slot})
		}
	}
	plr.findTILFAs(f, targets)
}

// ForTransition reports whether the prefix in a slot needs a loop-free path, and returns that path. If it
// needs one and there is none, the Kind is None. It must follow RunTransition.
func (plr *PLR) ForTransition(slot int) (path Repair, needed bool) {
	if slot == noSlot {
		return Repair{}, false
	}
	path = plr.repairs[slot]
	return path, path.Kind != None || path.Reason != NotEnabled
}

// resourceOf returns a crossing as a resource, whose distances are those to its nearest way in and from its
// nearest way out.
func (c *areaCache) resourceOf(crossing spf.Crossing) resource {
	x := resource{
		to:   slices.Repeat([]uint32{spf.Unreachable}, c.area.Len()),
		from: slices.Repeat([]uint32{spf.Unreachable}, c.area.Len()),
	}
	for key, metric := range crossing.In {
		if node := c.area.Find(key); node != spf.NoNode {
			keepLower(x.to, c.to(node).distance, metric)
		}
	}
	for _, key := range crossing.Out {
		if node := c.area.Find(key); node != spf.NoNode {
			keepLower(x.from, c.from(node).distance, 0)
		}
	}
	return x
}

// keepLower lowers each of lowest to the matching distance plus a metric, where that is less.
func keepLower(lowest, distances []uint32, metric uint32) {
	for node, distance := range distances {
		lowest[node] = min(lowest[node], spf.Add(distance, metric))
	}
}

// mayLoop reports whether any next hop of a route is outside the prefix's Q-space, and so may forward its
// traffic in one way before it has converged and in another after.
func (plr *PLR) mayLoop(f *failure, slot int) bool {
	d := plr.destination(f.area, slot)
	for _, index := range plr.network.Members(d.route.Hops) {
		hop := &plr.network.Hops()[index]
		if !f.inQSpace(hop.Node, d, d.route.Metric-hop.Metric) {
			return true
		}
	}
	return false
}
