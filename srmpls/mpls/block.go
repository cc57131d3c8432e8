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

// Size is the number of labels in the range.
func (r Range) Size() uint32 { return uint32(r.Last-r.First) + 1 }

// Overlaps reports whether the ranges share a label.
func (r Range) Overlaps(other Range) bool { return r.First <= other.Last && other.First <= r.Last }

// Compare orders ranges by their first labels.
func (r Range) Compare(other Range) int { return cmp.Compare(r.First, other.First) }

func (r Range) String() string { return fmt.Sprintf("%d-%d", r.First, r.Last) }

// Block is an SRGB or SRLB: ranges that an index runs through in order.
type Block []Range

// Size is the number of labels in the block.
func (b Block) Size() (size uint32) {
	for _, r := range b {
		size += r.Size()
	}
	return size
}

// Label maps an index to its label (RFC 8660 2.4).
func (b Block) Label(index uint32) (Label, bool) {
	for _, r := range b {
		if index < r.Size() {
			return r.First + Label(index), true
		}
		index -= r.Size()
	}
	return 0, false
}

// Index is the inverse of Label.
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
			ours, _ := b.Index(max(r.First, o.First))
			if theirs, _ := other.Index(max(r.First, o.First)); ours != theirs {
				return true
			}
		}
	}
	return false
}

// Valid reports whether the ranges are disjoint and hold ordinary labels only (RFC 8660 2.3).
func (b Block) Valid() bool {
	if !slices.IsSortedFunc(b, Range.Compare) { // an LSA can hold thousands, which is too many to try each pair
		b = slices.SortedFunc(slices.Values(b), Range.Compare)
	}
	free := MinLabel
	for _, r := range b {
		if r.First < free || r.Last > MaxLabel || r.Last < r.First {
			return false
		}
		free = r.Last + 1
	}
	return true
}

func (b Block) String() string {
	parts := make([]string, len(b))
	for i, r := range b {
		parts[i] = r.String()
	}
	return strings.Join(parts, ",")
}
