package daemon

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"
)

// garbage is where allocations go, so that the compiler puts them on the heap.
var garbage []byte

func TestGarbageIsCollectedRightAfterAComputationAndNotDuringIt(t *testing.T) {
	const usualPercent = 100
	original := debug.SetGCPercent(usualPercent)
	defer debug.SetGCPercent(original)

	// Reading these allocates nothing after the first time, so the wait below cannot start a collection itself.
	samples := []metrics.Sample{{Name: "/gc/cycles/total:gc-cycles"}, {Name: "/gc/heap/goal:bytes"}, {Name: "/gc/gogc:percent"}}
	const cycles, heapGoal, percent = 0, 1, 2
	read := func(which int) uint64 {
		metrics.Read(samples)
		return samples[which].Value.Uint64()
	}
	c := newCollector(growthInTurn)
	runtime.GC()
	before := read(cycles)
	usualGoal := read(heapGoal)

	c.postpone()
	const piece = 1 << 16
	for range usualGoal / piece {
		garbage = make([]byte, piece)
	}
	time.Sleep(20 * time.Millisecond) // for a collection to finish, if one was wrongly started
	if read(cycles) != before {
		t.Fatal("garbage was collected during the computation")
	}

	c.resume()
	if got := read(percent); got != usualPercent {
		t.Errorf("the percentage is left at %d", got)
	}
	for start := time.Now(); read(cycles) == before; time.Sleep(time.Millisecond) {
		if time.Since(start) > 30*time.Second {
			t.Fatal("the overdue collection did not start")
		}
	}
}

func TestCollectionResumesOnlyOnceTheRoutesAreWritten(t *testing.T) {
	const usualPercent = 50
	original := debug.SetGCPercent(usualPercent)
	defer debug.SetGCPercent(original)
	percent := func() uint64 {
		sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		metrics.Read(sample)
		return sample[0].Value.Uint64()
	}

	c := newCollector(growthInParallel)
	writing := make(chan struct{})
	written := make(chan struct{})
	request := c.resumeAfter(t.Context(), func(context.Context) {
		writing <- struct{}{}
		<-written
	})
	c.postpone()
	request()
	<-writing
	if got := percent(); got != growthInParallel*usualPercent {
		t.Errorf("while routes are written the percentage is %d", got)
	}

	// More computations follow meanwhile. They do not wait, and the last of them is resumed from too.
	for range 3 {
		c.postpone()
		request()
	}
	written <- struct{}{}
	<-writing
	c.postpone()
	written <- struct{}{}
	for start := time.Now(); percent() != usualPercent; time.Sleep(time.Millisecond) {
		if time.Since(start) > 30*time.Second {
			t.Fatalf("the percentage is left at %d", percent())
		}
	}
}
