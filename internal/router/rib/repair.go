package rib

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// Repair is what a route does when one of its next hops fails.
type Repair struct {
	Kind tilfa.Kind
	// Reason says why there is no repair, when Kind is None.
	Reason tilfa.Reason
	// Covers is the kinds of failure that the repair survives.
	Covers spf.Cover
	// Metric is that of the whole repair path, and FirstMetric that of its first link.
	Metric, FirstMetric uint32
	// NextHops takes the place of all the route's next hops, since the failure may lie beyond the others too.
	NextHops []NextHop
	// Segments is the repair list (RFC 9855 5), which the next hops carry as labels or as SRv6 SIDs.
	Segments []Segment
}

// Segment is one step of a repair list: over one link if Adjacency is set, and otherwise by the shortest paths.
type Segment struct {
	From, To  spf.Key
	Adjacency bool
}

// NeedsLabels reports whether the repair has a list of labels, without which the packet would come back.
func (r Repair) NeedsLabels() bool { return len(r.Segments) > 0 && !r.Tunnelled() }

// Tunnelled reports whether the repair has a list of SRv6 SIDs.
func (r Repair) Tunnelled() bool { return len(r.NextHops) > 0 && r.NextHops[0].Tunnel != nil }

func (r Repair) missing() bool { return r.Kind == tilfa.None }

func (r Repair) forwardsLike(other Repair) bool { return equalNextHops(r.NextHops, other.NextHops) }

func (r Repair) equal(other Repair) bool {
	return r.Kind == other.Kind && r.Reason == other.Reason && r.Covers == other.Covers &&
		r.Metric == other.Metric && r.FirstMetric == other.FirstMetric &&
		r.forwardsLike(other) && slices.Equal(r.Segments, other.Segments)
}

// Protected reports whether each of the route's next hops has a repair.
func (r *Route) Protected() bool {
	return len(r.Repairs) > 0 && !slices.ContainsFunc(r.Repairs, Repair.missing)
}

// Covers returns the failures that the route survives, whichever of its next hops they hit.
func (r *Route) Covers() spf.Cover {
	if len(r.Repairs) == 0 {
		return 0
	}
	covers := r.Repairs[0].Covers
	for _, repair := range r.Repairs[1:] {
		covers &= repair.Covers
	}
	return covers
}

// WhyUnprotected gives the reason of the first next hop that has no repair.
func (r *Route) WhyUnprotected() tilfa.Reason {
	for _, repair := range r.Repairs {
		if repair.missing() {
			return repair.Reason
		}
	}
	return tilfa.NotEnabled
}

// NeedsLabels reports whether hops belong to one of the route's repairs that cannot work without its labels.
func (r *Route) NeedsLabels(hops []NextHop) bool {
	return slices.ContainsFunc(r.Repairs, func(repair Repair) bool {
		return repair.NeedsLabels() && slices.ContainsFunc(hops, repair.NextHops[0].Equal)
	})
}
