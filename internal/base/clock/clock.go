package clock

import (
	"math"
	"math/rand/v2"
	"time"
)

// Due reports whether a timer is running and has expired.
func Due(timer, now time.Time) bool { return !timer.IsZero() && !timer.After(now) }

// Earliest returns the first of the timers that are running, or the zero time.
func Earliest(timers ...time.Time) (earliest time.Time) {
	for _, t := range timers {
		if !t.IsZero() && (earliest.IsZero() || t.Before(earliest)) {
			earliest = t
		}
	}
	return earliest
}

// Latest returns the later of two times.
func Latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// Jitter shortens a period by up to a quarter, so that routers do not fall
// into step (ISO 10589 10.1, RFC 5880 6.8.7).
func Jitter(random *rand.Rand, period time.Duration) time.Duration {
	return period - time.Duration(random.Int64N(int64(period)/4+1))
}

// SecondsUntil returns the seconds from now until t, as a 16-bit field holds them. It rounds up, so that only
// a time that has come gives zero.
func SecondsUntil(t, now time.Time) uint16 {
	seconds := (t.Sub(now) + time.Second - 1) / time.Second
	return uint16(min(max(0, seconds), math.MaxUint16))
}

// Effort is how often something was done, and how long it took in all.
type Effort struct {
	Count uint64
	Total time.Duration
}

// Add records that it was done once more, and how long that took.
func (e *Effort) Add(took time.Duration) {
	e.Count++
	e.Total += took
}
