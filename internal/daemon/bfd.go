package daemon

import (
	"context"
	"log/slog"
	"runtime"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/base/supervisor"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	// bfdNiceness is the priority of BFD's thread, as in nice(1).
	bfdNiceness = -15
	// bfdBurst is the most packets read from a socket before the timers get their turn.
	bfdBurst = 4096
)

// bfdRunner runs BFD on a thread of its own, so that no flood of LSPs, computation or reader can delay it.
// Other goroutines may call only do and watch.
type bfdRunner struct {
	log        *slog.Logger
	supervisor *supervisor.Supervisor
	failed     func(inet.Exit)
	recovered  func(inet.Exit)
	stream     *northbound.Stream
	events     *mailbox.Box[func(time.Time)]
	alarm      *link.Alarm

	store     kept.Store
	writer    *kept.Writer
	engine    *bfd.Engine
	sockets   bfdSockets
	neighbors []iface.Neighbor // as last given
	restartAt time.Time        // set while a panic has ended the sessions
	// awaitsSessions is set while the last daemon still runs them, in an upgrade.
	awaitsSessions bool
}

// newBFDRunner returns a runner without sessions. It calls failed and recovered on its thread, so they must not wait.
func (d *domain) newBFDRunner(failed, recovered func(inet.Exit)) (*bfdRunner, error) {
	alarm, err := link.NewAlarm()
	if err != nil {
		return nil, err
	}
	return &bfdRunner{
		log:        d.log,
		supervisor: d.supervisor,
		failed:     failed,
		recovered:  recovered,
		stream:     &d.notifications,
		events:     mailbox.New[func(time.Time)](),
		alarm:      alarm,
		store:      d.kept,
		writer:     kept.NewWriter(d.epoch),
		engine:     bfd.New(newRandom(), d.log),
		sockets:    bfdSockets{log: d.log, vrf: d.vrf, port: &d.bfdPort, senders: map[sessionID]*link.BFDSender{}},

		awaitsSessions: d.takeover.awaitsBFD(d.vrf),
	}, nil
}

// do has event called on BFD's thread, and does not wait for that.
func (b *bfdRunner) do(event func(now time.Time)) {
	b.events.Put(event)
	b.alarm.Ring()
}

// watch gives BFD the neighbours of all protocols.
func (b *bfdRunner) watch(neighbors []iface.Neighbor) {
	b.do(func(now time.Time) {
		b.neighbors = neighbors
		if b.restartAt.IsZero() && !b.awaitsSessions {
			b.engine.Watch(now, neighbors)
		}
	})
}

func (b *bfdRunner) snapshot(time.Time) []bfd.Status { return b.engine.Snapshot() }

// run is BFD's loop. When it ends, it tells each neighbour that its session is administratively down.
func (b *bfdRunner) run(ctx context.Context) {
	runtime.LockOSThread()
	_ = unix.Setpriority(unix.PRIO_PROCESS, unix.Gettid(), bfdNiceness) // without CAP_SYS_NICE it stays as it is
	defer b.sockets.close()
	defer b.alarm.Close()
	context.AfterFunc(ctx, b.alarm.Ring)

	for ctx.Err() == nil {
		now := time.Now()
		for _, event := range b.events.Take() {
			b.guard(now, func() { event(now) })
		}
		var wake time.Time
		b.guard(now, func() { wake = b.step(now) })
		b.guard(now, func() { b.alarm.Wait(clock.Earliest(wake, b.restartAt), b.sockets.receivers[:]...) })
	}

	b.supervisor.Survives(bfdPart, func() {
		b.engine.Watch(time.Now(), nil)
		b.poll(time.Now())
	})
}

// guard calls do. If that panics, all sessions end, and start afresh after a pause. Routing goes on meanwhile.
func (b *bfdRunner) guard(now time.Time, do func()) {
	if survived := b.supervisor.Survives(bfdPart, do); survived {
		return
	}
	b.engine = bfd.New(newRandom(), b.log)
	b.restartAt = now.Add(b.supervisor.Pause(bfdPart))
	b.sockets.closeSenders()
}

// step reads what has arrived and runs the timers. It returns when they are next due.
func (b *bfdRunner) step(now time.Time) (wake time.Time) {
	if clock.Due(b.restartAt, now) {
		b.restartAt = time.Time{}
		b.engine.Watch(now, b.neighbors)
	}

	// However late we were woken, what has arrived counts before any session is declared down.
	receive := func(d link.Datagram) { b.engine.Receive(now, d.Interface, d.From, d.TTL, d.Data) }
	for _, receiver := range b.sockets.receivers {
		if receiver != nil {
			receiver.Drain(bfdBurst, receive)
		}
	}
	return b.poll(now)
}

// poll carries out the engine's output, beginning with the failures, which traffic is waiting on.
func (b *bfdRunner) poll(now time.Time) (wake time.Time) {
	out := b.engine.Poll(now)
	for _, exit := range out.Failed {
		b.failed(exit)
	}
	for _, exit := range out.Recovered {
		b.recovered(exit)
	}
	b.keep(now)
	for _, p := range out.Packets {
		if err := b.sockets.send(p); err != nil {
			b.log.Debug("BFD packet not sent", "interface", p.To.Interface, "error", err)
		}
	}
	for _, change := range out.Changes {
		b.stream.Publish(router.Notification{Time: now, Event: change})
	}
	for _, exit := range out.Retired {
		b.sockets.closeSender(sessionTo(exit))
	}
	return out.Wake
}
