package whatif

import (
	"slices"

	"github.com/segue-routing/segue/internal/base/bitrate"
)

// loads is the traffic in each direction of each link, and what does not arrive.
type loads struct {
	// out is what leaves by each End. in is what arrives by it, which on a LAN is another port's load.
	out, in       []bitrate.Rate
	offered, lost bitrate.Rate
}

func (n *Network) newLoads() *loads {
	return &loads{out: make([]bitrate.Rate, len(n.ends)), in: make([]bitrate.Rate, len(n.ends))}
}

func (l *loads) clone() *loads {
	return &loads{out: slices.Clone(l.out), in: slices.Clone(l.in), offered: l.offered, lost: l.lost}
}

func (l *loads) cross(s step, rate bitrate.Rate) {
	l.out[s.from.index] += rate
	l.in[s.to.index] += rate
}

// flowGraph spreads the traffic to one destination over equal-cost next hops, in equal shares. A node is a router, or
// a packet at a router. It keeps its memory from one destination to the next.
type flowGraph struct {
	nodes []flowNode
	edges []flowEdge
	// order has the nodes that traffic comes to, each after all those that it leads to.
	order []int32
}

type flowNode struct {
	rate        bitrate.Rate
	mark        mark
	first, last int32 // its edges
	isSink      bool  // traffic that ends here is not lost
}

type flowEdge struct {
	step
	next int32 // a node, or intoLoop
}

// intoLoop stands for a node that the traffic has come from. It would go round until its TTL ends, and counts as lost.
const intoLoop = -1

// expander appends a node's edges to the graph, and reports whether traffic may end there.
type expander func(node int32) (isSink bool)

func (g *flowGraph) reset(nodes int) {
	g.nodes = slices.Grow(g.nodes[:0], nodes)[:nodes]
	clear(g.nodes)
	g.edges = g.edges[:0]
	g.order = g.order[:0]
}

// inject has traffic enter at a node. A negative rate takes it off again.
func (g *flowGraph) inject(node int32, rate bitrate.Rate, expand expander) {
	g.nodes[node].rate += rate
	g.visit(node, expand)
}

func (g *flowGraph) visit(node int32, expand expander) {
	if g.nodes[node].mark != unseen {
		return
	}
	first := int32(len(g.edges))
	isSink := expand(node)
	last := int32(len(g.edges))
	g.nodes[node] = flowNode{rate: g.nodes[node].rate, mark: pending, first: first, last: last, isSink: isSink}
	for i := first; i < last; i++ {
		if next := g.edges[i].next; g.nodes[next].mark == pending {
			g.edges[i].next = intoLoop
		} else {
			g.visit(next, expand)
		}
	}
	g.nodes[node].mark = passed
	g.order = append(g.order, node)
}

// spread adds the injected traffic to the loads. Each node is left with the rate that has come to it.
func (g *flowGraph) spread(l *loads) {
	for _, index := range slices.Backward(g.order) {
		node := &g.nodes[index]
		if node.first == node.last && !node.isSink {
			l.lost += node.rate
		}
		for _, edge := range g.edges[node.first:node.last] {
			share := node.rate / bitrate.Rate(node.last-node.first)
			l.cross(edge.step, share)
			if edge.next == intoLoop {
				l.lost += share
			} else {
				g.nodes[edge.next].rate += share
			}
		}
	}
}

// carry adds the traffic to one destination along a prediction's next hops, or with a sign of -1 takes it off. Only the
// pairs that are up in links have any. It returns what comes to each router that has a next hop which is cut there.
func (w *worker) carry(l *loads, routes, links *prediction, to int32, sign bitrate.Rate) (toRepair []sourceRate) {
	g := &w.flows
	g.reset(len(routes.Routers))
	expand := func(from int32) (isSink bool) {
		steps := routes.nextSteps(from, to)
		if slices.ContainsFunc(steps, links.isCut) {
			toRepair = append(toRepair, sourceRate{from: from})
			return true
		}
		for _, s := range steps {
			g.edges = append(g.edges, flowEdge{s, s.neighbor()})
		}
		return routes.entry(from, to).set != noRoute
	}
	routes.demands.each(to, func(from int32, rate bitrate.Rate) {
		if links.isPair(from, to) {
			l.offered += sign * rate
			g.inject(from, sign*rate, expand)
		}
	})
	g.spread(l)
	for i := range toRepair {
		toRepair[i].rate = g.nodes[toRepair[i].from].rate
	}
	return toRepair
}

// carryConverged adds the traffic to one destination once every router has computed for a prediction.
func (w *worker) carryConverged(l *loads, p *prediction, to int32, sign bitrate.Rate) {
	w.carry(l, p, p, to, sign)
}

// carryRepaired adds the traffic to one destination when links have failed and no router has computed again. It goes
// by the next hops as far as the routers beside the failure, and from there by the labels or SIDs of their repairs.
func (w *worker) carryRepaired(l *loads, before, after *prediction, to int32) {
	toRepair := w.carry(l, before, after, to, 1)
	if len(toRepair) == 0 {
		return
	}
	g := &w.flows
	g.reset(0)
	var arrivals []arrival
	var hops []int // how far each arrival is from its repair, which bounds a stack that keeps growing
	nodes := map[arrivalKey]int32{}
	nodeOf := func(at arrival, distance int) int32 {
		node, isKnown := nodes[at.key()]
		if !isKnown {
			node = int32(len(arrivals))
			nodes[at.key()] = node
			arrivals = append(arrivals, at)
			hops = append(hops, distance)
			g.nodes = append(g.nodes, flowNode{})
		}
		return node
	}

	repairing := w.repairing(before, after)
	expand := func(node int32) (isSink bool) {
		if hops[node] > ttl {
			return false
		}
		m := repairing.move(arrivals[node])
		for _, d := range m.departures {
			g.edges = append(g.edges, flowEdge{d.step, nodeOf(d.arrival, hops[node]+1)})
		}
		return m.fate != Dropped
	}
	for _, at := range toRepair {
		g.inject(nodeOf(plainPacket(before.Routers[at.from], before.Routers[to]), 0), at.rate, expand)
	}
	g.spread(l)
}
