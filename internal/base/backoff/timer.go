package backoff

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
)

// Delays is the parameters of the back-off (RFC 8405 6).
type Delays struct {
	Initial     time.Duration // from an event to the computation, in the phase Quiet
	Short       time.Duration // the same in ShortWait
	Long        time.Duration // the same in LongWait
	HoldDown    time.Duration // how long there must be no event for the phase to be Quiet again
	TimeToLearn time.Duration // how long ShortWait lasts
}

// in returns how long a computation waits in a phase.
func (d Delays) in(phase Phase) time.Duration {
	switch phase {
	case Quiet:
		return d.Initial
	case ShortWait:
		return d.Short
	}
	return d.Long
}

// Phase is a state of the back-off (RFC 8405 5.1).
type Phase uint8

// The phases, in the order that a run of events goes through them.
const (
	Quiet Phase = iota
	ShortWait
	LongWait
)

// String returns the name that the YANG models give the phase.
func (p Phase) String() string { return [...]string{"quiet", "short-wait", "long-wait"}[p] }

// Timer is the state machine of RFC 8405 5. The phase follows from two deadlines, so its owner need wake only
// for the computation itself. The zero value is Quiet.
type Timer struct {
	Next      time.Time // when SPF_TIMER expires; zero when no computation is scheduled
	LearnEnd  time.Time // when LEARN_TIMER expires
	HoldEnd   time.Time // when HOLDDOWN_TIMER expires
	LastEvent time.Time
	LastRun   time.Time
}

// Phase returns the state at a time.
func (t *Timer) Phase(now time.Time) Phase {
	switch {
	case !now.Before(t.HoldEnd):
		return Quiet
	case now.Before(t.LearnEnd):
		return ShortWait
	}
	return LongWait
}

// Event records a change that calls for a computation, and schedules one unless it already is (RFC 8405 5.4).
func (t *Timer) Event(now time.Time, delays Delays) {
	phase := t.Phase(now)
	if phase == Quiet {
		t.LearnEnd = now.Add(delays.TimeToLearn)
	}
	if t.Next.IsZero() {
		t.Next = now.Add(delays.in(phase))
	}
	t.HoldEnd = now.Add(delays.HoldDown)
	t.LastEvent = now
}

// Fire reports whether it is time to compute. If it is, the computation counts as done.
func (t *Timer) Fire(now time.Time) bool {
	if !clock.Due(t.Next, now) {
		return false
	}
	t.Next = time.Time{}
	t.LastRun = now
	return true
}
