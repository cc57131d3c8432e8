package whatif

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/base/text"
)

// filter returns a new slice with the items that match, or nil if none does.
func filter[T any](items []T, match func(T) bool) []T {
	var matching []T
	for _, item := range items {
		if match(item) {
			matching = append(matching, item)
		}
	}
	return matching
}

// find returns the first item that matches, or nil.
func find[T any](items []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(items, match); i >= 0 {
		return items[i]
	}
	return nil
}

// appendUnique appends an item unless the list has it already.
func appendUnique[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

func toStrings[T any](items []T) []string {
	var list []string
	for _, item := range items {
		list = append(list, fmt.Sprint(item))
	}
	return list
}

// firstFew writes the start of a list for a reader, and says how many more items it has.
func firstFew[T any](items []T) string { return text.JoinFirstFew(toStrings(items)) }
