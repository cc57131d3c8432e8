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

	nodes []spf.NodeID        // the neighbour, its LAN, both or neither
	links map[linkID]spf.Edge // other routers' links that share a risk with the hop

	// measured is all of those and the PLR itself as resources. Each costs two searches, so they are found only
	// when first needed, from the cache in unmeasured.
	measured   []resource
	unmeasured *areaCache

	fates []fate // by hop

	inOtherAreas []*failure             // the same failure, as far as it has been needed there
	deliveries   map[traceStep]delivery // what traces have found so far
}

// fate is what a failure does to the shortest paths that start with one of the PLR's hops.
type fate uint8

const (
	lost      fate = iota // no repair can use the hop
	exposed               // some of them may cross the failure
	untouched             // none of them does
)

type failureKey struct {
	hop   *spf.Hop
	cover spf.Cover
}

// failureOf returns the failure of a hop, together with what cover names.
func (plr *PLR) failureOf(hop *spf.Hop, cover spf.Cover) *failure {
	key := failureKey{hop, cover}
	if f := plr.failures[key]; f != nil {
		return f
	}

	f := &failure{area: hop.Area, hop: hop, cover: cover, unmeasured: plr.caches[hop.Area]}
	if cover&spf.CoverLink != 0 && hop.Via.LAN {
		f.nodes = append(f.nodes, f.area.Find(hop.Via)) // RFC 5286 3.3: the whole LAN may be gone
	}
	if cover&spf.CoverNode != 0 {
		f.nodes = append(f.nodes, hop.Node)
	}
	if cover&spf.CoverSRLG != 0 {
		f.addSRLGLinks()
	}
	f.findFates(plr.network)
	plr.failures[key] = f
	return f
}

// findFates needs no search. A shortest path that passes a node is a shortest path to that node too, so it starts
// with one of the node's own first hops. The paths of every other hop avoid the node, and the links into it.
func (f *failure) findFates(network *spf.Network) {
	hops := network.Hops()
	f.fates = make([]fate, len(hops))
	for index := range hops {
		switch hop := &hops[index]; {
		case !f.canUse(hop):
			f.fates[index] = lost
		case hop.Metric == 0 || f.cover == 0:
			f.fates[index] = exposed // to a path back through the PLR, or to the link that has changed in a transition
		default:
			f.fates[index] = untouched
		}
	}

	exposeHopsTo := func(node spf.NodeID) {
		for _, index := range network.Members(f.area.Tree.Hops[node]) {
			f.fates[index] = min(f.fates[index], exposed)
		}
	}
	for _, node := range f.nodes {
		exposeHopsTo(node)
	}
	for _, edge := range f.links {
		exposeHopsTo(edge.To)
	}
}

// resources returns what repaired traffic must not cross.
func (f *failure) resources() []resource {
	if f.unmeasured != nil {
		f.measure()
	}
	return f.measured
}

func (f *failure) measure() {
	cache := f.unmeasured
	f.unmeasured = nil

	// Repaired traffic must never come back to the PLR, which also keeps it off the PLR's own links.
	if root := f.area.Root(); f.area.Transit(root) {
		f.measured = append(f.measured, resource{to: cache.to(root).distance, from: f.area.Tree.Distance})
	}
	for _, node := range f.nodes {
		f.measured = append(f.measured, resource{to: cache.to(node).distance, from: cache.from(node).distance})
	}
	for id, edge := range f.links {
		x := resource{to: cache.to(id.from).distance, from: cache.from(edge.To).distance, metric: edge.Metric}
		f.measured = append(f.measured, x)
	}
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
func (f *failure) addSRLGLinks() {
	f.links = map[linkID]spf.Edge{}
	for node := range spf.NodeID(f.area.Len()) {
		for _, edge := range f.area.Edges(node) {
			if f.edgeSharesRisk(node, edge) {
				f.addLink(node, edge)
				f.addUnmarkedLinks(edge.To, node)
			}
		}
	}
}

// addUnmarkedLinks adds every link from one node to another, unless the first marks one of them as
// sharing the risk. It is for the way back over a failed link: if the far end does not say which of its
// links that is, any may be.
func (f *failure) addUnmarkedLinks(from, to spf.NodeID) {
	edges := f.area.Edges(from)
	if slices.ContainsFunc(edges, func(e spf.Edge) bool { return e.To == to && f.edgeSharesRisk(from, e) }) {
		return
	}
	for _, edge := range edges {
		if edge.To == to {
			f.addLink(from, edge)
		}
	}
}

// addLink adds one direction of a link, unless no repair could use it anyway.
func (f *failure) addLink(from spf.NodeID, edge spf.Edge) {
	root := f.area.Root()
	if f.area.Transit(from) && from != root && edge.To != root {
		f.links[linkID{from, edge.Link}] = edge
	}
}

// cuts reports whether an edge is lost.
func (f *failure) cuts(from spf.NodeID, edge spf.Edge) bool {
	return slices.Contains(f.nodes, edge.To) || len(f.links) > 0 && f.cutsLink(linkID{from, edge.Link})
}

func (f *failure) cutsLink(id linkID) bool {
	_, cut := f.links[id]
	return cut
}

// takesAway reports whether all of a prefix's advertisers in the area are among the failed nodes.
func (f *failure) takesAway(d destination) bool {
	survives := func(a spf.Advertiser) bool { return d.attracts(a) && !slices.Contains(f.nodes, a.Node) }
	return !slices.ContainsFunc(d.route.Advertisers, survives)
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
	resources := f.resources()
	for i := range resources {
		if x := &resources[i]; uint64(cost) >= x.across(from)+uint64(x.from[to]) {
			return false
		}
	}
	return true
}

// inQSpace reports whether a router is in the Q-space of a prefix (RFC 9855 4.2). cost is as for inPSpace.
func (f *failure) inQSpace(from spf.NodeID, d destination, cost uint32) bool {
	resources := f.resources()
	for i := range resources {
		if x := &resources[i]; uint64(cost) >= x.across(from)+uint64(d.distance(x.from)) {
			return d.isOn(from) && !slices.Contains(f.nodes, from)
		}
	}
	return true
}
