package keychain

import (
	"cmp"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
)

// Lifetime is the period from Start up to, but not including, End. A zero time leaves that end of it open.
type Lifetime struct{ Start, End time.Time }

// Contains reports whether a time is in the period.
func (l Lifetime) Contains(now time.Time) bool { return !l.Start.After(now) && !clock.Due(l.End, now) }

// distance returns how far a time is from the period. It is zero only for a time in the period.
func (l Lifetime) distance(now time.Time) time.Duration {
	if clock.Due(l.End, now) {
		return now.Sub(l.End) + time.Nanosecond // End itself is outside.
	}
	return max(0, l.Start.Sub(now))
}

// Chain is the keys for one purpose, in any order. An empty chain means no authentication.
type Chain []Key

// SendKey returns a copy of the key to sign with at the time now, or nil if the chain is empty.
//
// Of the keys whose send lifetime contains now, it is the one that started last, and then the one with the lowest
// ID. If there is none, it is the key whose lifetime is nearest, because neither falling silent nor sending
// without authentication would be safe (RFC 5709 3.2).
func (c Chain) SendKey(now time.Time) *Key {
	if len(c) == 0 {
		return nil
	}
	best := slices.MinFunc(c, func(a, b Key) int {
		return cmp.Or(
			cmp.Compare(a.Send.distance(now), b.Send.distance(now)),
			b.Send.Start.Compare(a.Send.Start),
			cmp.Compare(a.ID, b.ID),
		)
	})
	return &best
}

// AcceptKeys returns the keys whose accept lifetime contains now. If there is none, it returns the key that
// SendKey gives. The result is thus empty only if the chain is.
func (c Chain) AcceptKeys(now time.Time) Chain {
	valid := slices.DeleteFunc(slices.Clone(c), func(k Key) bool { return !k.Accept.Contains(now) })
	if len(valid) == 0 && len(c) > 0 {
		return Chain{*c.SendKey(now)}
	}
	return valid
}

// NextChange returns the first time after now at which a send lifetime starts or ends, so that SendKey may give
// another key. It returns the zero time if there is none.
func (c Chain) NextChange(now time.Time) (next time.Time) {
	for _, k := range c {
		for _, edge := range []time.Time{k.Send.Start, k.Send.End} {
			if !edge.After(now) {
				continue
			}
			// Adding to now keeps its monotonic clock reading. The result then compares rightly with other timers,
			// even if the wall clock is set.
			next = clock.Earliest(next, now.Add(edge.Sub(now)))
		}
	}
	return next
}

// Size returns the size in bytes of the largest digest or password of the chain's keys.
func (c Chain) Size() (size int) {
	for _, k := range c {
		size = max(size, k.Size())
	}
	return size
}
