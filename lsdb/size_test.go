package lsdb

import (
	"runtime"
	"slices"
	"testing"
	"time"
)

func liveHeap() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// With Segment Routing an OSPF router has an LSA for each link and prefix, so this is much of a daemon's memory.
func TestARecordCostsLittleBeyondItself(t *testing.T) {
	type key [3]uint32 // as large as OSPF's
	const (
		records = 36000
		itself  = 48
		// It has a pointer in the tree and one among the deadlines, and each of those may be half empty.
		limit = itself + 2*2*8 + 4
	)
	before := liveHeap()
	db := New[key, *int](func(a, b key) int { return slices.Compare(a[:], b[:]) })
	for i := range uint32(records) {
		db.Put(key{i % 7, i / 7}, nil, time.Time{})
	}
	if each := (liveHeap() - before) / records; each > limit {
		t.Errorf("a record takes %d bytes, want at most %d", each, limit)
	}
	if allocations := testing.AllocsPerRun(10, func() { db.Get(key{1, 1}) }); allocations > 0 {
		t.Errorf("Get allocates %v times", allocations)
	}
}
