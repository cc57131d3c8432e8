package daemon

import (
	"context"
	"log/slog"
	"net/netip"
	"runtime"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf/inet"
)

// bfdRunner runs BFD on a thread of its own, so that no flood of LSPs, computation or reader can delay it.
type bfdRunner struct {
	log       *slog.Logger
	engine    *bfd.Engine
	failed    func(inet.Exit)
	recovered func(inet.Exit)
	stream    *mgmt.Stream
	events    *mailbox.Box[func(time.Time)]
	alarm     *link.Alarm

	neighbors []iface.Neighbor // as last given
	resumeAt  time.Time        // set while a panic has ended the sessions

	// The port is opened with the first session, and until then is free for another daemon.
	receivers [2]*link.Receiver
	senders   map[sessionID]*link.BFDSender
	warned    bool
}

type sessionID struct {
	index   int
	gateway netip.Addr
}

func newBFDRunner(log *slog.Logger, stream *mgmt.Stream, failed, recovered func(inet.Exit)) (*bfdRunner, error) {
	alarm, err := link.NewAlarm()
	return &bfdRunner{
		log: log, stream: stream, engine: bfd.New(newRandom(), log), failed: failed, recovered: recovered, senders: map[sessionID]*link.BFDSender{},
		events: mailbox.New[func(time.Time)](), alarm: alarm,
	}, err
}

// do has something done on BFD's thread.
func (b *bfdRunner) do(event func(now time.Time)) {
	b.events.Put(event)
	b.alarm.Ring()
}

func (b *bfdRunner) watch(neighbors []iface.Neighbor) {
	b.do(func(now time.Time) {
		b.neighbors = neighbors
		if b.resumeAt.IsZero() {
			b.engine.Watch(now, neighbors)
		}
	})
}

func (b *bfdRunner) snapshot(time.Time) []bfd.Status { return b.engine.Snapshot() }

func (b *bfdRunner) run(ctx context.Context) {
	const urgent = -15
	runtime.LockOSThread()
	_ = unix.Setpriority(unix.PRIO_PROCESS, unix.Gettid(), urgent) // without CAP_SYS_NICE it stays as it is
	defer b.close()
	context.AfterFunc(ctx, b.alarm.Ring)
	for ctx.Err() == nil {
		now := time.Now()
		for _, event := range b.events.Take() {
			b.guard(now, func() { event(now) })
		}
		var wake time.Time
		b.guard(now, func() { wake = b.step(now) })
		b.alarm.Wait(clock.Earliest(wake, b.resumeAt), b.receivers)
	}
	b.engine.Watch(time.Now(), nil)
	b.poll(time.Now())
}

// guard has a panic end all sessions, which start afresh after a pause. Routing goes on.
func (b *bfdRunner) guard(now time.Time, do func()) {
	const pause = time.Second
	if !logging.Survives(b.log, do) {
		b.log.Error("BFD has failed, and will start again", "after", pause)
		b.engine = bfd.New(newRandom(), b.log)
		b.resumeAt = now.Add(pause)
		b.hangUpAll()
	}
}

func (b *bfdRunner) step(now time.Time) (wake time.Time) {
	const mostAtOnce = 4096
	if clock.Due(b.resumeAt, now) {
		b.resumeAt = time.Time{}
		b.engine.Watch(now, b.neighbors)
	}
	// However late we were woken, what has arrived counts before any session is declared down.
	for _, receiver := range b.receivers {
		if receiver != nil {
			receiver.Drain(mostAtOnce, func(d link.Datagram) { b.engine.Receive(now, d.Interface, d.From, d.TTL, d.Data) })
		}
	}
	return b.poll(now)
}

func (b *bfdRunner) poll(now time.Time) (wake time.Time) {
	out := b.engine.Poll(now)
	for _, exit := range out.Failed {
		b.failed(exit)
	}
	for _, exit := range out.Recovered {
		b.recovered(exit)
	}
	for _, p := range out.Packets {
		if err := b.send(p); err != nil {
			b.log.Debug("BFD packet not sent", "interface", p.To.Interface, "error", err)
		}
	}
	for _, change := range out.Changes {
		b.stream.Publish(router.Notification{Time: now, Event: change})
	}
	for _, exit := range out.Retired {
		b.hangUp(sessionID{exit.Index, exit.Gateway})
	}
	return out.Wake
}

func (b *bfdRunner) send(p bfd.Packet) (err error) {
	if family := inet.FamilyOf(p.To.Gateway); b.receivers[family] == nil {
		b.receivers[family], err = link.ListenBFD(family)
		if err != nil {
			if !b.warned {
				b.warned = true
				b.log.Error("BFD cannot run", "error", err)
			}
			return err
		}
	}
	id := sessionID{p.To.Index, p.To.Gateway}
	if sender := b.senders[id]; sender == nil || !sender.From(p.To.Local) {
		b.hangUp(id)
		sender, err = link.DialBFD(p.To)
		if err != nil {
			return err
		}
		b.senders[id] = sender
	}
	return b.senders[id].Send(p.Data)
}

func (b *bfdRunner) hangUp(id sessionID) {
	if sender := b.senders[id]; sender != nil {
		sender.Close()
		delete(b.senders, id)
	}
}

func (b *bfdRunner) hangUpAll() {
	for id := range b.senders {
		b.hangUp(id)
	}
}

func (b *bfdRunner) close() {
	b.alarm.Close()
	b.hangUpAll()
	for _, receiver := range b.receivers {
		if receiver != nil {
			receiver.Close()
		}
	}
}
