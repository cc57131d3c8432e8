package tilfa

import (
	"slices"

	"github.com/segue-routing/segue/spf"
)

// resource is a node or a link that repaired traffic must not cross: X in RFC 9855. The best path from a to b
// through it costs to[a] + metric + from[b].
type resource struct {
	to, from []uint32 // by NodeID: the distances to its near end, and from its far end
	metric   uint32   // zero for a node
}

// across returns the cost from a node to the far end of the resource. Sums are in 64 bits, where Unreachable is
// merely large.
func (x *resource) across(node spf.NodeID) uint64 { return uint64(x.to[node]) + uint64(x.metric) }

// linkID is one direction of a link.
type linkID struct {
	from spf.NodeID
	link int32 // the index in its Links
}

// failure is all that is assumed lost in one area together with a hop.
type failure struct {
	area  *spf.Area
	hop   *spf.Hop
	cover spf.Cover // zero in a transition, where nothing is lost

	nodes     []spf.NodeID    // the neighbour, its LAN, both or neither
	links     map[linkID]bool // other routers' links that share a risk with the hop
	resources []resource      // all of those, and the PLR itself

	inOtherAreas []*failure             // the same failure, as far as it has been needed there
	deliveries   map[traceStep]delivery // what traces have found so far
}

// newFailure returns the failure of a hop, together with what cover names.
func (plr *PLR) newFailure(hop *spf.Hop, cover spf.Cover) *failure {
	f := &failure{area: hop.Area, hop: hop, cover: cover}
	cache := plr.caches[hop.Area]

	// Repaired traffic must never come back to the PLR, which also keeps it off the PLR's own links.
	if root := f.area.Root(); f.area.Transit(root) {
		f.resources = append(f.resources, resource{to: cache.to(root).distance, from: f.area.Tree.Distance})
	}

	if cover&spf.CoverLink != 0 && hop.Via.LAN {
		f.nodes = append(f.nodes, f.area.Find(hop.Via)) // RFC 5286 3.3: the whole LAN may be gone
	}
	if cover&spf.CoverNode != 0 {
		f.nodes = append(f.nodes, hop.Node)
	}
	for _, node := range f.nodes {
		f.resources = append(f.resources, resource{to: cache.to(node).distance, from: cache.from(node).distance})
	}

	if cover&spf.CoverSRLG != 0 {
		f.addSRLGLinks(cache)
	}
	return f
}

// sharesRisk reports whether a link in these groups fails with the hop.
func (f *failure) sharesRisk(srlgs []uint32) bool {
	if f.cover&spf.CoverSRLG == 0 {
		return false
	}
	return slices.ContainsFunc(srlgs, func(srlg uint32) bool { return slices.Contains(f.hop.SRLGs, srlg) })
}

func (f *failure) edgeSharesRisk(from spf.NodeID, edge spf.Edge) bool {
	return f.sharesRisk(f.area.Node(from).Links[edge.Link].SRLGs())
}

// addSRLGLinks adds the links of other routers that share a group with the hop, in both directions.
func (f *failure) addSRLGLinks(cache *areaCache) {
	f.links = map[linkID]bool{}
	for node := range spf.NodeID(f.area.Len()) {
		for _, edge := range f.area.Edges(node) {
			if f.edgeSharesRisk(node, edge) {
				f.addLink(cache, node, edge)
				f.addUnmarkedLinks(cache, edge.To, node)
			}
		}
	}
}

// addUnmarkedLinks adds every link from one node to another, unless the first marks one of them as
// sharing the risk. It is for the way back over a failed link: if the far end does not say which of its
// links that is, any may be.
func (f *failure) addUnmarkedLinks(cache *areaCache, from, to spf.NodeID) {
	edges := f.area.Edges(from)
	if slices.ContainsFunc(edges, func(e spf.Edge) bool { return e.To == to && f.edgeSharesRisk(from, e) }) {
		return
	}
	for _, edge := range edges {
		if edge.To == to {
			f.addLink(cache, from, edge)
		}
	}
}

// addLink adds one direction of a link, unless no repair could use it anyway.
func (f *failure) addLink(cache *areaCache, from spf.NodeID, edge spf.Edge) {
	id := linkID{from, edge.Link}
	root := f.area.Root()
	if f.links[id] || !f.area.Transit(from) || from == root || edge.To == root {
		return
	}
	f.links[id] = true
	x := resource{to: cache.to(from).distance, from: cache.from(edge.To).distance, metric: edge.Metric}
	f.resources = append(f.resources, x)
}

// cuts reports whether an edge is lost.
func (f *failure) cuts(from spf.NodeID, edge spf.Edge) bool {
	return slices.Contains(f.nodes, edge.To) || len(f.links) > 0 && f.links[linkID{from, edge.Link}]
}

// canUse reports whether a repair may leave by a hop: it must be in the area, be a candidate, and
// survive the failure.
func (f *failure) canUse(hop *spf.Hop) bool {
	if hop.Area != f.area || hop.Node == spf.NoNode || hop == f.hop {
		return false
	}
	// A transition follows the new shortest paths, which any hop may carry.
	if hop.Protection.NotCandidate && f.cover != 0 {
		return false
	}
	if slices.Contains(f.nodes, hop.Node) || f.sharesRisk(hop.SRLGs) {
		return false
	}
	return !hop.Via.LAN || !f.cutsLANHop(hop)
}

// cutsLANHop reports whether the failure takes away the PLR's link to a hop's LAN, or the LAN's
// to the neighbour.
func (f *failure) cutsLANHop(hop *spf.Hop) bool {
	if hop.Via == f.hop.Via && f.cover&(spf.CoverLink|spf.CoverInterface) != 0 {
		return true
	}
	if len(f.links) == 0 {
		return false
	}
	lan := f.area.Find(hop.Via)
	return slices.ContainsFunc(f.area.Edges(lan), func(e spf.Edge) bool { return e.To == hop.Node && f.cuts(lan, e) })
}

// inPSpace reports whether one node is in the P-space of another, which is the same as the other being in
// its Q-space: no shortest path between them crosses the failure. cost is that of the best path between
// them that avoids it.
func (f *failure) inPSpace(from, to spf.NodeID, cost uint32) bool {
	for i := range f.resources {
		if x := &f.resources[i]; uint64(cost) >= x.across(from)+uint64(x.from[to]) {
			return false
		}
	}
	return true
}

// inQSpace reports whether a router is in the Q-space of a prefix (RFC 9855 4.2). cost is as for inPSpace.
func (f *failure) inQSpace(from spf.NodeID, d destination, cost uint32) bool {
	for i := range f.resources {
		if x := &f.resources[i]; uint64(cost) >= x.across(from)+uint64(d.distance(x.from)) {
			return d.isOn(from) && !slices.Contains(f.nodes, from)
		}
	}
	return true
}
