package resolve

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6"
)

// Inputs is all that an instance's routes follow from. Each of its parts has one source, and is assigned whole,
// so a new setting is only a new field in one of them.
type Inputs struct {
	// Routes comes from the engine, with each computation.
	igp.Routes
	// Options comes from the configuration.
	Options
	// Segments comes from the engine, as soon as it changes.
	Segments
	// LDP is set if the router runs that. It comes from Resolver.SetLDP.
	LDP bool
}

// Options is the settings of an instance that its engine does not need to know.
type Options struct {
	// Avoidance is how long micro-loops are avoided after a change.
	Avoidance Avoidance
	// Import judges the routes to prefixes, or is nil. It needs Classifier for their types.
	Import     *policy.Chain
	Classifier policy.Classifier
}

// Segments is the instance's own segments as they are now, which may be ahead of its network. They get routes
// without waiting for a computation, because other routers use a SID as soon as they hear of it.
type Segments struct {
	// Adjacent is the adjacencies with their Adj-SIDs. It may be left out once the network has caught up.
	Adjacent []spf.Hop
	// SRv6 is nil with SRv6 off.
	SRv6 *srv6.Local
}

// Instance is the routes of one protocol instance, and the memory that is kept between its computations.
type Instance struct {
	// Inputs may be changed at any time but between an Update and its Protect.
	Inputs
	// Labels is its part of the label table. Others may read it, and take its events.
	Labels labels.Instance

	// slices has an instance for each Flexible Algorithm, in order. isSlice is set in those.
	slices  []*Instance
	isSlice bool
	// passes counts the Updates that have made all of its routes afresh.
	passes uint64

	table        *rib.Table
	prefixRoutes []*rib.Route // by the slot of the prefix in the network; nil where it is unreachable or in a group
	groups       groups
	sidRoutes    map[netip.Prefix]*rib.Route

	// mark and updatedWith are the state of the network and the inputs at the last Update, and extent is what that did.
	mark        spf.Mark
	changes     spf.Changes // of the network, from the Update before to that one
	updatedWith Inputs
	extent      extent
	// unprotected is the routes that are newer than their repairs.
	unprotected extent

	protection protection
	microLoops microLoops
	draft      draft
	recent     recentRoutes
	wake       time.Time
}

// NewInstance returns an instance that has no routes yet.
func NewInstance(owner igp.Owner, inputs Inputs) *Instance {
	return &Instance{Inputs: inputs, Labels: labels.Instance{Owner: owner}}
}

// Wake is when Update must be called even if nothing happens, because a route is due to change. Zero is never.
func (in *Instance) Wake() time.Time {
	wake := in.wake
	for _, slice := range in.slices {
		wake = clock.Earliest(wake, slice.wake)
	}
	return wake
}

// Passes counts the Updates that have made all of the instance's routes afresh. Any other changes only the routes of the
// prefixes that have changed in the network.
func (in *Instance) Passes() uint64 { return in.passes }

func (in *Instance) wakeAt(when time.Time) { in.wake = clock.Earliest(in.wake, when) }

// hop returns the adjacency that has an index in the network.
func (in *Instance) hop(index int32) *spf.Hop { return &in.Network.Hops()[index] }

// target is a reachable prefix, and the Prefix-SID that some of its traffic is sent with.
type target struct {
	slot     int
	path     *spf.Route
	sid      spf.SID
	labelled bool // Without it, there is no SID.
}

// ipTarget returns the prefix in a slot, with the SID that is pushed on its IP packets if it has one.
func (in *Instance) ipTarget(slot int) target {
	sid, labelled := in.Labels.PushedSID(slot)
	return target{slot: slot, path: &in.Network.AllRoutes()[slot], sid: sid, labelled: labelled}
}

// withSID returns the same prefix, for the packets that arrive with the label of one of its SIDs.
func (t target) withSID(sid spf.SID) target {
	t.sid = sid
	t.labelled = true
	return t
}

func (t target) family() inet.Family { return inet.FamilyOf(t.path.Prefix.Addr()) }
