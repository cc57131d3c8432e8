package daemon

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// collector moves garbage collection out of the time between a change in the network and its routes. The routing
// loop calls postpone before each computation, and resume follows once the routes are written.
//
// A computation allocates enough to start a collection. That would take processor time from it and from the writes,
// and so lengthen the loss of traffic. It would also find both the old routes and the new ones in use, and let the
// heap grow by a part of that sum.
//
// This relies on two things in Go's runtime, and collector_test.go fails if either changes. A new GC percentage
// applies to the heap at once. And a large allocation always checks whether a collection is due, whereas
// lowering the percentage does not. The percentage belongs to the whole process, so nothing else may set it
// once there is a collector.
type collector struct {
	usualPercent, postponedPercent int

	// These belong to the goroutine that calls resume.
	allocated []metrics.Sample
	checkedAt uint64 // what had been allocated when it last checked whether a collection is due
}

const (
	// These are how many times more than usual the heap may grow during a computation. Collection is not turned
	// off, so that memory stays bounded however long that takes. It costs more time where it has no processor
	// of its own.
	growthInParallel = 2
	growthInTurn     = 4

	// largeAllocation is too large for the stack, and for the runtime's caches of small objects.
	largeAllocation = 64<<10 + 1
	// checkEvery is in bytes allocated. It keeps small computations from making more garbage by checking than by computing.
	checkEvery = 8 * largeAllocation
)

func newCollector(growth int) *collector {
	usual := debug.SetGCPercent(-1) // this returns the old value
	debug.SetGCPercent(usual)
	return &collector{
		usualPercent:     usual,
		postponedPercent: growth * usual,
		allocated:        []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}},
	}
}

// postpone lets the heap grow further before it is collected.
func (c *collector) postpone() { debug.SetGCPercent(c.postponedPercent) }

// resume ends that, and starts a collection if one is now overdue. Otherwise it could wait for the next change
// in the network, and delay that.
func (c *collector) resume() {
	debug.SetGCPercent(c.usualPercent)
	metrics.Read(c.allocated)
	if allocated := c.allocated[0].Value.Uint64(); allocated-c.checkedAt >= checkEvery {
		c.checkedAt = allocated
		runtime.KeepAlive(make([]byte, largeAllocation))
	}
}

// resumeAfter starts a goroutine that lasts until the context ends. Each call of the result has it call wait and then
// resume, and returns at once.
func (c *collector) resumeAfter(ctx context.Context, wait func(context.Context)) (request func()) {
	requests := make(chan struct{}, 1)
	go func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-requests:
				wait(ctx)
				c.resume()
			}
		}
	}()
	return func() {
		select {
		case requests <- struct{}{}:
		default: // One is waiting already.
		}
	}
}
