package igp

import "slices"

// HistorySize is how many entries a History keeps.
const HistorySize = 64

// Numbered is an entry of a History. Later ones have higher IDs, until they wrap.
type Numbered[T any] struct {
	ID    uint32
	Entry T
}

// History is a log that keeps its latest entries. The zero value is empty.
type History[T any] struct {
	ring   []Numbered[T]
	oldest int
	lastID uint32
}

// Add appends an entry, in place of the oldest if the log is full.
func (h *History[T]) Add(entry T) {
	h.lastID++
	if len(h.ring) < HistorySize {
		h.ring = append(h.ring, Numbered[T]{h.lastID, entry})
		return
	}
	h.ring[h.oldest] = Numbered[T]{h.lastID, entry}
	h.oldest = (h.oldest + 1) % HistorySize
}

// Entries returns a copy, oldest first.
func (h *History[T]) Entries() []Numbered[T] {
	return slices.Concat(h.ring[h.oldest:], h.ring[:h.oldest])
}
