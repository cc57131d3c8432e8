package tilfa

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// searches shares the runs to and from each node among all the failures of an area.
type searches struct {
	area     *spf.Area
	to, from map[spf.NodeID]*spf.Search
	pool     []*spf.Search
	used     int

	plane   Plane
	limited inet.FamilySet // whether any router is
	gaps    map[gapsKey]*gaps
	sources map[int][]source // by slot
}

type gapsKey struct {
	node   spf.NodeID
	family inet.Family
}

// carries reports whether a prefix's segment gets there by the shortest paths from a router.
func (s *searches) carries(from spf.NodeID, family inet.Family, d destination, slot int) bool {
	if !s.limited[family] {
		return s.plane.HasSegment(slot)
	}
	return s.gapsFrom(from, family).carriesToPrefix(s.From(from), from, d, slot)
}

func (s *searches) gapsFrom(node spf.NodeID, family inet.Family) *gaps {
	key := gapsKey{node, family}
	if s.gaps[key] == nil {
		s.gaps[key] = &gaps{}
		s.gaps[key].survey(s, family, s.From(node))
	}
	return s.gaps[key]
}

func (s *searches) reset(area *spf.Area, plane Plane) {
	s.plane, s.limited, s.gaps, s.sources = plane, inet.FamilySet{}, map[gapsKey]*gaps{}, map[int][]source{}
	for node := range spf.NodeID(area.Len()) {
		for _, family := range inet.Families {
			s.limited[family] = s.limited[family] || area.Node(node) != nil && !area.IsLAN(node) && plane.Limited(area, node, family)
		}
	}
	s.area, s.to, s.from, s.used = area, map[spf.NodeID]*spf.Search{}, map[spf.NodeID]*spf.Search{}, 0
}

func (s *searches) cached(cache map[spf.NodeID]*spf.Search, node spf.NodeID, run func(*spf.Search, *spf.Area, spf.NodeID)) *spf.Search {
	if cache[node] == nil {
		if s.used == len(s.pool) {
			s.pool = append(s.pool, &spf.Search{})
		}
		cache[node] = s.pool[s.used]
		s.used++
		run(cache[node], s.area, node)
	}
	return cache[node]
}

func (s *searches) To(node spf.NodeID) *spf.Search { return s.cached(s.to, node, (*spf.Search).To) }
func (s *searches) From(node spf.NodeID) *spf.Search {
	return s.cached(s.from, node, (*spf.Search).From)
}

// hazard is a node or a link that repaired traffic must not touch. The best
// path from a to b through it costs to[a] + metric + from[b].
type hazard struct {
	to, from []uint32
	metric   uint32
}

// reach is the cost from a node to the far side of the hazard. Sums stay in 64 bits, where Unreachable is merely large.
func (h *hazard) reach(node spf.NodeID) uint64 { return uint64(h.to[node]) + uint64(h.metric) }

type linkID struct {
	from spf.NodeID
	link int32
}

// failure is what is assumed lost together with a hop.
type failure struct {
	area    *spf.Area
	hop     *spf.Hop
	cover   spf.Cover
	nodes   []spf.NodeID
	links   map[linkID]bool
	hazards []hazard

	elsewhere []*failure // the same, in other areas
	fates     map[stop]fate
}

func (c *Computer) newFailure(hop *spf.Hop, cover spf.Cover) *failure {
	f := &failure{area: hop.Area, hop: hop, cover: cover}
	searches := c.searches[hop.Area]
	// Repaired traffic must never come back to us, which also covers our own links.
	if root := f.area.Root(); f.area.Transit(root) {
		f.hazards = append(f.hazards, hazard{to: searches.To(root).Distance, from: f.area.Tree.Distance})
	}
	if cover&spf.CoverLink != 0 && hop.Via.LAN {
		f.nodes = append(f.nodes, f.area.Find(hop.Via)) // RFC 5286 3.3: the whole LAN may be gone
	}
	if cover&spf.CoverNode != 0 {
		f.nodes = append(f.nodes, hop.Node)
	}
	for _, node := range f.nodes {
		f.hazards = append(f.hazards, hazard{to: searches.To(node).Distance, from: searches.From(node).Distance})
	}
	if cover&spf.CoverSRLG != 0 {
		f.addSharedRisks(searches)
	}
	return f
}

func (f *failure) sharesRisk(srlgs []uint32) bool {
	return f.cover&spf.CoverSRLG != 0 && slices.ContainsFunc(srlgs, func(srlg uint32) bool { return slices.Contains(f.hop.SRLGs, srlg) })
}

// addSharedRisks adds the links of other routers that share a group with the hop, in both directions.
func (f *failure) addSharedRisks(s *searches) {
	f.links = map[linkID]bool{}
	shares := func(from spf.NodeID, edge spf.Edge) bool {
		return f.sharesRisk(f.area.Node(from).Links[edge.Link].SRLGs())
	}
	add := func(from spf.NodeID, edge spf.Edge) {
		if id := (linkID{from, edge.Link}); !f.links[id] && f.area.Transit(from) && from != f.area.Root() && edge.To != f.area.Root() {
			f.links[id] = true
			f.hazards = append(f.hazards, hazard{s.To(from).Distance, s.From(edge.To).Distance, edge.Metric})
		}
	}
	for node := range spf.NodeID(f.area.Len()) {
		for _, edge := range f.area.Edges(node) {
			if !shares(node, edge) {
				continue
			}
			add(node, edge)
			// Where the far end does not say which of its links this is, any may be.
			back := slices.DeleteFunc(slices.Clone(f.area.Edges(edge.To)), func(e spf.Edge) bool { return e.To != node })
			if !slices.ContainsFunc(back, func(e spf.Edge) bool { return shares(edge.To, e) }) {
				for _, reverse := range back {
					add(edge.To, reverse)
				}
			}
		}
	}
}

// blocks reports whether an edge is lost.
func (f *failure) blocks(from spf.NodeID, edge spf.Edge) bool {
	return slices.Contains(f.nodes, edge.To) || len(f.links) > 0 && f.links[linkID{from, edge.Link}]
}

// spares reports whether a hop survives the failure and may carry repairs.
func (f *failure) spares(hop *spf.Hop) bool {
	switch {
	case hop.Area != f.area || hop.Node == spf.NoNode || hop == f.hop || hop.Protection.NotCandidate && f.cover != 0:
		return false
	case slices.Contains(f.nodes, hop.Node) || hop.Via.LAN && hop.Via == f.hop.Via && f.cover&(spf.CoverLink|spf.CoverInterface) != 0:
		return false
	}
	if hop.Via.LAN && len(f.links) > 0 {
		lan := f.area.Find(hop.Via)
		if slices.ContainsFunc(f.area.Edges(lan), func(e spf.Edge) bool { return e.To == hop.Node && f.blocks(lan, e) }) {
			return false
		}
	}
	return !f.sharesRisk(hop.SRLGs)
}

// safe reports whether all shortest paths between two routers avoid the failure, given a path of this cost that does.
func (f *failure) safe(from, to spf.NodeID, cost uint32) bool {
	for i := range f.hazards {
		if h := &f.hazards[i]; uint64(cost) >= h.reach(from)+uint64(h.from[to]) {
			return false
		}
	}
	return true
}

// safeToPrefix is safe for the paths from a router to a prefix.
func (f *failure) safeToPrefix(from spf.NodeID, d destination, cost uint32) bool {
	for i := range f.hazards {
		if h := &f.hazards[i]; uint64(cost) >= h.reach(from)+uint64(d.distance(h.from)) {
			return d.at(from) && !slices.Contains(f.nodes, from)
		}
	}
	return true
}
