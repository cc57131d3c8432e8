package router

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/router/igp"
)

// An instance that has panicked starts again after firstPause. Each further panic doubles the pause, up to
// longestPause, unless the instance has run for pauseResetTime in between.
const (
	firstPause     = 500 * time.Millisecond
	longestPause   = time.Minute
	pauseResetTime = 10 * time.Minute
)

// Supervise has a panic in an instance, in either half of the router, restart that instance alone. It must come
// before Configure. Without it a panic reaches the caller, which is what a simulation wants.
func (p *Protocols) Supervise() {
	p.supervised = true
	p.sendWork(func(r *Routing) { r.supervised = true })
}

// guard runs something that calls the instance's engine. Under supervision it notes a panic, and from then on
// leaves the engine alone.
func (in *instance) guard(do func()) {
	in.owedPoll = true
	in.glance(do)
}

// glance is guard for a call that no poll of the engine need follow.
func (in *instance) glance(do func()) {
	if !in.supervised {
		do()
	} else if !in.crashed {
		in.crashed = !logging.Survives(in.log, do)
	}
}

// eachInstance calls do for every instance that has not crashed, under its guard.
func (p *Protocols) eachInstance(do func(*instance)) {
	for _, in := range p.instances {
		in.guard(func() { do(in) })
	}
}

// anyInstance reports whether something is true of an instance that has not crashed.
func (p *Protocols) anyInstance(is func(*instance) bool) (found bool) {
	p.eachInstance(func(in *instance) { found = found || is(in) })
	return found
}

// outage is the pause that follows an instance's latest crash.
type outage struct {
	pause time.Duration
	until time.Time
	over  bool // The instance has been started again.
}

func (p *Protocols) isDown(owner igp.Owner) bool {
	o := p.outages[owner]
	return o != nil && !o.over
}

func hasCrashed(in *instance) bool { return in.crashed }

// restartCrashed stops the instances that have panicked, and starts afresh those whose pause is over.
func (p *Protocols) restartCrashed(now time.Time) {
	for _, in := range p.instances {
		if in.crashed {
			p.beginOutage(now, in)
		}
	}
	p.stopInstances(now, hasCrashed)

	for owner, o := range p.outages {
		if o.over || !clock.Due(o.until, now) || p.shutdown != running {
			continue
		}
		o.over = true
		p.pending.Restarted = true
		if config := p.config.Instance(owner); config != nil {
			p.configureInstance(now, *config)
		}
	}
}

func (p *Protocols) beginOutage(now time.Time, in *instance) {
	pause := firstPause
	if last := p.outages[in.owner]; last != nil && now.Sub(last.until) < pauseResetTime {
		pause = min(2*last.pause, longestPause)
	}
	p.outages[in.owner] = &outage{pause: pause, until: now.Add(pause)}
	p.panics[in.owner]++
	p.neighborsMayHaveChanged()
	in.log.Error("the instance has failed, and will start again", "after", pause)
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
