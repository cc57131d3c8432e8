package lsdb

import "time"

// Throttle spaces the new versions of a router's own records, so that a link that keeps flapping cannot keep the network
// flooding. After a quiet spell a version may go at once. The gaps between those that follow double from Min to Max.
type Throttle struct {
	Min, Max time.Duration

	last time.Time
	gap  time.Duration
}

// Ready returns the earliest time for the next version.
func (t *Throttle) Ready() time.Time { return t.last.Add(t.gap) }

// Used records that a version has been originated. If more than twice the present gap has passed
// since the last one, the gap is Min again.
func (t *Throttle) Used(now time.Time) {
	if now.Sub(t.last) > 2*t.gap {
		t.gap = t.Min
	} else {
		t.gap = min(2*t.gap, t.Max)
	}
	t.last = now
}
