package binding

import (
	"cmp"
	"iter"
	"slices"

	"github.com/segue-routing/segue/spf"
)

// overlaps yields the indexes of ranges, and of others that start inside them, without trying every pair.
// If any overlap, it yields at least once. order sorts by start, and reaches is given two that are in order.
func overlaps[T any](ranges []T, order func(a, b T) int, reaches func(a, b T) bool) iter.Seq2[int, int] {
	return func(yield func(outer, inner int) bool) {
		sorted := make([]int, len(ranges))
		for i := range sorted {
			sorted[i] = i
		}
		slices.SortStableFunc(sorted, func(a, b int) int { return order(ranges[a], ranges[b]) })
		for open, next := 0, 1; next < len(sorted); next++ {
			if !reaches(ranges[sorted[open]], ranges[sorted[next]]) {
				open = next
			} else if !yield(sorted[open], sorted[next]) {
				return
			}
		}
	}
}

// prefixOverlaps is overlaps for the prefixes that mappings give SIDs of one algorithm.
func prefixOverlaps(mappings []spf.Mapping) iter.Seq2[int, int] {
	return overlaps(mappings, func(a, b spf.Mapping) int {
		return cmp.Or(cmp.Compare(a.SID.Algorithm, b.SID.Algorithm), a.First.Bits()-b.First.Bits(), a.First.Compare(b.First), cmp.Compare(b.Count, a.Count))
	}, func(a, b spf.Mapping) bool {
		_, covered := a.Offset(b.First)
		return covered && a.SID.Algorithm == b.SID.Algorithm
	})
}

// sidOverlaps is overlaps for the SIDs of mappings.
func sidOverlaps(mappings []spf.Mapping) iter.Seq2[int, int] {
	return overlaps(mappings,
		func(a, b spf.Mapping) int { return cmp.Compare(a.SID.Value, b.SID.Value) },
		func(a, b spf.Mapping) bool { return b.SID.Value-a.SID.Value < a.Count })
}
