package lsdb

import (
	"container/heap"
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
	deadlines deadlineHeap[K, V]
	ordered   order[K, V]
	// keys is what Keys last returned. It is nil if a key has been added or deleted since.
	keys []K
}

// New returns an empty database whose keys are ordered by compare, which works like cmp.Compare.
func New[K comparable, V any](compare func(a, b K) int) *Database[K, V] {
	d := &Database[K, V]{}
	d.ordered.compare = compare
	return d
}

// Len returns the number of records.
func (d *Database[K, V]) Len() int { return len(d.deadlines) }

// Get returns the record for a key, or nil.
func (d *Database[K, V]) Get(key K) *Record[K, V] { return d.ordered.get(key) }

// Put stores a record, in place of any with the same key. It is for the caller to know that this version is the newer.
func (d *Database[K, V]) Put(key K, value V, deadline time.Time) {
	record := &Record[K, V]{Key: key, Value: value, Deadline: deadline}
	old := d.ordered.put(record)
	if old != nil {
		record.heapIndex = old.heapIndex
		d.deadlines[record.heapIndex] = record
		heap.Fix(&d.deadlines, int(record.heapIndex))
	} else {
		heap.Push(&d.deadlines, record)
		d.keys = nil
	}
}

// Delete removes the record for a key, if there is one.
func (d *Database[K, V]) Delete(key K) {
	if old := d.Get(key); old != nil {
		heap.Remove(&d.deadlines, int(old.heapIndex))
		d.ordered.remove(key)
		d.keys = nil
	}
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
	if d.keys == nil {
		d.keys = make([]K, 0, d.Len())
		for record := range d.ordered.All() {
			d.keys = append(d.keys, record.Key)
		}
	}
	return d.keys
}

// Between returns the keys from first to last in order, both included. Neither has to be present.
func (d *Database[K, V]) Between(first, last K) (keys []K) {
	for record := range d.ordered.From(first) {
		if d.ordered.compare(record.Key, last) > 0 {
			break
		}
		keys = append(keys, record.Key)
	}
	return keys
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
