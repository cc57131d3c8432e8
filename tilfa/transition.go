package tilfa

import (
	"slices"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/spf"
)

// Transition is a link that other routers may see as it was, or as it is.
type Transition struct {
	Area *spf.Area
	Ends [2]spf.Key
	// Lowest is the least metric, from each end, that any router may believe in.
	Lowest [2]uint32
}

// RunTransition finds for each prefix a way along its new shortest path that cannot loop, whichever
// routers have converged. The link is the hazard: a stretch that avoids it is the same in both
// topologies. ForTransition gives the results.
func (c *Computer) RunTransition(network *spf.Network, plane Plane, transition Transition) {
	c.prepare(network, plane)
	area, searches := transition.Area, c.searches[transition.Area]
	f := &failure{area: area, hop: &spf.Hop{}}
	for i, key := range transition.Ends {
		if from, to := area.Find(key), area.Find(transition.Ends[1-i]); from != spf.NoNode && to != spf.NoNode && transition.Lowest[i] != spf.Unreachable {
			f.hazards = append(f.hazards, hazard{searches.To(from).Distance, searches.From(to).Distance, transition.Lowest[i]})
		}
	}
	c.repairs = append(c.repairs[:0], make([]Repair, len(network.Routes))...)
	var targets []target
	for slot := range network.Routes {
		route := &network.Routes[slot]
		if family := iface.FamilyOf(route.Prefix.Addr()); route.Hops != 0 && route.Best.Area == area && plane.Serves(family) && !c.untouched(f, slot) {
			c.repairs[slot].Reason = NoSegments
			targets = append(targets, target{repair: &c.repairs[slot], family: family, slot: slot})
		}
	}
	c.steer(f, targets)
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
