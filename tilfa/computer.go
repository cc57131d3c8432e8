package tilfa

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Computer finds the repairs of one network. It keeps only memory between runs,
// and its results hold until the next.
type Computer struct {
	network *spf.Network
	plane   Plane
	censor  Censor // the plane, if it is one

	repairs     []Repair
	starts      []int32     // where each slot's repairs start
	adjacencies [][2]Repair // by hop and family
	targets     [][]target  // by hop
	indexes     []int32     // 0, 1, 2, ...: for one-hop lists without allocating
	segments    []Segment

	searches map[*spf.Area]*searches
	plan     plan
}

// target is a destination to protect against the failure of a hop.
type target struct {
	repair *Repair
	family inet.Family
	slot   int // of the prefix; for an adjacency, of its neighbour's node prefix, or noSlot
	// adjacency is set when the packet must reach the neighbour itself (RFC 9855 6.2).
	adjacency bool
}

const noSlot = -1

// Wanted reports whether any hop of a network is to be protected.
func Wanted(network *spf.Network) bool {
	return slices.ContainsFunc(network.Hops(), func(h spf.Hop) bool { return h.Protection.Enabled() })
}

// ForRoute returns the repairs of a prefix, one for each of its route's hops.
func (c *Computer) ForRoute(slot int) []Repair { return c.repairs[c.starts[slot]:c.starts[slot+1]] }

// ForAdjacency returns the repair that takes a hop's traffic to the same neighbour by another way.
// Of hops that share an Adj-SID, only the first that can be repaired has one.
func (c *Computer) ForAdjacency(hop int, family inet.Family) Repair {
	return c.adjacencies[hop][family]
}

// Run computes every repair of a network whose routes are computed.
func (c *Computer) Run(network *spf.Network, plane Plane) {
	c.prepare(network, plane)
	c.listTargets()
	for index := range network.Hops() {
		if hop := &network.Hops()[index]; hop.Node != spf.NoNode {
			c.protect(hop, slices.DeleteFunc(c.targets[index], func(t target) bool { return t.adjacency && c.repairedEarlier(index, t.family) }))
		}
	}
}

func (c *Computer) prepare(network *spf.Network, plane Plane) {
	c.network = network
	c.plane = plane
	c.segments = c.segments[:0]
	c.censor, _ = plane.(Censor)
	for len(c.targets) < len(network.Hops()) {
		c.targets = append(c.targets, nil)
		c.indexes = append(c.indexes, int32(len(c.indexes)))
	}
	if c.searches == nil {
		c.searches = map[*spf.Area]*searches{}
	}
	for _, area := range network.Areas() {
		if c.searches[area] == nil {
			c.searches[area] = &searches{}
		}
		c.searches[area].reset(area, plane)
	}
}

// repairedEarlier reports whether a hop's adjacency is also one in an earlier area, where it has a repair.
func (c *Computer) repairedEarlier(index int, family inet.Family) bool {
	hops := c.network.Hops()
	for earlier := range index {
		if c.adjacencies[earlier][family].Kind != None && hops[earlier].Neighbor == hops[index].Neighbor && sameInterface(&hops[earlier], &hops[index]) {
			return true
		}
	}
	return false
}

func (c *Computer) listTargets() {
	hops := c.network.Hops()
	total := 0
	c.starts = c.starts[:0]
	for slot := range c.network.Routes {
		c.starts = append(c.starts, int32(total))
		total += len(c.network.Members(c.network.Routes[slot].Hops))
	}
	c.starts = append(c.starts, int32(total))
	c.repairs = append(c.repairs[:0], make([]Repair, total)...)
	c.adjacencies = make([][2]Repair, len(hops))
	for index := range hops {
		hop := &hops[index]
		c.targets[index] = c.targets[index][:0]
		for _, family := range inet.Families {
			t := target{repair: &c.adjacencies[index][family], family: family, slot: noSlot, adjacency: true}
			if hop.Node == spf.NoNode || !c.plane.Protects(hop, family) {
				continue
			}
			if slot, ok := c.plane.NodePrefix(hop.Area, hop.Node, family); ok {
				t.slot = slot
			}
			c.targets[index] = append(c.targets[index], t)
		}
	}
	for slot := range c.network.Routes {
		route := &c.network.Routes[slot]
		for i, index := range c.network.Members(route.Hops) {
			if family := inet.FamilyOf(route.Prefix.Addr()); c.plane.Serves(family) {
				c.targets[index] = append(c.targets[index], target{repair: &c.ForRoute(slot)[i], family: family, slot: slot})
			}
		}
	}
}

// refuse gives the reason for having no repair, unless the target has one for IP traffic.
func (t target) refuse(reason Reason) {
	if t.repair.Kind == None {
		t.repair.Reason = reason
	}
}

// settled reports whether a target's repair serves all its traffic. One that
// drops the prefix's segment stands only until any other is found that carries it.
func (c *Computer) settled(t target) bool {
	return t.repair.Kind != None && (t.adjacency || t.repair.Carried || !c.plane.HasSegment(t.slot))
}

// protect tries each kind of repair on the targets that are not yet settled.
func (c *Computer) protect(hop *spf.Hop, targets []target) {
	asked := c.plane.Protection(hop)
	if !asked.Enabled() {
		return
	}
	if asked.TILFA {
		for _, t := range targets {
			t.repair.Reason = NoPath
		}
		for _, cover := range covers(hop) {
			if len(targets) > 0 {
				c.steer(c.newFailure(hop, cover), targets)
				targets = slices.DeleteFunc(targets, c.settled)
			}
		}
		targets = slices.DeleteFunc(targets, func(t target) bool { return t.repair.Reason == NoPath })
	}
	// An alternate off the post-convergence path is still better than none.
	targets = slices.DeleteFunc(targets, func(t target) bool { return t.slot == noSlot })
	if len(targets) > 0 {
		alternates := c.newAlternates(hop)
		alternates.direct(targets)
		targets = slices.DeleteFunc(targets, c.settled)
		if asked.RemoteLFA && len(targets) > 0 {
			alternates.remote(targets)
		}
	}
}

// covers lists what a TI-LFA repair should survive, from the best down to the least.
func covers(hop *spf.Hop) []spf.Cover {
	wanted := slices.DeleteFunc(slices.Clone(hop.Protection.TieBreakers), func(c spf.Cover) bool { return c == spf.CoverSRLG && len(hop.SRLGs) == 0 })
	var list []spf.Cover
	if len(wanted) == 2 {
		list = append(list, spf.CoverLink|wanted[0]|wanted[1])
	}
	for _, cover := range wanted {
		list = append(list, spf.CoverLink|cover)
	}
	list = append(list, spf.CoverLink)
	// What lies only beyond a LAN can still be reached by another way onto it, or by another router on it.
	switch {
	case !hop.Via.LAN:
		return list
	case slices.Contains(wanted, spf.CoverNode):
		return append(list, spf.CoverInterface|spf.CoverNode, spf.CoverInterface, spf.CoverNode)
	}
	return append(list, spf.CoverInterface)
}

// destination is a prefix as one area sees it.
type destination struct {
	route *spf.Route
	area  *spf.Area
	slot  int
}

func (c *Computer) destination(area *spf.Area, slot int) destination {
	return destination{&c.network.Routes[slot], area, slot}
}

// attracts reports whether unconverged routers may send the prefix's traffic to an advertiser.
func (d destination) attracts(a spf.Advertiser) bool {
	return a.Area == d.area && a.Rank == d.route.Best.Rank
}

// distance treats the prefix as a leaf behind all its advertisers.
func (d destination) distance(toNodes []uint32) uint32 {
	best := uint32(spf.Unreachable)
	for _, a := range d.route.Advertisers {
		if d.attracts(a) {
			best = min(best, spf.Add(toNodes[a.Node], a.Metric))
		}
	}
	return best
}

// at reports whether the prefix is on a router, which then keeps its traffic whatever the metrics say.
func (d destination) at(node spf.NodeID) bool {
	return slices.ContainsFunc(d.route.Advertisers, func(a spf.Advertiser) bool { return a.Node == node && d.attracts(a) })
}

// equalCost repairs with the other primary hops that are clear of the failure (RFC 5286 3.4).
func (c *Computer) equalCost(f *failure, t target) bool {
	if t.adjacency {
		return false
	}
	d := c.destination(f.area, t.slot)
	primaries := c.network.Members(d.route.Hops)
	if len(primaries) == 1 {
		return false
	}
	var spared []int32
	for _, index := range primaries {
		hop := &c.network.Hops()[index]
		if !f.spares(hop) || hop.Exits[t.family] == nil {
			continue
		}
		if fate := c.fate(f, hop.Node, d, d.route.Metric-hop.Metric); fate != lost && !c.plane.HasSegment(t.slot) ||
			fate == labelled && c.searches[f.area].carries(hop.Node, t.family, d, t.slot) {
			spared = append(spared, index)
		}
	}
	if len(spared) > 0 {
		*t.repair = Repair{Kind: EqualCost, Covers: f.cover, Carried: true, Metric: d.route.Metric, Hops: spared}
	}
	return len(spared) > 0
}

// fits reports whether this router can impose the segments that lead to end, and
// under them the target's own if it is carried and end expects it.
func (c *Computer) fits(f *failure, t target, segments int, end spf.NodeID, carried bool) bool {
	if arrived := t.adjacency && end == f.hop.Node; carried && !arrived && c.plane.Expects(f.area, end, t.slot) {
		segments++
	}
	return segments <= c.plane.MaxDepth()
}
