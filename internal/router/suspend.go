package router

import (
	"time"
)

// SuspendTimeout is how long the caller of Suspend should wait for Suspended to be true.
const SuspendTimeout = 5 * time.Second

// shutdown is how far Suspend has come.
type shutdown uint8

const (
	running shutdown = iota
	// In leaving, the instances that cannot restart have stopped, but the others still redistribute their routes.
	leaving
	// In withdrawn, those routes are no longer redistributed.
	withdrawn
	// In announced, the remaining instances have told their neighbours of the restart.
	announced
)

// Suspend begins a shutdown. Instances without graceful restart leave the network, and then the others announce a
// restart. It reports whether there are any of those. If so, the routes that remain must stay in the kernel, and
// the caller goes on driving both halves until Suspended. An instance with non-stop routing counts as one of them,
// but announces nothing.
func (p *Protocols) Suspend(now time.Time) bool {
	clear(p.outages)
	for _, in := range p.instances {
		in.silent = p.leavesSilently(in)
	}
	p.stopInstances(now, func(in *instance) bool { return !in.silent && !in.canRestart() })
	ldpRestarts := p.suspendLDP()
	if len(p.instances) == 0 {
		p.shutdown = announced // They must stay stopped while the instances of another VRF announce their restart.
		return ldpRestarts
	}

	// The restart may be announced only once the stopped instances' routes are no longer redistributed. So the
	// next step goes through Routing, which returns it after the feedback that withdraws those routes.
	p.shutdown = leaving
	p.sendWork(func(r *Routing) {
		r.deferred = append(r.deferred, func(time.Time) { p.shutdown = withdrawn })
	})
	return true
}

func (in *instance) canRestart() (can bool) {
	in.guard(func() { can = in.engine.CanRestart() })
	return can
}

// announceRestart has the instances tell their neighbours, once it is time. It must follow their polls, because
// OSPF changes no LSA after the announcement.
func (p *Protocols) announceRestart(now time.Time, out *Output) {
	if p.shutdown != withdrawn {
		return
	}
	p.eachInstance(func(in *instance) {
		if !in.silent {
			in.engine.PrepareRestart(now)
		}
	})
	p.shutdown = announced
	out.Wake = now
}

// Suspended reports whether every neighbour has heard of the restart.
func (p *Protocols) Suspended() bool {
	if p.ldp != nil && !p.ldp.ended {
		return false
	}
	if len(p.instances) == 0 {
		return true
	}
	unanswered := func(in *instance) bool { return !in.silent && !in.engine.ReadyToRestart() }
	return p.shutdown == announced && !p.anyInstance(unanswered)
}
