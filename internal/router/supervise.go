package router

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/router/rib"
)

const (
	// An instance that panics again waits twice as long, unless it has run for a while in between.
	firstPause, longestPause = 500 * time.Millisecond, time.Minute
	forgivenAfter            = 10 * time.Minute
)

// Supervise has a panic in an instance, on either side, restart that instance alone.
// It must come before Configure. Without it a panic is the caller's, as a simulation wants.
func (p *Protocols) Supervise() {
	p.supervised = true
	p.pending.Work = append(p.pending.Work, func(r *Routing) { r.supervised = true })
}

// guard is the way to an instance's engine, which is left alone once it has panicked.
func (in *instance) guard(do func()) {
	if !in.supervised {
		do()
	} else if !in.crashed {
		in.crashed = !logging.Survives(in.log, do)
	}
}

func (p *Protocols) each(do func(*instance)) {
	for _, in := range p.instances {
		in.guard(func() { do(in) })
	}
}

func (p *Protocols) any(is func(*instance) bool) (found bool) {
	p.each(func(in *instance) { found = found || is(in) })
	return found
}

// outage is an instance's latest crash.
type outage struct {
	pause time.Duration
	until time.Time
	over  bool
}

func (p *Protocols) isDown(owner rib.Owner) bool {
	o := p.outages[owner]
	return o != nil && !o.over
}

func hasCrashed(in *instance) bool { return in.crashed }

// restartCrashed has the instances that have panicked leave the network, and makes new ones when their pause is over.
func (p *Protocols) restartCrashed(now time.Time) {
	for _, in := range p.instances {
		if !in.crashed {
			continue
		}
		pause := firstPause
		if last := p.outages[in.owner]; last != nil && now.Sub(last.until) < forgivenAfter {
			pause = min(2*last.pause, longestPause)
		}
		p.outages[in.owner] = &outage{pause: pause, until: now.Add(pause)}
		p.pending.Neighbors = new([]iface.Neighbor)
		p.panics[in.owner]++
		in.log.Error("the instance has failed, and will start again", "after", pause)
	}
	p.stopInstances(now, hasCrashed)
	for owner, o := range p.outages {
		if !o.over && clock.Due(o.until, now) && p.shutdown == running {
			o.over = true
			p.pending.Restarted = true
			p.configureInstances(now, func(other rib.Owner) bool { return other == owner })
		}
	}
}

// nextRestart is when restartCrashed has something to do, or zero.
func (p *Protocols) nextRestart(now time.Time) (wake time.Time) {
	if slices.ContainsFunc(p.instances, hasCrashed) {
		return now
	}
	for _, o := range p.outages {
		if !o.over && p.shutdown == running {
			wake = clock.Earliest(wake, o.until)
		}
	}
	return wake
}
