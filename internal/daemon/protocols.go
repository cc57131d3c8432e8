package daemon

import (
	"context"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	// frameQueue is also the most frames handled before timers get their turn.
	frameQueue = 256
	// switchPatience bounds how long flooding and SPF wait for a switch-over.
	switchPatience = 20 * time.Millisecond
)

func (d *daemon) runProtocols(ctx context.Context) {
	defer close(d.stopped)
	defer d.timer.Close()
	for {
		select {
		case <-ctx.Done():
			d.protocols.Configure(time.Now(), &router.Config{}, nil)
			d.send(d.protocols.Poll(time.Now()))
			return
		case receive := <-d.arrivals:
			receive(time.Now())
		case <-d.events.Ready():
			for _, event := range d.events.Take() {
				event(time.Now())
			}
		case <-d.timer.C:
		}
		// Hellos that are already here must be seen before their hold timers are.
		for range len(d.arrivals) {
			(<-d.arrivals)(time.Now())
		}
		out := d.protocols.Poll(time.Now())
		d.switchOver(out.Transitions)
		if out.Neighbors != nil {
			d.bfd.watch(*out.Neighbors)
		}
		d.work.Put(out.Work...)
		if out.Labels != nil {
			d.keeper.labels.Put(out.Labels)
		}
		d.notifications.Publish(out.Notifications...)
		if out.Restarted {
			d.listen(nil)
		}
		d.send(out)
		if !out.Wake.IsZero() {
			d.timer.Set(out.Wake)
		}
	}
}

// switchOver tells the FIB of adjacencies, and if one is lost waits for its repairs to be in the kernel.
func (d *daemon) switchOver(transitions []rib.Transition) {
	if len(transitions) == 0 {
		return
	}
	done := make(chan struct{})
	d.fib.SwitchOver(dataplane.LivenessChange{Transitions: transitions}, func() { close(done) })
	if slices.ContainsFunc(transitions, func(t rib.Transition) bool { return !t.Up }) {
		select {
		case <-done:
		case <-time.After(switchPatience):
		}
	}
}

// fail switches traffic away from a dead exit, and only then tells the protocols.
func (d *daemon) fail(exit inet.Exit, reason string, then func()) {
	d.fib.SwitchOver(dataplane.LivenessChange{Failures: []inet.Exit{exit}}, func() {
		d.events.Put(func(now time.Time) { d.protocols.Fail(now, exit, reason) })
		then()
	})
}

// recover goes by way of the FIB, as fail does, so that the protocols hear of the two in order.
func (d *daemon) recover(exit inet.Exit) {
	d.fib.SwitchOver(dataplane.LivenessChange{}, func() { d.events.Put(func(time.Time) { d.protocols.Recover(exit) }) })
}
