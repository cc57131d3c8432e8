package lsdb

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
)

// Pace is how fast packets may be sent: Burst of them back to back, and then one in each Interval (RFC 9681 4.1, 4.2).
type Pace struct {
	Burst    int
	Interval time.Duration
}

const (
	// batchTime is how long a sender that is being held back may sleep. It then sends
	// all that the pace allows, which costs less than waking for each packet.
	batchTime = 5 * time.Millisecond
	// defaultBurst is as many packets as a neighbour's socket buffer of the default size holds.
	defaultBurst = 32
)

// DefaultPace is for a neighbour that has not said how fast it can receive. It allows 32 packets in each 5 ms.
var DefaultPace = Pace{Burst: defaultBurst, Interval: batchTime / defaultBurst}

// Pacer keeps a sender to a pace, as a token bucket does. The sender calls Allows before each packet and Spend
// after it, and sleeps until Resume when Allows is false. The pace may differ from call to call.
// The zero value allows a full burst.
type Pacer struct {
	// busyUntil is when the packets so far would have ended, had each taken a whole interval.
	busyUntil time.Time
}

// allowedAt returns when the next packet may be sent. A burst may run ahead of the steady rate by all but one packet.
func (p *Pacer) allowedAt(pace Pace) time.Time {
	lead := time.Duration(pace.Burst-1) * pace.Interval
	return p.busyUntil.Add(-lead)
}

// Allows reports whether a packet may be sent now.
func (p *Pacer) Allows(now time.Time, pace Pace) bool { return !p.allowedAt(pace).After(now) }

// Spend records that a packet has been sent.
func (p *Pacer) Spend(now time.Time, pace Pace) {
	p.busyUntil = clock.Latest(p.busyUntil, now).Add(pace.Interval)
}

// Resume returns when a sender that has more to send should go on. That is up to 5 ms after the next packet
// is allowed, so that several can go together, but never so late that the sender falls behind the pace.
func (p *Pacer) Resume(pace Pace) time.Time {
	if batchAt := p.allowedAt(pace).Add(batchTime); batchAt.Before(p.busyUntil) {
		return batchAt
	}
	return p.busyUntil
}
