package spf

import (
	"maps"
	"slices"
	"time"
)

// Change is how an area's topology differs from what it was.
type Change struct {
	// Links counts the pairs of nodes between which the best metric has changed, up to two. An overload counts as two.
	Links int
	// With one, these are its ends, and its metrics from each. Unreachable is a link that is down.
	Ends          [2]Key
	Before, After [2]uint32
}

// Down reports whether the one link is a node's own, and has gone.
func (c Change) Down(node Key) bool {
	side := slices.Index(c.Ends[:], node)
	return side >= 0 && c.After[side] == Unreachable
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
	for key, before := range a.history.metrics {
		c.compare(key, before, a.edgeMetrics(a.Find(key)))
	}
	hops := a.hopMetrics()
	if c.compare(a.Key(a.root), a.history.hops, hops); a.history.overloaded {
		c.Links = 2
	}
	*a.history = history{metrics: map[Key]map[Key]uint32{}, hops: hops}
	if c.Links == 1 {
		for i, from := range c.Ends {
			if c.Before[i] == c.After[i] { // this direction is as it was
				c.After[i] = metricTo(a.edgeMetrics(a.Find(from)), c.Ends[1-i])
				c.Before[i] = c.After[i]
			}
		}
	}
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
		was, is := metricTo(before, to), metricTo(after, to)
		if was == is {
			continue
		}
		ends, side := [2]Key{from, to}, 0
		if to.ID < from.ID || to.ID == from.ID && from.LAN {
			ends, side = [2]Key{to, from}, 1
		}
		if c.Links == 0 {
			c.Links, c.Ends = 1, ends
		} else if c.Ends != ends {
			c.Links = 2
		}
		c.Before[side], c.After[side] = was, is
	}
}
