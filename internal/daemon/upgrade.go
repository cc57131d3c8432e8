package daemon

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"sync"
	"sync/atomic"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/daemon/handover"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
)

// These name the files that go to a successor. The last two are followed by the name of a socket, or of a VRF.
const (
	namespaceLockFile = "lock of the namespace"
	stateDirLockFile  = "lock of the state directory"
	relayFile         = "relay"
	managementFiles   = "management "
	bfdChannelFiles   = "bfd "
)

var errNetworkChanged = errors.New("a link or a BFD session failed meanwhile, and the daemon had to see to that: try again")

// upgrader is the daemon's part in segue upgrade.
type upgrader struct {
	ownPath string
	locks   handover.Files
	// relay is nil unless this daemon has taken over from another.
	relay *handover.Relay

	inProgress sync.Mutex
	requests   chan upgradeRequest // leads to the goroutine of Run, so that no reload or stop overlaps an upgrade
	history    atomic.Pointer[router.Upgrades]
}

type upgradeRequest struct {
	northbound.Upgrade
	abandoned <-chan struct{}
	failure   chan error
}

// requestUpgrade returns only if the upgrade fails.
func (d *daemon) requestUpgrade(ctx context.Context, upgrade northbound.Upgrade) error {
	if !d.upgrades.inProgress.TryLock() {
		return errors.New("another upgrade is under way")
	}
	defer d.upgrades.inProgress.Unlock()

	request := upgradeRequest{Upgrade: upgrade, abandoned: ctx.Done(), failure: make(chan error, 1)}
	select {
	case d.upgrades.requests <- request:
		return <-request.failure
	case <-ctx.Done():
		return errStopping
	}
}

// upgrade hands over to a successor, and ends the process. If that fails, it tells whoever has asked.
func (d *daemon) upgrade(caller context.Context, options Options, server northbound.Server, request upgradeRequest) {
	u := &upgradeAttempt{daemon: d, caller: caller, options: options, server: server, timeout: request.Timeout}
	u.record = router.Upgrade{Binary: cmp.Or(request.Binary, d.upgrades.ownPath), From: options.Version, User: request.User}
	logging.Audit(d.log, "an upgrade begins", "binary", u.record.Binary, "user", request.User)

	ctx, abort := context.WithCancelCause(caller)
	defer abort(nil)
	u.abort = abort
	go u.supervise(ctx, request.abandoned)

	err := errPanic
	d.supervisor.Survives(servicePart, func() { err = u.run(ctx) })
	if caller.Err() != nil {
		err = errStopping
	}

	u.record.At = time.Now()
	u.record.Failure = text.Printable(err.Error())
	d.upgrades.history.Store(new(d.upgrades.history.Load().With(u.record)))
	d.log.Error("the upgrade has failed, and this daemon goes on", "binary", u.record.Binary, "reason", err.Error())
	request.failure <- fmt.Errorf("cannot upgrade to %s, so the daemon goes on as it was: %w", u.record.Binary, err)
}

// upgradeAttempt is the state of one upgrade, in the daemon that is to be replaced.
type upgradeAttempt struct {
	*daemon
	caller  context.Context
	options Options
	server  northbound.Server
	timeout time.Duration
	abort   context.CancelCauseFunc
	record  router.Upgrade

	successor *handover.Successor
	frozenAt  time.Time
	frozen    []*frozenDomain
	// undo has what lets the daemon go on, in the order in which it was stopped.
	undo []func()
}

// frozenDomain is a domain whose protocols stand still.
type frozenDomain struct {
	*domain
	bfdChannel  *handover.Channel
	switchOvers uint64 // of its data plane, before the freeze
}

// supervise aborts an upgrade that takes too long, or that nobody waits for. Meanwhile it serves the service manager's
// watchdog, as the loops that stand still cannot answer that.
func (u *upgradeAttempt) supervise(ctx context.Context, abandoned <-chan struct{}) {
	var pings <-chan time.Time
	if watchdog, _ := systemd.SdWatchdogEnabled(false); watchdog > 0 {
		pings = time.Tick(watchdog / 4)
	}
	expired := time.After(u.timeout)
	for {
		select {
		case <-ctx.Done():
			return
		case <-pings:
			u.notify(systemd.SdNotifyWatchdog)
		case <-abandoned:
			u.abort(errors.New("the command was interrupted"))
		case <-expired:
			u.abort(fmt.Errorf("it has not taken over within %s, and is killed", u.timeout))
		}
	}
}

// run returns only with an error, and then has everything running again.
func (u *upgradeAttempt) run(ctx context.Context) (err error) {
	ownChildren.Lock()
	defer ownChildren.Unlock()
	binary, err := handover.Examine(ctx, u.record.Binary)
	if err != nil {
		return err
	}
	u.record.To = text.Printable(binary.Version)
	u.successor, err = handover.Start(binary)
	if err != nil {
		return err
	}
	defer func() {
		u.successor.Kill() // There must never be two daemons at work.
		for i := range u.undo {
			u.undo[len(u.undo)-1-i]()
		}
		err = u.successor.Dismiss(ctx, cmp.Or(err, errPanic))
	}()

	spare := context.AfterFunc(ctx, u.successor.Kill)
	if err := u.successor.AwaitHello(); err != nil {
		return err
	}
	for _, step := range []func(context.Context) error{u.handOverSettings, u.handOverProtocols, u.handOverBFD} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	if isAlive := spare(); !isAlive {
		return context.Cause(ctx)
	}
	return u.commit()
}

// handOverSettings stops all writing to the state directory, and has the successor read it. Routing goes on.
func (u *upgradeAttempt) handOverSettings(ctx context.Context) error {
	held, release, err := u.server.Hold()
	if err != nil {
		return err
	}
	u.undo = append(u.undo, release)
	defer handover.Files(held.Sockets).Close()

	u.record.Note, err = u.recordLDP(ctx)
	if err != nil {
		return err
	}
	release, err = u.restartFile.hold(ctx)
	if err != nil {
		return err
	}
	u.undo = append(u.undo, release)

	settings := handover.Message{Step: handover.Settings, Format: handover.Format, Store: held.Store, Timeout: u.timeout}
	settings.Files = maps.Clone(u.upgrades.locks)
	for name, socket := range held.Sockets {
		settings.Files[managementFiles+name] = socket
	}
	_, err = u.successor.Ask(time.Time{}, settings, handover.Prepared)
	return err
}

// recordLDP brings the record of LDP's labels up to date. It returns a note for the user if LDP's peers will notice.
func (d *domain) recordLDP(ctx context.Context) (note string, err error) {
	return await(ctx, d.ldp.do, func(time.Time) string {
		engine := d.ldp.distribution.Engine
		if engine == nil {
			return ""
		}
		if !d.ldp.distribution.CanRestart() {
			return "LDP's sessions have started afresh, as it has no graceful restart"
		}
		if record := engine.Record(); record != nil {
			d.ldp.store(record)
		}
		return ""
	})
}

// handOverProtocols freezes the protocols of every VRF, and returns once the successor has resumed them.
func (u *upgradeAttempt) handOverProtocols(ctx context.Context) error {
	u.interruptUpgrade.Store(&u.abort)
	u.undo = append(u.undo, func() { u.interruptUpgrade.Store(nil) })

	domains := []*domain{u.domain}
	for _, v := range u.vrfs.all() {
		domains = append(domains, v.domain)
	}
	message := handover.Message{Step: handover.Checkpoints, Checkpoints: map[string][]byte{}, Files: handover.Files{}}
	defer message.Files.Close()
	u.frozenAt = time.Now()
	for _, each := range domains {
		if err := u.freezeDomain(ctx, each, message); err != nil {
			return inVRF(each.vrf, err)
		}
	}

	// The successor reads the kernel's routes next, so they must stay as they are.
	for _, each := range u.frozen {
		each.awaitRouting(ctx)
		each.plane.Flush(ctx)
	}
	if _, err := u.successor.Ask(time.Time{}, message, handover.Resumed); err != nil {
		return err
	}
	for _, each := range u.frozen {
		if each.plane.StatusOf(ctx, nil).SwitchOvers != each.switchOvers {
			return errNetworkChanged
		}
	}
	return nil
}

// freezeDomain adds a domain's part to the message Checkpoints. It sees to it that the upgrade is aborted before any
// neighbour's hold time is over.
func (u *upgradeAttempt) freezeDomain(ctx context.Context, d *domain, message handover.Message) error {
	// The answer also shows that the protocols have been sent every failure so far.
	switchOvers := d.plane.StatusOf(ctx, nil).SwitchOvers
	if _, err := await(ctx, d.afterSwitchOvers, noQuestion); err != nil {
		return err
	}
	exposure, err := within(ctx, d, d.protocols.Exposure)
	if err != nil {
		return err
	}
	if exposure.Interface != "" {
		limit := exposure.Tolerance * 3 / 4
		tooSlow := fmt.Errorf("it has not resumed within the %s that the hold time on %s allows, and is killed", limit, exposure.Interface)
		timer := time.AfterFunc(limit, func() { u.abort(tooSlow) })
		u.undo = append(u.undo, func() { timer.Stop() })
	}

	checkpoint, thaw, err := d.freeze(ctx)
	if err != nil {
		return err
	}
	u.undo = append(u.undo, thaw)
	channel, theirs, err := handover.NewChannel()
	if err != nil {
		return err
	}
	u.undo = append(u.undo, channel.Close)

	u.frozen = append(u.frozen, &frozenDomain{domain: d, bfdChannel: channel, switchOvers: switchOvers})
	message.Checkpoints[d.vrf] = checkpoint
	message.Files[bfdChannelFiles+d.vrf] = theirs
	return nil
}

// inVRF has an error name its VRF, unless that is the default one.
func inVRF(vrf string, err error) error {
	if vrf == "" || err == nil {
		return err
	}
	return fmt.Errorf("in VRF %s: %w", vrf, err)
}

// handOverBFD returns once the successor runs the sessions of every VRF.
func (u *upgradeAttempt) handOverBFD(ctx context.Context) error {
	failed := make(chan struct{})
	u.undo = append(u.undo, func() { close(failed) })
	for _, each := range u.frozen {
		result := make(chan error, 1)
		each.bfd.do(func(time.Time) {
			defer close(result)
			each.bfd.handOver(each.bfdChannel, u.epoch, u.successor.Kill, result, failed)
		})
		select {
		case err, answered := <-result:
			if !answered {
				return errPanic
			}
			if err != nil {
				return inVRF(each.vrf, err)
			}
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// commit puts the successor in charge, and leaves without a word to any neighbour. It returns only if the successor has
// gone before it could be told.
func (u *upgradeAttempt) commit() error {
	message := handover.Message{Step: handover.Commit, HasRelay: u.upgrades.relay != nil, Packets: map[string][]handover.Packet{}}
	var toSuccessor *handover.Channel
	if message.HasRelay {
		message.Files = handover.Files{relayFile: u.upgrades.relay.File()}
	} else {
		ours, theirs, err := handover.NewChannel()
		if err != nil {
			return err
		}
		defer ours.Close()
		defer theirs.Close()
		toSuccessor = ours
		message.Files = handover.Files{relayFile: theirs}
	}

	for _, each := range u.frozen {
		message.Packets[each.vrf] = each.takeArrivals()
	}
	record := u.record
	record.At = time.Now()
	record.Pause = time.Since(u.frozenAt)
	var err error
	message.Upgrades, err = json.Marshal(u.upgrades.history.Load().With(record))
	if err != nil {
		return err
	}
	const longestSend = time.Second
	if err := u.successor.Send(time.Now().Add(longestSend), message); err != nil {
		return err
	}
	u.leave(toSuccessor)
	return nil
}

// leave ends this daemon, and never returns. If it is the first process, it is given a channel and becomes the relay.
func (u *upgradeAttempt) leave(toSuccessor *handover.Channel) {
	u.options.FlushLog()
	// A signal that has come too late to abort the upgrade is meant for the successor.
	switch {
	case errors.Is(context.Cause(u.caller), ErrShutdown):
		_ = unix.Kill(u.successor.PID(), unix.SIGINT)
	case u.caller.Err() != nil:
		_ = unix.Kill(u.successor.PID(), unix.SIGTERM)
	case len(u.options.Reload) > 0 || len(u.relayedReloads) > 0:
		_ = unix.Kill(u.successor.PID(), unix.SIGHUP)
	}
	if toSuccessor == nil {
		os.Exit(0)
	}

	err := handover.BecomeRelay(toSuccessor, u.successor.PID(), u.successor.Executable)
	u.log.Error("the first process cannot stay as the relay, so the daemon ends with it", "error", err)
	u.options.FlushLog()
	os.Exit(1)
}

// takeArrivals returns the packets that wait for the protocols, which must be frozen.
func (d *domain) takeArrivals() (packets []handover.Packet) {
	for range len(d.arrivals) {
		p := <-d.arrivals
		packets = append(packets, handover.Packet{
			Protocol: p.Protocol.String(), Interface: p.Interface, From: p.From, To: p.To, TTL: p.TTL, InGRE: p.InGRE, Data: p.Data,
		})
	}
	return packets
}
