package tilfa

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// fewEdges is how many are quicker to look through than to index.
const fewEdges = 8

// edgeIndex finds the edges from one node to another. A visit goes back from a node to those before it, and in a Clos
// each of those has a thousand edges to look through.
type edgeIndex struct {
	// sorted has, by NodeID, the wanted edges in order of their far ends. It is nil for a node until they are needed.
	sorted [][]spf.Edge
}

// between returns some of a node's edges, among which are all the wanted ones that lead to another node.
func (x *edgeIndex) between(area *spf.Area, from, to spf.NodeID, wanted func(spf.Edge) bool) []spf.Edge {
	all := area.Edges(from)
	if len(all) <= fewEdges {
		return all
	}
	if x.sorted == nil {
		x.sorted = make([][]spf.Edge, area.Len())
	}
	if x.sorted[from] == nil {
		kept := []spf.Edge{}
		for _, edge := range all {
			if wanted(edge) {
				kept = append(kept, edge)
			}
		}
		slices.SortStableFunc(kept, func(a, b spf.Edge) int { return cmp.Compare(a.To, b.To) })
		x.sorted[from] = kept
	}

	edges := x.sorted[from]
	first, _ := slices.BinarySearchFunc(edges, to, func(e spf.Edge, to spf.NodeID) int { return cmp.Compare(e.To, to) })
	end := first
	for end < len(edges) && edges[end].To == to {
		end++
	}
	return edges[first:end]
}

// edgesBetween returns some of a node's edges, among which are all that lead to another node.
func (c *areaCache) edgesBetween(from, to spf.NodeID) []spf.Edge {
	return c.allEdges.between(c.area, from, to, func(spf.Edge) bool { return true })
}

// steerableEdgesBetween is the same, but may leave out the edges that start no adjacency segment of a family.
func (c *areaCache) steerableEdgesBetween(from, to spf.NodeID, family inet.Family) []spf.Edge {
	return c.steerableEdges[family].between(c.area, from, to, func(e spf.Edge) bool {
		return c.area.IsLAN(e.To) || c.plane.HasAdjacencySegment(c.area, Segment{From: from, To: e.To, Link: e.Link}, family)
	})
}
