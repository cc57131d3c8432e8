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
// It finds the lists in one pass, nearest node first, and keeps for each node its Q nodes: the routers before
// it on a post-convergence path that have a list and are in its Q-space. Going down a path, a router that has
// left the Q-space never enters it again. So a node's Q nodes are those of the nodes just before it, less any
// that fail the test now, and less any that another dominates. That leaves very few.
type postConvergence struct {
	*failure
	plr    *PLR
	plane  Plane
	family inet.Family

	search  search // from the PLR, after the failure
	limited limitedRouters

	lists  []repairList   // by NodeID
	qNodes [][]spf.NodeID // by NodeID; a router that has a list is a Q node of itself
	// pending marks the nodes that are on a path to a target, until the pass has visited them.
	pending []bool
	// adjacencies holds, for each router, a linked list of the adjacency segments that could end
	// its repair list.
	adjacencies []adjacencyCandidate
}

// repairList is the shortest list of segments that takes a packet to one router along a post-convergence path.
// It is stored as its last segment: the rest is the list of the router at which that segment starts.
type repairList struct {
	length int32   // the number of segments, or noList; zero for a neighbour that the packet is sent to
	hop    int32   // the index of the hop that the packet leaves by
	last   Segment // unless length is zero

	// firstCandidate is the head of the router's candidates, as an index into adjacencies plus
	// one. Zero is none.
	firstCandidate int32

	// What the ListChecker has said of the list, once checked is set.
	checked, encodable bool
	whyNot             Reason
}

const noList = -1

func (l *repairList) exists() bool { return l.length != noList }

// adjacencyCandidate is an adjacency segment into a router, from one that has a repair list. The plane is
// asked about it only if no node segment does better, which saves most of the asking.
type adjacencyCandidate struct {
	Segment
	next int32 // the next one into the same router, in the form of firstCandidate
}

// start finds the post-convergence paths of a failure.
func (p *postConvergence) start(plr *PLR, f *failure) {
	p.failure = f
	p.plr = plr
	p.plane = plr.plane
	p.search.runAfter(f, plr.network.Hops())
}

// findLists finds the repair list and the Q nodes of every node on the paths to the targets of a family.
func (p *postConvergence) findLists(family inet.Family, targets []target) {
	p.family = family
	p.markPathsTo(targets)
	p.visitPending()
}

// findAllLists does the same for every node that can still be reached.
func (p *postConvergence) findAllLists(family inet.Family) {
	p.family = family
	p.pending = zeroed(p.pending, p.area.Len())
	for _, node := range p.search.order {
		p.pending[node] = node != p.area.Root()
	}
	p.visitPending()
}

func (p *postConvergence) visitPending() {
	p.limited.find(p.plr.caches[p.area], p.family, &p.search)
	p.resetLists()

	for _, node := range p.search.order {
		if !p.pending[node] {
			continue
		}
		p.pending[node] = false

		if !p.area.IsLAN(node) {
			p.chooseList(node)
		}
		if p.lists[node].exists() {
			p.addQNode(node, node)
		}
		for _, edge := range p.area.Edges(node) {
			if p.leadsOn(node, edge) {
				p.passQNodes(node, edge.To)
				p.addAdjacencyCandidates(node, edge)
			}
		}
	}
}

// markPathsTo sets pending for the nodes on the post-convergence paths to the family's targets, by going back
// from each target towards the PLR. Nothing off those paths has any bearing on the repairs.
func (p *postConvergence) markPathsTo(targets []target) {
	p.pending = zeroed(p.pending, p.area.Len())
	var unvisited []spf.NodeID
	mark := func(node spf.NodeID) {
		if !p.pending[node] && node != p.area.Root() {
			p.pending[node] = true
			unvisited = append(unvisited, node)
		}
	}

	distance := p.search.distance
	for _, t := range targets {
		switch {
		case t.family != p.family:
			continue
		case t.adjacency:
			mark(p.hop.Node)
		default:
			for _, a := range p.plr.routes[t.slot].Advertisers {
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
				if spf.Add(distance[edge.To], edge.Back) <= distance[node] && distance[edge.To] != spf.Unreachable {
					mark(edge.To)
				}
			}
		}
	}
}

// resetLists leaves no node with a list, except the neighbours with which a post-convergence path starts.
// Theirs is empty (RFC 9855 5.1).
func (p *postConvergence) resetLists() {
	size := p.area.Len()
	p.adjacencies = p.adjacencies[:0]
	p.lists = slices.Grow(p.lists[:0], size)[:size]
	if missing := size - len(p.qNodes); missing > 0 {
		p.qNodes = append(p.qNodes, make([][]spf.NodeID, missing)...)
	}
	for node := range size {
		p.lists[node] = repairList{length: noList}
		p.qNodes[node] = p.qNodes[node][:0]
	}

	hops := p.plr.network.Hops()
	for index := range hops {
		hop := &hops[index]
		startsPath := p.canUse(hop) && hop.Exits[p.family] != nil && hop.Metric == p.search.distance[hop.Node]
		if startsPath && !p.lists[hop.Node].exists() {
			p.lists[hop.Node] = repairList{hop: int32(index)}
		}
	}
}

// leadsOn reports whether an edge is on a post-convergence path to a node that is still to be visited.
func (p *postConvergence) leadsOn(from spf.NodeID, edge spf.Edge) bool {
	return p.pending[edge.To] && p.search.onShortestPath(from, edge) && p.area.Transit(from) && !p.cuts(from, edge)
}

// passQNodes gives the next node on a path those of a node's Q nodes that are in its Q-space too.
func (p *postConvergence) passQNodes(node, next spf.NodeID) {
	for _, q := range p.qNodes[node] {
		if p.inPSpace(q, next, p.search.distance[next]-p.search.distance[q]) {
			p.addQNode(next, q)
		}
	}
}

// addQNode gives a node one more Q node, unless one that it has dominates the new one. It drops those that the
// new one dominates.
func (p *postConvergence) addQNode(node, q spf.NodeID) {
	for _, other := range p.qNodes[node] {
		if other == q || p.dominates(other, q) {
			return
		}
	}

	kept := p.qNodes[node][:0]
	for _, other := range p.qNodes[node] {
		if !p.dominates(q, other) {
			kept = append(kept, other)
		}
	}
	p.qNodes[node] = append(kept, q)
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

	// A router A is in B's Q-space if d'(B) - d(X, B) < d'(A) + d(A, X). The left side does not depend on A,
	// so the router with the greater right side is in more Q-spaces.
	staysLonger := false
	for i := range p.resources {
		limitA := uint64(p.search.distance[a]) + p.resources[i].across(a)
		limitB := uint64(p.search.distance[b]) + p.resources[i].across(b)
		if limitA < limitB {
			return false
		}
		staysLonger = staysLonger || limitA > limitB
	}
	return (staysLonger || p.compareEnds(a, b) <= 0) && p.limited.downstreamIsSubset(a, b)
}

// addAdjacencyCandidates notes the adjacency segments that start with an edge, if the router that it leaves
// has a list. Into a LAN there is one for each router beyond it.
func (p *postConvergence) addAdjacencyCandidates(from spf.NodeID, edge spf.Edge) {
	if !p.lists[from].exists() {
		return
	}
	if !p.area.IsLAN(edge.To) {
		p.addAdjacencyCandidate(Segment{From: from, To: edge.To, Link: edge.Link})
		return
	}
	for _, beyond := range p.area.Edges(edge.To) {
		if p.leadsOn(edge.To, beyond) {
			p.addAdjacencyCandidate(Segment{From: from, To: beyond.To, Link: edge.Link})
		}
	}
}

func (p *postConvergence) addAdjacencyCandidate(segment Segment) {
	list := &p.lists[segment.To]
	p.adjacencies = append(p.adjacencies, adjacencyCandidate{segment, list.firstCandidate})
	list.firstCandidate = int32(len(p.adjacencies))
}

// chooseList gives a router the best repair list that ends at it. All nodes before it must have been visited.
func (p *postConvergence) chooseList(node spf.NodeID) {
	list := &p.lists[node]
	candidate := list.firstCandidate

	// The list of one of its Q nodes, and then its node segment.
	if slot, ok := p.plane.NodePrefix(p.area, node, p.family); ok {
		for _, q := range p.qNodes[node] {
			longer := p.extend(Segment{From: q, To: node, Link: NodeSegment})
			if p.better(&longer, list) && p.limited.forward(q, node, slot) && p.plr.nodeSegmentArrives(p.failure, q, slot) {
				*list = longer
			}
		}
	}

	// The list of the router before it, and then an adjacency segment (RFC 9855 5.3, 5.4).
	for candidate > 0 {
		adjacency := p.adjacencies[candidate-1]
		longer := p.extend(adjacency.Segment)
		if p.better(&longer, list) && p.plane.HasAdjacencySegment(p.area, adjacency.Segment, p.family) {
			*list = longer
		}
		candidate = adjacency.next
	}
}

// extend returns the list that leads to the start of a segment, with that segment added.
func (p *postConvergence) extend(segment Segment) repairList {
	before := &p.lists[segment.From]
	return repairList{length: before.length + 1, hop: before.hop, last: segment}
}

// better reports whether list a is better than b, which leads to the same router or does not exist. It prefers
// the shorter list, and then one that ends with a node segment, which outlives a flap and keeps ECMP. The
// remaining rules only make the choice independent of the order in which the nodes and links were learnt.
func (p *postConvergence) better(a, b *repairList) bool {
	if !b.exists() {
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
	return cmp.Or(
		cmp.Compare(p.lists[a].length, p.lists[b].length),
		cmp.Compare(p.search.distance[a], p.search.distance[b]),
		cmp.Compare(p.area.Key(a).ID, p.area.Key(b).ID),
	)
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
