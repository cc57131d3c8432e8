package lsdb

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
)

// Pace is how fast packets may be sent: so many back to back, and then one in each interval.
type Pace struct {
	Burst    int
	Interval time.Duration
}

// gathering is how long a sender waits for several packets' worth of time, rather than wake for each.
const gathering = 5 * time.Millisecond

// DefaultPace has bursts that a neighbour's default socket buffer holds.
var DefaultPace = Pace{32, gathering / 32}

// Pacer keeps a sender to a pace, which may change. The zero value has sent nothing.
type Pacer struct{ busyUntil time.Time }

func (p *Pacer) earliest(pace Pace) time.Time {
	return p.busyUntil.Add(-time.Duration(pace.Burst-1) * pace.Interval)
}

// Allows reports whether a packet may be sent now.
func (p *Pacer) Allows(now time.Time, pace Pace) bool { return !p.earliest(pace).After(now) }

// Spend records that one was.
func (p *Pacer) Spend(now time.Time, pace Pace) {
	p.busyUntil = clock.Latest(p.busyUntil, now).Add(pace.Interval)
}

// Resume is when to go on sending.
func (p *Pacer) Resume(pace Pace) time.Time {
	if soon := p.earliest(pace).Add(gathering); soon.Before(p.busyUntil) {
		return soon
	}
	return p.busyUntil
}
