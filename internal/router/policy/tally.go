package policy

import (
	"maps"
	"slices"
)

// Tally counts the metrics or tags of a summary's parts, so that one part can come or go without a look at the others.
// The zero value is empty.
type Tally struct{ counts map[uint32]int }

// Add changes the count of a value by a step, which is 1 or -1.
func (t *Tally) Add(value uint32, step int) {
	if t.counts == nil {
		t.counts = map[uint32]int{}
	}
	t.counts[value] += step
	if t.counts[value] == 0 {
		delete(t.counts, value)
	}
}

// Empty reports whether nothing is counted.
func (t *Tally) Empty() bool { return len(t.counts) == 0 }

// Lowest returns the lowest value. The tally must not be empty.
func (t *Tally) Lowest() uint32 { return slices.Min(slices.Collect(maps.Keys(t.counts))) }

// Highest returns the highest value. The tally must not be empty.
func (t *Tally) Highest() uint32 { return slices.Max(slices.Collect(maps.Keys(t.counts))) }
