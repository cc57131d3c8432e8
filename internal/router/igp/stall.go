package igp

import "time"

// stallTime is how long retransmissions must go unanswered before they are taken for more than loss.
const stallTime = 10 * time.Second

// Stall notices flooding that makes no progress, as when a neighbour discards all that it is sent. Its owner
// resets it to the zero value whenever the neighbour takes something.
type Stall struct{ first, last time.Time }

// Note records that something has had to be sent again.
func (s *Stall) Note(now time.Time) {
	if s.first.IsZero() {
		s.first = now
	}
	s.last = now
}

// Lasting reports whether that has gone on for long enough to tell the operator.
func (s *Stall) Lasting() bool { return s.last.Sub(s.first) >= stallTime }
