package lsdb

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
)

const (
	// duplicateRounds is how often one record must be contested, with no pause of maxAnswerGap. After a restart it is once or twice.
	duplicateRounds            = 5
	minAnswerGap, maxAnswerGap = 2 * time.Second, time.Minute
	// truce is the silence after which the other router is taken to be gone. It may be as slow to answer as we are.
	truce = 3 * maxAnswerGap
	// maxContested bounds the records whose rounds are counted.
	maxContested = 1024
)

// Dispute follows records that bear a router's name and are not its own. Were each answered at once, two
// routers with one ID would have the whole network flood and compute without pause. The zero value is peace.
type Dispute[K comparable] struct {
	rounds   map[K]int
	lastAt   time.Time
	gap      time.Duration // between answers; zero until the ID is known to be a duplicate
	answerAt time.Time
}

// Contest notes one such record, and reports whether it is the one that shows the ID to be a duplicate.
func (d *Dispute[K]) Contest(now time.Time, key K) (discovered bool) {
	switch {
	case !d.Duplicate():
		if now.Sub(d.lastAt) > maxAnswerGap {
			d.rounds = map[K]int{}
		}
		if d.rounds[key] > 0 || len(d.rounds) < maxContested {
			d.rounds[key]++
		}
		discovered = d.rounds[key] == duplicateRounds
		if discovered {
			d.rounds = nil
			d.gap = minAnswerGap
			d.answerAt = now
		}
	case !d.answerAt.After(now):
		d.answerAt = clock.Latest(now, d.answerAt.Add(d.gap))
		d.gap = min(2*d.gap, maxAnswerGap)
	}
	d.lastAt = now
	return discovered
}

// Contested reports whether a record that is contested now would be so not for the first time.
func (d *Dispute[K]) Contested(key K) bool { return d.Duplicate() || d.rounds[key] > 0 }

// Duplicate reports whether another router is known to have the ID.
func (d *Dispute[K]) Duplicate() bool { return d.gap > 0 }

// AnswerAt is the earliest time to replace or withdraw a contested record. Zero is any time.
func (d *Dispute[K]) AnswerAt() time.Time { return d.answerAt }

// End is when the other router will have been silent for long enough to forget it, or zero if there is none.
func (d *Dispute[K]) End() time.Time {
	if !d.Duplicate() {
		return time.Time{}
	}
	return d.lastAt.Add(truce)
}
