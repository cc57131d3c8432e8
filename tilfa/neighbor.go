package tilfa

import (
	"cmp"

	"github.com/segue-routing/segue/spf"
)

// Each neighbour's own prefixes and adjacency need a repair for the loss of the link to it, even where equal-cost paths
// protect everything else. In a Clos every leaf is just before that neighbour on a post-convergence path, and to visit
// them all for each spine would cost the square of the spines times the leaves. The shortcut here visits one leaf.

// pqNodeBeforeNeighbor returns the Q node of the failed hop's neighbour that a visit would find to be the best, if that
// is plainly a router just before it with a list of one segment. Otherwise it returns NoNode.
func (p *postConvergence) pqNodeBeforeNeighbor() spf.NodeID {
	if !p.soughtBeforeNeighbor {
		p.soughtBeforeNeighbor = true
		p.beforeNeighbor = p.seekBeforeNeighbor()
	}
	return p.beforeNeighbor
}

func (p *postConvergence) seekBeforeNeighbor() spf.NodeID {
	// With the PLR as the only resource, one limit decides which of two routers dominates.
	onlyLink := p.cover == spf.CoverLink && len(p.nodes) == 0 && len(p.resources()) == 1
	if !onlyLink || p.cache.anyLimited[p.family] || p.cache.zeroMetrics || p.lists[p.hop.Node].exists {
		return spf.NoNode
	}
	best := p.dominantBeforeNeighbor()
	if best == spf.NoNode || !p.mayBeQNodeOfNeighbor(best) || p.hasRival(best) {
		return spf.NoNode
	}
	p.visit(best)
	if p.lists[best].length != 1 || p.plr.checker != nil && !p.plr.checker.CanEndAt(p.area, best) {
		return spf.NoNode
	}
	return best
}

// dominantBeforeNeighbor returns the router just before the neighbour that has the greatest limit, and so dominates
// all those on the paths whose lists are as long. It gives up if one segment might reach the neighbour itself.
func (p *postConvergence) dominantBeforeNeighbor() spf.NodeID {
	plr := &p.resources()[0]
	before := p.appendNodesBefore(p.before, p.hop.Node)
	p.before = before[:0]

	best := spf.NoNode
	for _, node := range before {
		if p.area.IsLAN(node) || p.lists[node].isEmpty() {
			return spf.NoNode
		}
		if best == spf.NoNode {
			best = node
		}
		order := cmp.Compare(p.limit(node, plr), p.limit(best, plr))
		if order > 0 || order == 0 && p.area.Key(node).ID < p.area.Key(best).ID {
			best = node
		}
	}
	return best
}

// mayBeQNodeOfNeighbor reports whether a router is in the neighbour's Q-space, supposing that it is on a
// post-convergence path there.
func (p *postConvergence) mayBeQNodeOfNeighbor(router spf.NodeID) bool {
	distance := p.search.distance
	neighbor := p.hop.Node
	return distance[router] < distance[neighbor] && p.inPSpace(router, neighbor, distance[neighbor]-distance[router])
}

// hasRival reports whether another node might be preferred to the dominant router: one that may be a Q node and needs
// no segments, or one with the same limit at another distance.
func (p *postConvergence) hasRival(dominant spf.NodeID) bool {
	plr := &p.resources()[0]
	distance := p.search.distance
	limit := p.limit(dominant, plr)
	for node := range spf.NodeID(len(distance)) {
		if p.lists[node].isEmpty() && p.mayBeQNodeOfNeighbor(node) {
			return true
		}
		if p.limit(node, plr) == limit && distance[node] != distance[dominant] && distance[node] < distance[p.hop.Node] {
			return true
		}
	}
	return false
}
