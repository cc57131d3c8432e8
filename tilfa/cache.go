package tilfa

import (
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
	limited        map[limitedKey]*limitedRouters
	advertisements map[int][]advertisement // by slot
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
		for _, family := range inet.Families {
			c.anyLimited[family] = c.anyLimited[family] || plane.Limited(area, node, family)
		}
	}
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
