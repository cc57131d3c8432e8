package kernel

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// Pusher is another data plane, which puts labels on IP packets in the kernel's stead. The plane's goroutine calls it.
type Pusher interface {
	// StandIn returns the next hops that a prefix's route names in the kernel in place of some. Those that push labels
	// become gateways of the pusher's, or are left out if it has none for them. If repairsItself is set, the result stands
	// for all the prefix's next hops and repairs, whichever have failed.
	StandIn(prefix netip.Prefix, hops []rib.NextHop) (standIn []rib.NextHop, repairsItself bool)
	// IsStandIn reports whether a next hop from StandIn is one of the pusher's gateways.
	IsStandIn(rib.NextHop) bool
	// UsesAny reports whether any of the pusher's own routes has a next hop that leaves by one of the exits.
	UsesAny([]inet.Exit) bool
}

// PushThrough makes the plane leave labels to a pusher, whether or not the kernel has MPLS. It is called before Run, and
// the plane is then given no incoming labels. It still sweeps those of an earlier run.
func (p *Plane) PushThrough(pusher Pusher) { p.table.pusher = pusher }

// StaleNextHops yields the prefixes that Open has found, with the next hops that carry their traffic. It is called before Run.
func (p *Plane) StaleNextHops() iter.Seq2[netip.Prefix, []rib.NextHop] {
	return func(yield func(netip.Prefix, []rib.NextHop) bool) {
		for _, e := range p.table.entries {
			if !e.IsLabel() && !yield(e.Prefix, e.primary.nextHops) {
				return
			}
		}
	}
}

// Recheck has the plane compare the kernel with its routes again. A pusher calls it when its answers have changed.
func (p *Plane) Recheck() { p.recheck() }

// throughPusher puts the pusher's gateways in the place of labelled next hops.
func (t *table) throughPusher(e *entry, which purpose, f forwarding) (forwarding, intent) {
	if !anyLabelled(f.nextHops) && !anyLabelled(e.route.NextHops) {
		return f, install
	}
	standIn, repairsItself := t.pusher.StandIn(e.Prefix, f.nextHops)
	switch {
	case repairsItself && which == standbyGroup:
		return f, leaveEmpty
	case len(standIn) == 0:
		return t.withoutLabels(e.route, which, f)
	}
	f.nextHops = standIn
	return f, install
}

// namesPusher reports whether any of the next hops is a gateway of the pusher's. Like labelled next hops, those are many
// and all on one interface.
func (t *table) namesPusher(hops []rib.NextHop) bool {
	return t.pusher != nil && slices.ContainsFunc(hops, t.pusher.IsStandIn)
}
