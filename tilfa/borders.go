package tilfa

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/spf"
)

// Hazards prove a path safe in one area. But a border router forwards by its
// best route in any area (RFC 5302 3.2, RFC 2328 11), and draws traffic to
// itself by readvertising it. Where that can happen, the traffic is followed
// router by router.

// fate is what becomes of a prefix's traffic on the worst of its paths.
type fate uint8

const (
	lost     fate = iota
	ipOnly        // it arrives, but some router cannot take the prefix's segment
	labelled      // it arrives either way
)

// source is an advertisement that routers may choose.
type source struct {
	area         *spf.Area
	node         spf.NodeID
	rank, metric uint32
	readvertised bool
}

// sourcesOf lists a prefix's advertisements that rank no worse than the area's own best, the best first.
func (s *searches) sourcesOf(route *spf.Route, slot int) []source {
	found, known := s.sources[slot]
	if known {
		return found
	}
	rank := ^uint32(0)
	for _, a := range route.Advertisers {
		if a.Area == s.area && a.Distance() != spf.Unreachable {
			rank = min(rank, a.Rank)
		}
	}
	for _, a := range route.Advertisers {
		if a.Rank <= rank && a.Distance() != spf.Unreachable {
			found = append(found, source{a.Area, a.Node, a.Rank, a.Metric, a.Readvertised})
		}
	}
	// The network leaves out what we readvertise ourselves, but other routers hear it.
	if route.Best.Area != s.area && route.Best.Rank < rank {
		found = append(found, source{s.area, s.area.Root(), rank, route.Metric, true})
	}
	// A prefix's owner may also readvertise it, into a transit area. Which was heard first must not matter.
	passedOn := map[bool]int{true: 1}
	slices.SortFunc(found, func(a, b source) int {
		return cmp.Or(cmp.Compare(a.rank, b.rank), passedOn[a.readvertised]-passedOn[b.readvertised])
	})
	s.sources[slot] = found
	return found
}

// fate says what becomes of a destination's traffic from a router, given a path of this
// cost that avoids the failure. Gaps on the area's own paths are for the caller to check.
func (c *Computer) fate(f *failure, from spf.NodeID, d destination, cost uint32) fate {
	switch {
	case !f.safeToPrefix(from, d, cost):
		return lost
	case slices.ContainsFunc(d.route.Advertisers, func(a spf.Advertiser) bool {
		return a.Area != f.area && a.Rank <= d.route.Best.Rank && a.Distance() != spf.Unreachable
	}):
		return c.follow(f, from, d.slot)
	}
	return labelled
}

// delivers reports whether a node segment from a router gets to its end, whoever else advertises its prefix.
func (c *Computer) delivers(f *failure, from spf.NodeID, slot int) bool {
	route := &c.network.Routes[slot]
	return len(route.Advertisers) == 1 || len(c.searches[f.area].sourcesOf(route, slot)) == 1 || c.follow(f, from, slot) == labelled
}

func (c *Computer) follow(f *failure, from spf.NodeID, slot int) fate {
	if f.fates == nil {
		f.fates = map[stop]fate{}
	}
	w := walk{c, f, slot, c.searches[f.area].sourcesOf(&c.network.Routes[slot], slot)}
	return w.from(f.area.Key(from))
}

// walk follows one prefix's traffic through routers that know nothing of a failure.
type walk struct {
	*Computer
	failure *failure
	slot    int
	sources []source
}

// stop is a router on the way to a prefix.
type stop struct {
	router spf.Key
	slot   int
}

func (w *walk) from(router spf.Key) fate {
	here := stop{router, w.slot}
	result, known := w.failure.fates[here]
	if !known && router != w.failure.area.Key(w.failure.area.Root()) {
		w.failure.fates[here] = lost // should it come round again
		result = w.forward(router)
		w.failure.fates[here] = result
	}
	return result
}

// forward sends the traffic on towards each of a router's best sources.
func (w *walk) forward(router spf.Key) fate {
	var best []source
	nearest := uint32(spf.Unreachable)
	for _, s := range w.sources {
		if len(best) > 0 && s.rank > best[0].rank {
			break
		}
		switch node := s.area.Find(router); {
		case node == spf.NoNode:
		case node == s.node && s.readvertised:
			return w.outOfSight()
		case node == s.node:
			return labelled
		default:
			if distance := spf.Add(w.searches[s.area].To(s.node).Distance[node], s.metric); distance < nearest {
				best = append(best[:0], s)
				nearest = distance
			} else if distance == nearest && distance != spf.Unreachable {
				best = append(best, s)
			}
		}
	}
	if len(best) == 0 {
		return lost
	}
	result := labelled
	for _, s := range best {
		result = min(result, w.leave(s.area.Find(router), s))
	}
	return result
}

// leave takes each first step of the shortest paths from a router or LAN to a source.
func (w *walk) leave(node spf.NodeID, s source) fate {
	f := w.failureIn(w.failure, s.area)
	distance := w.searches[s.area].To(s.node).Distance
	result := labelled
	for _, edge := range s.area.Edges(node) {
		switch key := s.area.Key(edge.To); {
		case spf.Add(edge.Metric, distance[edge.To]) != distance[node] || edge.To != s.node && !s.area.Transit(edge.To):
		case f.blocks(node, edge):
			return lost
		case key.LAN && edge.To != s.node:
			result = min(result, w.leave(edge.To, s))
		case key.LAN:
		case w.plane.Forwards(s.area, edge.To, w.slot):
			result = min(result, w.from(key))
		default:
			result = min(result, w.from(key), ipOnly)
		}
	}
	return result
}

// outOfSight judges traffic that enters an area we are not in. Our own links are not
// there, but a router that advertises the prefix is, and any shared risk may be.
func (w *walk) outOfSight() fate {
	f := w.failure
	failed := func(s source) bool {
		return s.area == f.area && slices.ContainsFunc(f.nodes, func(node spf.NodeID) bool {
			return node == s.node || f.area.IsLAN(node) && joins(f.area, node, s.node)
		})
	}
	if f.cover&spf.CoverSRLG != 0 || slices.ContainsFunc(w.sources, failed) {
		return lost
	}
	return labelled
}

func joins(area *spf.Area, lan, router spf.NodeID) bool {
	return slices.ContainsFunc(area.Edges(lan), func(e spf.Edge) bool { return e.To == router })
}

// failureIn returns the nodes and links of an area that are lost in a failure.
func (c *Computer) failureIn(f *failure, area *spf.Area) *failure {
	if area == f.area {
		return f
	}
	if at := slices.IndexFunc(f.elsewhere, func(other *failure) bool { return other.area == area }); at >= 0 {
		return f.elsewhere[at]
	}
	other := &failure{area: area, hop: f.hop, cover: f.cover}
	for _, node := range f.nodes {
		if key := f.area.Key(node); key.LAN {
			other.nodes = append(other.nodes, c.sameLANs(f.hop, area)...)
		} else if id := area.Find(key); id != spf.NoNode {
			other.nodes = append(other.nodes, id)
		}
	}
	if f.cover&spf.CoverSRLG != 0 {
		other.addSharedRisks(c.searches[area])
	}
	f.elsewhere = append(f.elsewhere, other)
	return other
}

// sameLANs returns the nodes of another area, which has its own names for them, that may be a hop's
// LAN. Unless our interface is in that area too, any LAN that joins two of the same routers may.
func (c *Computer) sameLANs(hop *spf.Hop, area *spf.Area) (lans []spf.NodeID) {
	for _, other := range c.network.Hops() {
		if other.Area == area && other.Node != spf.NoNode && other.Via.LAN && sameInterface(hop, &other) {
			return []spf.NodeID{area.Find(other.Via)}
		}
	}
	lan := hop.Area.Find(hop.Via)
	for node := range spf.NodeID(area.Len()) {
		shared := 0
		for _, edge := range area.Edges(node) {
			if area.IsLAN(node) && joins(hop.Area, lan, hop.Area.Find(area.Key(edge.To))) {
				shared++
			}
		}
		if shared >= 2 {
			lans = append(lans, node)
		}
	}
	return lans
}

func sameInterface(a, b *spf.Hop) bool {
	x := cmp.Or(a.Exits[:]...)
	y := cmp.Or(b.Exits[:]...)
	return x != nil && y != nil && x.Index == y.Index
}
