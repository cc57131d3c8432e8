package cspf

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// Path is the way to one endpoint.
type Path struct {
	// Segments is empty if there is none, and Failure then says why. If the first is an adjacency segment, its Link is
	// an index into the network's Hops.
	Segments []tilfa.Segment
	Cost     uint32
	Failure  Failure
}

// Failure says why there is no path.
type Failure uint8

// The failures.
const (
	NoFailure   Failure = iota
	NoPath              // none keeps to the links and the routers that are allowed
	OutOfBounds         // each of those that do breaks a bound
	TooComplex          // the search within the bounds has been given up
	NoSegments          // the path cannot be written with the segments that there are
)

// Solve returns a path from the root to each of some other routers. It does not look at the objective's MaxSegments.
func (g *Graph) Solve(objective *srpolicydata.Objective, endpoints []spf.NodeID) []Path {
	costs := g.costs(objective.Minimize, objective.Links)
	g.forbidUnfitRouters(costs)
	for _, address := range objective.Excluded {
		g.exclude(costs, address)
	}
	paths := g.solve(objective, costs, endpoints)

	// The cheapest paths may need a link that no segment can force. Those that keep to links with SIDs need none.
	unwritten := pick(endpoints, paths, NoSegments)
	if len(unwritten) == 0 {
		return paths
	}
	g.forbidLinksWithoutSIDs(costs)
	retried := g.solve(objective, costs, unwritten)
	for i := range retried {
		if retried[i].Failure != NoFailure {
			retried[i].Failure = NoSegments
		}
	}
	replace(paths, NoSegments, retried)
	return paths
}

// pick returns the endpoints whose paths have failed in one way.
func pick(endpoints []spf.NodeID, paths []Path, failure Failure) (picked []spf.NodeID) {
	for i := range paths {
		if paths[i].Failure == failure {
			picked = append(picked, endpoints[i])
		}
	}
	return picked
}

// replace puts in their places the new paths of the endpoints that pick has returned.
func replace(paths []Path, failure Failure, fresh []Path) {
	for i := range paths {
		if paths[i].Failure == failure {
			paths[i], fresh = fresh[0], fresh[1:]
		}
	}
}

// forbidUnfitRouters keeps paths from passing through a router that cannot carry a steered packet, and from leaving by
// a hop that cannot.
func (g *Graph) forbidUnfitRouters(costs []uint32) {
	for node := range spf.NodeID(g.size()) {
		for i := g.first[node]; i < g.first[node+1]; i++ {
			if g.room[node] == 0 || node == g.root && !g.plane.LeavesBy(&g.network.Hops()[g.arcs[i].link]) {
				costs[i] = spf.Unreachable
			}
		}
	}
}

// forbidLinksWithoutSIDs keeps paths off the links over which no adjacency segment leads anywhere.
func (g *Graph) forbidLinksWithoutSIDs(costs []uint32) {
	usable := func(i int32) bool { return costs[i] != spf.Unreachable }
	for node := range spf.NodeID(g.size()) {
		for i := g.first[node]; i < g.first[node+1] && !g.area.IsLAN(node); i++ {
			hasSID := false
			g.eachAdjacency(node, i, usable, func(tilfa.Segment, uint64) { hasSID = true })
			if !hasSID {
				costs[i] = spf.Unreachable
			}
		}
	}
}

// solve is Solve with the costs of the arcs.
func (g *Graph) solve(objective *srpolicydata.Objective, costs []uint32, endpoints []spf.NodeID) []Path {
	t := g.cheapestPaths(costs, endpoints)
	segments := g.encode(t.arcs, t.order)
	limits := g.limitsOf(objective)
	worst := limits.worstAlong(g, t)

	paths := make([]Path, len(endpoints))
	for i, endpoint := range endpoints {
		cost := t.cost[endpoint]
		switch bound := objective.Bounds[objective.Minimize]; {
		case cost == spf.Unreachable:
			paths[i].Failure = NoPath
		case bound != 0 && cost > bound || !limits.allow(worst, endpoint):
			paths[i].Failure = OutOfBounds
		default:
			paths[i] = segments.pathTo(endpoint, cost)
		}
	}

	if beyond := pick(endpoints, paths, OutOfBounds); len(beyond) > 0 && len(limits) > 0 {
		replace(paths, OutOfBounds, g.solveWithin(limits, objective.Bounds[objective.Minimize], costs, beyond))
	}
	return paths
}

// tree is the cheapest paths from the root to some endpoints.
type tree struct {
	cost []uint32 // by node; right for the endpoints and for the nodes in order
	// arcs marks those that are on any of the paths. order has their nodes, each before those that its arcs lead to.
	arcs  []bool
	order []spf.NodeID
}

// cheapestPaths runs Dijkstra's algorithm until it has reached all the endpoints.
func (g *Graph) cheapestPaths(costs []uint32, endpoints []spf.NodeID) tree {
	t := tree{cost: slices.Repeat([]uint32{spf.Unreachable}, g.size()), arcs: make([]bool, len(g.arcs))}
	isEndpoint := make([]bool, g.size())
	waiting := 0
	for _, endpoint := range endpoints {
		if !isEndpoint[endpoint] {
			isEndpoint[endpoint] = true
			waiting++
		}
	}

	var settled []spf.NodeID
	t.cost[g.root] = 0
	g.heap.Clear()
	g.heap.Push(0, int32(g.root), false)
	for waiting > 0 && !g.heap.Empty() {
		cost, node := g.heap.Pop()
		if cost != t.cost[node] {
			continue
		}
		settled = append(settled, spf.NodeID(node))
		if isEndpoint[node] {
			waiting--
		}
		for i := g.first[node]; i < g.first[node+1]; i++ {
			if to, sum := g.arcs[i].to, spf.Add(cost, costs[i]); sum < t.cost[to] {
				t.cost[to] = sum
				g.heap.Push(sum, int32(to), g.area.IsLAN(to))
			}
		}
	}

	// Going backwards finds only arcs to nodes that were settled later, so links that cost nothing make no cycle.
	onPath := make([]bool, g.size())
	for _, node := range slices.Backward(settled) {
		leadsOn := false
		for i := g.first[node]; i < g.first[node+1]; i++ {
			to := g.arcs[i].to
			t.arcs[i] = onPath[to] && spf.Add(t.cost[node], costs[i]) == t.cost[to]
			leadsOn = leadsOn || t.arcs[i]
		}
		if leadsOn || isEndpoint[node] {
			onPath[node] = true
			t.order = append(t.order, node)
		}
	}
	slices.Reverse(t.order)
	return t
}
