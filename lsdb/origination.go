package lsdb

import "time"

// Throttle paces the origination of a router's own records: at once after a
// quiet spell, then with gaps that double from Min to Max.
type Throttle struct {
	Min, Max time.Duration

	last time.Time
	gap  time.Duration
}

// Ready returns the earliest time for the next origination.
func (t *Throttle) Ready() time.Time { return t.last.Add(t.gap) }

// Used records an origination.
func (t *Throttle) Used(now time.Time) {
	if now.Sub(t.last) > 2*t.gap {
		t.gap = t.Min
	} else {
		t.gap = min(2*t.gap, t.Max)
	}
	t.last = now
}
