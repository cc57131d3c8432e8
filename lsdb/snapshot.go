package lsdb

import (
	"iter"
	"slices"
)

// Snapshot is the records of a database at one moment. Any goroutine may read it. The zero value is empty.
type Snapshot[K comparable, V any] struct {
	runs    []run[K, V]
	count   int
	compare func(a, b K) int
}

// Snapshot returns the records as they are now. It copies none of them, and takes the same time however many
// there are, so that a reader of one record pays for one, and no reader delays the protocol.
func (d *Database[K, V]) Snapshot() Snapshot[K, V] { return d.ordered.share() }

// Len returns the number of records.
func (s Snapshot[K, V]) Len() int { return s.count }

// locate returns the run in which a key is or belongs, and its place there. There must be at least one record.
func (s Snapshot[K, V]) locate(key K) (index, at int, found bool) {
	byKey := func(record *Record[K, V], key K) int { return s.compare(record.Key, key) }
	byLastKey := func(r run[K, V], key K) int { return byKey(r.records[len(r.records)-1], key) }

	// What is beyond all the other runs belongs in the last.
	index, _ = slices.BinarySearchFunc(s.runs[:len(s.runs)-1], key, byLastKey)
	at, found = slices.BinarySearchFunc(s.runs[index].records, key, byKey)
	return index, at, found
}

// Get returns the record for a key, or nil.
func (s Snapshot[K, V]) Get(key K) *Record[K, V] {
	if s.count == 0 {
		return nil
	}
	if index, at, found := s.locate(key); found {
		return s.runs[index].records[at]
	}
	return nil
}

// All yields the records in the order of their keys.
func (s Snapshot[K, V]) All() iter.Seq[*Record[K, V]] {
	return func(yield func(*Record[K, V]) bool) { s.walk(0, 0, yield) }
}

// From is All without the records that come before a key. The key need not be present.
func (s Snapshot[K, V]) From(first K) iter.Seq[*Record[K, V]] {
	return func(yield func(*Record[K, V]) bool) {
		if s.count > 0 {
			index, at, _ := s.locate(first)
			s.walk(index, at, yield)
		}
	}
}

// walk yields the records from a place in a run onwards.
func (s Snapshot[K, V]) walk(index, at int, yield func(*Record[K, V]) bool) {
	for _, r := range s.runs[index:] {
		for _, record := range r.records[at:] {
			if !yield(record) {
				return
			}
		}
		at = 0
	}
}

// Sorted returns the records in the order of their keys, in a new slice.
func (s Snapshot[K, V]) Sorted() []*Record[K, V] { return slices.Collect(s.All()) }
