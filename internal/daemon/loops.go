package daemon

import (
	"context"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/clock"
	"github.com/segue-routing/segue/internal/host"
	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/mgmt"
	"github.com/segue-routing/segue/internal/rib"
	"github.com/segue-routing/segue/internal/router"
)

const (
	// frameQueue is also the most frames handled before timers get their turn.
	frameQueue = 256
	// switchPatience bounds how long flooding and SPF wait for a switch-over.
	switchPatience = 20 * time.Millisecond
	// hostRecheck is how often to look for MPLS modules that were loaded late.
	hostRecheck = 5 * time.Second
)

func (d *daemon) runProtocols(ctx context.Context) {
	defer close(d.stopped)
	timer := time.NewTimer(time.Hour)
	for {
		select {
		case <-ctx.Done():
			d.protocols.Configure(time.Now(), &mgmt.Config{}, nil)
			d.send(d.protocols.Poll(time.Now()))
			return
		case receive := <-d.arrivals:
			receive(time.Now())
		case <-d.events.Ready():
			for _, event := range d.events.Take() {
				event(time.Now())
			}
		case <-timer.C:
		}
		// Hellos that are already here must be seen before their hold timers are.
		for range len(d.arrivals) {
			(<-d.arrivals)(time.Now())
		}
		out := d.protocols.Poll(time.Now())
		if d.switchOver(out.Transitions); out.Neighbors != nil {
			d.bfd.watch(*out.Neighbors)
		}
		if d.work.Put(out.Work...); out.Labels != nil {
			d.keeper.labels.Put(out.Labels)
		}
		if d.notifications.Publish(out.Notifications...); out.Restarted {
			d.listen()
		}
		if d.send(out); !out.Wake.IsZero() {
			timer.Reset(time.Until(out.Wake))
		}
	}
}

// switchOver tells the FIB of adjacencies, and if one is lost waits for its repairs to be in the kernel.
func (d *daemon) switchOver(transitions []rib.Transition) {
	if len(transitions) == 0 {
		return
	}
	done := make(chan struct{})
	d.fib.Switch(transitions, func() { close(done) })
	if slices.ContainsFunc(transitions, func(t rib.Transition) bool { return !t.Up }) {
		select {
		case <-done:
		case <-time.After(switchPatience):
		}
	}
}

// fail switches traffic away from a dead exit, and only then tells the protocols.
func (d *daemon) fail(exit iface.Exit, reason string) {
	d.fib.Fail(exit, func() {
		d.events.Put(func(now time.Time) { d.protocols.Fail(now, exit, reason) })
		if !exit.Gateway.IsValid() {
			d.hostChanged()
		}
	})
}

func (d *daemon) hostChanged() {
	d.hostUpdates.Put(hostUpdate{})
	d.fib.Recheck()
}

// recover goes by way of the FIB, as fail does, so that the protocols hear of the two in order.
func (d *daemon) recover(exit iface.Exit) {
	d.fib.Switch(nil, func() { d.events.Put(func(time.Time) { d.protocols.Recover(exit) }) })
}

type routingState struct {
	rib    *rib.Snapshot
	effort clock.Effort
}

func (d *daemon) runRouting(ctx context.Context) {
	routing := router.NewRouting(d.log)
	var effort clock.Effort
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.work.Ready():
			start := time.Now()
			d.events.Put(routing.Process(start, d.work.Take(), d.fib.Update)...)
			effort.Add(time.Since(start))
		case answer := <-d.ribRequests:
			answer <- routingState{routing.Snapshot(), effort}
		case <-d.routingProbe:
		}
	}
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
			if wait = time.After(step); ready {
				d.awaitRouting(ctx)
				d.fib.Sweep()
				return
			}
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

// hostUpdate asks for the interfaces to be looked at again, perhaps with a new configuration.
type hostUpdate struct {
	config  *mgmt.Config
	applied chan struct{}
}

// configure returns once the host and the protocols have the configuration.
func (d *daemon) configure(ctx context.Context, config *mgmt.Config) {
	applied := make(chan struct{})
	d.hostUpdates.Put(hostUpdate{config, applied})
	select {
	case <-applied:
	case <-ctx.Done():
	}
}

func (d *daemon) runHost(ctx context.Context) {
	h := host.New(d.log)
	var config *mgmt.Config
	var interfaces iface.Table
	var recheck <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.hostProbe:
			continue
		case <-recheck:
		case <-d.hostUpdates.Ready():
		}
		commits := slices.DeleteFunc(d.hostUpdates.Take(), func(u hostUpdate) bool { return u.config == nil })
		if len(commits) > 0 {
			config = commits[len(commits)-1].config
		} else if config == nil {
			continue
		}
		found, err := h.Sync(config.Interfaces, host.Wishes{
			Forward: len(config.Owners())+len(config.Static) > 0, HideTTL: config.HideTTL, SRv6: config.SRv6, TunnelSource: config.TunnelSource,
		})
		if err != nil {
			d.log.Error("cannot read the interfaces", "error", err)
			found = interfaces
		}
		if recheck = nil; err != nil || !host.HasMPLS() && slices.ContainsFunc(config.Interfaces, func(c iface.Config) bool { return c.Labelled }) {
			recheck = time.After(hostRecheck)
		}
		if len(commits) > 0 || !reflect.DeepEqual(found, interfaces) {
			interfaces = found
			d.reconfigure(config, found, commits)
		}
	}
}

func (d *daemon) kernelRoutes(prefixes []netip.Prefix) { d.work.Put(router.KernelRoutes(prefixes)) }

func (d *daemon) reconfigure(config *mgmt.Config, interfaces iface.Table, commits []hostUpdate) {
	if d.fib.WatchForeign(nil); config.WantsKernelRoutes() {
		d.fib.WatchForeign(d.kernelRoutes)
	}
	d.events.Put(func(now time.Time) {
		d.protocols.Configure(now, config, interfaces)
		d.listen()
		for _, commit := range commits {
			close(commit.applied)
		}
	})
}
