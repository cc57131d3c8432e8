package router

import (
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls"
)

// The routes that an earlier run left in the kernel stay for at least shortestStaleTime. They go after
// longestStaleTime even if some instance has not converged, unless a graceful restart is under way.
const (
	shortestStaleTime = 3 * time.Second
	longestStaleTime  = time.Minute
)

// Inheritance is what a run of the daemon takes over from the one before.
type Inheritance struct {
	// Forwarding is the protocols whose routes are still in the kernel.
	Forwarding []igp.Protocol
	// Suspended is when the last run announced its restart. It is zero if that run ended without warning.
	Suspended time.Time
	// Labels is the Adj-SIDs that it had, which the same adjacencies get again.
	Labels   srmpls.Assignments
	Sequence igp.SequenceClock
	// Addresses is those that it had chosen, which this run keeps. It is nil if none are on record.
	Addresses *iface.Choices
	// Upgraded is set if the last run left a record, but is of a release that kept no Addresses in it.
	Upgraded bool
	// Delays is those that it had measured, by the index of the interface.
	Delays map[int]iface.Delay
	// LDP is nil unless LDP had graceful restart on.
	LDP *ldp.Record
	// Keeping is for non-stop routing.
	Keeping Keeping
}

// chooser returns a chooser that goes on with the addresses of the last run. Routes in the kernel show that there was
// such a run, even if its state directory is gone.
func (i Inheritance) chooser() iface.Chooser {
	if i.Addresses != nil {
		return iface.Chooser{Choices: *i.Addresses}
	}
	return iface.Chooser{Unrecorded: i.Upgraded || len(i.Forwarding) > 0}
}

// restartOf says how an instance that starts now may restart gracefully. Only one of the first configuration may,
// and only if its protocol's routes are still in the kernel.
func (p *Protocols) restartOf(protocol igp.Protocol) *igp.Restart {
	switch {
	case p.configured || !slices.Contains(p.inherited.Forwarding, protocol):
		return nil
	case p.inherited.Suspended.IsZero():
		return &igp.Restart{Since: p.started}
	}
	return &igp.Restart{Planned: true, Since: p.inherited.Suspended}
}

// withholdRoutesIfRestarting tells Routing of a restart before any instance has a job, since static routes are ready first.
func (p *Protocols) withholdRoutesIfRestarting() {
	p.eachInstance(func(in *instance) {
		if in.engine.Restarting() {
			p.sendWork(func(r *Routing) { r.restarting[in] = true })
		}
	})
}

// withholdDuringRestart returns the changes that may go to the data plane now. During a graceful restart that is
// none (RFC 3623 2, RFC 8706 3.4.1), whoever owns them: another instance's route must not displace one that is about
// to be learnt again. After it, it is all that were withheld.
func (r *Routing) withholdDuringRestart(changes []rib.Change) []rib.Change {
	restarting := r.withholds()
	if !restarting && len(r.withheld) == 0 {
		return changes
	}
	for _, change := range changes {
		r.withheld[change.Destination] = change
	}
	if restarting {
		return nil
	}

	released := slices.Collect(maps.Values(r.withheld))
	clear(r.withheld)
	return released
}

func (r *Routing) withholds() bool { return len(r.restarting) > 0 || r.ldp.restarting }

// restartEnd puts off the end of an instance's graceful restart. At that end the instance withdraws every
// redistributed route that it has not imported again, so it must wait for the instances that it takes routes from.
type restartEnd struct {
	redistribution *policy.Redistribution // nil if it takes none
	// relearnt is set once the RIB has all the instance's own routes again.
	relearnt bool
	// decision is the one that will end the restart, while it waits to be delivered.
	decision *igp.Decision
}

// receiveDecision gives the engine the result of a computation, unless that would end its restart: then
// completeRestarts does. A later decision replaces one that is waiting.
func (in *instance) receiveDecision(now time.Time, decision igp.Decision) {
	if decision.CompletesRestart {
		in.restartEnd.relearnt = true
		in.restartEnd.decision = &decision
		return
	}
	in.restartEnd.decision = nil
	in.deliver(now, decision)
}

// completeRestarts ends each restart that waits for no other instance's routes.
func (p *Protocols) completeRestarts(now time.Time) {
	for _, in := range p.instances {
		end := &in.restartEnd
		if end.decision != nil && !p.awaitsRoutes(end.redistribution) {
			in.deliver(now, *end.decision)
			end.decision = nil
		}
	}
}

// awaitsRoutes reports whether a policy, which may be nil, takes routes from an instance that has yet to relearn them.
func (p *Protocols) awaitsRoutes(redistribution *policy.Redistribution) bool {
	return redistribution != nil && p.anyInstance(func(other *instance) bool {
		return other.engine.Restarting() && !other.restartEnd.relearnt && redistribution.Takes(other.owner)
	})
}

// Settled reports whether it is time to delete the routes that an earlier run left and this one has not asked for.
func (p *Protocols) Settled(now time.Time) bool {
	return p.igpsSettled(now) && (p.ldp == nil || p.ldp.recovery == recovered)
}

func (p *Protocols) igpsSettled(now time.Time) bool {
	age := now.Sub(p.started)
	stillLearning := func(in *instance) bool {
		return in.engine.Restarting() || age <= longestStaleTime && !in.engine.Converged(now)
	}
	return age >= shortestStaleTime && len(p.keeper.heldBack) == 0 && !p.anyInstance(stillLearning)
}
