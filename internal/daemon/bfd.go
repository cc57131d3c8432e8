package daemon

import (
	"context"
	"log/slog"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/bfd"
	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/link"
	"github.com/segue-routing/segue/internal/mailbox"
	"github.com/segue-routing/segue/mgmt"
)

// bfdRunner is the goroutine that runs BFD, apart from the protocols so that no flood of LSPs can delay it.
type bfdRunner struct {
	log       *slog.Logger
	engine    *bfd.Engine
	failed    func(iface.Exit)
	recovered func(iface.Exit)
	stream    *mgmt.Stream
	neighbors *mailbox.Box[[]iface.Neighbor]
	readable  *mailbox.Box[struct{}]
	questions chan chan []bfd.Status

	// The port is opened with the first session, and until then is free for another daemon.
	receivers [2]*link.Receiver
	senders   map[sessionID]*link.BFDSender
	warned    bool
}

type sessionID struct {
	index   int
	gateway netip.Addr
}

func newBFDRunner(log *slog.Logger, stream *mgmt.Stream, failed, recovered func(iface.Exit)) *bfdRunner {
	return &bfdRunner{
		log: log, stream: stream, engine: bfd.New(newRandom(), log), failed: failed, recovered: recovered, senders: map[sessionID]*link.BFDSender{},
		neighbors: mailbox.New[[]iface.Neighbor](), readable: mailbox.New[struct{}](), questions: make(chan chan []bfd.Status),
	}
}

func (b *bfdRunner) run(ctx context.Context) {
	defer b.close()
	timer := time.NewTimer(time.Hour)
	for {
		select {
		case <-ctx.Done():
			b.engine.Watch(time.Now(), nil)
			b.poll(time.Now())
			return
		case <-b.neighbors.Ready():
			if lists := b.neighbors.Take(); len(lists) > 0 {
				b.engine.Watch(time.Now(), lists[len(lists)-1])
			}
		case answer := <-b.questions:
			answer <- b.engine.Snapshot()
		case <-b.readable.Ready():
			b.readable.Take()
		case <-timer.C:
		}
		// However late we were woken, what has arrived counts before any session is declared down.
		now := time.Now()
		for _, receiver := range b.receivers {
			const limit = 4096
			if receiver != nil && receiver.Drain(limit, func(d link.Datagram) { b.engine.Receive(now, d.Interface, d.From, d.TTL, d.Data) }) {
				b.readable.Put(struct{}{})
			}
		}
		if wake := b.poll(now); !wake.IsZero() {
			timer.Reset(time.Until(wake))
		}
	}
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
		b.stream.Publish(mgmt.Notification{Time: now, Event: change})
	}
	for _, exit := range out.Retired {
		b.hangUp(sessionID{exit.Index, exit.Gateway})
	}
	return out.Wake
}

func (b *bfdRunner) send(p bfd.Packet) (err error) {
	if family := iface.FamilyOf(p.To.Gateway); b.receivers[family] == nil {
		if b.receivers[family], err = link.ListenBFD(family); err != nil {
			if !b.warned {
				b.warned = true
				b.log.Error("BFD cannot run", "error", err)
			}
			return err
		}
		go b.receivers[family].Notify(func() { b.readable.Put(struct{}{}) })
	}
	id := sessionID{p.To.Index, p.To.Gateway}
	if sender := b.senders[id]; sender == nil || !sender.From(p.To.Local) {
		b.hangUp(id)
		if sender, err = link.DialBFD(p.To); err != nil {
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

func (b *bfdRunner) close() {
	for id := range b.senders {
		b.hangUp(id)
	}
	for _, receiver := range b.receivers {
		if receiver != nil {
			receiver.Close()
		}
	}
}
