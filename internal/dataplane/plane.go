package dataplane

import (
	"context"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// TableID is the number of one of the host's IP routing tables, as in "ip route show table ID". Each VRF has
// a table of its own.
type TableID uint32

// MainTable is the table that a host routes by when no rule or VRF chooses another.
const MainTable TableID = 254

// Plane keeps one routing table of a host equal to the routes that the router wants.
//
// A plane is opened for one [TableID]. It neither reads nor changes any other table, so two planes can hold
// the same prefix. A host has only one label space and one set of local SRv6 SIDs, and these belong to the
// plane of [MainTable]. Within its table a plane leaves the routes of other programs alone, and puts back
// those of its own that someone else deletes, or that the host drops with a link or an address.
//
// A plane may open on routes that an earlier run left behind. These stale routes go on forwarding as they
// are, until Update replaces or withdraws them or Sweep removes them.
//
// Any goroutine may call the methods. Only Run, Flush, WatchForeign and Status wait. The others may leave
// their work for Run to do, and a plane that has no need of that does it before they return.
type Plane interface {
	// Run does the plane's work until the context ends. It then removes all the plane's routes, stale ones
	// included, unless Retain has been called. It is called once.
	Run(ctx context.Context)

	// Inherited returns the protocols that had routes in the table when the plane was opened, each once. A
	// graceful restart is possible only for these. A plane that cannot tell two protocols apart names both.
	Inherited() []igp.Protocol

	// Update sets the route that is wanted for each destination, or with a nil route withdraws it. Changes
	// take effect in the order given. A route that cannot be installed stays wanted: the plane tries again,
	// and Status says why it is missing.
	//
	// The plane takes over the slice. It also keeps the routes, and nobody may change a route or its next
	// hops afterwards.
	Update(changes []rib.Change)

	// Flush waits until every earlier Update has taken effect or failed, or until the context ends.
	Flush(ctx context.Context)

	// SwitchOver moves traffic off the next hops that have failed, onto its other next hops or its repairs,
	// and back to those that have returned. An IGP's next hop counts as failed until it is reported up. A
	// route that has no live next hop and no live repair may drop its packets or go on sending them.
	//
	// It overtakes any Update that is still waiting. The plane calls done once packets are forwarded
	// accordingly, even for an empty change, and in the order of the calls. done must not wait.
	SwitchOver(change LivenessChange, done func())

	// Sweep removes the stale routes. The router calls it once it has converged, and has given Update every
	// route that it wants.
	Sweep()

	// Retain makes Run leave the routes in place when it ends, for the next run to inherit.
	Retain()

	// WatchForeign has report called whenever the prefixes of interest that other programs route in this table
	// differ from those reported so far, which at first are none. It replaces any earlier call, so a prefix that
	// is no longer of interest is reported as removed. It returns once any report that is due has been made, also
	// before Run. report must not wait, and must not call the plane.
	WatchForeign(interest Interest, report func(ForeignChange))

	// WatchSRv6 has report told whether the host can forward SRv6, once the plane knows and whenever that changes.
	// A plane may find out only when a route first needs it. It is called before Run. report must not wait, and
	// must not call the plane.
	WatchSRv6(report func(available bool))

	// WatchLabels has report given all the labels that other programs hold, in order, whenever one of them newly keeps
	// out a route that is wanted. It is called before Run. report must not wait, and must not call the plane.
	WatchLabels(report func(foreign []mpls.Label))

	// Status says what the plane really holds, after every earlier Update. It may be empty once the context
	// has ended.
	Status(ctx context.Context) Status
	// StatusOf is Status with the notes and refusals of only some destinations. It need not look at the others.
	StatusOf(ctx context.Context, destinations []rib.Destination) Status
}

// Status is a plane's account of itself.
type Status struct {
	// Shortfall is how the plane differs from the routes that are wanted.
	rib.Shortfall
	// Revision changes whenever the whole Shortfall may have. A plane that keeps no count leaves it zero.
	Revision uint64
	// Writes is the time that has gone into applying updates. A plane that reads no clock leaves it zero.
	Writes clock.Effort
	// SwitchOvers counts the calls of SwitchOver that took a next hop away from some route.
	SwitchOvers uint64
	// Interference is what other programs have done to the plane's routes.
	Interference rib.Interference
	// Panics counts the failures that the plane has recovered from, by the name of the part that failed.
	Panics map[string]uint64
}
