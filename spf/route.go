package spf

import "net/netip"

// Advertiser is one node's advertisement of a prefix, and where that node is.
type Advertiser struct {
	*Prefix
	Area *Area
	Node NodeID
}

// Distance returns the metric from the root to the prefix through this advertiser, or Unreachable.
// It must follow Compute.
func (a Advertiser) Distance() uint32 { return Add(a.Area.Tree.Distance[a.Node], a.Metric) }

// IsRoot reports whether the advertiser is the root itself.
func (a Advertiser) IsRoot() bool { return a.Node == a.Area.root }

// Route is a prefix, every node that advertises it, and the best way there.
//
// The root's own advertisement is best. Among others it is the lowest Rank, and then the lowest distance.
// Advertisers that are equal in both share the route, even from different areas.
type Route struct {
	Prefix netip.Prefix
	// Advertisers includes those that cannot be reached, and is in no particular order.
	Advertisers []Advertiser

	// Best is one of the advertisers that the route leads to. Its Prefix is nil if none can be reached.
	Best Advertiser
	// Metric is Best's distance.
	Metric uint32
	// Hops is the first hops of all the equal-cost paths. It is empty when the root advertises the prefix.
	Hops HopSet
}

// Reachable reports whether a path leads to any of the prefix's advertisers.
func (r *Route) Reachable() bool { return r.Best.Prefix != nil }

// LeadsOnlyTo reports whether the prefix is an advertiser's own, and no other router draws its traffic, so
// that it can stand for that router in a list of segments. Another router that cannot be reached draws none:
// it may well be the same router under an earlier ID.
func (r *Route) LeadsOnlyTo(a Advertiser) bool {
	if a.Readvertised {
		return false
	}
	for _, other := range r.Advertisers {
		competes := (other.Area == a.Area || other.Rank <= a.Rank) && other.Distance() != Unreachable
		if competes && !other.Readvertised && other.Area.Key(other.Node) != a.Area.Key(a.Node) {
			return false
		}
	}
	return true
}

// choose sets a route's Best, Metric and Hops from its advertisers and the trees.
func (n *Network) choose(route *Route) {
	route.Best = Advertiser{}
	route.Metric = Unreachable
	route.Hops = 0

	for _, a := range route.Advertisers {
		distance := a.Distance()
		if distance == Unreachable {
			continue
		}
		hops := a.Area.Tree.Hops[a.Node]
		switch order := compareWithBest(a, distance, route); {
		case order < 0:
			route.Best = a
			route.Metric = distance
			route.Hops = hops
		case order == 0:
			route.Hops = n.sets.union(route.Hops, hops)
			if a.winsTie(route.Best) {
				route.Best = a
			}
		}
	}
}

// compareWithBest is negative if an advertiser is better than the route's best so far, and zero
// if they are equal.
func compareWithBest(a Advertiser, distance uint32, route *Route) int64 {
	switch {
	case !route.Reachable() || a.IsRoot() && !route.Best.IsRoot():
		return -1
	case route.Best.IsRoot() && !a.IsRoot():
		return 1
	case a.Rank != route.Best.Rank:
		return int64(a.Rank) - int64(route.Best.Rank)
	}
	return int64(distance) - int64(route.Metric)
}

// winsTie decides between equal advertisers, so that Best does not depend on which was heard first.
// It prefers one that has a SID, and then the lowest area and key.
func (a Advertiser) winsTie(b Advertiser) bool {
	switch {
	case (len(a.SIDs) == 0) != (len(b.SIDs) == 0):
		return len(a.SIDs) > 0
	case a.Area != b.Area:
		return a.Area.ID.Compare(b.Area.ID) < 0
	}
	return a.Area.Key(a.Node).ID < b.Area.Key(b.Node).ID
}
