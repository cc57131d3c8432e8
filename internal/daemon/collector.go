package daemon

import (
	"runtime"
	"runtime/debug"
)

// collector moves garbage collection out of the time between a change in the network and its routes.
//
// A computation allocates enough to start a collection. With several processors that runs beside it. With one,
// it takes turns with the computation and the writes, and so lengthens the loss of traffic. The routing loop
// then brackets each computation with postpone and resume.
//
// This relies on two things in Go's runtime, and collector_test.go fails if either changes. A new GC percentage
// applies to the heap at once. And a large allocation always checks whether a collection is due, whereas
// lowering the percentage does not. The percentage belongs to the whole process, so nothing else may set it
// once there is a collector.
type collector struct{ usualPercent int }

const (
	// postponedGrowth is how many times more than usual the heap may grow during a computation. Collection is
	// not turned off, so that memory stays bounded however long that takes.
	postponedGrowth = 4
	// largeAllocation is too large for the stack, and for the runtime's caches of small objects.
	largeAllocation = 64<<10 + 1
)

func newCollector() collector {
	usual := debug.SetGCPercent(-1) // this returns the old value
	debug.SetGCPercent(usual)
	return collector{usualPercent: usual}
}

// postpone lets the heap grow further before it is collected.
func (c collector) postpone() { debug.SetGCPercent(postponedGrowth * c.usualPercent) }

// resume ends that, and starts a collection if one is now overdue. Otherwise it could wait for the next change
// in the network, and delay that.
func (c collector) resume() {
	debug.SetGCPercent(c.usualPercent)
	runtime.KeepAlive(make([]byte, largeAllocation))
}
