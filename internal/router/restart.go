package router

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/igp"
	"github.com/segue-routing/segue/internal/rib"
	"github.com/segue-routing/segue/srmpls"
)

const (
	// SuspendPatience is how long to wait for the neighbours to answer the announcement of a restart.
	SuspendPatience = 5 * time.Second
	// An earlier run's routes stay for at least the first of these, and at most the second unless a restart is under way.
	leastStale, mostStale = 3 * time.Second, time.Minute
)

// Inheritance is what a run of the daemon takes over from the one before.
type Inheritance struct {
	// Forwarding is the protocols whose routes are still in the kernel.
	Forwarding []rib.Protocol
	// Suspended is when the last run announced its restart. It is zero if that run just ended.
	Suspended time.Time
	Labels    srmpls.Assignments
	Sequence  igp.SequenceClock
}

// restartOf says whether an instance that starts now may do so gracefully.
func (p *Protocols) restartOf(protocol rib.Protocol) *igp.Restart {
	switch {
	case p.configured || !slices.Contains(p.inherited.Forwarding, protocol):
		return nil
	case p.inherited.Suspended.IsZero():
		return &igp.Restart{Since: p.started}
	}
	return &igp.Restart{Planned: true, Since: p.inherited.Suspended}
}

// Suspend begins a shutdown. Instances with graceful restart announce one, and the others leave
// the network. It reports whether any is restarting: then the routes that remain must stay in the kernel.
func (p *Protocols) Suspend(now time.Time) bool {
	p.stopInstances(now, func(in *instance) bool { return !in.PrepareRestart(now) })
	p.suspended = len(p.instances) > 0
	return p.suspended
}

// Suspended reports whether every neighbour has heard of the restart.
func (p *Protocols) Suspended() bool {
	return !slices.ContainsFunc(p.instances, func(in *instance) bool { return !in.ReadyToRestart() })
}

// Settled reports whether the routes that an earlier run left, and this one has not asked for, should go.
func (p *Protocols) Settled(now time.Time) bool {
	age := now.Sub(p.started)
	return age >= leastStale && !slices.ContainsFunc(p.instances, func(in *instance) bool {
		return in.Restarting() || age <= mostStale && !in.Converged(now)
	})
}
