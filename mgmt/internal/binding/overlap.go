// This file finds label ranges, prefixes and mappings that overlap, without trying every pair.

package binding

import (
	"cmp"
	"iter"
	"slices"

	"github.com/segue-routing/segue/spf"
)

// overlaps yields pairs of indexes into ranges: that of a range, and that of another which starts inside it. If
// any two ranges overlap it yields at least one pair, but it need not yield them all.
//
// It sorts the ranges with compare, which must order them by their starts, and sweeps over them once. reaches is
// given two ranges in that order, and reports whether the first holds the start of the second.
func overlaps[T any](ranges []T, compare func(a, b T) int, reaches func(a, b T) bool) iter.Seq2[int, int] {
	return func(yield func(outer, inner int) bool) {
		if len(ranges) == 0 {
			return
		}
		sorted := make([]int, len(ranges))
		for i := range sorted {
			sorted[i] = i
		}
		slices.SortStableFunc(sorted, func(a, b int) int { return compare(ranges[a], ranges[b]) })

		outer := sorted[0]
		for _, next := range sorted[1:] {
			if !reaches(ranges[outer], ranges[next]) {
				outer = next
			} else if !yield(outer, next) {
				return
			}
		}
	}
}

// prefixOverlaps yields mappings that give one prefix two SIDs of the same algorithm.
func prefixOverlaps(mappings []spf.Mapping) iter.Seq2[int, int] {
	compare := func(a, b spf.Mapping) int {
		return cmp.Or(
			cmp.Compare(a.SID.Algorithm, b.SID.Algorithm),
			cmp.Compare(a.First.Bits(), b.First.Bits()),
			a.First.Compare(b.First),
			cmp.Compare(b.Count, a.Count),
		)
	}
	reaches := func(a, b spf.Mapping) bool {
		_, covered := a.Offset(b.First)
		return covered && a.SID.Algorithm == b.SID.Algorithm
	}
	return overlaps(mappings, compare, reaches)
}

// sidOverlaps yields mappings that have a SID in common.
func sidOverlaps(mappings []spf.Mapping) iter.Seq2[int, int] {
	compare := func(a, b spf.Mapping) int { return cmp.Compare(a.SID.Value, b.SID.Value) }
	reaches := func(a, b spf.Mapping) bool { return b.SID.Value-a.SID.Value < a.Count }
	return overlaps(mappings, compare, reaches)
}
