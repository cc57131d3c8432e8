package tilfa

import (
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// findTILFAs gives each target a repair along a post-convergence path of one failure, if it can have one.
// Otherwise the target's Reason says why not, or stays as it was if the failure leaves no path.
func (plr *PLR) findTILFAs(f *failure, targets []target) {
	var needLists inet.FamilySet
	for _, t := range targets {
		if !plr.useEqualCost(f, t) && !needLists[t.family] && !plr.isLost(f, t) {
			needLists[t.family] = true
		}
	}
	if needLists == (inet.FamilySet{}) {
		return
	}

	if plr.partial == nil {
		plr.paths = &plr.scratch
		plr.paths.start(plr, f, needLists)
	}
	for _, family := range inet.Families {
		if !needLists[family] {
			continue
		}
		if plr.partial == nil {
			plr.paths.startFamily(family)
		} else {
			plr.paths = plr.keptPaths(f, family)
		}
		for _, t := range targets {
			if t.family != family || plr.fullyRepaired(t) {
				continue
			}
			if t.adjacency {
				plr.repairAdjacency(t)
			} else {
				plr.repairPrefix(t)
			}
		}
	}
}

// isLost reports whether a target is itself part of a failure, so that no search could find a way to it.
func (plr *PLR) isLost(f *failure, t target) bool {
	if t.adjacency {
		return f.cover&spf.CoverNode != 0
	}
	return f.takesAway(plr.destination(f.area, t.slot))
}

// repairAdjacency gives a hop's adjacency segment the repair list that leads to its neighbour (RFC 9855 6.2).
func (plr *PLR) repairAdjacency(t target) {
	p := plr.paths
	neighbor := p.hop.Node
	metric := p.search.distance[neighbor]
	if metric == spf.Unreachable {
		return
	}

	list := &p.lists[neighbor]
	if q := p.pqNodeBeforeNeighbor(); q != spf.NoNode {
		p.tryNodeSegment(q, neighbor)
	}
	if !list.exists {
		p.visit(neighbor)
	}
	if !list.exists {
		t.setReason(NoSegments)
		return
	}
	if !plr.withinMaxDepth(p.failure, t, int(list.length), neighbor, false) {
		t.setReason(TooDeep)
		return
	}
	if whyNot, ok := p.checkList(neighbor); !ok {
		t.setReason(whyNot)
		return
	}
	plr.useList(t, neighbor, metric, false)
}

// repairPrefix gives a prefix the repair list that leads to the best of its Q nodes (RFC 9855 5, 6.1). The
// candidates are its nearest advertisers and their Q nodes.
func (plr *PLR) repairPrefix(t target) {
	p := plr.paths
	d := plr.destination(p.area, t.slot)
	metric := d.distance(p.search.distance)
	if metric == spf.Unreachable {
		return
	}

	choice := qNodeChoice{target: t, destination: d, metric: metric, best: spf.NoNode, whyNone: NoSegments}
	if !choice.settleBeforeNeighbor(p) {
		choice.considerAll(p)
	}

	switch {
	case choice.best == spf.NoNode:
		t.setReason(choice.whyNone)
	case choice.carried || t.repair.Kind == None: // an earlier repair for IP traffic covers more than this one
		plr.useList(t, choice.best, metric, choice.carried)
	}
}

// qNodeChoice is the search for the router at which a prefix's repair list should end.
type qNodeChoice struct {
	target      target
	destination destination
	metric      uint32 // of the post-convergence paths to the prefix

	best    spf.NodeID // so far, or NoNode
	carried bool       // the prefix's own segment can go on from best
	whyNone Reason
}

// settleBeforeNeighbor chooses the PQ node just before the neighbour if the prefix is that neighbour's alone, and
// reports whether no other router could do better.
func (c *qNodeChoice) settleBeforeNeighbor(p *postConvergence) bool {
	if c.destination.only != p.hop.Node {
		return false
	}
	q := p.pqNodeBeforeNeighbor()
	if q == spf.NoNode {
		return false
	}
	c.consider(p, q)
	return c.best == q && (c.carried || !p.plane.HasPrefixSegment(c.target.slot))
}

// considerAll considers the prefix's nearest advertisers, and their Q nodes.
func (c *qNodeChoice) considerAll(p *postConvergence) {
	if c.destination.only != spf.NoNode {
		c.considerAdvertiser(p, c.destination.only)
		return
	}
	for _, a := range c.destination.route.Advertisers {
		if c.destination.isNearest(a, p.search.distance, c.metric) {
			c.considerAdvertiser(p, a.Node)
		}
	}
}

func (c *qNodeChoice) considerAdvertiser(p *postConvergence, advertiser spf.NodeID) {
	p.visit(advertiser)
	c.consider(p, advertiser)
	for _, q := range p.qNodesOf(advertiser) {
		if q != advertiser {
			c.consider(p, q)
		}
	}
}

// consider makes a router the best so far if it is a Q node of the prefix, its list can be used,
// and it is better.
func (c *qNodeChoice) consider(p *postConvergence, q spf.NodeID) {
	list := &p.lists[q]
	if !list.exists {
		return
	}
	result := p.plr.deliveryFrom(p.failure, q, c.destination, c.metric-p.search.distance[q])
	if result == notDelivered {
		return
	}

	carried := result == deliveredWithSegment && p.limited.forwardToPrefix(q, c.destination)
	if !p.plr.withinMaxDepth(p.failure, c.target, int(list.length), q, carried) {
		c.whyNone = TooDeep
		return
	}

	// A router that can carry the prefix's own segment serves labelled traffic too, and so comes first.
	better := c.best == spf.NoNode || carried && !c.carried || carried == c.carried && p.compareEnds(q, c.best) < 0
	if !better {
		return
	}
	if whyNot, ok := p.checkList(q); !ok {
		c.whyNone = max(c.whyNone, whyNot)
		return
	}
	c.best = q
	c.carried = carried
}

// useList makes the list that leads to a router the repair of a target.
func (plr *PLR) useList(t target, end spf.NodeID, metric uint32, carried bool) {
	p := plr.paths
	start := len(plr.segments)
	plr.segments = p.appendList(plr.segments, end)
	*t.repair = Repair{
		Kind:                 TILFA,
		Covers:               p.cover,
		CarriesPrefixSegment: carried,
		Metric:               metric,
		Hops:                 plr.onlyHop(p.lists[end].hop),
		Segments:             plr.segments[start:],
	}
}
