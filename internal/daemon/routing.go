package daemon

import (
	"context"
	"net/netip"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
)

type routingState struct {
	rib    *rib.Snapshot
	effort clock.Effort
}

func (d *daemon) runRouting(ctx context.Context) {
	routing := router.NewRouting(d.log)
	process := d.processor(ctx, routing)
	var effort clock.Effort
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.work.Ready():
			start := time.Now()
			d.events.Put(process(start)...)
			effort.Add(time.Since(start))
		case answer := <-d.ribRequests:
			answer <- routingState{routing.Snapshot(), effort}
		case <-d.routingProbe:
		}
	}
}

// processor returns what does the work that waits. With a single CPU, neither computing
// the repairs nor collecting garbage may hold up the routes that traffic is waiting for.
func (d *daemon) processor(ctx context.Context, routing *router.Routing) func(time.Time) []router.Feedback {
	if runtime.NumCPU() > 1 {
		return func(now time.Time) []router.Feedback { return routing.Process(now, d.work.Take(), d.fib.Update) }
	}
	routing.InTurn = true
	usual := debug.SetGCPercent(-1) // it can be read only by setting it
	debug.SetGCPercent(usual)
	return func(now time.Time) []router.Feedback {
		const patience = 4
		debug.SetGCPercent(patience * usual)
		feedback := routing.Process(now, d.work.Take(), func(changes []rib.Change) {
			d.fib.Update(changes)
			if len(changes) > 0 {
				d.fib.Flush(ctx)
			}
		})
		debug.SetGCPercent(usual)
		// A large allocation starts a collection that is due, which might else wait for the next change.
		runtime.KeepAlive(make([]byte, 1<<16+1))
		return feedback
	}
}

// awaitRouting returns once the FIB has been handed the routes of all the work so far.
func (d *daemon) awaitRouting(ctx context.Context) {
	// The second is taken up only after the first has been computed with.
	for range 2 {
		done := make(chan struct{})
		d.work.Put(func(*router.Routing) { close(done) })
		select {
		case <-done:
		case <-ctx.Done():
		}
	}
}

func (d *daemon) kernelRoutes(prefixes []netip.Prefix) { d.work.Put(router.KernelRoutes(prefixes)) }
