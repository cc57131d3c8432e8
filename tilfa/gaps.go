package tilfa

import (
	"math/bits"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// gaps knows which limited routers, such as those without SR, lie on the
// shortest paths between any two nodes of a search. Usually there are none, and it costs nothing.
type gaps struct {
	plane   Plane
	area    *spf.Area
	limited []spf.NodeID
	words   int
	// Sets of limited routers, a row for each node: those on a path to it, and those on a path on from it, itself included.
	before, after []uint64
}

func (g *gaps) row(sets []uint64, node spf.NodeID) []uint64 {
	return sets[int(node)*g.words:][:g.words]
}

// onPath reports whether an edge is on a shortest path of the search.
func onPath(s *spf.Search, from spf.NodeID, edge spf.Edge) bool {
	return s.Distance[edge.To] != spf.Unreachable && spf.Add(s.Distance[from], edge.Metric) == s.Distance[edge.To]
}

func (g *gaps) survey(in *searches, family inet.Family, s *spf.Search) {
	plane, area := in.plane, in.area
	g.plane = plane
	g.area = area
	g.limited = g.limited[:0]
	for _, node := range s.Order {
		if in.limited[family] && !area.IsLAN(node) && plane.Limited(area, node, family) {
			g.limited = append(g.limited, node)
		}
	}
	g.words = (len(g.limited) + 63) / 64
	if g.words == 0 {
		return
	}
	g.before = append(g.before[:0], make([]uint64, area.Len()*g.words)...)
	g.after = append(g.after[:0], make([]uint64, area.Len()*g.words)...)
	for i, node := range g.limited {
		g.row(g.after, node)[i/64] |= 1 << (i % 64)
	}
	eachChild := func(node spf.NodeID, do func(child spf.NodeID)) {
		for _, edge := range area.Edges(node) {
			if area.Transit(node) && onPath(s, node, edge) {
				do(edge.To)
			}
		}
	}
	for _, node := range s.Order {
		eachChild(node, func(child spf.NodeID) {
			include(g.row(g.before, child), g.row(g.before, node))
			include(g.row(g.before, child), g.row(g.after, node)) // so far, just the node itself
		})
	}
	for _, node := range slices.Backward(s.Order) {
		eachChild(node, func(child spf.NodeID) { include(g.row(g.after, node), g.row(g.after, child)) })
	}
}

func include(set, other []uint64) {
	for i := range set {
		set[i] |= other[i]
	}
}

// carries reports whether every router from one node up to another can forward a prefix's segment.
func (g *gaps) carries(from, to spf.NodeID, slot int) bool {
	for i := range g.words {
		for between := g.row(g.after, from)[i] & g.row(g.before, to)[i]; between != 0; between &= between - 1 {
			if !g.plane.Forwards(g.area, g.limited[64*i+bits.TrailingZeros64(between)], slot) {
				return false
			}
		}
	}
	return true
}

// carriesToPrefix is carries for the paths to each of a prefix's nearest advertisers.
func (g *gaps) carriesToPrefix(s *spf.Search, from spf.NodeID, d destination, slot int) bool {
	if !g.plane.HasSegment(slot) {
		return false
	}
	if g.words == 0 {
		return true
	}
	nearest := d.distance(s.Distance)
	return g.plane.Forwards(g.area, from, slot) && !slices.ContainsFunc(d.route.Advertisers, func(a spf.Advertiser) bool {
		return d.attracts(a) && spf.Add(s.Distance[a.Node], a.Metric) == nearest && !g.carries(from, a.Node, slot)
	})
}

// noMore reports whether the paths on from a meet no limited router that those from b do not.
func (g *gaps) noMore(a, b spf.NodeID) bool {
	for i := range g.words {
		if g.row(g.after, a)[i]&^g.row(g.after, b)[i] != 0 {
			return false
		}
	}
	return true
}
