package router

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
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

// handover delays the end of an instance's restart, at which it withdraws whatever it has not imported again.
type handover struct {
	redistribution *rib.Redistribution
	recovered      bool     // the RIB has all its routes
	completion     Feedback // the decision that would end the restart
}

func (h *handover) deliver(now time.Time, d igp.Decision, give Feedback) {
	if d.CompletesRestart {
		h.recovered = true
		h.completion = give
		return
	}
	h.completion = nil
	give(now)
}

// completeRestarts ends each restart that waits for no other instance's routes.
func (p *Protocols) completeRestarts(now time.Time) {
	for _, in := range p.instances {
		awaited := func(other *instance) bool {
			return other.Restarting() && !other.recovered && in.redistribution != nil && in.redistribution.Takes(other.owner)
		}
		if in.completion != nil && !p.any(awaited) {
			in.completion(now)
			in.completion = nil
		}
	}
}

// holdRoutes keeps the kernel's routes as they are from the start: static ones are ready before any instance has computed.
func (p *Protocols) holdRoutes() {
	p.each(func(in *instance) {
		if in.Restarting() {
			p.pending.Work = append(p.pending.Work, func(r *Routing) { r.provisional[in] = true })
		}
	})
}

// shutdown is how far Suspend has come.
type shutdown uint8

const (
	running   shutdown = iota
	leaving            // the routes of the instances that have left are still redistributed
	withdrawn          // the others know that they have gone
	announced
)

// Suspend begins a shutdown. Instances without graceful restart leave the network, and then the others
// announce one. It reports whether there are any: then the routes that remain must stay in the kernel.
func (p *Protocols) Suspend(now time.Time) bool {
	clear(p.outages)
	leaves := func(in *instance) bool {
		can := false
		in.guard(func() { can = in.CanRestart() })
		return !can
	}
	p.stopInstances(now, leaves)
	if len(p.instances) == 0 {
		return false
	}
	p.shutdown, p.pending.Work = leaving, append(p.pending.Work, func(r *Routing) {
		r.afterwards = append(r.afterwards, func(time.Time) { p.shutdown = withdrawn })
	})
	return true
}

// announceRestart must follow the instances' polls, as OSPF changes no LSA after it.
func (p *Protocols) announceRestart(now time.Time, out *Output) {
	if p.shutdown != withdrawn {
		return
	}
	p.each(func(in *instance) { in.PrepareRestart(now) })
	p.shutdown = announced
	out.Wake = now
}

// Suspended reports whether every neighbour has heard of the restart.
func (p *Protocols) Suspended() bool {
	return len(p.instances) == 0 || p.shutdown == announced && !p.any(func(in *instance) bool { return !in.ReadyToRestart() })
}

// Settled reports whether the routes that an earlier run left, and this one has not asked for, should go.
func (p *Protocols) Settled(now time.Time) bool {
	age := now.Sub(p.started)
	return age >= leastStale && !p.any(func(in *instance) bool {
		return in.Restarting() || age <= mostStale && !in.Converged(now)
	})
}
