package daemon

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// ErrShutdown is a cause to cancel the context of Run with. The router then leaves the network and removes its
// routes, even if graceful restart is configured.
var ErrShutdown = errors.New("shut down")

// inherit makes the protocols, with what the last run left in the state directory and in the data plane.
func (d *domain) inherit(inherited router.Inheritance) {
	inherited.Forwarding = d.plane.Inherited()
	inherited.Keeping = d.openKept()
	hostname, _ := os.Hostname()
	d.protocols = router.NewProtocols(time.Now(), hostname, inherited, newRandom(), d.log)
	d.protocols.Supervise()
	d.plane.WatchSRv6(func(available bool) {
		d.events.Put(func(time.Time) { d.protocols.SetKernelSRv6(available) })
	})
	d.plane.WatchLabels(func(foreign []mpls.Label) {
		d.events.Put(func(time.Time) { d.protocols.SetForeignLabels(foreign) })
	})
}

// suspend announces a graceful restart, and has the routes left in place. It returns when it began, or zero if
// no instance of any VRF is set up for one.
func (d *daemon) suspend(ctx context.Context) (since time.Time) {
	since = time.Now()
	restarting := false
	for ctx, each := range d.domains(ctx) {
		restarts, _ := within(ctx, each, each.protocols.Suspend)
		restarting = restarting || restarts
	}
	if !restarting {
		return time.Time{}
	}

	for ctx, each := range d.domains(ctx) {
		each.retainOnceHeard(ctx, since)
	}
	d.log.Info("restarting gracefully: the routes stay in the kernel")
	return since
}

// retainOnceHeard waits until the neighbours know of a restart that began at some time, and has the routes left in place.
func (d *domain) retainOnceHeard(ctx context.Context, since time.Time) {
	const pollInterval = 10 * time.Millisecond
	neighborsHaveHeard := func(time.Time) bool { return d.protocols.Suspended() }
	for time.Since(since) < router.SuspendTimeout && ctx.Err() == nil {
		if heard, _ := within(ctx, d, neighborsHaveHeard); heard {
			break
		}
		time.Sleep(pollInterval)
	}

	// The instances that do not restart have left the network, and their routes must not stay. One more turn
	// of the protocols' loop passes that work on to the routing loop.
	_, _ = within(ctx, d, noQuestion)
	d.awaitRouting(ctx)
	d.plane.Retain()
	d.retained.Store(true)
}

// sweepWhenConverged lets the routes of the last run carry traffic until this one knows which it still wants,
// and then has the rest removed.
func (d *domain) sweepWhenConverged(ctx context.Context) {
	const pollInterval = 250 * time.Millisecond
	for converged := false; !converged; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pollInterval):
		}
		converged, _ = within(ctx, d, d.protocols.Settled)
	}
	d.awaitRouting(ctx)
	d.plane.Sweep()
	d.retireOtherPlane(ctx)
}
