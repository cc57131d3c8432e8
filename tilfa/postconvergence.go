package tilfa

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// postConvergence is the post-convergence paths of one failure, and for one family the repair list that leads
// to each router on them.
//
// It visits only the nodes that a target needs, each after those before it, and keeps for each node its Q nodes: the
// routers before it on a post-convergence path that have a list and are in its Q-space. Going down a path, a router
// that has left the Q-space never enters it again. So a node's Q nodes are those of the nodes just before it, less
// any that fail the test now, and less any that another dominates. That leaves very few.
type postConvergence struct {
	*failure
	plr    *PLR
	plane  Plane
	cache  *areaCache
	family inet.Family

	search search // from the PLR, after the failure
	// rank is by NodeID, and has each node's place in the order of the search. It is empty unless the area has links
	// of metric zero, over which two nodes could each be before the other.
	rank    []int32
	limited limitedRouters

	lists  []nodeState  // by NodeID
	qNodes []spf.NodeID // holds those of each node; a router that has a list is a Q node of itself
	before []spf.NodeID // a stack, with the nodes just before each one that is being visited

	// beforeNeighbor is what pqNodeBeforeNeighbor has found, once soughtBeforeNeighbor is set.
	beforeNeighbor       spf.NodeID
	soughtBeforeNeighbor bool
}

// nodeState is a node's repair list, and what else is known of the node.
type nodeState struct {
	repairList
	// The node's Q nodes are qNodes[firstQNode:endOfQNodes], once visited is set.
	firstQNode, endOfQNodes int32
	visited                 bool

	// What the ListChecker has said of the list, once checked is set.
	checked, encodable bool
	whyNot             Reason
}

// repairList is the shortest list of segments that takes a packet to one router along a post-convergence path.
// It is stored as its last segment: the rest is the list of the router at which that segment starts.
type repairList struct {
	exists bool
	length int32   // the number of segments; zero for a neighbour that the packet is sent to
	hop    int32   // the index of the hop that the packet leaves by
	last   Segment // unless length is zero
}

func (l *repairList) isEmpty() bool { return l.exists && l.length == 0 }

// start finds the post-convergence paths of a failure, along which the traffic of some families is to be repaired.
func (p *postConvergence) start(plr *PLR, f *failure, families inet.FamilySet) {
	p.failure = f
	p.plr = plr
	p.plane = plr.plane
	p.cache = plr.caches[f.area]

	needsOrder := p.cache.zeroMetrics
	for _, family := range inet.Families {
		needsOrder = needsOrder || families[family] && p.cache.anyLimited[family]
	}
	if needsOrder || len(f.links) > 0 {
		p.search.runAfter(f, plr.network)
	} else {
		p.search.reviseAfter(f, plr.network)
	}

	p.rank = p.rank[:0]
	if p.cache.zeroMetrics {
		p.rank = zeroed(p.rank, p.area.Len())
		for rank, node := range p.search.order {
			p.rank[node] = int32(rank)
		}
	}
}

// startFamily leaves no node with a list, except the neighbours with which a post-convergence path starts.
// Theirs is empty (RFC 9855 5.1).
func (p *postConvergence) startFamily(family inet.Family) {
	p.family = family
	p.limited.find(p.cache, family, &p.search)
	p.lists = zeroed(p.lists, p.area.Len())
	p.qNodes = p.qNodes[:0]
	p.soughtBeforeNeighbor = false

	for index, fate := range p.fates {
		hop := &p.plr.network.Hops()[index]
		startsPath := fate != lost && hop.Exits[family] != nil && hop.Metric == p.search.distance[hop.Node]
		if startsPath && !p.lists[hop.Node].exists {
			p.lists[hop.Node].repairList = repairList{exists: true, hop: int32(index)}
		}
	}
}

// visit finds the repair list and the Q nodes of a node that can be reached, and so of all the nodes before it.
func (p *postConvergence) visit(node spf.NodeID) {
	list := &p.lists[node]
	if list.visited {
		return
	}
	list.visited = true

	base := len(p.before)
	p.before = p.appendNodesBefore(p.before, node)
	before := p.before[base:]
	for _, previous := range before {
		p.visit(previous)
	}

	list.firstQNode = int32(len(p.qNodes))
	distance := p.search.distance
	for _, previous := range before {
		for _, q := range p.qNodesOf(previous) {
			if p.inPSpace(q, node, distance[node]-distance[q]) {
				p.addQNode(list.firstQNode, q)
			}
		}
	}
	if !p.area.IsLAN(node) {
		p.chooseList(node, before)
	}
	if list.exists {
		p.addQNode(list.firstQNode, node)
	}
	list.endOfQNodes = int32(len(p.qNodes))
	p.before = p.before[:base]
}

func (p *postConvergence) qNodesOf(visited spf.NodeID) []spf.NodeID {
	list := &p.lists[visited]
	return p.qNodes[list.firstQNode:list.endOfQNodes]
}

// appendNodesBefore appends the nodes just before one on its post-convergence paths, but for the PLR.
func (p *postConvergence) appendNodesBefore(nodes []spf.NodeID, node spf.NodeID) []spf.NodeID {
	if p.lists[node].isEmpty() && p.isReachedOnlyDirectly(node) {
		return nodes
	}
	distance := p.search.distance
	for _, edge := range p.area.Edges(node) {
		// Back is the best of parallel links. A worse one is on the path if the best has failed.
		previous := edge.To
		if spf.Add(distance[previous], edge.Back) > distance[node] || !passesThrough(p.area, previous) {
			continue
		}
		if len(p.rank) > 0 && p.rank[previous] > p.rank[node] {
			continue
		}
		leadsHere := func(e spf.Edge) bool { return p.leads(previous, e, node) }
		if len(p.links) == 0 || slices.ContainsFunc(p.cache.edgesBetween(previous, node), leadsHere) {
			nodes = append(nodes, previous)
		}
	}
	return nodes
}

// isReachedOnlyDirectly reports whether it is plain that no path to a neighbour passes another node. That spares
// a look at each link of a neighbour that has very many.
func (p *postConvergence) isReachedOnlyDirectly(neighbor spf.NodeID) bool {
	network := p.plr.network
	leadsElsewhere := func(index int32) bool { return network.Hops()[index].Node != neighbor }
	tree := &p.area.Tree
	asNear := p.search.distance[neighbor] == tree.Distance[neighbor]
	return asNear && !slices.ContainsFunc(network.Members(tree.Hops[neighbor]), leadsElsewhere)
}

// leads reports whether an edge takes a post-convergence path from one node to another.
func (p *postConvergence) leads(from spf.NodeID, edge spf.Edge, to spf.NodeID) bool {
	return edge.To == to && p.search.onShortestPath(from, edge) && !p.cuts(from, edge)
}

// addQNode gives the node that is being visited, whose Q nodes start at first, one more, unless one that it has
// dominates the new one. It drops those that the new one dominates.
func (p *postConvergence) addQNode(first int32, q spf.NodeID) {
	others := p.qNodes[first:]
	for _, other := range others {
		if other == q || p.dominates(other, q) {
			return
		}
	}

	kept := p.qNodes[:first]
	for _, other := range others {
		if !p.dominates(q, other) {
			kept = append(kept, other)
		}
	}
	p.qNodes = append(kept, q)
}

// dominates reports whether, of two Q nodes of one node, a makes b needless: a's list is no longer, and a
// stays in the Q-space of every node further on for which b does.
func (p *postConvergence) dominates(a, b spf.NodeID) bool {
	if p.lists[a].length > p.lists[b].length {
		return false
	}
	checker := p.plr.checker
	if checker != nil && p.lists[a].length > 0 && !checker.CanEndAt(p.area, a) && checker.CanEndAt(p.area, b) {
		return false
	}

	staysLonger := false
	resources := p.resources()
	for i := range resources {
		limitA := p.limit(a, &resources[i])
		limitB := p.limit(b, &resources[i])
		if limitA < limitB {
			return false
		}
		staysLonger = staysLonger || limitA > limitB
	}
	return (staysLonger || p.compareEnds(a, b) <= 0) && p.limited.downstreamIsSubset(a, b)
}

// limit returns d'(A) + d(A, X) for a router A, which is in B's Q-space if that is more than d'(B) - d(X, B).
// So the router with the greater limit is in more Q-spaces. Going down a path, the limit never falls.
func (p *postConvergence) limit(router spf.NodeID, x *resource) uint64 {
	return uint64(p.search.distance[router]) + x.across(router)
}

// chooseList gives the router that is being visited the best repair list that ends at it.
func (p *postConvergence) chooseList(node spf.NodeID, before []spf.NodeID) {
	list := &p.lists[node]

	// The list of one of its Q nodes, and then its node segment.
	for _, q := range p.qNodes[list.firstQNode:] {
		p.tryNodeSegment(q, node)
	}

	// The list of the router before it, and then an adjacency segment (RFC 9855 5.3, 5.4).
	for _, previous := range before {
		if !p.area.IsLAN(previous) {
			p.tryAdjacencySegments(previous, node, node)
			continue
		}
		for _, router := range p.appendNodesBefore(nil, previous) {
			p.tryAdjacencySegments(router, previous, node)
		}
	}
}

// tryNodeSegment gives a router the list of one of its Q nodes and then its node segment, if that works and is better.
func (p *postConvergence) tryNodeSegment(q, node spf.NodeID) {
	list := &p.lists[node].repairList
	longer := p.extend(Segment{From: q, To: node, Link: NodeSegment})
	if !p.better(&longer, list) {
		return
	}
	slot, ok := p.plane.NodePrefix(p.area, node, p.family)
	if ok && p.limited.forward(q, node, slot) && p.plr.nodeSegmentArrives(p.failure, q, slot) {
		*list = longer
	}
}

// tryAdjacencySegments does the same with each adjacency segment from the router before. via is the LAN between the
// two, or else the node again. The plane is asked only if no node segment does better, which saves most of the asking.
func (p *postConvergence) tryAdjacencySegments(from, via, node spf.NodeID) {
	list := &p.lists[node].repairList
	start := &p.lists[from]
	if !start.exists {
		return
	}
	outdone := list.length <= start.length || list.length == start.length+1 && list.last.Link == NodeSegment
	if list.exists && outdone {
		return
	}

	for _, edge := range p.cache.steerableEdgesBetween(from, via, p.family) {
		if !p.leads(from, edge, via) {
			continue
		}
		longer := p.extend(Segment{From: from, To: node, Link: edge.Link})
		if p.better(&longer, list) && p.plane.HasAdjacencySegment(p.area, longer.last, p.family) {
			*list = longer
		}
	}
}

// extend returns the list that leads to the start of a segment, with that segment added.
func (p *postConvergence) extend(segment Segment) repairList {
	before := &p.lists[segment.From]
	return repairList{exists: true, length: before.length + 1, hop: before.hop, last: segment}
}

// better reports whether list a is better than b, which leads to the same router or does not exist. It prefers
// the shorter list, and then one that ends with a node segment, which outlives a flap and keeps ECMP. The
// remaining rules only make the choice independent of the order in which the nodes and links were learnt.
func (p *postConvergence) better(a, b *repairList) bool {
	if !b.exists {
		return true
	}
	if a.length != b.length {
		return a.length < b.length
	}

	x, y := a.last, b.last
	switch {
	case (x.Link == NodeSegment) != (y.Link == NodeSegment):
		return x.Link == NodeSegment
	case x.From != y.From:
		return p.compareEnds(x.From, y.From) < 0
	}
	return x.Link != y.Link && compareParallelLinks(p.area.Node(x.From), x.Link, y.Link) < 0
}

// compareEnds orders routers that have lists: by the length of the list, then by distance, and then by key.
func (p *postConvergence) compareEnds(a, b spf.NodeID) int {
	order := cmp.Or(cmp.Compare(p.lists[a].length, p.lists[b].length), cmp.Compare(p.search.distance[a], p.search.distance[b]))
	if order != 0 || a == b {
		return order // The keys are seldom in the processor's cache.
	}
	return cmp.Compare(p.area.Key(a).ID, p.area.Key(b).ID)
}

// compareParallelLinks orders two of a node's links by their SIDs, because their order in its advertisements
// depends on which came up first.
func compareParallelLinks(node *spf.Node, a, b int32) int {
	return cmp.Or(
		cmp.Compare(lowestAdjSID(node, a), lowestAdjSID(node, b)),
		lowestEndX(node, a).Compare(lowestEndX(node, b)),
		cmp.Compare(a, b),
	)
}

func lowestAdjSID(node *spf.Node, link int32) mpls.Label {
	lowest := mpls.MaxLabel
	for _, sid := range node.Links[link].AdjSIDs {
		lowest = min(lowest, sid.Label)
	}
	return lowest
}

func lowestEndX(node *spf.Node, link int32) (lowest netip.Addr) {
	if node.SRv6 == nil {
		return lowest
	}
	for _, sid := range node.SRv6.EndX {
		if sid.Link == link && (!lowest.IsValid() || sid.Address.Less(lowest)) {
			lowest = sid.Address
		}
	}
	return lowest
}

// appendList appends the segments of a router's list, in the order that they are followed.
func (p *postConvergence) appendList(segments []Segment, end spf.NodeID) []Segment {
	start := len(segments)
	for list := &p.lists[end]; list.length > 0; list = &p.lists[list.last.From] {
		segments = append(segments, list.last)
	}
	slices.Reverse(segments[start:])
	return segments
}

// checkList reports whether the plane can encode a router's list, and if not, why. It asks the plane only once.
func (p *postConvergence) checkList(end spf.NodeID) (whyNot Reason, ok bool) {
	list := &p.lists[end]
	if p.plr.checker == nil || list.length == 0 {
		return 0, true
	}
	if !list.checked {
		hop := &p.plr.network.Hops()[list.hop]
		list.whyNot, list.encodable = p.plr.checker.CheckList(hop, p.appendList(nil, end))
		list.checked = true
	}
	return list.whyNot, list.encodable
}
