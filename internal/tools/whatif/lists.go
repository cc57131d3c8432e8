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

// all reports whether every item matches.
func all[T any](items []T, match func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !match(item) })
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

// without returns the items that another list does not have.
func without[T comparable](items, others []T) []T {
	listed := make(map[T]bool, len(others))
	for _, other := range others {
		listed[other] = true
	}
	return filter(items, func(item T) bool { return !listed[item] })
}

// identity returns what tells a list from others that are not the same memory.
func identity[T any](list []T) *T {
	if len(list) == 0 {
		return nil
	}
	return &list[0]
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

// shortList counts some items, and keeps only as many of the first as a reader is shown.
type shortList[T any] struct {
	first []T
	count int
}

// add counts an item that comes after all the others.
func (l *shortList[T]) add(item T) { l.insert(item, func(T, T) int { return -1 }) }

// insert counts an item that may come before some of the others.
func (l *shortList[T]) insert(item T, compare func(a, b T) int) {
	l.count++
	if at, _ := slices.BinarySearchFunc(l.first, item, compare); at < text.LongestList {
		l.first = slices.Insert(l.first, at, item)
		l.first = l.first[:min(len(l.first), text.LongestList)]
	}
}

// join is firstFew for the whole list, with a function that writes an item.
func (l *shortList[T]) join(write func(T) string) string {
	var items []string
	for _, item := range l.first {
		items = append(items, write(item))
	}
	return text.JoinFirstFewOf(items, l.count)
}
