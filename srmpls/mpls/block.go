package mpls

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Range is the labels from First to Last, both included.
type Range struct {
	First Label `json:"first"`
	Last  Label `json:"last"`
}

// Size returns the number of labels in the range. Last must not be less than First.
func (r Range) Size() uint32 { return uint32(r.Last-r.First) + 1 }

// Overlaps reports whether the ranges share a label.
func (r Range) Overlaps(other Range) bool { return r.First <= other.Last && other.First <= r.Last }

// Compare orders ranges by their first labels. Its result is as for [cmp.Compare].
func (r Range) Compare(other Range) int { return cmp.Compare(r.First, other.First) }

// String returns the range in the form 16000-23999.
func (r Range) String() string { return fmt.Sprintf("%d-%d", r.First, r.Last) }

// Block is a router's SRGB or SRLB (RFC 8660 2.3): ranges of labels, which an index runs through in the order
// given. Check one that comes from outside with Valid before using its other methods.
type Block []Range

// Size returns the number of labels in the block.
func (b Block) Size() (size uint32) {
	for _, r := range b {
		size += r.Size()
	}
	return size
}

// Label returns the label of an index, which counts from zero (RFC 8660 2.4). It returns false if the index lies
// beyond the block.
func (b Block) Label(index uint32) (Label, bool) {
	for _, r := range b {
		if index < r.Size() {
			return r.First + Label(index), true
		}
		index -= r.Size()
	}
	return 0, false
}

// Index is the inverse of Label. It returns false if the label is not in the block.
func (b Block) Index(label Label) (uint32, bool) {
	var base uint32
	for _, r := range b {
		if r.First <= label && label <= r.Last {
			return base + uint32(label-r.First), true
		}
		base += r.Size()
	}
	return 0, false
}

// Contains reports whether the label is in the block.
func (b Block) Contains(label Label) bool {
	_, ok := b.Index(label)
	return ok
}

// Contradicts reports whether some label is in both blocks, for different indexes.
func (b Block) Contradicts(other Block) bool {
	for _, r := range b {
		for _, o := range other {
			if !r.Overlaps(o) {
				continue
			}
			firstShared := max(r.First, o.First)
			ours, _ := b.Index(firstShared)
			theirs, _ := other.Index(firstShared)
			if ours != theirs {
				return true
			}
		}
	}
	return false
}

// Valid reports whether the ranges are disjoint and hold ordinary labels only (RFC 8660 2.3).
func (b Block) Valid() bool {
	// An LSA can hold thousands of ranges, which is too many to try each pair.
	if !slices.IsSortedFunc(b, Range.Compare) {
		b = slices.SortedFunc(slices.Values(b), Range.Compare)
	}

	lowestFree := MinLabel
	for _, r := range b {
		if r.First < lowestFree || r.Last > MaxLabel || r.Last < r.First {
			return false
		}
		lowestFree = r.Last + 1
	}
	return true
}

// String returns the ranges with commas between them, as in 100-199,500-599.
func (b Block) String() string {
	parts := make([]string, len(b))
	for i, r := range b {
		parts[i] = r.String()
	}
	return strings.Join(parts, ",")
}
