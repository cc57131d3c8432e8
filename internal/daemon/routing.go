package daemon

import (
	"context"
	"net/netip"
	"runtime"
	"time"

	"github.com/segue-routing/segue/internal/clock"
	"github.com/segue-routing/segue/internal/rib"
	"github.com/segue-routing/segue/internal/router"
)

type routingState struct {
	rib    *rib.Snapshot
	effort clock.Effort
}

func (d *daemon) runRouting(ctx context.Context) {
	routing, install := router.NewRouting(d.log), d.fib.Update
	// On a single processor, computing the repairs would hold up the routes that traffic is waiting for.
	if routing.InTurn = runtime.NumCPU() == 1; routing.InTurn {
		install = func(changes []rib.Change) { d.fib.Write(ctx, changes) }
	}
	var effort clock.Effort
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.work.Ready():
			start := time.Now()
			d.events.Put(routing.Process(start, d.work.Take(), install)...)
			effort.Add(time.Since(start))
		case answer := <-d.ribRequests:
			answer <- routingState{routing.Snapshot(), effort}
		case <-d.routingProbe:
		}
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
