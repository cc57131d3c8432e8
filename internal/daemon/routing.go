package daemon

import (
	"context"
	"runtime"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
)

// routingLoop is the state of the loop that computes routes from the protocols' work, and hands them to the data plane.
type routingLoop struct {
	*domain
	routing *router.Routing
	compute computation
	effort  clock.Effort
	resume  <-chan time.Time // nil unless it is pausing after a panic
}

func (d *domain) runRouting(ctx context.Context) {
	loop := &routingLoop{domain: d, routing: router.NewRouting(d.log)}
	switch {
	case !d.isDefault():
		// The process has one garbage collector, whose timing is left to the default VRF.
		loop.compute = func(now time.Time) []router.Feedback { return loop.routing.Process(now, d.work.Take(), d.install) }
	case runtime.NumCPU() == 1:
		loop.compute = d.computeInTurn(ctx, loop.routing)
	default:
		loop.compute = d.computeInParallel(ctx, loop.routing)
	}

	for {
		work := d.work.Ready()
		if loop.resume != nil {
			work = nil
		}
		select {
		case <-ctx.Done():
			return
		case <-work:
			loop.step()
		case <-loop.resume:
			loop.resume = nil
			loop.step()
		case question := <-d.routingQuestions:
			d.supervisor.Survives(routingPart, func() { question(loop) })
		case <-d.routingProbe:
		}
	}
}

// step computes once. Package router contains the panics that are some instance's fault, and any other comes here.
func (l *routingLoop) step() {
	start := time.Now()
	if survived := l.supervisor.Survives(routingPart, func() { l.events.Put(l.compute(start)...) }); !survived {
		pause := l.supervisor.Pause(routingPart)
		l.resume = time.After(pause)
		l.routing.Distrust()
		l.events.Put(func(now time.Time) { l.restartInstances(now, pause) })
	}
	l.effort.Add(time.Since(start))
}

// computation does all the work that is waiting, and returns what the protocols must be told.
type computation func(now time.Time) []router.Feedback

// computeInParallel lets the data plane write the first routes while the rest are still being computed.
// Garbage is collected once it has written them all, and the next computation does not wait for that.
func (d *domain) computeInParallel(ctx context.Context, routing *router.Routing) computation {
	collector := newCollector(growthInParallel)
	resumeOnceWritten := collector.resumeAfter(ctx, d.plane.Flush)
	return func(now time.Time) []router.Feedback {
		collector.postpone()
		defer resumeOnceWritten()
		return routing.Process(now, d.work.Take(), d.install)
	}
}

// computeInTurn is for a single processor, where whatever runs takes its time from the routes that traffic is
// waiting for. So those routes are written before their repairs are computed, and garbage is collected last.
func (d *domain) computeInTurn(ctx context.Context, routing *router.Routing) computation {
	routing.InTurn = true
	collector := newCollector(growthInTurn)
	write := func(changes []rib.Change) {
		if len(changes) > 0 {
			d.install(changes)
			d.plane.Flush(ctx)
		}
	}
	return func(now time.Time) []router.Feedback {
		collector.postpone()
		defer collector.resume()
		return routing.Process(now, d.work.Take(), write)
	}
}

// awaitRouting returns once the data plane has been handed the routes of all the work so far.
func (d *domain) awaitRouting(ctx context.Context) {
	// A piece of work is done before the computation that it belongs to. Only a second one, sent after that,
	// shows that the computation is over.
	for range 2 {
		done := make(chan struct{})
		d.work.Put(func(*router.Routing) { close(done) })
		select {
		case <-done:
		case <-ctx.Done():
		}
	}
}
