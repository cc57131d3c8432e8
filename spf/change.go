package spf

import (
	"maps"
	"slices"
)

// Change is how an area's topology differs from what it was at some earlier time. Until every router has heard
// of it, packets can loop (RFC 8333), and package tilfa uses it to find paths that cannot. [Area.TakeChange]
// returns one. The zero value is no change.
type Change struct {
	links      map[directedLink]uint32 // for each link whose best metric has changed, the lowest that it has had
	overloaded bool                    // some node's overload bit has changed
	prefixes   map[Key]prefixChange    // of the nodes that advertise other prefixes or SIDs than they did
}

// directedLink stands for all the parallel links from one node to another.
type directedLink struct{ from, to Key }

// Crossing is one way in which a path can use what has changed, in the old topology or the new.
type Crossing struct {
	// In is the nodes from which a path enters it, each with the lowest metric that doing so has had.
	In map[Key]uint32
	// Out is the nodes at which a path leaves it.
	Out []Key
}

// neighborMetrics is the best metric from one node to each of its neighbours.
type neighborMetrics map[Key]uint32

// add takes in one more link.
func (m neighborMetrics) add(to Key, metric uint32) {
	if metric < m.to(to) {
		m[to] = metric
	}
}

// to returns the metric to a node, which is Unreachable if there is no link.
func (m neighborMetrics) to(node Key) uint32 {
	if metric, linked := m[node]; linked {
		return metric
	}
	return Unreachable
}

// history is the topology at the last TakeChange, as far as it may have changed since.
type history struct {
	edges      map[Key]neighborMetrics // of the nodes whose edges have been rebuilt
	hops       neighborMetrics         // of the root
	nodes      map[Key]*Node           // those that have been replaced
	apart      map[Key]replacement     // what ReplacePrefixes has been given
	overloaded bool                    // some node's overload bit has changed
}

func newHistory(hops neighborMetrics) *history {
	return &history{edges: map[Key]neighborMetrics{}, hops: hops, nodes: map[Key]*Node{}, apart: map[Key]replacement{}}
}

// Watch starts or stops the recording of changes for TakeChange. It should follow Compute, whose topology is
// then the one that later ones are compared with. Starting it again has no effect.
func (a *Area) Watch(on bool) {
	switch {
	case !on:
		a.history = nil
	case a.history == nil:
		a.history = newHistory(a.hopMetrics())
	}
}

// TakeChange returns what has changed since the last call, or since Watch started. It must follow Compute.
// The root's hops count as well as its links, since either may change first.
func (a *Area) TakeChange() Change {
	if a.history == nil || a.root == NoNode {
		return Change{}
	}

	change := Change{overloaded: a.history.overloaded, prefixes: a.prefixChanges()}
	for key, before := range a.history.edges {
		change.addDifferences(key, before, a.edgeMetrics(a.Find(key)))
	}
	hops := a.hopMetrics()
	change.addDifferences(a.Key(a.root), a.history.hops, hops)

	a.history = newHistory(hops)
	return change
}

// recordMetrics keeps a node's metrics in the history. It must be called before the node's edges are rebuilt.
func (a *Area) recordMetrics(id NodeID) {
	if a.history != nil && a.history.edges[a.Key(id)] == nil {
		a.history.edges[a.Key(id)] = a.edgeMetrics(id)
	}
}

// recordOverload notes in the history whether two versions of a node differ in their overload bit.
func (a *Area) recordOverload(before, after *Node) {
	if a.history != nil && before != nil && after != nil && before.Overloaded != after.Overloaded {
		a.history.overloaded = true
	}
}

func (a *Area) edgeMetrics(id NodeID) neighborMetrics {
	metrics := neighborMetrics{}
	if id == NoNode {
		return metrics
	}
	for _, edge := range a.Edges(id) {
		metrics.add(a.Key(edge.To), edge.Metric)
	}
	return metrics
}

func (a *Area) hopMetrics() neighborMetrics {
	metrics := neighborMetrics{}
	for _, hop := range a.network.hops {
		if hop.Area == a && hop.Node != NoNode {
			metrics.add(hop.Via, hop.linkMetric)
		}
	}
	return metrics
}

// addDifferences adds each link from a node that has come, gone or changed its metric.
func (c *Change) addDifferences(from Key, before, after neighborMetrics) {
	either := maps.Clone(before)
	maps.Copy(either, after)
	for to := range either {
		if was, is := before.to(to), after.to(to); was != is {
			c.addLink(directedLink{from, to}, min(was, is))
		}
	}
}

func (c *Change) addLink(link directedLink, metric uint32) {
	if c.links == nil {
		c.links = map[directedLink]uint32{}
	}
	if known, ok := c.links[link]; !ok || metric < known {
		c.links[link] = metric
	}
}

// Empty reports whether the topology is unchanged. Prefixes may have changed all the same.
func (c *Change) Empty() bool { return len(c.links) == 0 && !c.overloaded }

// Add takes in a later change of the same area, so that c describes both.
func (c *Change) Add(later Change) {
	c.overloaded = c.overloaded || later.overloaded
	for link, metric := range later.links {
		c.addLink(link, metric)
	}
}

// IsSingleLink reports whether all that has changed is one link, in either direction, or the links of one LAN.
func (c *Change) IsSingleLink() bool {
	ends := c.commonEnds()
	oneLink := len(ends) == 2
	oneLAN := len(ends) == 1 && ends[0].LAN
	return !c.overloaded && (oneLink || oneLAN)
}

// commonEnds returns the nodes that are an end of every changed link.
func (c *Change) commonEnds() (ends []Key) {
	for link := range c.links {
		if ends == nil {
			ends = []Key{link.from, link.to}
		}
		ends = slices.DeleteFunc(ends, func(end Key) bool { return end != link.from && end != link.to })
	}
	return ends
}

// RootLostLink reports whether a change has left the root with no link to one of its neighbours or LANs.
// It must follow Compute.
func (a *Area) RootLostLink(c *Change) bool {
	hops := a.hopMetrics()
	for link := range c.links {
		if link.from == a.Key(a.root) && hops.to(link.to) == Unreachable {
			return true
		}
	}
	return false
}

// Crossings returns the ways across a change, for which IsSingleLink must be true. A link has one in each
// direction. A LAN of which several links have changed has one for all its routers, as its own node may be gone.
func (a *Area) Crossings(c *Change) []Crossing {
	lowestEver := func(from, to Key) uint32 {
		metric := a.edgeMetrics(a.Find(from)).to(to)
		if earlier, changed := c.links[directedLink{from, to}]; changed {
			return min(metric, earlier)
		}
		return metric
	}

	ends := c.commonEnds()
	if len(ends) == 2 {
		x, y := ends[0], ends[1]
		return []Crossing{
			{In: map[Key]uint32{x: lowestEver(x, y)}, Out: []Key{y}},
			{In: map[Key]uint32{y: lowestEver(y, x)}, Out: []Key{x}},
		}
	}

	// The LAN's routers are those that it has now, and those that have just left it.
	lan := ends[0]
	routers := slices.Collect(maps.Keys(a.edgeMetrics(a.Find(lan))))
	for link := range c.links {
		routers = append(routers, link.from, link.to)
	}
	in := map[Key]uint32{}
	for _, router := range routers {
		if router != lan {
			in[router] = lowestEver(router, lan)
		}
	}
	return []Crossing{{In: in, Out: slices.Collect(maps.Keys(in))}}
}
