package tilfa

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// areaCache holds what is known of an area before any failure. Each part is computed when first needed, and is
// then shared by all the failures of a run.
type areaCache struct {
	area  *spf.Area
	plane Plane

	searchesTo   map[spf.NodeID]*search
	searchesFrom map[spf.NodeID]*search
	pool         []*search // every search ever made, kept for its memory
	inUse        int       // how many of the pool this run has taken

	anyLimited     inet.FamilySet // the families for which some router is limited
	behindLimited  [2][]bool      // by family: what findBehindLimited has returned
	zeroMetrics    bool           // some router has a link of metric zero
	limited        map[limitedKey]*limitedRouters
	advertisements map[int][]advertisement // by slot

	allEdges       edgeIndex
	steerableEdges [2]edgeIndex // by family
}

type limitedKey struct {
	from   spf.NodeID
	family inet.Family
}

// reset forgets the last run, and keeps its memory.
func (c *areaCache) reset(area *spf.Area, plane Plane) {
	*c = areaCache{
		area:           area,
		plane:          plane,
		searchesTo:     map[spf.NodeID]*search{},
		searchesFrom:   map[spf.NodeID]*search{},
		pool:           c.pool,
		limited:        map[limitedKey]*limitedRouters{},
		advertisements: map[int][]advertisement{},
	}
	for node := range spf.NodeID(area.Len()) {
		if area.Node(node) == nil || area.IsLAN(node) {
			continue
		}
		for _, edge := range area.Edges(node) {
			c.zeroMetrics = c.zeroMetrics || edge.Metric == 0
		}
		for _, family := range inet.Families {
			c.anyLimited[family] = c.anyLimited[family] || plane.Limited(area, node, family)
		}
	}
}

// findBehindLimited returns, by NodeID, whether a node is a limited router or lies behind one on the PLR's shortest paths.
func (c *areaCache) findBehindLimited(family inet.Family) []bool {
	behind := make([]bool, c.area.Len())
	distance := c.area.Tree.Distance

	var mark func(node spf.NodeID)
	mark = func(node spf.NodeID) {
		if behind[node] {
			return
		}
		behind[node] = true
		for _, edge := range c.area.Edges(node) {
			if spf.Add(distance[node], edge.Metric) == distance[edge.To] {
				mark(edge.To)
			}
		}
	}
	for node := range spf.NodeID(c.area.Len()) {
		if c.area.Node(node) != nil && !c.area.IsLAN(node) && c.plane.Limited(c.area, node, family) {
			mark(node)
		}
	}
	return behind
}

// mayMeetLimited reports whether a limited router may lie on the PLR's shortest paths to a prefix.
func (c *areaCache) mayMeetLimited(d destination, family inet.Family) bool {
	if !c.anyLimited[family] {
		return false
	}
	if c.behindLimited[family] == nil {
		c.behindLimited[family] = c.findBehindLimited(family)
	}
	isBehind := func(a spf.Advertiser) bool { return d.attracts(a) && c.behindLimited[family][a.Node] }
	return slices.ContainsFunc(d.route.Advertisers, isBehind)
}

// to returns the distances from every node to one.
func (c *areaCache) to(node spf.NodeID) *search {
	s := c.searchesTo[node]
	if s == nil {
		s = c.unusedSearch()
		s.runTo(c.area, node)
		c.searchesTo[node] = s
	}
	return s
}

// from returns the distances from one node to every other.
func (c *areaCache) from(node spf.NodeID) *search {
	s := c.searchesFrom[node]
	if s == nil {
		s = c.unusedSearch()
		s.runFrom(c.area, node)
		c.searchesFrom[node] = s
	}
	return s
}

func (c *areaCache) unusedSearch() *search {
	if c.inUse == len(c.pool) {
		c.pool = append(c.pool, &search{})
	}
	c.inUse++
	return c.pool[c.inUse-1]
}

// limitedFrom returns the limited routers on the shortest paths from a node.
func (c *areaCache) limitedFrom(node spf.NodeID, family inet.Family) *limitedRouters {
	key := limitedKey{node, family}
	if c.limited[key] == nil {
		c.limited[key] = &limitedRouters{}
		c.limited[key].find(c, family, c.from(node))
	}
	return c.limited[key]
}

// forwardsToPrefix reports whether a prefix has a segment, which every shortest path from a router can forward.
func (c *areaCache) forwardsToPrefix(from spf.NodeID, family inet.Family, d destination) bool {
	if !c.anyLimited[family] {
		return c.plane.HasPrefixSegment(d.slot)
	}
	return c.limitedFrom(from, family).forwardToPrefix(from, d)
}
