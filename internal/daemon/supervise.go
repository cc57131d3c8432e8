package daemon

import (
	"context"
	"time"

	"github.com/segue-routing/segue/internal/base/supervisor"
)

// These are the parts of the daemon that go on after a panic. The data plane has two more of its own, and package
// router looks after the protocol instances.
var (
	protocolsPart   = supervisor.Named("protocols")
	routingPart     = supervisor.Named("routing")
	bfdPart         = supervisor.Named("bfd")
	stampPart       = supervisor.Named("stamp")
	ldpPart         = supervisor.Named("ldp")
	responderPart   = supervisor.Named("oam")
	hostPart        = supervisor.Named("interface-reader")
	watcherPart     = supervisor.Named("interface-watcher")
	restartFilePart = supervisor.Named("restart-file")
	keptFilePart    = supervisor.Named("kept-file")
	servicePart     = supervisor.Named("service")
	vrfsPart        = supervisor.Named("vrfs")

	// A reader's pause stays short, or a neighbour whose packets make it panic would silence all the others.
	readerPart = supervisor.Part{Name: "socket-reader", FirstPause: time.Millisecond, LongestPause: 50 * time.Millisecond}
)

// supervised returns a loop that starts again after each panic. It is for those that need nothing else to recover.
func (d *domain) supervised(part supervisor.Part, loop func(context.Context)) func(context.Context) {
	return func(ctx context.Context) {
		d.supervisor.Run(ctx.Done(), part, func(bool) { loop(ctx) })
	}
}

// handle runs an event in the protocols' loop. A panic costs that event alone.
func (d *domain) handle(event func(now time.Time)) {
	d.supervisor.Survives(protocolsPart, func() { event(time.Now()) })
}

// restartInstances is for a panic that was in no one instance, and may have lost messages between the protocols,
// the routing loop and the data plane. All instances leave the network, and start afresh after the pause, or with
// the next change of the configuration. It belongs to the protocols' loop.
func (d *domain) restartInstances(now time.Time, pause time.Duration) {
	if d.config == nil {
		return
	}
	time.AfterFunc(pause, func() {
		d.events.Put(func(now time.Time) {
			d.protocols.Reconfigure(now, d.config)
			d.listen(nil)
		})
	})

	withoutInstances := *d.config
	withoutInstances.Instances = nil
	d.protocols.Reconfigure(now, &withoutInstances)
}
