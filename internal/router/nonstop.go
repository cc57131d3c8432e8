package router

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router/igp"
)

// crashRecovery is how long the neighbours must be willing to wait, for a crash to go unnoticed. The service manager
// has to start the next daemon, and that has to resume.
const crashRecovery = 1500 * time.Millisecond

// NonStop is an instance's non-stop routing: what a restart would cost it now, and how the last one went.
type NonStop struct {
	Owner   igp.Owner
	Enabled bool
	// Obstacle says why a neighbour would notice even the quickest restart. It is empty if none would.
	Obstacle string
	// Unkept is set if the obstacle is that the state cannot be stored.
	Unkept bool
	// Tolerance is the longest silence that no neighbour notices, and Limit names the timer that sets it. Both are zero
	// without neighbours.
	Tolerance time.Duration
	Limit     string
	// Last is nil if the instance has not been there since the daemon started, or had non-stop routing off then.
	Last *LastRestart

	// watched is the neighbours with which the instance has BFD.
	watched []iface.Neighbor
}

// Ready reports whether no neighbour would notice an upgrade, or a restart that is within the hold times.
func (n NonStop) Ready() bool { return n.Enabled && n.Obstacle == "" }

// SurvivesCrash reports whether the neighbours would also wait for as long as it takes to come back from a crash.
func (n NonStop) SurvivesCrash() bool {
	return n.Ready() && (n.Limit == "" || n.Tolerance >= crashRecovery)
}

// RestartOutcome is how an instance has started.
type RestartOutcome string

// The outcomes.
const (
	Resumed         RestartOutcome = "resumed"
	GracefulRestart RestartOutcome = "graceful-restart"
	ColdStart       RestartOutcome = "cold-start"
)

// LastRestart is how an instance started with the daemon, or after a panic.
type LastRestart struct {
	Outcome RestartOutcome
	At      time.Time
	// Reason says why it did not resume, or why adjacencies were lost although it did.
	Reason string
	// Age is how long before that the state had last been written. The outage was no longer.
	Age time.Duration
	// Adjacencies is how many resumed. Lost is those that could not, and those that went down just afterwards.
	Adjacencies, Lost int
}

func (l *LastRestart) lose(count int, reason string) {
	if count > 0 {
		l.Lost += count
		l.Reason = cmp.Or(l.Reason, reason)
	}
}

// listNonStop returns that of each instance that has it on, or has resumed.
func (p *Protocols) listNonStop() (all []NonStop) {
	for _, in := range p.instances {
		status := NonStop{Owner: in.owner, Enabled: in.nonStop}
		if last := p.keeper.restarts[in.owner]; last != nil {
			status.Last = new(*last)
		}
		if in.nonStop {
			in.glance(func() { p.assess(in, &status) })
		}
		if status.Enabled || status.Last != nil {
			all = append(all, status)
		}
	}
	return all
}

func (p *Protocols) assess(in *instance, status *NonStop) {
	exposure := in.resumer().Exposure()
	storeProblem := p.keeper.Store.Problem()
	status.Unkept = storeProblem != ""
	status.Obstacle = cmp.Or(storeProblem, exposure.Unresumable, exposure.Noticed)
	switch {
	case status.Obstacle != "":
	case exposure.Idle:
		status.Obstacle = "the instance is not running"
	case p.config.LDP != nil && !p.config.LDP.Restart.Enabled:
		status.Obstacle = "LDP's sessions would end, as it has no graceful restart"
	}

	if exposure.Interface != "" {
		status.Tolerance = exposure.Tolerance
		status.Limit = "the hold time on " + exposure.Interface
	}
	status.watched = slices.DeleteFunc(in.engine.Neighbors(), func(n iface.Neighbor) bool { return !n.BFD.Enabled() })
}

// NonStop returns the non-stop routing of each instance that has it on, or has resumed. It takes BFD into account.
func (s *State) NonStop() []NonStop {
	all := slices.Clone(s.nonStop)
	for i := range all {
		for _, session := range s.BFD {
			all[i].limitBy(session)
		}
	}
	return all
}

// limitBy lowers the tolerance to that of a BFD session, if the instance uses that and it may be about to send.
func (n *NonStop) limitBy(session bfd.Status) {
	tolerance := session.RemoteDetectionTime() - session.TXInterval
	if session.State != bfd.Up || tolerance >= n.Tolerance {
		return
	}
	if slices.ContainsFunc(n.watched, func(neighbor iface.Neighbor) bool { return session.Covers(neighbor.Exit) }) {
		n.Tolerance = tolerance
		n.Limit = fmt.Sprint("BFD on ", session.Interface)
	}
}

// leavesSilently reports whether the next run can resume an instance, so that nothing need be said at a shutdown.
func (p *Protocols) leavesSilently(in *instance) (silently bool) {
	if !p.keeper.isKept(in) || p.keeper.Store.Problem() != "" {
		return false
	}
	in.glance(func() {
		exposure := in.resumer().Exposure()
		silently = !exposure.Idle && exposure.Unresumable == ""
	})
	return silently
}
