package lsdb

import (
	"slices"
	"time"
)

const (
	historySize = 64
	// maxTriggers bounds the records that the log names for one computation.
	maxTriggers = 16
)

// Numbered is an entry of a History. Later ones have higher IDs, until they wrap.
type Numbered[T any] struct {
	ID    uint32
	Entry T
}

// History is a log that keeps its latest 64 entries, such as the SPF log or the
// log of LSPs or LSAs (RFC 9130 2.9, RFC 9129 2.5). The zero value is empty.
type History[T any] struct {
	ring   []Numbered[T]
	oldest int
	lastID uint32
}

// Add appends an entry, in place of the oldest if the log is full.
func (h *History[T]) Add(entry T) {
	h.lastID++
	numbered := Numbered[T]{ID: h.lastID, Entry: entry}
	if len(h.ring) < historySize {
		h.ring = append(h.ring, numbered)
		return
	}
	h.ring[h.oldest] = numbered
	h.oldest = (h.oldest + 1) % historySize
}

// Entries returns a copy of the log, oldest first.
func (h *History[T]) Entries() []Numbered[T] {
	return slices.Concat(h.ring[h.oldest:], h.ring[:h.oldest])
}

// Trigger is a version of a record that has called for a computation of routes.
type Trigger[T any] interface {
	// SameRecord reports whether another trigger is a version of the same LSP or LSA.
	SameRecord(other T) bool
}

// Cause is when and why routes are computed, for the SPF log. The zero value is a computation that nothing has asked for yet.
type Cause[T Trigger[T]] struct {
	Scheduled time.Time // when it was first asked for
	Started   time.Time
	// Triggers is the first 16 records that asked for it, each in its latest version.
	Triggers []T
}

// Schedule notes that the computation is asked for now, unless it already was.
func (c *Cause[T]) Schedule(now time.Time) {
	if c.Scheduled.IsZero() {
		c.Scheduled = now
	}
}

// AddTrigger notes a record that has changed. One that keeps changing takes only one place, and so hides no other.
func (c *Cause[T]) AddTrigger(trigger T) {
	if at := slices.IndexFunc(c.Triggers, trigger.SameRecord); at >= 0 {
		c.Triggers[at] = trigger
	} else if len(c.Triggers) < maxTriggers {
		c.Triggers = append(c.Triggers, trigger)
	}
}

// Merge adds the cause of a later computation, when the two have piled up and are done as one.
func (c *Cause[T]) Merge(later Cause[T]) {
	c.Schedule(later.Scheduled)
	c.Started = later.Started
	for _, trigger := range later.Triggers {
		c.AddTrigger(trigger)
	}
}
