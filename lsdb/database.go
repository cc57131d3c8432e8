package lsdb

import (
	"container/heap"
	"maps"
	"slices"
	"time"
)

// Record is one version of an LSP or LSA.
type Record[K comparable, V any] struct {
	Key      K
	position int32 // in the deadline heap; only the database's owner touches it
	Value    V
	// Deadline is when the record needs its owner: to be purged, or forgotten.
	Deadline time.Time
}

// Database holds the newest record for each key.
type Database[K comparable, V any] struct {
	records   map[K]*Record[K, V]
	deadlines deadlineHeap[K, V]
	compare   func(a, b K) int
	sorted    []K // the keys when they were last asked for; nil to sort them afresh
	touched   []K // those that have come or gone since
}

// New returns an empty database whose keys are ordered by compare.
func New[K comparable, V any](compare func(a, b K) int) *Database[K, V] {
	return &Database[K, V]{records: map[K]*Record[K, V]{}, compare: compare}
}

// Len is the number of records.
func (d *Database[K, V]) Len() int { return len(d.records) }

// Get returns the record for a key, or nil.
func (d *Database[K, V]) Get(key K) *Record[K, V] { return d.records[key] }

// Put replaces the record for a key.
func (d *Database[K, V]) Put(key K, value V, deadline time.Time) {
	record := &Record[K, V]{Key: key, Value: value, Deadline: deadline}
	if old := d.records[key]; old != nil {
		record.position = old.position
		d.deadlines[old.position] = record
		heap.Fix(&d.deadlines, int(record.position))
	} else {
		heap.Push(&d.deadlines, record)
		d.touch(key)
	}
	d.records[key] = record
}

// Delete forgets a key.
func (d *Database[K, V]) Delete(key K) {
	if old := d.records[key]; old != nil {
		heap.Remove(&d.deadlines, int(old.position))
		delete(d.records, key)
		d.touch(key)
	}
}

func (d *Database[K, V]) touch(key K) {
	if len(d.touched) < len(d.sorted) {
		d.touched = append(d.touched, key)
	} else {
		d.sorted, d.touched = nil, nil
	}
}

// Oldest returns the record with the earliest deadline, or nil.
func (d *Database[K, V]) Oldest() *Record[K, V] {
	if len(d.deadlines) == 0 {
		return nil
	}
	return d.deadlines[0]
}

// Keys returns the keys in order. The slice must not be changed.
func (d *Database[K, V]) Keys() []K {
	if d.sorted == nil {
		d.sorted = slices.SortedFunc(maps.Keys(d.records), d.compare)
	} else if d.touched != nil {
		d.sorted = d.merged()
		d.touched = nil
	}
	return d.sorted
}

// merged spares a sort of the whole database for each packet of an exchange that brings new records too.
func (d *Database[K, V]) merged() []K {
	slices.SortFunc(d.touched, d.compare)
	keys := make([]K, 0, len(d.records))
	rest := d.sorted
	for _, key := range slices.Compact(d.touched) {
		at, found := slices.BinarySearchFunc(rest, key, d.compare)
		keys = append(keys, rest[:at]...)
		rest = rest[at:]
		if found {
			rest = rest[1:]
		}
		if d.records[key] != nil {
			keys = append(keys, key)
		}
	}
	return append(keys, rest...)
}

// Between returns the keys from first to last, both included, in order.
func (d *Database[K, V]) Between(first, last K) []K {
	keys := d.Keys()
	from, _ := slices.BinarySearchFunc(keys, first, d.compare)
	to, found := slices.BinarySearchFunc(keys, last, d.compare)
	if found {
		to++
	}
	return keys[from:max(from, to)]
}

// Snapshot is the records of one moment. Any goroutine may read it.
type Snapshot[K comparable, V any] struct {
	records []*Record[K, V]
	compare func(a, b K) int
}

// Snapshot costs the owner one copy of pointers; the sorting is left to the reader.
func (d *Database[K, V]) Snapshot() Snapshot[K, V] {
	return Snapshot[K, V]{slices.Clone(d.deadlines), d.compare}
}

// Sorted returns the records in the order of their keys.
func (s Snapshot[K, V]) Sorted() []*Record[K, V] {
	return slices.SortedFunc(slices.Values(s.records), func(a, b *Record[K, V]) int { return s.compare(a.Key, b.Key) })
}

type deadlineHeap[K comparable, V any] []*Record[K, V]

func (h deadlineHeap[K, V]) Len() int           { return len(h) }
func (h deadlineHeap[K, V]) Less(i, j int) bool { return h[i].Deadline.Before(h[j].Deadline) }

func (h deadlineHeap[K, V]) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].position, h[j].position = int32(i), int32(j)
}

func (h *deadlineHeap[K, V]) Push(x any) {
	record := x.(*Record[K, V])
	record.position = int32(len(*h))
	*h = append(*h, record)
}

func (h *deadlineHeap[K, V]) Pop() any {
	last := len(*h) - 1
	record := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return record
}
