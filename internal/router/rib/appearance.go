package rib

import (
	"net/netip"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// Appearance is how routes look in the kernel, and so to the other programs that read them there. It has no bearing
// on where packets go. The zero value is the default.
type Appearance struct {
	// Protocol is the number that marks every route. If it is zero, each routing protocol has its own.
	Protocol uint8
	// Sources has, for each family, the address that the host's own packets prefer to leave from. It may be zero.
	Sources [2]netip.Addr
	// ExposeCost adds each route's metric to its metric in the kernel.
	ExposeCost bool
	// NoGroups makes every route list its next hops, however large the table is.
	NoGroups bool
}

// forwardingAndCost is the view of a data plane that exposes the cost, to which a new metric alone is a change.
var forwardingAndCost = View{
	Includes: Forwarding.Includes,
	Same:     func(before, after *Route) bool { return before.Metric == after.Metric && before.forwardsLike(after) },
	Shared:   Forwarding.Shared,
}

// ExposeCost makes a subscription to Forwarding hear of new metrics too, or stop hearing of them. When it begins to,
// every route is queued again, since those that the subscriber has may be from before their last change of metric.
func (s *Subscription) ExposeCost(exposed bool) {
	if exposed == s.exposesCost {
		return
	}
	s.exposesCost = exposed
	s.view = Forwarding
	if exposed {
		s.view = forwardingAndCost
		s.recordAll()
	}
}

// Interference is what the host's other programs have done to a data plane's routes.
type Interference struct {
	// Removals counts the routes and next-hop objects that they have deleted, since the plane was opened.
	Removals uint64
	// LabelClashes is the wanted labels that they hold, in order.
	LabelClashes []LabelClash
}

// LabelClash is an incoming label that is ours by the configuration, and another program's in the kernel.
type LabelClash struct {
	Label mpls.Label
	// Protocol is the number that marks the other program's entry.
	Protocol uint8
}
