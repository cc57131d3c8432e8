package rib

import (
	"net/netip"

	"github.com/segue-routing/segue/spf"
)

// RemoteLFA is a tunnel to a PQ node that only LDP has the labels for (RFC 7490 6). It is no repair until package
// ldproute has found them, since a packet that is sent without them comes back. It is never changed.
type RemoteLFA struct {
	// Via is the first hop, without labels.
	Via NextHop
	// PQNode is the far end, and Address the one of its own to which the tunnel and the targeted session lead.
	PQNode  spf.Key
	Address netip.Addr
	// These are as in Repair.
	Covers              spf.Cover
	Metric, FirstMetric uint32
}

// equal reports whether two are alike. Either may be nil.
func (t *RemoteLFA) equal(other *RemoteLFA) bool {
	if t == other || t == nil || other == nil {
		return t == other
	}
	return t.Via.Equal(other.Via) && t.PQNode == other.PQNode && t.Address == other.Address &&
		t.Covers == other.Covers && t.Metric == other.Metric && t.FirstMetric == other.FirstMetric
}

// Relabelled returns a copy of the route for a destination, with copies of other next hops and repairs. It shares the
// memory of sibling's if those are equal. sibling may be nil.
func (r *Route) Relabelled(destination Destination, hops []NextHop, repairs []Repair, sibling *Route) *Route {
	if sibling == nil {
		sibling = r
	}
	route := *r
	route.Destination = destination
	route.NextHops = freezeNextHops(hops, sibling.NextHops)
	switch {
	case equalRepairs(repairs, r.Repairs):
	case equalRepairs(repairs, sibling.Repairs):
		route.Repairs = sibling.Repairs
	default:
		route.Repairs = freezeRepairs(repairs, r.Repairs, sibling.Repairs)
	}
	return &route
}

// Shared is Best without the copy. The Destination of a Group's route means nothing but its address family.
func (t *Table) Shared(destination Destination) *Route {
	return t.destinations.find(destination).best.shared()
}

// Repeat tells the subscribers of a destination's best route once more, because LDP's labels or its SR policy have changed.
func (t *Table) Repeat(destination Destination) {
	best := t.destinations.find(destination).best
	if !best.exists() {
		return
	}
	for _, s := range t.subscriptions {
		s.record(destination, nil, best)
	}
}
