package igp

import "time"

// Restart says that the kernel still forwards with the routes of an earlier run.
type Restart struct {
	Planned bool      // that run told its neighbours
	Since   time.Time // when it did; otherwise when this run began
}

// SequenceClock gives cryptographic sequence numbers that go on rising across restarts, whatever the wall clock does.
type SequenceClock struct {
	Start time.Time
	Base  uint64 // above any number of an earlier run
}

// NewSequenceClock starts from the wall clock, or from a bound if that is higher.
func NewSequenceClock(now time.Time, bound uint64) SequenceClock {
	return SequenceClock{Start: now, Base: max(bound, uint64(max(0, now.UnixNano())))}
}

// At returns the number for a time. It is in nanoseconds, and its seconds fit 32 bits.
func (c SequenceClock) At(now time.Time) uint64 { return c.Base + uint64(now.Sub(c.Start)) }
