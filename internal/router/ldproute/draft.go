package ldproute

import (
	"slices"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// draft is the memory in which one route's next hops and repairs are put together. It is reused for the next, and
// package rib copies out what is to be kept.
type draft struct {
	hops    []rib.NextHop // first the route's own, and then those of its repairs
	labels  mpls.Stack
	repairs []rib.Repair
}

func (d *draft) reset() {
	d.hops = d.hops[:0]
	d.labels = d.labels[:0]
	d.repairs = d.repairs[:0]
}

// withLabels returns a next hop with some labels in place of its own. Implicit null is never put on a
// packet (RFC 3032 2.1).
func (d *draft) withLabels(hop rib.NextHop, labels ...mpls.Label) rib.NextHop {
	start := len(d.labels)
	for _, label := range labels {
		if label != ldp.ImplicitNull {
			d.labels = append(d.labels, label)
		}
	}
	hop.Labels = slices.Clip(d.labels[start:])
	hop.Tunnel = nil
	return hop
}

// rewrite returns what change makes of each of some next hops. It leaves out those for which that returns false.
func (d *draft) rewrite(hops []rib.NextHop, change func(rib.NextHop) (rib.NextHop, bool)) []rib.NextHop {
	start := len(d.hops)
	for _, hop := range hops {
		if changed, keep := change(hop); keep {
			d.hops = append(d.hops, changed)
		}
	}
	return slices.Clip(d.hops[start:])
}

// sameExit returns the position among some next hops of the one that leaves as hop does, or -1.
func sameExit(hops []rib.NextHop, hop rib.NextHop) int {
	return slices.IndexFunc(hops, func(other rib.NextHop) bool { return *other.Exit == *hop.Exit })
}

// repairAt returns a route's repair for the next hop that leaves as hop does, in a form that does not refer to the
// route's other next hops. The route may be nil, and the repair may be missing.
func repairAt(route *rib.Route, hop rib.NextHop) rib.Repair {
	if route == nil || len(route.Repairs) == 0 {
		return rib.Repair{}
	}
	at := sameExit(route.NextHops, hop)
	if at < 0 {
		return rib.Repair{}
	}
	repair := route.Repairs[at]
	repair.Via = route.RepairHops(repair)
	repair.Except = nil
	return repair
}
