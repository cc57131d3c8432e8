package tilfa

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// RunTransition finds for each prefix a way along its new shortest path that cannot loop, whichever
// routers have converged. What has changed is the hazard: a stretch that avoids it is the same in both
// topologies. ForTransition gives the results.
func (c *Computer) RunTransition(network *spf.Network, plane Plane, area *spf.Area, change *spf.Change) {
	c.prepare(network, plane)
	f := &failure{area: area, hop: &spf.Hop{}}
	for _, crossing := range area.Crossings(change) {
		f.hazards = append(f.hazards, c.searches[area].hazardOf(crossing))
	}
	c.repairs = append(c.repairs[:0], make([]Repair, len(network.Routes))...)
	var targets []target
	for slot := range network.Routes {
		route := &network.Routes[slot]
		if family := inet.FamilyOf(route.Prefix.Addr()); route.Hops != 0 && route.Best.Area == area && plane.Serves(family) && !c.untouched(f, slot) {
			c.repairs[slot].Reason = NoSegments
			targets = append(targets, target{repair: &c.repairs[slot], family: family, slot: slot})
		}
	}
	c.steer(f, targets)
}

func (s *searches) hazardOf(crossing spf.Crossing) hazard {
	nowhere := slices.Repeat([]uint32{spf.Unreachable}, s.area.Len())
	h := hazard{to: nowhere, from: slices.Clone(nowhere)}
	lower := func(least []uint32, search func(spf.NodeID) *spf.Search, key spf.Key, metric uint32) {
		if node := s.area.Find(key); node != spf.NoNode {
			for i, distance := range search(node).Distance {
				least[i] = min(least[i], spf.Add(distance, metric))
			}
		}
	}
	for key, metric := range crossing.In {
		lower(h.to, s.To, key, metric)
	}
	for _, key := range crossing.Out {
		lower(h.from, s.From, key, 0)
	}
	return h
}

// untouched reports whether all of a route's next hops take its traffic the same way before and after.
func (c *Computer) untouched(f *failure, slot int) bool {
	d := c.destination(f.area, slot)
	return !slices.ContainsFunc(c.network.Members(d.route.Hops), func(index int32) bool {
		hop := &c.network.Hops()[index]
		return !f.safeToPrefix(hop.Node, d, d.route.Metric-hop.Metric)
	})
}

// ForTransition returns a prefix's loop-free way, and whether it needs one. If there is none, its Kind is None.
func (c *Computer) ForTransition(slot int) (way Repair, needed bool) {
	way = c.repairs[slot]
	return way, way.Kind != None || way.Reason != NotEnabled
}
