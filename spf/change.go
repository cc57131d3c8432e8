package spf

import (
	"maps"
	"slices"
	"time"
)

// Change is how an area's topology differs from what it was. The zero value is not at all.
type Change struct {
	lowest     map[direction]uint32 // for each link whose best metric has changed, the least that it has had
	overloaded bool                 // some node's bit has changed
}

type direction struct{ from, to Key }

// Crossing is a way over what has changed, as any router may see it: in from one of some nodes, at a metric, and out at one of others.
type Crossing struct {
	In  map[Key]uint32
	Out []Key
}

// Avoidance is how long routes avoid micro-loops after a Change, with each data plane. Zero is not at all.
type Avoidance struct{ MPLS, SRv6 time.Duration }

// history is what nodes were like at the last TakeChange, for those that have been touched since.
type history struct {
	metrics    map[Key]map[Key]uint32
	hops       map[Key]uint32
	overloaded bool // some node's bit has changed
}

// Watch starts or stops the recording of changes.
func (a *Area) Watch(on bool) {
	switch {
	case !on:
		a.history = nil
	case a.history == nil:
		a.history = &history{metrics: map[Key]map[Key]uint32{}, hops: a.hopMetrics()}
	}
}

func lower(metrics map[Key]uint32, to Key, metric uint32) {
	if known, ok := metrics[to]; metric != Unreachable && (!ok || metric < known) {
		metrics[to] = metric
	}
}

func (a *Area) edgeMetrics(id NodeID) map[Key]uint32 {
	metrics := map[Key]uint32{}
	if id != NoNode {
		for _, edge := range a.Edges(id) {
			lower(metrics, a.Key(edge.To), edge.Metric)
		}
	}
	return metrics
}

func (a *Area) hopMetrics() map[Key]uint32 {
	metrics := map[Key]uint32{}
	for _, hop := range a.network.hops {
		if hop.Area == a && hop.Node != NoNode {
			lower(metrics, hop.Via, hop.Metric)
		}
	}
	return metrics
}

// remember is called before a node's edges change.
func (a *Area) remember(id NodeID) {
	if a.history != nil && a.history.metrics[a.Key(id)] == nil {
		a.history.metrics[a.Key(id)] = a.edgeMetrics(id)
	}
}

// TakeChange returns what has changed since the last call. It must follow Compute. The
// root's hops count as well as its links, since either may change first.
func (a *Area) TakeChange() (c Change) {
	if a.history == nil || a.root == NoNode {
		return c
	}
	c.overloaded = a.history.overloaded
	for key, before := range a.history.metrics {
		c.compare(key, before, a.edgeMetrics(a.Find(key)))
	}
	hops := a.hopMetrics()
	c.compare(a.Key(a.root), a.history.hops, hops)
	*a.history = history{metrics: map[Key]map[Key]uint32{}, hops: hops}
	return c
}

func metricTo(metrics map[Key]uint32, to Key) uint32 {
	if metric, linked := metrics[to]; linked {
		return metric
	}
	return Unreachable
}

func (c *Change) compare(from Key, before, after map[Key]uint32) {
	either := maps.Clone(before)
	maps.Copy(either, after)
	for to := range either {
		if was, is := metricTo(before, to), metricTo(after, to); was != is {
			c.record(direction{from, to}, min(was, is))
		}
	}
}

func (c *Change) record(link direction, metric uint32) {
	if c.lowest == nil {
		c.lowest = map[direction]uint32{}
	}
	if known, ok := c.lowest[link]; !ok || metric < known {
		c.lowest[link] = metric
	}
}

// Empty reports whether nothing has changed.
func (c *Change) Empty() bool { return len(c.lowest) == 0 && !c.overloaded }

// Add takes in a later change.
func (c *Change) Add(later Change) {
	c.overloaded = c.overloaded || later.overloaded
	for link, metric := range later.lowest {
		c.record(link, metric)
	}
}

// Single reports whether just one link or one LAN has changed.
func (c *Change) Single() bool {
	common := c.common()
	return !c.overloaded && (len(common) == 2 || len(common) == 1 && common[0].LAN)
}

// common returns the nodes that are an end of every changed link.
func (c *Change) common() (nodes []Key) {
	for link := range c.lowest {
		if nodes == nil {
			nodes = []Key{link.from, link.to}
		}
		nodes = slices.DeleteFunc(nodes, func(node Key) bool { return node != link.from && node != link.to })
	}
	return nodes
}

// Lost reports whether a change has taken away a link of the root's own.
func (a *Area) Lost(c *Change) bool {
	hops := a.hopMetrics()
	for link := range c.lowest {
		if link.from == a.Key(a.root) && metricTo(hops, link.to) == Unreachable {
			return true
		}
	}
	return false
}

// Crossings describes a change that is Single. A link has one in each direction. A LAN
// of which several links have changed has one for all, as its own node may be gone.
func (a *Area) Crossings(c *Change) []Crossing {
	lowest := func(from, to Key) uint32 {
		metric := metricTo(a.edgeMetrics(a.Find(from)), to)
		if earlier, changed := c.lowest[direction{from, to}]; changed {
			return min(metric, earlier)
		}
		return metric
	}
	common := c.common()
	if len(common) == 2 {
		x, y := common[0], common[1]
		return []Crossing{{map[Key]uint32{x: lowest(x, y)}, []Key{y}}, {map[Key]uint32{y: lowest(y, x)}, []Key{x}}}
	}
	lan := common[0]
	members := a.edgeMetrics(a.Find(lan))
	for link := range c.lowest {
		members[link.from] = 0
		members[link.to] = 0
	}
	delete(members, lan)
	for member := range members {
		members[member] = lowest(member, lan)
	}
	return []Crossing{{members, slices.Collect(maps.Keys(members))}}
}
