package rib

import (
	"iter"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// Repair is what a route does when one of its next hops fails. [Route.RepairHops] gives its next hops.
type Repair struct {
	Kind tilfa.Kind
	// Reason says why there is no repair, when Kind is None.
	Reason tilfa.Reason
	// Covers is the kinds of failure that the repair survives.
	Covers spf.Cover
	// Metric is that of the whole repair path, and FirstMetric that of its first link.
	Metric, FirstMetric uint32
	// Via is the next hops that the repair chooses from. It is empty if they are the route's own, so that routes
	// whose labels differ can still share their repairs.
	Via []NextHop
	// Except is the positions among those of the ones that it leaves out, in order. Only an equal-cost repair has
	// any: a route with k next hops has k such repairs, and none of them holds a copy of the other k-1.
	Except []int32
	// Segments is the repair list (RFC 9855 5), which the next hops carry as labels or as SRv6 SIDs.
	Segments []Segment
	// OverLDP is set where this is missing or cannot carry labels, and LDP may do better.
	OverLDP *RemoteLFA
}

// Segment is one step of a repair list: over one link if Adjacency is set, and otherwise by the shortest paths.
type Segment struct {
	From, To  spf.Key
	Adjacency bool
}

// RepairHops returns the next hops of one of the route's repairs, which are none if it is missing. They take the
// place of all the route's next hops, since the failure may lie beyond the others too. The result is only to be
// read. For an equal-cost repair it is made at each call.
func (r *Route) RepairHops(repair Repair) []NextHop {
	if len(repair.Except) == 0 {
		return repair.Via
	}
	size := max(len(repair.Via), len(r.NextHops)) - len(repair.Except)
	return slices.AppendSeq(make([]NextHop, 0, size), r.eachRepairHop(repair))
}

func (r *Route) eachRepairHop(repair Repair) iter.Seq[NextHop] {
	return func(yield func(NextHop) bool) {
		hops := repair.Via
		if repair.UsesOwnHops() {
			hops = r.NextHops
		}
		except := repair.Except
		for i, hop := range hops {
			if len(except) > 0 && int(except[0]) == i {
				except = except[1:]
			} else if !yield(hop) {
				return
			}
		}
	}
}

// anyRepairHop reports whether one of a repair's next hops passes a test.
func (r *Route) anyRepairHop(repair Repair, test func(NextHop) bool) bool {
	for hop := range r.eachRepairHop(repair) {
		if test(hop) {
			return true
		}
	}
	return false
}

// UsesOwnHops reports whether the repair is its route's own next hops, but for those in Except.
func (r Repair) UsesOwnHops() bool { return len(r.Via) == 0 && len(r.Except) > 0 }

// NeedsLabels reports whether the repair has a list of labels, without which the packet would come back.
func (r Repair) NeedsLabels() bool { return len(r.Segments) > 0 && !r.Tunnelled() }

// Tunnelled reports whether the repair has a list of SRv6 SIDs.
func (r Repair) Tunnelled() bool { return len(r.Via) > 0 && r.Via[0].Tunnel != nil }

func (r Repair) missing() bool { return r.Kind == tilfa.None }

// forwardAlike reports whether two routes with equal next hops do the same when any of those fails.
func forwardAlike(a, b []Repair) bool {
	if len(a) != len(b) || Identical(a, b) {
		return len(a) == len(b)
	}
	for i := range a {
		// Equal-cost repairs share their Via, which is compared only once.
		compared := i > 0 && Identical(a[i].Via, a[i-1].Via) && Identical(b[i].Via, b[i-1].Via)
		if !slices.Equal(a[i].Except, b[i].Except) || !compared && !equalNextHops(a[i].Via, b[i].Via) {
			return false
		}
		if !a[i].OverLDP.equal(b[i].OverLDP) {
			return false
		}
	}
	return true
}

func equalRepairs(a, b []Repair) bool {
	if len(a) != len(b) || Identical(a, b) {
		return len(a) == len(b)
	}
	for i := range a {
		x, y := &a[i], &b[i]
		same := x.Kind == y.Kind && x.Reason == y.Reason && x.Covers == y.Covers &&
			x.Metric == y.Metric && x.FirstMetric == y.FirstMetric && slices.Equal(x.Segments, y.Segments)
		if !same {
			return false
		}
	}
	return forwardAlike(a, b)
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
		return repair.NeedsLabels() && slices.ContainsFunc(hops, repair.Via[0].Equal)
	})
}
