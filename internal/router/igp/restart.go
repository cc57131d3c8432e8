package igp

import (
	"time"
)

// Restart says that the kernel still forwards with the routes of an earlier run of the daemon.
type Restart struct {
	// Planned is set if that run told its neighbours that it would restart.
	Planned bool
	// Since is when it did, or else when this run began.
	Since time.Time
}

// SequenceClock gives cryptographic sequence numbers that go on rising across restarts, whatever the wall clock does.
type SequenceClock struct {
	Start time.Time
	// Base is the number at Start. It is above any that an earlier run has used.
	Base uint64
}

// NewSequenceClock starts from the wall clock, or from the bound on an earlier run's numbers if that is higher.
func NewSequenceClock(now time.Time, bound uint64) SequenceClock {
	wallClock := uint64(max(0, now.UnixNano()))
	return SequenceClock{Start: now, Base: max(bound, wallClock)}
}

// At returns the number for a time. It counts nanoseconds, and in seconds it fits 32 bits.
func (c SequenceClock) At(now time.Time) uint64 { return c.Base + uint64(now.Sub(c.Start)) }
