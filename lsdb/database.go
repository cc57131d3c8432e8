package lsdb

import (
	"container/heap"
	"maps"
	"slices"
	"time"
)

// Record is one version of an LSP or LSA. Neither it nor its value may be changed
// once it is stored, because snapshots share it. A new version is a new Record.
type Record[K comparable, V any] struct {
	Key K
	// heapIndex is the record's place among the deadlines, and only the database touches it.
	// It stands here to fill the padding after a key whose size is not a multiple of eight.
	heapIndex int32
	Value     V
	// Deadline is when the protocol next has to act on the record: to refresh, purge or delete it.
	// The database only orders the records by it, and never removes one by itself.
	Deadline time.Time
}

// Database holds one record for each key. It finds records by key, in order of key, and by earliest deadline.
// Make one with New.
type Database[K comparable, V any] struct {
	records   map[K]*Record[K, V]
	deadlines deadlineHeap[K, V]
	compare   func(a, b K) int

	// The keys are sorted only when they are asked for.
	sortedKeys  []K // as they were then; nil if they are to be sorted afresh
	changedKeys []K // those that have been added or deleted since
}

// New returns an empty database whose keys are ordered by compare, which works like cmp.Compare.
func New[K comparable, V any](compare func(a, b K) int) *Database[K, V] {
	return &Database[K, V]{records: map[K]*Record[K, V]{}, compare: compare}
}

// Len returns the number of records.
func (d *Database[K, V]) Len() int { return len(d.records) }

// Get returns the record for a key, or nil.
func (d *Database[K, V]) Get(key K) *Record[K, V] { return d.records[key] }

// Put stores a record, in place of any with the same key. It is for the caller to know that this version is the newer.
func (d *Database[K, V]) Put(key K, value V, deadline time.Time) {
	record := &Record[K, V]{Key: key, Value: value, Deadline: deadline}
	if old := d.records[key]; old != nil {
		record.heapIndex = old.heapIndex
		d.deadlines[record.heapIndex] = record
		heap.Fix(&d.deadlines, int(record.heapIndex))
	} else {
		heap.Push(&d.deadlines, record)
		d.noteChangedKey(key)
	}
	d.records[key] = record
}

// Delete removes the record for a key, if there is one.
func (d *Database[K, V]) Delete(key K) {
	if old := d.records[key]; old != nil {
		heap.Remove(&d.deadlines, int(old.heapIndex))
		delete(d.records, key)
		d.noteChangedKey(key)
	}
}

// noteChangedKey remembers a key that has been added or deleted, until there are so many that a fresh sort is as quick.
func (d *Database[K, V]) noteChangedKey(key K) {
	if len(d.changedKeys) < len(d.sortedKeys) {
		d.changedKeys = append(d.changedKeys, key)
		return
	}
	d.sortedKeys = nil
	d.changedKeys = nil
}

// Oldest returns the record with the earliest deadline, or nil if the database is empty.
func (d *Database[K, V]) Oldest() *Record[K, V] {
	if len(d.deadlines) == 0 {
		return nil
	}
	return d.deadlines[0]
}

// Keys returns the keys in order. The caller must not change the slice. The database never does either,
// so it is safe to put and delete records while ranging over it.
func (d *Database[K, V]) Keys() []K {
	if d.sortedKeys == nil {
		d.sortedKeys = slices.SortedFunc(maps.Keys(d.records), d.compare)
	} else if d.changedKeys != nil {
		d.sortedKeys = d.mergeChangedKeys()
		d.changedKeys = nil
	}
	return d.sortedKeys
}

// mergeChangedKeys returns the keys in order, and sorts only those that have changed. While databases
// are exchanged, every packet may both add records and need the order, and a full sort for each would be slow.
func (d *Database[K, V]) mergeChangedKeys() []K {
	slices.SortFunc(d.changedKeys, d.compare)
	keys := make([]K, 0, len(d.records))
	rest := d.sortedKeys
	for _, key := range slices.Compact(d.changedKeys) {
		i, wasPresent := slices.BinarySearchFunc(rest, key, d.compare)
		keys = append(keys, rest[:i]...)
		rest = rest[i:]
		if wasPresent {
			rest = rest[1:]
		}
		if d.records[key] != nil {
			keys = append(keys, key)
		}
	}
	return append(keys, rest...)
}

// Between returns the part of Keys from first to last, both included. Neither has to be present.
func (d *Database[K, V]) Between(first, last K) []K {
	keys := d.Keys()
	from, _ := slices.BinarySearchFunc(keys, first, d.compare)
	to, found := slices.BinarySearchFunc(keys, last, d.compare)
	if found {
		to++
	}
	return keys[from:max(from, to)]
}

// Snapshot is the records of a database at one moment. Any goroutine may read it. The zero value is empty.
type Snapshot[K comparable, V any] struct {
	records []*Record[K, V] // in no order
	compare func(a, b K) int
}

// Snapshot returns the records as they are now. It copies only a pointer for each, and
// leaves the sorting to the reader, so that reading a large database does not delay the protocol.
func (d *Database[K, V]) Snapshot() Snapshot[K, V] {
	return Snapshot[K, V]{records: slices.Clone(d.deadlines), compare: d.compare}
}

// Sorted returns the records in the order of their keys, in a new slice.
func (s Snapshot[K, V]) Sorted() []*Record[K, V] {
	byKey := func(a, b *Record[K, V]) int { return s.compare(a.Key, b.Key) }
	return slices.SortedFunc(slices.Values(s.records), byKey)
}

// deadlineHeap implements heap.Interface, and keeps each record's heapIndex up to date.
type deadlineHeap[K comparable, V any] []*Record[K, V]

func (h deadlineHeap[K, V]) Len() int           { return len(h) }
func (h deadlineHeap[K, V]) Less(i, j int) bool { return h[i].Deadline.Before(h[j].Deadline) }

func (h deadlineHeap[K, V]) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].heapIndex = int32(i)
	h[j].heapIndex = int32(j)
}

func (h *deadlineHeap[K, V]) Push(x any) {
	record := x.(*Record[K, V])
	record.heapIndex = int32(len(*h))
	*h = append(*h, record)
}

func (h *deadlineHeap[K, V]) Pop() any {
	last := len(*h) - 1
	record := (*h)[last]
	(*h)[last] = nil // so that the record can be collected
	*h = (*h)[:last]
	return record
}
