package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/base/supervisor"
	"github.com/segue-routing/segue/internal/daemon/handover"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/daemon/keptfile"
	"github.com/segue-routing/segue/internal/daemon/tuning"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/kernel"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt"
)

// daemon is the whole process: the domain of the default VRF, and the loops that serve all domains.
type daemon struct {
	*domain

	planes      *kernel.Planes               // opens the kernel's planes, and gives their routes one appearance
	appearances *mailbox.Box[rib.Appearance] // leads to the loop that watches other programs

	host      *host.Host // belongs to the host's loop
	hostProbe probe

	responder     *responder
	probeSessions atomic.Int32 // the pings and traceroutes that are running

	upgrades       upgrader
	relayedReloads chan struct{} // like Options.Reload, for the signals that the relay passes on
}

// Run routes until the context ends. It then withdraws from the network and the kernel, or announces a graceful
// restart where that is configured: see [ErrShutdown]. It returns an error only if it cannot start. If the daemon is
// upgraded, Run does not return.
func Run(ctx context.Context, options Options) error {
	if options.FlushLog == nil {
		options.FlushLog = func() {}
	}
	switch options.Role {
	case handover.AsSuccessor:
		return runSuccessor(ctx, options)
	case handover.AsRelay:
		return runRelay(options)
	}
	return run(ctx, options, nil)
}

// run is Run for a daemon, which may be taking over from another.
func run(ctx context.Context, options Options, t *takeover) error {
	// The file is checked first, so that a bad one changes nothing and needs no privileges.
	first, err := mgmt.Load(options.ConfigFile)
	if err != nil {
		return err
	}
	// Without CAP_NET_ADMIN it would attract traffic that it has no routes for.
	if err := host.Privileged(); err != nil {
		return fmt.Errorf("%w: run it as root, or with CAP_NET_RAW and CAP_NET_ADMIN", err)
	}

	locks, err := claim(options.StateDir, t)
	if err != nil {
		return err
	}
	defer locks.Close()
	planes, err := openPlanes(options.StateDir, northbound.Config(first).Appearance, options.Log)
	if err != nil {
		return err
	}
	restartFile, err := openRestartFile(options.StateDir, options.Log)
	if err != nil {
		return err
	}
	ownHost, err := host.Open(filepath.Join(options.StateDir, "host.json"), options.Log)
	if err != nil {
		return err
	}
	watcher, err := host.NewWatcher()
	if err != nil {
		return err
	}
	defer watcher.Close()

	managed, err := openManagement(options, t.management())
	if err != nil {
		return err
	}
	defer managed.close()
	inherited := restartFile.begin(time.Now())

	checkpoints, err := t.takeCheckpoints()
	if err != nil {
		return err
	}
	d, err := open(planes, options, t)
	if err != nil {
		return err
	}
	defer d.closeSockets()
	d.restartFile = restartFile
	d.host = ownHost
	d.handedOver = checkpoints
	d.upgrades.locks = locks

	d.inherit(inherited)
	// Other programs' routes must be known before the protocols start. A graceful restart may be over in
	// milliseconds, and then withdraws whatever has not been redistributed again.
	d.watchForeign(kernelPolicies(northbound.Config(first)))
	d.serve(ctx, options, watcher, managed)
	return nil
}

// serve starts the loops, and stops them once the caller's context has ended.
func (d *daemon) serve(caller context.Context, options Options, watcher host.Watcher, managed *management) {
	caller, endCaller := context.WithCancelCause(caller)
	defer endCaller(nil)
	// The loops outlive the caller's context by as long as a graceful restart takes to announce.
	ctx, stop := context.WithCancel(context.WithoutCancel(caller))
	defer stop()

	var running sync.WaitGroup
	loops := []func(context.Context){
		d.runHost,
		d.runVRFs,
		d.takeover.after(predecessorGone, d.responder.run),
		d.takeover.after(committed, d.supervised(restartFilePart, d.restartFile.run)),
		d.supervised(servicePart, reapOrphans),
		d.takeover.after(predecessorGone, d.supervised(servicePart, d.watchPrograms)),
	}
	for _, loop := range append(d.loops(), loops...) {
		running.Go(func() { loop(ctx) })
	}
	go d.watchHost(ctx, watcher)
	managed.serve(ctx, d, func() { d.takeOver(ctx, caller, endCaller) })
	if err := tuning.UnmapProgram(); err != nil {
		d.log.Debug("the pages that only the start needed stay resident", "error", err)
	}
	d.log.Info("segue is running", "socket", options.Socket)
	d.notify(systemd.SdNotifyReady)
	running.Go(func() { d.supervised(servicePart, d.watchdog)(ctx) })

	for caller.Err() == nil {
		select {
		case <-options.Reload:
			d.supervisor.Survives(servicePart, func() { d.reload(managed.server) })
		case <-d.relayedReloads:
			d.supervisor.Survives(servicePart, func() { d.reload(managed.server) })
		case request := <-d.upgrades.requests:
			d.upgrade(caller, options, managed.server, request)
		case <-caller.Done():
		}
	}

	d.notify(systemd.SdNotifyStopping)
	var suspended time.Time
	forGood := errors.Is(context.Cause(caller), ErrShutdown)
	d.leaveLDP(ctx, forGood)
	if !forGood {
		d.supervisor.Survives(servicePart, func() { suspended = d.suspend(ctx) })
	}
	stop()
	running.Wait()
	d.supervisor.Survives(keptFilePart, d.kept.Close)
	if !d.retained.Load() {
		d.removeEBPFLeftovers()
		d.supervisor.Survives(hostPart, d.host.RestoreReversePath)
	}
	d.supervisor.Survives(restartFilePart, func() { d.restartFile.saveAtExit(suspended) })
	d.log.Info("segue has stopped")
}

// newDaemon makes a daemon that has neither sockets nor a data plane yet.
func newDaemon(socket string, t *takeover, log *slog.Logger) (*daemon, error) {
	s := &shared{
		supervisor:  supervisor.New(log),
		hostUpdates: mailbox.New[hostUpdate](),
		vrfs:        newVRFSet(),
		socket:      socket,
		epoch:       keptfile.Epoch(),
		takeover:    t,
	}
	defaultVRF, err := newDomain(s, "", log)
	if err != nil {
		return nil, err
	}
	d := &daemon{
		domain:         defaultVRF,
		appearances:    mailbox.New[rib.Appearance](),
		hostProbe:      make(probe),
		upgrades:       upgrader{ownPath: handover.OwnPath(), requests: make(chan upgradeRequest)},
		relayedReloads: make(chan struct{}, 1),
	}
	d.upgrades.history.Store(&router.Upgrades{})
	d.responder = &responder{daemon: d, configs: mailbox.New[responderConfig]()}
	return d, nil
}

// open makes a daemon, with its sockets and its data plane. No loop runs yet.
func open(planes *kernel.Planes, options Options, t *takeover) (*daemon, error) {
	d, err := newDaemon(options.Socket, t, options.Log)
	if err != nil {
		return nil, err
	}
	if err := d.openLinkLayerSockets(); err != nil {
		return nil, err
	}

	d.planes = planes
	plane, err := planes.Open(dataplane.MainTable, options.Log)
	if err != nil {
		d.closeSockets()
		return nil, fmt.Errorf("cannot read the kernel's routes: %w", err)
	}
	d.plane = d.withLabels(plane, options.Dataplane)
	return d, nil
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())) }
