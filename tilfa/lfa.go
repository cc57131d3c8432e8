package tilfa

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// maxPQNodes bounds the searches that remote LFA makes for one hop (RFC 8102 2.3.4).
const maxPQNodes = 16

// alternates looks for repairs among the neighbours and the PQ nodes.
type alternates struct {
	*Computer
	link, node *failure
	candidates []int32 // the hops that may be used
}

func (c *Computer) newAlternates(hop *spf.Hop) *alternates {
	a := &alternates{Computer: c, link: c.newFailure(hop, spf.CoverLink), node: c.newFailure(hop, spf.CoverLink|spf.CoverNode)}
	for index := range c.network.Hops() {
		if other := &c.network.Hops()[index]; a.link.spares(other) && !costedOut(other) {
			a.candidates = append(a.candidates, int32(index))
		}
	}
	return a
}

// costedOut reports a link that the neighbour has taken out of service from its side (RFC 5286 3.5).
func costedOut(hop *spf.Hop) bool {
	back := hop.Area.Root()
	if hop.Via.LAN {
		back = hop.Area.Find(hop.Via)
	}
	return !slices.ContainsFunc(hop.Area.Edges(hop.Node), func(e spf.Edge) bool { return e.To == back && e.Metric < hop.Area.CostedOut })
}

// offer keeps the better repair: one that serves labelled traffic, then one
// that protects the node (RFC 5286 3.6), then the cheaper. Among
// those for IP traffic only, the kind that was tried first stays.
func offer(t target, r Repair) {
	rank := func(r *Repair) (score int) {
		if r.Carried {
			score += 2
		}
		if r.Covers&spf.CoverNode != 0 {
			score++
		}
		return score
	}
	if !r.Carried && (t.adjacency || t.repair.Kind != None && t.repair.Kind != r.Kind) {
		return
	}
	if t.repair.Kind == None || cmp.Or(rank(t.repair)-rank(&r), cmp.Compare(r.Metric, t.repair.Metric)) < 0 {
		*t.repair = r
	}
}

// onward offers a repair that hands each target to the router at the end of lead, where that is safe.
// lead's metric is that of getting there.
func (a *alternates) onward(targets []target, family inet.Family, end spf.NodeID, lead Repair) {
	area := a.link.area
	search := a.searches[area].From(end)
	for _, t := range targets {
		if t.family != family || t.repair.Kind == EqualCost {
			continue
		}
		d := a.destination(area, t.slot)
		// RFC 5286 1.1, inequality 1; and on a LAN 3.3, inequality 4.
		cost := d.distance(search.Distance)
		if cost == spf.Unreachable {
			continue
		}
		fate := a.fate(a.link, end, d, cost)
		if fate == lost {
			continue
		}
		r := lead
		if t.adjacency || a.fate(a.node, end, d, cost) == lost { // inequality 3
			r.Covers &^= spf.CoverNode
		}
		r.Metric = spf.Add(lead.Metric, cost)
		r.Carried = fate == labelled && a.searches[area].carries(end, family, d, t.slot)
		if a.fits(a.link, t, len(r.Segments), end, r.Carried) {
			offer(t, r)
		}
	}
}

// direct finds loop-free neighbours (RFC 5286).
func (a *alternates) direct(targets []target) {
	for _, t := range targets {
		if !a.plane.Protection(a.link.hop).TILFA {
			t.repair.Reason = NoAlternate
		}
		_ = a.equalCost(a.node, t) || a.equalCost(a.link, t)
	}
	for _, index := range a.candidates {
		hop := &a.network.Hops()[index]
		lead := Repair{Kind: LFA, Covers: spf.CoverLink, Metric: hop.Metric, Hops: a.indexes[index:][:1]}
		if a.node.spares(hop) {
			lead.Covers |= spf.CoverNode
		}
		for _, family := range inet.Families {
			if hop.Exits[family] != nil {
				a.onward(targets, family, hop.Node, lead)
			}
		}
	}
}

// remote tunnels to the nearest PQ nodes (RFC 7490 5.2), preferring those that protect the node (RFC 8102 2.2).
func (a *alternates) remote(targets []target) {
	for _, family := range inet.Families {
		if !slices.ContainsFunc(targets, func(t target) bool { return t.family == family }) {
			continue
		}
		tunnels := a.tunnels(family)
		for _, tunnel := range tunnels[:min(len(tunnels), maxPQNodes)] {
			a.onward(targets, family, tunnel.Segments[0].To, tunnel)
		}
	}
}

// tunnels returns the best way to each node that is in both our extended P-space and the neighbour's Q-space.
func (a *alternates) tunnels(family inet.Family) (tunnels []Repair) {
	area := a.link.area
	neighbor := a.link.hop.Node
	toNeighbor := a.searches[area].To(neighbor).Distance
	best := make([]Repair, area.Len())
	for _, index := range a.candidates {
		hop := &a.network.Hops()[index]
		search := a.searches[area].From(hop.Node)
		for _, node := range search.Order {
			inP := node != hop.Node && node != area.Root() && a.link.safe(hop.Node, node, search.Distance[node])
			if hop.Exits[family] == nil || !inP || !area.Transit(node) || !a.link.safe(node, neighbor, toNeighbor[node]) {
				continue
			}
			slot, ok := a.plane.NodePrefix(area, node, family)
			if !ok || !a.searches[area].gapsFrom(hop.Node, family).carries(hop.Node, node, slot) || !a.delivers(a.link, hop.Node, slot) {
				continue
			}
			r := Repair{Kind: RemoteLFA, Covers: spf.CoverLink, Metric: spf.Add(hop.Metric, search.Distance[node]), Hops: a.indexes[index:][:1], Segments: []Segment{{hop.Node, node, NodeSegment}}}
			if a.node.spares(hop) && a.node.safe(hop.Node, node, search.Distance[node]) && a.delivers(a.node, hop.Node, slot) {
				r.Covers |= spf.CoverNode
			}
			offer(target{repair: &best[node]}, r)
		}
	}
	tunnels = slices.DeleteFunc(best, func(r Repair) bool { return r.Kind == None })
	slices.SortFunc(tunnels, func(x, y Repair) int {
		return cmp.Or(cmp.Compare(x.Metric, y.Metric), cmp.Compare(area.Key(x.Segments[0].To).ID, area.Key(y.Segments[0].To).ID))
	})
	return tunnels
}
