package lsdb

import (
	"iter"
	"slices"

	"github.com/tidwall/btree"
)

// Snapshot is the records of a database at one moment. Any goroutine may read it. The zero value is empty.
type Snapshot[K comparable, V any] struct {
	ordered *btree.BTreeG[*Record[K, V]] // nil if there are no records
}

// Snapshot returns the records as they are now. It copies none of them, and takes the same time however many
// there are, so that a reader of one record pays for one, and no reader delays the protocol.
func (d *Database[K, V]) Snapshot() Snapshot[K, V] {
	if d.Len() == 0 {
		return Snapshot[K, V]{}
	}
	return Snapshot[K, V]{ordered: d.ordered.Copy()}
}

// Len returns the number of records.
func (s Snapshot[K, V]) Len() int {
	if s.ordered == nil {
		return 0
	}
	return s.ordered.Len()
}

// Get returns the record for a key, or nil.
func (s Snapshot[K, V]) Get(key K) *Record[K, V] {
	if s.ordered == nil {
		return nil
	}
	record, _ := s.ordered.Get(&Record[K, V]{Key: key})
	return record
}

// All yields the records in the order of their keys.
func (s Snapshot[K, V]) All() iter.Seq[*Record[K, V]] {
	return func(yield func(*Record[K, V]) bool) {
		if s.ordered != nil {
			s.ordered.Scan(yield)
		}
	}
}

// From is All without the records that come before a key. The key need not be present.
func (s Snapshot[K, V]) From(first K) iter.Seq[*Record[K, V]] {
	return func(yield func(*Record[K, V]) bool) {
		if s.ordered != nil {
			s.ordered.Ascend(&Record[K, V]{Key: first}, yield)
		}
	}
}

// Sorted returns the records in the order of their keys, in a new slice.
func (s Snapshot[K, V]) Sorted() []*Record[K, V] { return slices.Collect(s.All()) }
