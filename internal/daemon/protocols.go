package daemon

import (
	"context"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	// arrivalQueue is how many packets may wait for the protocols. It also bounds how many are handled before
	// the timers get their turn.
	arrivalQueue = 256
	// switchOverWait is the longest that flooding and SPF wait for the data plane to switch over.
	switchOverWait = 20 * time.Millisecond
)

// runProtocols is the loop that drives the protocol engines. When it ends, they say goodbye to their neighbours.
func (d *domain) runProtocols(ctx context.Context) {
	defer close(d.stopped)
	defer d.timer.Close()
	for {
		select {
		case <-ctx.Done():
			d.handle(func(now time.Time) {
				d.protocols.Configure(now, &router.Config{}, nil)
				d.send(d.protocols.Poll(now))
			})
			return
		case packet := <-d.arrivals:
			d.receive(packet)
		case <-d.events.Ready():
			for _, event := range d.events.Take() {
				d.handle(event)
			}
		case <-d.timer.C:
		}

		// Hellos that are already here must be seen before their hold timers are.
		for range len(d.arrivals) {
			d.receive(<-d.arrivals)
		}
		d.poll()
	}
}

func (d *domain) receive(packet igp.Packet) {
	if !d.isCopy(packet) {
		d.handle(func(now time.Time) { d.protocols.Receive(now, packet) })
	}
}

// poll runs the protocols' timers, and carries out what they ask for.
func (d *domain) poll() {
	poll := func() { d.carryOut(d.protocols.Poll(time.Now())) }
	if survived := d.supervisor.Survives(protocolsPart, poll); survived {
		return
	}
	d.handle(func(now time.Time) {
		d.restartInstances(now, d.supervisor.Pause(protocolsPart))
		poll()
	})
}

// carryOut does what the protocols ask for, beginning with the repair of traffic.
func (d *domain) carryOut(out router.Output) {
	d.switchOver(out.Transitions)
	if out.Neighbors != nil {
		d.bfd.watch(*out.Neighbors)
	}
	if out.MeasuredLinks != nil {
		d.stamp.configure(*out.MeasuredLinks)
	}
	d.ldp.give(out.LDP)
	d.work.Put(out.Work...)
	if out.Labels != nil {
		d.restartFile.labels.Put(out.Labels)
	}
	if out.Addresses != nil {
		d.storeAddresses(out.Addresses)
	}
	if out.Delays != nil && d.isDefault() { // No other VRF has slices.
		d.restartFile.delays.Put(out.Delays)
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

// storeAddresses keeps the router's choices for the next run. Only the default VRF has SRv6, and so a tunnel source.
func (d *domain) storeAddresses(choices *iface.Choices) {
	if !d.isDefault() {
		d.restartFile.editVRF(d.vrf, func(stored *storedVRF) { stored.Addresses = choices })
		return
	}
	d.restartFile.addresses.Put(choices)
	d.proposeTunnelSource(choices.TunnelSource)
}

// switchOver tells the data plane of adjacencies that have come or gone. If one has gone, it waits briefly for
// the repairs to be forwarding, so that flooding and SPF do not compete with them for the processor.
func (d *domain) switchOver(transitions []rib.Transition) {
	if len(transitions) == 0 {
		return
	}
	done := make(chan struct{})
	d.plane.SwitchOver(dataplane.LivenessChange{Transitions: transitions}, func() { close(done) })

	if slices.ContainsFunc(transitions, func(t rib.Transition) bool { return !t.Up }) {
		select {
		case <-done:
		case <-time.After(switchOverWait):
		}
	}
}

// fail moves traffic off a dead exit. Only after that does it tell the protocols, and call then.
func (d *domain) fail(exit inet.Exit, reason string, then func()) {
	d.plane.SwitchOver(dataplane.LivenessChange{Failures: []inet.Exit{exit}}, func() {
		d.events.Put(func(now time.Time) { d.protocols.Fail(now, exit, reason) })
		then()
	})
}

func (d *domain) bfdFailed(exit inet.Exit) {
	d.fail(exit, "BFD is down", func() {})
	if interrupt := d.interruptUpgrade.Load(); interrupt != nil {
		(*interrupt)(errNetworkChanged)
	}
}

// bfdRecovered goes by way of the data plane, as a failure does, so that the protocols hear of the two in order.
func (d *domain) bfdRecovered(exit inet.Exit) {
	d.afterSwitchOvers(func(time.Time) {
		d.events.Put(func(time.Time) { d.protocols.Recover(exit) })
	})
}

// afterSwitchOvers has the data plane call event once it has finished the switch-overs so far.
func (d *domain) afterSwitchOvers(event func(now time.Time)) {
	d.plane.SwitchOver(dataplane.LivenessChange{}, func() { event(time.Now()) })
}
