package tilfa

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// anchor is the shortest segment list that delivers a packet to one router,
// along a post-convergence path, with the rest of its stack on top.
type anchor struct {
	depth    int32 // the number of segments; negative if there is no list
	hop      int32
	segment  Segment // the last, which starts at another anchor
	entrance int32   // the first into this router: its index plus one

	// What a Censor makes of the list.
	judged, allowed bool
	whyNot          Reason
}

// plan holds, for one failure and family, each node's anchor and its frontier:
// the anchors from which it is safely reached.
//
// Going down a post-convergence path, an anchor that stops being safe never
// becomes safe again. So a frontier is inherited from the parents', less the
// anchors that are no longer safe and those that another beats in every way.
type plan struct {
	*failure
	computer *Computer
	plane    Plane
	family   inet.Family
	search   spf.Search
	gaps     gaps
	anchors  []anchor
	frontier [][]spf.NodeID
	// waiting marks the nodes that are on the way to a target, until they have had their turn.
	waiting   []bool
	entrances []entrance
}

// entrance is an adjacency segment into a node. It is looked at only if no node segment does better, which saves asking the plane.
type entrance struct {
	Segment
	next int32 // another into the same node: its index plus one
}

// steer gives TI-LFA repairs to the targets that can have one for this failure.
func (c *Computer) steer(f *failure, targets []target) {
	var needed inet.FamilySet
	for _, t := range targets {
		needed[t.family] = !c.equalCost(f, t) && (!t.adjacency || f.cover&spf.CoverNode == 0) || needed[t.family]
	}
	if needed == (inet.FamilySet{}) {
		return
	}
	var hops []*spf.Hop
	for index := range c.network.Hops() {
		if hop := &c.network.Hops()[index]; f.spares(hop) {
			hops = append(hops, hop)
		}
	}
	p := &c.plan
	p.failure = f
	p.computer = c
	p.plane = c.plane
	p.search.Around(f.area, hops, f.blocks)
	for _, family := range inet.Families {
		if !needed[family] {
			continue
		}
		p.markWays(family, targets)
		p.grow(c.network.Hops())
		for _, t := range targets {
			switch {
			case t.family != family || c.settled(t):
			case t.adjacency:
				c.repairAdjacency(t)
			default:
				c.repairPrefix(t)
			}
		}
	}
}

// markWays finds the post-convergence paths to a family's targets. Nothing off them has any bearing on the repairs.
func (p *plan) markWays(family inet.Family, targets []target) {
	p.family = family
	p.waiting = append(p.waiting[:0], make([]bool, p.area.Len())...)
	var unvisited []spf.NodeID
	mark := func(node spf.NodeID) {
		if !p.waiting[node] && node != p.area.Root() {
			p.waiting[node] = true
			unvisited = append(unvisited, node)
		}
	}
	for _, t := range targets {
		if t.family == family && t.adjacency {
			mark(p.hop.Node)
		} else if t.family == family {
			for _, a := range p.computer.network.Routes[t.slot].Advertisers {
				if a.Area == p.area {
					mark(a.Node)
				}
			}
		}
		for len(unvisited) > 0 {
			node := unvisited[len(unvisited)-1]
			unvisited = unvisited[:len(unvisited)-1]
			for _, edge := range p.area.Edges(node) {
				// Back is the best of parallel links. A worse one is on the path if the best has failed.
				if spf.Add(p.search.Distance[edge.To], edge.Back) <= p.search.Distance[node] && p.search.Distance[edge.To] != spf.Unreachable {
					mark(edge.To)
				}
			}
		}
	}
}

func (p *plan) grow(hops []spf.Hop) {
	size := p.area.Len()
	family := p.family
	p.anchors = slices.Grow(p.anchors[:0], size)[:size]
	p.entrances = p.entrances[:0]
	p.frontier = append(p.frontier, make([][]spf.NodeID, max(0, size-len(p.frontier)))...)
	for node := range size {
		p.anchors[node] = anchor{depth: -1}
		p.frontier[node] = p.frontier[node][:0]
	}
	p.gaps.survey(p.computer.searches[p.area], family, &p.search)
	for index := range hops {
		if hop := &hops[index]; p.spares(hop) && hop.Exits[family] != nil && hop.Metric == p.search.Distance[hop.Node] && p.anchors[hop.Node].depth < 0 {
			p.anchors[hop.Node] = anchor{hop: int32(index)}
		}
	}
	for _, node := range p.search.Order {
		if !p.waiting[node] {
			continue
		}
		p.waiting[node] = false
		if !p.area.IsLAN(node) {
			first := p.anchors[node].entrance
			p.anchorByNodeSegment(node)
			for at := first; at > 0; at = p.entrances[at-1].next {
				p.anchorByAdjacency(p.entrances[at-1].Segment)
			}
		}
		if p.anchors[node].depth >= 0 {
			p.admit(node, node)
		}
		for _, edge := range p.area.Edges(node) {
			if p.leads(node, edge) {
				p.descend(node, edge)
			}
		}
	}
}

// leads reports whether an edge is on a post-convergence path.
func (p *plan) leads(from spf.NodeID, edge spf.Edge) bool {
	return p.waiting[edge.To] && onPath(&p.search, from, edge) && p.area.Transit(from) && !p.blocks(from, edge)
}

func (p *plan) descend(node spf.NodeID, edge spf.Edge) {
	for _, from := range p.frontier[node] {
		if p.safe(from, edge.To, p.search.Distance[edge.To]-p.search.Distance[from]) {
			p.admit(edge.To, from)
		}
	}
	if p.anchors[node].depth < 0 {
		return
	}
	if !p.area.IsLAN(edge.To) {
		p.offer(Segment{node, edge.To, edge.Link})
		return
	}
	for _, beyond := range p.area.Edges(edge.To) {
		if p.leads(edge.To, beyond) {
			p.offer(Segment{node, beyond.To, edge.Link})
		}
	}
}

func (p *plan) offer(segment Segment) {
	p.entrances = append(p.entrances, entrance{segment, p.anchors[segment.To].entrance})
	p.anchors[segment.To].entrance = int32(len(p.entrances))
}

func (p *plan) extended(segment Segment) anchor {
	return anchor{depth: p.anchors[segment.From].depth + 1, hop: p.anchors[segment.From].hop, segment: segment}
}

func (p *plan) anchorByAdjacency(segment Segment) {
	if own, longer := &p.anchors[segment.To], p.extended(segment); own.depth < 0 || p.compare(longer, *own) < 0 {
		if p.plane.HasAdjacency(p.area, segment, p.family) {
			*own = longer
		}
	}
}

func (p *plan) anchorByNodeSegment(node spf.NodeID) {
	slot, ok := p.plane.NodePrefix(p.area, node, p.family)
	if !ok {
		return
	}
	for _, from := range p.frontier[node] {
		if own, longer := &p.anchors[node], p.extended(Segment{from, node, NodeSegment}); (own.depth < 0 || p.compare(longer, *own) < 0) &&
			p.gaps.carries(from, node, slot) && p.computer.delivers(p.failure, from, slot) {
			*own = longer
		}
	}
}

// compare prefers the shorter list, then a node segment, which outlives a
// flap and keeps ECMP. The rest makes the choice independent of node IDs.
func (p *plan) compare(a, b anchor) int {
	if a.depth != b.depth {
		return int(a.depth - b.depth)
	}
	order := cmp.Or(cmp.Compare(min(a.segment.Link, 0), min(b.segment.Link, 0)), p.compareNodes(a.segment.From, b.segment.From))
	if order != 0 || a.segment.Link == b.segment.Link || a.segment.From != b.segment.From {
		return order
	}
	return p.area.Node(a.segment.From).CompareLinks(a.segment.Link, b.segment.Link)
}

// compareNodes prefers the nearer anchor, and then the lower key.
func (p *plan) compareNodes(a, b spf.NodeID) int {
	return cmp.Or(cmp.Compare(p.anchors[a].depth, p.anchors[b].depth), cmp.Compare(p.search.Distance[a], p.search.Distance[b]), cmp.Compare(p.area.Key(a).ID, p.area.Key(b).ID))
}

// beats reports whether anchor a serves everything downstream that b does, and is preferred.
func (p *plan) beats(a, b spf.NodeID) bool {
	if p.anchors[a].depth > p.anchors[b].depth {
		return false
	}
	if censor := p.computer.censor; censor != nil && p.anchors[a].depth > 0 && !censor.Ends(p.area, a) && censor.Ends(p.area, b) {
		return false
	}
	better := false
	for i := range p.hazards {
		slackA := uint64(p.search.Distance[a]) + p.hazards[i].reach(a)
		slackB := uint64(p.search.Distance[b]) + p.hazards[i].reach(b)
		if slackA < slackB {
			return false
		}
		better = better || slackA > slackB
	}
	return (better || p.compareNodes(a, b) <= 0) && p.gaps.noMore(a, b)
}

// admit adds an anchor to a node's frontier, unless one there beats it.
func (p *plan) admit(node, candidate spf.NodeID) {
	kept := p.frontier[node][:0]
	for _, other := range p.frontier[node] {
		if other == candidate || p.beats(other, candidate) {
			return
		}
	}
	for _, other := range p.frontier[node] {
		if !p.beats(candidate, other) {
			kept = append(kept, other)
		}
	}
	p.frontier[node] = append(kept, candidate)
}

func (c *Computer) repairAdjacency(t target) {
	p := &c.plan
	switch neighbor := p.hop.Node; {
	case p.search.Distance[neighbor] == spf.Unreachable:
	case p.anchors[neighbor].depth < 0:
		t.refuse(NoSegments)
	case !c.fits(p.failure, t, int(p.anchors[neighbor].depth), neighbor, false):
		t.refuse(TooDeep)
	default:
		if reason, ok := c.allowed(neighbor); ok {
			c.accept(t, neighbor, p.search.Distance[neighbor], false)
		} else {
			t.refuse(reason)
		}
	}
}

// repairPrefix takes the best anchor from which the prefix is safely reached.
// One that can carry the prefix's own segment serves labelled traffic too, and so comes first.
func (c *Computer) repairPrefix(t target) {
	p := &c.plan
	d := c.destination(p.area, t.slot)
	metric := d.distance(p.search.Distance)
	if metric == spf.Unreachable {
		return
	}
	best := spf.NoNode
	bestCarried := false
	reason := NoSegments
	consider := func(end spf.NodeID) {
		if p.anchors[end].depth < 0 {
			return
		}
		fate := c.fate(p.failure, end, d, metric-p.search.Distance[end])
		if fate == lost {
			return
		}
		carried := fate == labelled && p.gaps.carriesToPrefix(&p.search, end, d, t.slot)
		if !c.fits(p.failure, t, int(p.anchors[end].depth), end, carried) {
			reason = TooDeep
		} else if best == spf.NoNode || carried && !bestCarried || carried == bestCarried && p.compareNodes(end, best) < 0 {
			if whyNot, ok := c.allowed(end); ok {
				best, bestCarried = end, carried
			} else {
				reason = max(reason, whyNot)
			}
		}
	}
	for _, a := range d.route.Advertisers {
		if d.attracts(a) && spf.Add(p.search.Distance[a.Node], a.Metric) == metric {
			consider(a.Node)
			for _, end := range p.frontier[a.Node] {
				consider(end)
			}
		}
	}
	if best == spf.NoNode {
		t.refuse(reason)
	} else if bestCarried || t.repair.Kind == None {
		c.accept(t, best, metric, bestCarried)
	}
}

// appendList adds the segments that lead to an anchor.
func (p *plan) appendList(segments []Segment, end spf.NodeID) []Segment {
	start := len(segments)
	for a := p.anchors[end]; a.depth > 0; a = p.anchors[a.segment.From] {
		segments = append(segments, a.segment)
	}
	slices.Reverse(segments[start:])
	return segments
}

// allowed asks the plane about an anchor's list, once.
func (c *Computer) allowed(end spf.NodeID) (whyNot Reason, ok bool) {
	a := &c.plan.anchors[end]
	if c.censor == nil || a.depth == 0 {
		return 0, true
	}
	if !a.judged {
		a.whyNot, a.allowed = c.censor.Allows(&c.network.Hops()[a.hop], c.plan.appendList(nil, end))
		a.judged = true
	}
	return a.whyNot, a.allowed
}

func (c *Computer) accept(t target, end spf.NodeID, metric uint32, carried bool) {
	p := &c.plan
	start := len(c.segments)
	c.segments = p.appendList(c.segments, end)
	*t.repair = Repair{Kind: TILFA, Covers: p.cover, Carried: carried, Metric: metric, Hops: c.indexes[p.anchors[end].hop:][:1], Segments: c.segments[start:]}
}
