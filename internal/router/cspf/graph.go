package cspf

import (
	"github.com/segue-routing/segue/internal/base/radixheap"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// Plane says which segments one data plane has in an area. In a segment that starts at the root, Link is an index into
// the network's Hops.
type Plane interface {
	// Room is how many indexes of node segments a router forwards. It is zero for one that cannot carry a steered packet.
	Room(router spf.NodeID) uint32
	// NodeSegment returns the route that a router's node segment follows, and its index. The route is nil if there is none.
	NodeSegment(router spf.NodeID) (route *spf.Route, index uint32)
	// AdjacencySegment reports whether a link has one. Of parallel links that would do, that of the lowest rank is taken.
	AdjacencySegment(tilfa.Segment) (rank uint64, ok bool)
	// LeavesBy reports whether the plane's packets can take one of the root's hops.
	LeavesBy(*spf.Hop) bool
	// RoutesAdjacencies is set if an adjacency's SID also leads to the router that has it, as an End.X SID does. A node
	// segment before it then costs nothing, but a list must end with one.
	RoutesAdjacencies() bool
}

// arc is one direction of a link. Those of the root lead straight to its neighbours, even across a LAN.
type arc struct {
	to     spf.NodeID
	metric uint32
	link   int32 // the index in the node's Links, or for the root in the network's Hops
}

// Graph is an area, and the memory of the searches in it. It is valid until the network next changes, and belongs to
// one goroutine.
type Graph struct {
	network *spf.Network
	area    *spf.Area
	plane   Plane
	root    spf.NodeID

	// The arcs of node n are those from first[n] up to first[n+1].
	first []int32
	arcs  []arc
	// room has Plane.Room of each node. That of a LAN sets no limit.
	room []uint32
	// tied marks where a router's link of metric zero ends. An equal path may get there after a search has moved on, so
	// no node segment is trusted to pass such a node.
	tied []bool

	heap   radixheap.Heap
	visits []visit
	search uint32 // counts the searches, so that visits need not be cleared
}

// unlimited is the room of a LAN.
const unlimited = spf.Unreachable

// NewGraph returns the graph of one area of a computed network.
func NewGraph(network *spf.Network, area *spf.Area, plane Plane) *Graph {
	size := area.Len()
	g := &Graph{
		network: network,
		area:    area,
		plane:   plane,
		root:    area.Root(),
		first:   make([]int32, size+1),
		room:    make([]uint32, size),
		tied:    make([]bool, size),
		visits:  make([]visit, size),
	}
	arcs := len(network.Hops())
	for node := range spf.NodeID(size) {
		arcs += len(area.Edges(node))
	}
	g.arcs = make([]arc, 0, arcs)

	for node := range spf.NodeID(size) {
		g.addArcs(node)
		g.first[node+1] = int32(len(g.arcs))
		g.room[node] = unlimited
		if area.IsLAN(node) {
			continue
		}
		g.room[node] = plane.Room(node)
		for _, a := range g.arcs[g.first[node]:] {
			g.tied[a.to] = g.tied[a.to] || a.metric == 0
		}
	}
	return g
}

// addArcs adds those by which the IGP's paths may leave a node.
func (g *Graph) addArcs(node spf.NodeID) {
	if node == g.root {
		for i, hop := range g.network.Hops() {
			if hop.Area == g.area && hop.Node != spf.NoNode {
				g.arcs = append(g.arcs, arc{to: hop.Node, metric: hop.Metric, link: int32(i)})
			}
		}
		return
	}
	if !g.area.Transit(node) {
		return
	}
	for _, edge := range g.area.Edges(node) {
		if edge.Metric != spf.Unreachable {
			g.arcs = append(g.arcs, arc{to: edge.To, metric: edge.Metric, link: edge.Link})
		}
	}
}

func (g *Graph) size() int { return len(g.room) }

// noAttributes stands for those of a link that has none.
var noAttributes spf.PolicyLink

// attributes returns what the router at the start of an arc says of it.
func (g *Graph) attributes(from spf.NodeID, a arc) *spf.PolicyLink {
	var link *spf.PolicyLink
	if from == g.root {
		link = g.network.Hops()[a.link].Policy
	} else {
		link = g.area.Node(from).Links[a.link].Policy()
	}
	if link == nil {
		return &noAttributes
	}
	return link
}

// metricTypes has package spf's name for each metric. Hops are counted where the IGP's metric would be.
var metricTypes = [srpolicydata.MetricCount]spf.MetricType{srpolicydata.TE: spf.TEMetric, srpolicydata.Delay: spf.DelayMetric}

// costs returns what each arc adds to a metric. That is Unreachable for one that lacks the metric, or that the rules
// forbid.
func (g *Graph) costs(metric srpolicydata.Metric, rules spf.Constraints) []uint32 {
	rules.Metric = metricTypes[metric]
	costs := make([]uint32, len(g.arcs))
	for node := range spf.NodeID(g.size()) {
		for i := g.first[node]; i < g.first[node+1]; i++ {
			a := g.arcs[i]
			switch {
			case g.area.IsLAN(node) && metric == srpolicydata.IGP:
				costs[i] = a.metric
			case g.area.IsLAN(node): // A LAN has no attributes: the routers' links to it have them.
			case metric == srpolicydata.Hops:
				costs[i], _ = rules.Cost(1, &g.attributes(node, a).TEAttributes)
			default:
				costs[i], _ = rules.Cost(a.metric, &g.attributes(node, a).TEAttributes)
			}
		}
	}
	return costs
}
