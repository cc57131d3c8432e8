package daemon

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/segue-routing/segue/internal/router"
)

// ErrShutdown is a cause to end the context of Run with. The router then leaves the network, even if graceful restart is on.
var ErrShutdown = errors.New("shut down")

// inherit makes the protocols, with what the last run left in the state directory and in the kernel.
func (d *daemon) inherit() {
	now := time.Now()
	inherited := d.keeper.begin(now)
	inherited.Forwarding = d.fib.Inherited()
	hostname, _ := os.Hostname()
	d.protocols = router.NewProtocols(now, hostname, inherited, newRandom(), d.log)
	d.protocols.Supervise()
}

// suspend announces a graceful restart, if any instance is set up for one, and returns when it did.
func (d *daemon) suspend(ctx context.Context) (since time.Time) {
	since = time.Now()
	if restarting, _ := within(ctx, d, d.protocols.Suspend); !restarting {
		return time.Time{}
	}
	for time.Since(since) < router.SuspendPatience {
		if ready, _ := within(ctx, d, func(time.Time) bool { return d.protocols.Suspended() }); ready {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}
	// The instances that do not restart have left, and their routes must go.
	_, _ = within(ctx, d, func(time.Time) bool { return true })
	d.awaitRouting(ctx)
	d.fib.Retain()
	d.log.Info("restarting gracefully: the routes stay in the kernel")
	return since
}

// sweepWhenConverged lets the routes of a killed daemon carry traffic until this one knows which it still wants.
func (d *daemon) sweepWhenConverged(ctx context.Context) {
	const step = 250 * time.Millisecond
	converged := make(chan bool, 1)
	for wait := time.After(step); ; {
		select {
		case <-ctx.Done():
			return
		case <-wait:
			d.events.Put(func(now time.Time) { converged <- d.protocols.Settled(now) })
		case ready := <-converged:
			wait = time.After(step)
			if ready {
				d.awaitRouting(ctx)
				d.fib.Sweep()
				return
			}
		}
	}
}
