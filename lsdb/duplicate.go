package lsdb

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
)

const (
	// duplicateThreshold is how many foreign copies of one record show that another router has our ID,
	// if they come without a pause of maxAnswerGap. After a restart of our own there are only one or two.
	duplicateThreshold = 5
	// From then on, the time between our answers doubles from the first of these to the second.
	minAnswerGap = 2 * time.Second
	maxAnswerGap = time.Minute
	// goneAfter is the silence after which the other router is taken to be gone. It may be as slow to answer as we are.
	goneAfter = 3 * maxAnswerGap
	// maxCountedRecords bounds the records whose copies are counted, since a neighbour can invent any number.
	maxCountedRecords = 1024
)

// DuplicateDetector notices another router that has our ID, and slows our answers to it.
//
// A foreign copy is a version of a record that bears our ID and that we did not originate. The standards have a router
// answer each at once, with a newer version or a withdrawal (ISO 10589 7.3.16.1, RFC 2328 13.4). That is right after
// a restart. But two routers with one ID would answer each other for ever, and have the whole network flood and compute
// without pause. So the protocol calls Observe for each foreign copy, and answers no sooner than AnswerAt.
//
// The zero value has seen no copy. The caller sets it back to that at End.
type DuplicateDetector[K comparable] struct {
	copies   map[K]int // how many of each record have been seen, until the ID is known to be a duplicate
	lastSeen time.Time
	gap      time.Duration // between answers; zero until the ID is known to be a duplicate
	answerAt time.Time
}

// Observe notes a foreign copy of a record. It reports whether this is the copy that shows the ID to be a duplicate,
// which is the moment to tell the operator.
func (d *DuplicateDetector[K]) Observe(now time.Time, key K) (discovered bool) {
	switch {
	case !d.Duplicate():
		discovered = d.count(now, key) == duplicateThreshold
	case !d.answerAt.After(now):
		// The last answer has been given, so this copy has to wait for the next.
		d.answerAt = clock.Latest(now, d.answerAt.Add(d.gap))
		d.gap = min(2*d.gap, maxAnswerGap)
	}
	d.lastSeen = now

	if discovered {
		d.copies = nil
		d.gap = minAnswerGap
		d.answerAt = now
	}
	return discovered
}

// count adds a copy of a record, and returns how many there have been since the last pause.
func (d *DuplicateDetector[K]) count(now time.Time, key K) int {
	if now.Sub(d.lastSeen) > maxAnswerGap {
		d.copies = map[K]int{}
	}
	if d.copies[key] > 0 || len(d.copies) < maxCountedRecords {
		d.copies[key]++
	}
	return d.copies[key]
}

// Observed reports whether a foreign copy of a record has been observed before, or the ID is known to be a duplicate.
// If so, a further copy is probably another router's, and not left over from our own earlier run.
func (d *DuplicateDetector[K]) Observed(key K) bool { return d.Duplicate() || d.copies[key] > 0 }

// Duplicate reports whether another router is known to have our ID.
func (d *DuplicateDetector[K]) Duplicate() bool { return d.gap > 0 }

// AnswerAt returns the earliest time at which to replace or withdraw a foreign copy. Zero means at any time.
func (d *DuplicateDetector[K]) AnswerAt() time.Time { return d.answerAt }

// End returns when the other router will have been silent for long enough to be forgotten, or zero if there is none.
func (d *DuplicateDetector[K]) End() time.Time {
	if !d.Duplicate() {
		return time.Time{}
	}
	return d.lastSeen.Add(goneAfter)
}
