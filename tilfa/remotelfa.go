package tilfa

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// maxPQNodes bounds how many PQ nodes are tried for one hop, since each costs a search (RFC 8102 2.3.4).
const maxPQNodes = 16

// findRemoteLFAs gives each target its best tunnel to one of the nearest PQ nodes (RFC 7490 5.2). It prefers
// those that protect the node (RFC 8102 2.3).
func (a *alternates) findRemoteLFAs(targets []target) {
	for _, family := range inet.Families {
		if !slices.ContainsFunc(targets, func(t target) bool { return t.family == family }) {
			continue
		}
		for _, tunnel := range a.nearestTunnels(family) {
			a.tryAlternate(targets, family, pqNodeOf(tunnel), tunnel)
		}
	}
}

func pqNodeOf(tunnel Repair) spf.NodeID { return tunnel.Segments[0].To }

// tunnelsToPQNodes returns the best tunnel to each PQ node, the nearest first. A PQ node is in the
// PLR's extended P-space (RFC 7490 5.2.1.2), and in the Q-space of the router at the far end of the
// failed link (5.2.1.3).
func (a *alternates) tunnelsToPQNodes(family inet.Family) []Repair {
	area := a.cache.area
	farEnd := a.linkFailure.hop.Node
	toFarEnd := a.cache.to(farEnd).distance
	best := make([]Repair, area.Len()) // by PQ node

	for _, index := range a.candidates {
		hop := &a.network.Hops()[index]
		if hop.Exits[family] == nil {
			continue
		}
		fromNeighbor := a.cache.from(hop.Node)
		for _, node := range fromNeighbor.order {
			if node == hop.Node || node == area.Root() || !area.Transit(node) {
				continue
			}
			cost := fromNeighbor.distance[node]
			isPQNode := a.linkFailure.inPSpace(hop.Node, node, cost) && a.linkFailure.inPSpace(node, farEnd, toFarEnd[node])
			if !isPQNode {
				continue
			}
			if tunnel, ok := a.tunnel(index, node, cost, family); ok && betterAlternate(&tunnel, &best[node]) {
				best[node] = tunnel
			}
		}
	}

	tunnels := slices.DeleteFunc(best, func(r Repair) bool { return r.Kind == None })
	slices.SortFunc(tunnels, func(x, y Repair) int {
		return cmp.Or(cmp.Compare(x.Metric, y.Metric), cmp.Compare(area.Key(pqNodeOf(x)).ID, area.Key(pqNodeOf(y)).ID))
	})
	return tunnels
}

// tunnel returns the way over a hop to a PQ node that lies at some cost from the hop's neighbour. It fails if
// the PQ node has no node segment that gets there.
func (a *alternates) tunnel(index int32, pqNode spf.NodeID, cost uint32, family inet.Family) (Repair, bool) {
	hop := &a.network.Hops()[index]
	slot, ok := a.plane.NodePrefix(hop.Area, pqNode, family)
	if !ok || !a.cache.limitedFrom(hop.Node, family).forward(hop.Node, pqNode, slot) {
		return Repair{}, false
	}
	if !a.nodeSegmentArrives(a.linkFailure, hop.Node, slot) {
		return Repair{}, false
	}

	tunnel := Repair{
		Kind:     RemoteLFA,
		Covers:   spf.CoverLink,
		Metric:   spf.Add(hop.Metric, cost),
		Hops:     a.onlyHop(index),
		Segments: []Segment{{From: hop.Node, To: pqNode, Link: NodeSegment}},
	}
	// The node-protecting extended P-space (RFC 8102 2.2.2).
	if f := a.nodeFailure; f.canUse(hop) && f.inPSpace(hop.Node, pqNode, cost) && a.nodeSegmentArrives(f, hop.Node, slot) {
		tunnel.Covers |= spf.CoverNode
	}
	return tunnel, true
}
