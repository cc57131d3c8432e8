package router

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/protocol/stamp"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

// State is what is known of a router. Every reader works from one: the operational datastore, show, and the metrics.
//
// What grows with the network is fetched only when a reader asks for it: see With.
type State struct {
	// Now is when the instances were read, and Started is when the daemon started.
	Now, Started time.Time
	Interfaces   iface.Table
	Addresses    []iface.Choice // those that the router has chosen among its interfaces'
	Instances    []igp.Snapshot
	AdjSIDs      []mpls.Label // the labels taken from the SRLB
	BFD          []bfd.Status
	STAMP        []stamp.Status
	OAM          oam.Status
	LDP          *ldpdata.Snapshot // nil unless it is configured
	Inactive     []InactiveSetting // in order of path; InactiveNow has them all
	Appearance   rib.Appearance    // as it is configured
	localSIDs    []ConfiguredSID
	nonStop      []NonStop
	KeyChains    map[string]keychain.Chain
	// Policies is nil if none is defined.
	Policies *policy.Library
	// SRPolicies is as they are configured. WithSRPolicies fetches what has become of them.
	SRPolicies []srpolicydata.Policy
	// AdminGroupNames has the names that administrative groups have been given, by bit.
	AdminGroupNames map[uint32]string
	// Panics counts the failures of each instance that has had any.
	Panics map[igp.Owner]uint64
	// Forwarder is the data plane. Its counters go on running, even in a whole State.
	Forwarder Forwarder
	// Upgrades is of the whole daemon, and only the default VRF has it.
	Upgrades Upgrades

	// All that is about routes, instances and interfaces is of one VRF, which VRF names. The state of the default one,
	// whose name is empty, has the others inside it, in order of name.
	VRF       string
	VRFs      []VRFState
	elsewhere iface.Table // the interfaces of other VRFs

	// The fields from here on are set only in a State that With has returned.

	RIB *rib.Snapshot
	// Kernel says how the kernel differs from that part of the RIB. What is reported as installed must take it
	// into account.
	Kernel   rib.Shortfall
	Revision Revision
	// Computations is the time spent on routes, and FIBWrites that on giving them to the kernel.
	Computations, FIBWrites clock.Effort
	SwitchOvers             uint64 // failures that moved traffic to its repairs
	// Interference is what other programs have done to the routes in the kernel.
	Interference rib.Interference
	// DaemonPanics counts the failures of each part of the daemon that has had any, such as "kernel-writer".
	DaemonPanics map[string]uint64

	traffic     map[int]iface.Traffic // in a whole State
	ldpBindings []ldpdata.Binding     // likewise
	reading     *reading              // nil in a whole State
}

// Instance returns the state of an instance, or nil for an owner that is none, such as that of static routes.
func (s *State) Instance(owner igp.Owner) igp.Snapshot {
	for _, instance := range s.Instances {
		if instance.Owner() == owner {
			return instance
		}
	}
	return nil
}

// SnapshotsOf returns the state of one protocol's instances, given that protocol's type.
func SnapshotsOf[T igp.Snapshot](s *State) []T {
	var snapshots []T
	for _, instance := range s.Instances {
		if snapshot, ok := instance.(T); ok {
			snapshots = append(snapshots, snapshot)
		}
	}
	return snapshots
}

// RouterName returns the best name there is for a router that an instance knows. Static routes know none.
func (s *State) RouterName(owner *igp.Owner, key spf.Key) string {
	if instance := s.Instance(*owner); instance != nil {
		return instance.RouterName(key)
	}
	return ""
}

// RouterNameOn is RouterName for a router on the way of one of the RIB's routes. A recursive route has the names of
// the instance that it resolves through, and a label of LDP those of its prefix's route.
func (s *State) RouterNameOn(route *rib.Route, key spf.Key) string {
	if route.Owner.Protocol == igp.LDP {
		for _, entry := range s.entries(rib.Destination{Prefix: route.FEC}) {
			if entry.Active {
				return s.RouterNameOn(entry.Route, key)
			}
		}
	}
	if !route.Is(rib.Recursive) || key == (spf.Key{}) {
		return s.RouterName(route.Owner, key)
	}
	for _, entry := range s.entries(route.Destination) {
		if instance := entry.Resolution.IGP(); *entry.Owner == *route.Owner && instance != nil {
			return s.RouterName(instance, key)
		}
	}
	return ""
}

// LocalSID is one of the router's own SRv6 SIDs, and what became of it.
type LocalSID struct {
	srv6.SID
	Owner igp.Owner
	// Route is nil for an End.X SID that has lost its adjacency and has no repair left.
	Route *rib.Route
	// Installed is set if the kernel has that route as it was computed.
	Installed bool
	// Note says how the kernel differs, if it does.
	Note string
}

// LocalSIDs returns the SRv6 SIDs of all instances, in order of address.
func (s *State) LocalSIDs() []LocalSID {
	var sids []LocalSID
	var selection rib.Selection
	for _, instance := range s.Instances {
		_, local := instance.SegmentRouting()
		if local == nil {
			continue
		}
		for _, sid := range local.SIDs {
			sids = append(sids, LocalSID{SID: sid, Owner: instance.Owner()})
			selection.Destinations = append(selection.Destinations, rib.Destination{Prefix: sid.Prefix()})
		}
	}

	s = s.With(selection)
	for i, destination := range selection.Destinations {
		sids[i].Note = s.Kernel.Notes[destination]
		for _, entry := range s.entries(destination) {
			if entry.SID != nil && entry.Active {
				sids[i].Route = entry.Route
				sids[i].Installed = sids[i].Note == ""
			}
		}
	}
	slices.SortFunc(sids, func(a, b LocalSID) int { return a.Address.Compare(b.Address) })
	return sids
}

// Notification is an event, and where and when it happened. It becomes YANG data only if someone reads it.
type Notification struct {
	Time    time.Time
	Started time.Time // of the daemon
	Owner   igp.Owner // the instance, for an IGP's event
	Event   igp.Event
}
