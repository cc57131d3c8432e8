package daemon

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/daemon/handover"
	"github.com/segue-routing/segue/internal/daemon/tuning"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
)

// takeover is the state of a daemon that segue upgrade has started, until it has replaced its predecessor. A daemon that a
// user has started has a nil one, which has passed every stage.
type takeover struct {
	predecessor *handover.Channel
	executable  string
	flushLog    func()
	// orphaned ends a process that is stuck, if the predecessor is no longer there to do that.
	orphaned *time.Timer

	settings    handover.Message
	bfdChannels map[string]*handover.Channel // by VRF

	stages [stageCount]chan struct{} // each is closed when it is reached
}

// stage is how far a takeover has come.
type stage int

const (
	// committed is when the predecessor has given up for good. The protocols may send and receive.
	committed stage = iota
	// predecessorStopped is when none of its code runs any more. The data plane may write.
	predecessorStopped
	// predecessorGone is when its sockets are closed too. Its ports may be opened.
	predecessorGone
	stageCount
)

// hasReached reports whether a stage has come. Any goroutine may call it.
func (t *takeover) hasReached(s stage) bool {
	if t == nil {
		return true
	}
	select {
	case <-t.stages[s]:
		return true
	default:
		return false
	}
}

// await returns when a stage has come. If that never does, the process ends.
func (t *takeover) await(s stage) {
	if t != nil {
		<-t.stages[s]
	}
}

// after returns a loop that starts only at a stage.
func (t *takeover) after(s stage, loop func(context.Context)) func(context.Context) {
	return func(ctx context.Context) {
		t.await(s)
		loop(ctx)
	}
}

// awaitsBFD reports whether the predecessor still runs the BFD of a VRF that is starting.
func (t *takeover) awaitsBFD(vrf string) bool {
	return !t.hasReached(committed) && t.bfdChannels[vrf] != nil
}

// runSuccessor is Run for a daemon that is to replace another.
func runSuccessor(ctx context.Context, options Options) error {
	predecessor, err := handover.Predecessor()
	if err != nil {
		return err
	}
	t := &takeover{predecessor: predecessor, flushLog: options.FlushLog, bfdChannels: map[string]*handover.Channel{}}
	for s := range t.stages {
		t.stages[s] = make(chan struct{})
	}
	t.executable, err = os.Executable()
	if err == nil {
		err = run(ctx, options, t)
	}
	if err != nil {
		t.giveUp(err)
	}
	return nil
}

// giveUp tells the predecessor why, and ends the process. An orderly stop would take the router out of the network.
func (t *takeover) giveUp(err error) {
	t.flushLog()
	_ = t.predecessor.Send(time.Time{}, handover.Message{Step: handover.Refusal, Text: err.Error()}) // It may have gone.
	os.Exit(1)
}

// takeSettings returns the locks of the predecessor, which from now on writes nothing to the state directory.
func (t *takeover) takeSettings() (locks handover.Files, err error) {
	hello := handover.Message{Step: handover.Hello, Formats: []int{handover.Format}, Executable: t.executable}
	t.settings, err = t.predecessor.Ask(time.Time{}, hello, handover.Settings)
	if err != nil {
		return nil, err
	}
	t.orphaned = time.AfterFunc(2*t.settings.Timeout, func() { os.Exit(1) })

	files := t.settings.Files
	return handover.Files{namespaceLockFile: files.Take(namespaceLockFile), stateDirLockFile: files.Take(stateDirLockFile)}, nil
}

// management returns what the predecessor's management has handed over, or nil if there is no predecessor.
func (t *takeover) management() *northbound.Handover {
	if t == nil {
		return nil
	}
	return &northbound.Handover{Store: t.settings.Store, Sockets: withPrefix(t.settings.Files, managementFiles)}
}

// withPrefix returns the files whose names have a prefix, under the rest of their names.
func withPrefix(files handover.Files, prefix string) handover.Files {
	found := handover.Files{}
	for name, file := range files {
		if rest, has := strings.CutPrefix(name, prefix); has {
			found[rest] = file
		}
	}
	return found
}

// takeCheckpoints has the predecessor freeze its protocols, and returns them by VRF. The neighbours' hold times run
// from here on, so all that can be done without them must come first.
func (t *takeover) takeCheckpoints() (map[string][]byte, error) {
	if t == nil {
		return nil, nil
	}
	reserveDescriptors()
	message, err := t.predecessor.Ask(time.Time{}, handover.Message{Step: handover.Prepared}, handover.Checkpoints)
	for vrf, file := range withPrefix(message.Files, bfdChannelFiles) {
		t.bfdChannels[vrf] = handover.OpenChannel(file)
	}
	return message.Checkpoints, err
}

// takeOver completes a takeover, once the protocols have their configuration. It does not return if that fails.
func (d *daemon) takeOver(ctx, caller context.Context, stop context.CancelCauseFunc) {
	t := d.takeover
	if t == nil {
		return
	}
	if caller.Err() != nil {
		t.giveUp(errors.New("it has been told to stop"))
	}
	commit, err := d.awaitHandover(ctx)
	if err != nil {
		t.giveUp(err)
	}
	t.orphaned.Stop()

	var history router.Upgrades
	_ = json.Unmarshal(commit.Upgrades, &history) // It would cost only the counters.
	d.upgrades.history.Store(&history)
	for _, each := range d.domains(ctx) {
		each.receiveHandedOver(ctx, commit.Packets[each.vrf])
	}
	close(t.stages[committed])
	for _, each := range d.domains(ctx) {
		each.post(func(time.Time) {}) // The next turn of its loop sends what has been held back.
	}

	handover.Detach(t.predecessor)
	close(t.stages[predecessorStopped])

	d.upgrades.relay = handover.OpenRelay(commit.Files.Take(relayFile))
	if commit.HasRelay {
		_ = d.upgrades.relay.Announce(t.executable) // If the relay has gone, Follow finds that.
	}
	d.upgrades.relay.Follow(func(signal syscall.Signal) { d.obey(signal, stop) })
	close(t.stages[predecessorGone])

	if last := history.Last; last != nil {
		logging.Audit(d.log, "this daemon has taken over", "from", last.From, "to", last.To, "pid", os.Getpid(),
			"pause", last.Pause.Round(time.Millisecond))
	}
}

// awaitHandover checks that every instance has resumed, takes BFD over, and returns the message Commit.
func (d *daemon) awaitHandover(ctx context.Context) (handover.Message, error) {
	t := d.takeover
	awaited := maps.Clone(t.bfdChannels)
	var results []chan error
	for ctx, each := range d.domains(ctx) {
		failure, err := within(ctx, each, each.whyNotResumed)
		if err := cmp.Or(err, failure); err != nil {
			return handover.Message{}, inVRF(each.vrf, fmt.Errorf("it cannot resume: %w", err))
		}
		channel := awaited[each.vrf]
		if channel == nil {
			continue
		}
		delete(awaited, each.vrf)

		// BFD's thread is to be waiting already, for its sessions are silent on their way.
		waiting := make(chan struct{})
		result := make(chan error, 1)
		results = append(results, result)
		each.bfd.do(func(time.Time) {
			err := errPanic
			defer func() { result <- inVRF(each.vrf, err) }()
			close(waiting)
			err = each.bfd.takeOver(channel, d.epoch)
		})
		<-waiting
	}
	if len(awaited) > 0 {
		return handover.Message{}, fmt.Errorf("it cannot start VRF %s", strings.Join(slices.Sorted(maps.Keys(awaited)), ", "))
	}

	if err := t.predecessor.Send(time.Time{}, handover.Message{Step: handover.Resumed}); err != nil {
		return handover.Message{}, err
	}
	for _, result := range results {
		if err := <-result; err != nil {
			return handover.Message{}, err
		}
	}
	commit, err := t.predecessor.Expect(time.Time{}, handover.Commit)
	if err == nil && commit.Files[relayFile] == nil {
		err = errors.New("it has been given no relay")
	}
	return commit, err
}

// whyNotResumed returns nil if the protocols are where the predecessor's were. It belongs to the protocols' loop.
func (d *domain) whyNotResumed(now time.Time) error {
	state := d.protocols.Snapshot(now)
	if len(state.Panics) > 0 || len(d.supervisor.Panics()) > 0 {
		return errors.New("it has met a fault in segue, which is in the log")
	}
	for _, status := range state.NonStop() {
		if last := status.Last; last != nil && last.Lost > 0 {
			return fmt.Errorf("%s %s would lose adjacencies: %s", status.Owner.Protocol, status.Owner.Name, last.Reason)
		}
	}
	return d.protocols.ResumeFailure(now)
}

// packetID tells a packet from those that are not copies of it.
type packetID struct {
	index int
	data  string
}

// receiveHandedOver gives the protocols the packets that the predecessor had no more time for. Our own sockets have copies
// of the last of those, which are passed over: the protocols would take them for replays.
func (d *domain) receiveHandedOver(ctx context.Context, packets []handover.Packet) {
	// The copies are read as soon as the readers start. An equal packet that comes much later is a new one.
	const copiesLast = 500 * time.Millisecond
	_, _ = within(ctx, d, func(now time.Time) struct{} {
		d.copies = map[packetID]int{}
		time.AfterFunc(copiesLast, func() { d.post(func(time.Time) { d.copies = nil }) })
		protocols := igp.Protocols()
		for _, p := range packets {
			at := slices.IndexFunc(protocols, func(protocol igp.Protocol) bool { return protocol.String() == p.Protocol })
			if at < 0 {
				continue
			}
			d.copies[packetID{index: p.Interface, data: string(p.Data)}]++
			d.protocols.Receive(now, igp.Packet{
				Protocol: protocols[at], Interface: p.Interface, From: p.From, To: p.To, TTL: p.TTL, InGRE: p.InGRE, Data: p.Data,
			})
		}
		return struct{}{}
	})
}

// isCopy reports whether receiveHandedOver has had a packet already. It belongs to the protocols' loop.
func (d *domain) isCopy(packet igp.Packet) bool {
	if len(d.copies) == 0 {
		return false
	}
	id := packetID{index: packet.Interface, data: string(packet.Data)}
	d.copies[id]--
	return d.copies[id] >= 0
}

// obey does what a signal to the relay asks for.
func (d *daemon) obey(signal syscall.Signal, stop context.CancelCauseFunc) {
	switch signal {
	case syscall.SIGHUP:
		select {
		case d.relayedReloads <- struct{}{}:
		default: // A reload is due already.
		}
	case syscall.SIGINT:
		stop(ErrShutdown)
	case syscall.SIGTERM:
		stop(nil)
	}
}

// runRelay is Run for the first process, after an upgrade. It ends the process with the daemon's exit status.
func runRelay(options Options) error {
	status, err := handover.RunRelay(options.Log, func() { _ = tuning.UnmapProgram() })
	if err != nil {
		return err
	}
	options.FlushLog()
	os.Exit(status)
	return nil
}
