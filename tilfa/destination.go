package tilfa

import (
	"slices"

	"github.com/segue-routing/segue/spf"
)

// destination is a prefix as one area sees it: a leaf behind all its advertisers there (RFC 5286 6.1).
type destination struct {
	route *spf.Route
	area  *spf.Area
	slot  int

	// only is the prefix's one advertiser, and metric what that adds. Most prefixes have just one, and this spares
	// reading its advertisement, which is seldom in the processor's cache. Otherwise only is NoNode.
	only   spf.NodeID
	metric uint32
}

func (plr *PLR) destination(area *spf.Area, slot int) destination {
	route := &plr.routes[slot]
	d := destination{route: route, area: area, slot: slot, only: spf.NoNode}
	if len(route.Advertisers) == 1 && route.Best.Area == area {
		d.only = route.Best.Node
		d.metric = route.Metric - area.Tree.Distance[d.only]
	}
	return d
}

// attracts reports whether the area's routers may send the prefix's traffic to an advertiser.
func (d destination) attracts(a spf.Advertiser) bool {
	return a.Area == d.area && a.Rank == d.route.Best.Rank
}

// distance returns the distance to the prefix, given the distances to the area's nodes.
func (d destination) distance(toNodes []uint32) uint32 {
	if d.only != spf.NoNode {
		return spf.Add(toNodes[d.only], d.metric)
	}
	best := uint32(spf.Unreachable)
	for _, a := range d.route.Advertisers {
		if d.attracts(a) {
			best = min(best, spf.Add(toNodes[a.Node], a.Metric))
		}
	}
	return best
}

// isNearest reports whether a shortest path to the prefix ends at an advertiser. distance is what the method
// of that name returns for toNodes.
func (d destination) isNearest(a spf.Advertiser, toNodes []uint32, distance uint32) bool {
	return d.attracts(a) && spf.Add(toNodes[a.Node], a.Metric) == distance
}

// isOn reports whether the prefix is on a router, which then keeps its traffic whatever the metrics say.
func (d destination) isOn(node spf.NodeID) bool {
	if d.only != spf.NoNode {
		return d.only == node
	}
	return slices.ContainsFunc(d.route.Advertisers, func(a spf.Advertiser) bool { return a.Node == node && d.attracts(a) })
}

// isInOtherAreas reports whether some router may send the prefix's traffic to an advertiser in another area.
func (d destination) isInOtherAreas() bool {
	if d.only != spf.NoNode {
		return false
	}
	for _, a := range d.route.Advertisers {
		if a.Area != d.area && a.Rank <= d.route.Best.Rank && a.Distance() != spf.Unreachable {
			return true
		}
	}
	return false
}
