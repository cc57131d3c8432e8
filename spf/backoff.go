package spf

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
)

// Delays is the parameters of the SPF back-off (RFC 8405 6).
type Delays struct {
	Initial, Short, Long  time.Duration
	HoldDown, TimeToLearn time.Duration
}

// Phase is a state of the back-off (RFC 8405 5.1).
type Phase uint8

// The phases.
const (
	Quiet Phase = iota
	ShortWait
	LongWait
)

func (p Phase) String() string { return [...]string{"quiet", "short-wait", "long-wait"}[p] }

// Backoff decides when to compute (RFC 8405). The phase follows from two
// deadlines, so only the computation itself needs a timer.
type Backoff struct {
	Next      time.Time // zero when no computation is scheduled
	LearnEnd  time.Time
	HoldEnd   time.Time
	LastEvent time.Time
	LastRun   time.Time
}

// Phase returns the state at a time.
func (b *Backoff) Phase(now time.Time) Phase {
	switch {
	case !now.Before(b.HoldEnd):
		return Quiet
	case now.Before(b.LearnEnd):
		return ShortWait
	}
	return LongWait
}

// Event records a change that calls for a computation (RFC 8405 5.4).
func (b *Backoff) Event(now time.Time, d Delays) {
	phase := b.Phase(now)
	if phase == Quiet {
		b.LearnEnd = now.Add(d.TimeToLearn)
	}
	if b.Next.IsZero() {
		b.Next = now.Add([...]time.Duration{d.Initial, d.Short, d.Long}[phase])
	}
	b.HoldEnd = now.Add(d.HoldDown)
	b.LastEvent = now
}

// Fire reports whether it is time to compute, and if so takes it as done.
func (b *Backoff) Fire(now time.Time) bool {
	if !clock.Due(b.Next, now) {
		return false
	}
	b.Next, b.LastRun = time.Time{}, now
	return true
}
