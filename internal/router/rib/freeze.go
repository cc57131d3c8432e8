package rib

import (
	"slices"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// Most computations change few routes. So routes are first made as drafts, in memory that is used again for the
// next one, and this file copies only what differs from the route that is already there.

// Freeze returns the lasting route for the draft r, which is to take the place of old. The result refers to none
// of the draft's slices, so the caller may reuse them. It is old itself if nothing differs.
//
// While the next hops stay the same, so do the repairs. New next hops have none yet, and are marked RepairsPending
// if protected says that repairs will follow. They share the memory of sibling's if those are equal, as a label's
// often are to its prefix's. Both old and sibling may be nil.
func (r *Route) Freeze(old, sibling *Route, protected bool) *Route {
	if old == nil || !r.sameNextHops(old) {
		var shared []NextHop
		if sibling != nil {
			shared = sibling.NextHops
		}
		route := &Route{Destination: r.Destination, Attributes: r.Attributes, NextHops: freezeNextHops(r.NextHops, shared)}
		route.RepairsPending = protected && !r.Held
		return route
	}

	r.RepairsPending = old.RepairsPending
	if r.Attributes == old.Attributes {
		return old
	}
	route := *old
	route.Attributes = r.Attributes
	return &route
}

// WithRepairs returns the route with a copy of the draft repairs, and with none pending. It is r itself if nothing
// differs. If shared, which belongs to another route, is equal to the drafts, the result uses it instead of a copy.
func (r *Route) WithRepairs(drafts, shared []Repair) *Route {
	if !r.RepairsPending && equalRepairs(r.Repairs, drafts) {
		return r
	}

	route := *r
	route.RepairsPending = false
	if equalRepairs(shared, drafts) {
		route.Repairs = shared
	} else {
		route.Repairs = freezeRepairs(drafts, r.Repairs, shared)
	}
	return &route
}

// Identical reports whether two slices are the same memory, and not empty. The slices of a route never change, so
// true proves them equal at no cost. False proves nothing: it is a shortcut, for callers that are right without it.
func Identical[T NextHop | Repair](a, b []T) bool {
	return len(a) == len(b) && len(a) > 0 && &a[0] == &b[0]
}

// freezeRepairs copies repairs, but for the parts that are equal in the earlier repair of the same next hop,
// and for a repair list that is equal in another route's.
func freezeRepairs(drafts, earlier, others []Repair) []Repair {
	repairs := exactCopy(drafts)
	var equalCostDraft, equalCost []NextHop // the Via that the equal-cost repairs share, and its copy
	for i := range repairs {
		var before Repair
		if i < len(earlier) {
			before = earlier[i]
		}

		repair := &repairs[i]
		if i < len(others) && slices.Equal(repair.Segments, others[i].Segments) {
			before.Segments = others[i].Segments
		}
		repair.Segments = sharedOrCopy(repair.Segments, before.Segments)
		repair.Except = sharedOrCopy(repair.Except, before.Except)
		if len(repair.Except) == 0 {
			repair.Via = freezeNextHops(repair.Via, before.Via)
			continue
		}
		if !Identical(repair.Via, equalCostDraft) {
			equalCostDraft = repair.Via
			equalCost = freezeNextHops(repair.Via, before.Via)
		}
		repair.Via = equalCost
	}
	return repairs
}

// sharedOrCopy returns shared if it is equal to the draft, and otherwise a copy of the draft.
func sharedOrCopy[T comparable](draft, shared []T) []T {
	if slices.Equal(draft, shared) {
		return shared
	}
	return exactCopy(draft)
}

// freezeNextHops returns shared if it is equal to the drafts, and otherwise a copy of them and their labels.
func freezeNextHops(drafts, shared []NextHop) []NextHop {
	if equalNextHops(drafts, shared) {
		return shared
	}
	if len(drafts) == 1 && len(drafts[0].Labels) <= len(loneNextHop{}.labels) {
		return freezeLoneNextHop(drafts[0])
	}

	hops := exactCopy(drafts)
	total := 0
	for i := range hops {
		total += len(hops[i].Labels)
	}
	labels := make(mpls.Stack, 0, total)
	for i := range hops {
		labels, hops[i].Labels = appendStack(labels, hops[i].Labels)
	}
	return hops
}

// loneNextHop is one next hop together with a short stack. It takes no more memory than the next hop alone, and is one
// object for the garbage collector.
type loneNextHop struct {
	hops   [1]NextHop
	labels [2]mpls.Label
}

func freezeLoneNextHop(draft NextHop) []NextHop {
	lone := &loneNextHop{hops: [1]NextHop{draft}}
	_, lone.hops[0].Labels = appendStack(lone.labels[:0], draft.Labels)
	return lone.hops[:]
}

// appendStack copies a stack to the end of some memory, and returns the memory and the copy, which is nil if empty.
func appendStack(memory, stack mpls.Stack) (extended, copied mpls.Stack) {
	if len(stack) == 0 {
		return memory, nil
	}
	extended = append(memory, stack...)
	return extended, slices.Clip(extended[len(memory):])
}

// exactCopy is like slices.Clone, but an empty result is nil, so that it does not keep the original's memory alive.
func exactCopy[T any](original []T) []T {
	if len(original) == 0 {
		return nil
	}
	copied := make([]T, len(original))
	copy(copied, original)
	return copied
}
