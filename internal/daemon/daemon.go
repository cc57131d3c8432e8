package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/kernel"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf/inet"
)

type daemon struct {
	log       *slog.Logger
	sockets   map[igp.Protocol]link.Transport
	fib       dataplane.Plane
	protocols *router.Protocols
	timer     *link.Timer // of the protocols
	bfd       *bfdRunner
	keeper    *keeper

	notifications mgmt.Stream

	arrivals    chan router.Feedback
	events      *mailbox.Box[router.Feedback]
	work        *mailbox.Box[router.Work]
	ribRequests chan chan routingState
	hostUpdates *mailbox.Box[hostUpdate]
	stopped     chan struct{} // closed when nobody takes frames any more

	routingProbe, hostProbe probe
}

// Run routes until the context ends, and then withdraws from the network and the kernel.
func Run(ctx context.Context, options Options) error {
	// The file is checked first, so that a bad one changes nothing and needs no privileges.
	first, err := mgmt.Load(options.ConfigFile)
	if err != nil {
		return err
	}
	// Without CAP_NET_ADMIN it would attract traffic that it has no routes for.
	if err := host.Privileged(); err != nil {
		return fmt.Errorf("%w: run it as root, or with CAP_NET_RAW and CAP_NET_ADMIN", err)
	}
	lock, err := claimNamespace()
	if err != nil {
		return err
	}
	defer lock.Close()
	d, err := open(options.Log)
	if err != nil {
		return err
	}
	defer d.closeSockets()
	stateDir, err := claimStateDir(options.StateDir)
	if err != nil {
		return err
	}
	defer stateDir.Close()
	d.keeper, err = openKeeper(options.StateDir, d.log)
	if err != nil {
		return err
	}
	watcher, err := host.NewWatcher()
	if err != nil {
		return err
	}
	defer watcher.Close()
	managed, err := openManagement(options)
	if err != nil {
		return err
	}
	defer managed.close()

	// A restart may be over in milliseconds, and then withdraws what has not been redistributed again.
	d.inherit()
	if first.Config.WantsKernelRoutes() {
		d.fib.WatchForeign(d.kernelRoutes)
	}

	// The goroutines outlive the caller's context by as long as a graceful restart takes to announce.
	asked := ctx
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	var running sync.WaitGroup
	for _, loop := range []func(context.Context){d.runProtocols, d.runRouting, d.runHost, d.bfd.run, d.fib.Run, d.keeper.run, d.sweepWhenConverged, reapOrphans} {
		running.Go(func() { loop(ctx) })
	}
	go watcher.Run(d.hear)
	managed.serve(ctx, d)
	d.log.Info("segue is running", "socket", options.Socket)
	d.notify(systemd.SdNotifyReady)
	running.Go(func() { d.watchdog(ctx) })
	for {
		select {
		case <-options.Reload:
			d.reload(managed.store)
		case <-asked.Done():
			d.notify(systemd.SdNotifyStopping)
			var suspended time.Time
			if !errors.Is(context.Cause(asked), ErrShutdown) {
				suspended = d.suspend(ctx)
			}
			stop()
			running.Wait()
			d.keeper.Suspended = suspended
			d.keeper.save(time.Second)
			d.log.Info("segue has stopped")
			return nil
		}
	}
}

func open(log *slog.Logger) (*daemon, error) {
	d := &daemon{
		log: log, sockets: map[igp.Protocol]link.Transport{},
		arrivals: make(chan router.Feedback, frameQueue), events: mailbox.New[router.Feedback](), work: mailbox.New[router.Work](),
		ribRequests: make(chan chan routingState), hostUpdates: mailbox.New[hostUpdate](), stopped: make(chan struct{}),
		routingProbe: make(probe), hostProbe: make(probe),
	}
	if err := d.openLinkLayerSockets(); err != nil {
		return nil, err
	}
	var err error
	if d.fib, err = kernel.Open(dataplane.MainTable, log); err != nil {
		d.closeSockets()
		return nil, fmt.Errorf("cannot read the kernel's routes: %w", err)
	}
	d.timer, err = link.NewTimer()
	if err != nil {
		return nil, err
	}
	d.bfd, err = newBFDRunner(log, &d.notifications, func(exit inet.Exit) { d.fail(exit, "BFD is down", func() {}) }, d.recover)
	return d, err
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())) }
