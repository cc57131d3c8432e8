package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"path/filepath"
	"sync"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/base/supervisor"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/daemon/tuning"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/kernel"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf/inet"
)

// daemon is what the loops share.
type daemon struct {
	log           *slog.Logger
	supervisor    *supervisor.Supervisor
	plane         dataplane.Plane
	planes        *kernel.Planes // opens the kernel's planes, and gives their routes one appearance
	bfd           *bfdRunner
	restartFile   *restartFile
	notifications northbound.Stream

	// These belong to the protocols' loop.
	protocols      *router.Protocols
	sockets        map[igp.Protocol]link.Transport
	timer          *link.Timer
	config         *router.Config // the latest; nil until the first arrives
	proposedSource *netip.Addr    // for SRv6, as the host's loop last heard of it

	// This belongs to the routing loop.
	routedFamilies inet.FamilySet // those that the data plane has ever been given a route in

	// This belongs to the host's loop.
	host *host.Host

	// watchedFor is the policies for which the data plane watches other programs' routes. It belongs to commits.
	watchedFor []*policy.Redistribution
	watchMutex sync.Mutex

	// These lead to the protocols' loop.
	arrivals chan router.Feedback // packets; unlike a mailbox, it makes a flood wait
	events   *mailbox.Box[router.Feedback]
	stopped  chan struct{} // closed when nobody takes arrivals any more

	// These lead to the routing loop.
	work             *mailbox.Box[router.Work]
	routingQuestions chan func(*routingLoop)
	routingProbe     probe

	// This leads to the loop that watches other programs.
	appearances *mailbox.Box[rib.Appearance]

	// These lead to the host's loop.
	hostUpdates *mailbox.Box[hostUpdate]
	hostProbe   probe
}

// Run routes until the context ends. It then withdraws from the network and the kernel, or announces a graceful
// restart where that is configured: see [ErrShutdown]. It returns an error only if it cannot start.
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

	stateDir, err := claimStateDir(options.StateDir)
	if err != nil {
		return err
	}
	defer stateDir.Close()
	planes, err := openPlanes(options.StateDir, northbound.Config(first).Appearance, options.Log)
	if err != nil {
		return err
	}

	d, err := open(planes, options.Log)
	if err != nil {
		return err
	}
	defer d.closeSockets()
	d.restartFile, err = openRestartFile(options.StateDir, d.log)
	if err != nil {
		return err
	}
	d.host, err = host.Open(filepath.Join(options.StateDir, "host.json"), d.log)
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

	d.inherit()
	// Other programs' routes must be known before the protocols start. A graceful restart may be over in
	// milliseconds, and then withdraws whatever has not been redistributed again.
	d.watchForeign(kernelPolicies(northbound.Config(first)))
	d.serve(ctx, options, watcher, managed)
	return nil
}

// serve starts the loops, and stops them once the caller's context has ended.
func (d *daemon) serve(caller context.Context, options Options, watcher host.Watcher, managed *management) {
	// The loops outlive the caller's context by as long as a graceful restart takes to announce.
	ctx, stop := context.WithCancel(context.WithoutCancel(caller))
	defer stop()

	var running sync.WaitGroup
	loops := []func(context.Context){
		d.runProtocols,
		d.runRouting,
		d.runHost,
		d.bfd.run,
		d.plane.Run,
		d.supervised(restartFilePart, d.restartFile.run),
		d.supervised(servicePart, d.sweepWhenConverged),
		d.supervised(servicePart, reapOrphans),
		d.supervised(servicePart, d.watchPrograms),
	}
	for _, loop := range loops {
		running.Go(func() { loop(ctx) })
	}
	go d.watchHost(ctx, watcher)
	managed.serve(ctx, d)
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
		case <-caller.Done():
		}
	}

	d.notify(systemd.SdNotifyStopping)
	var suspended time.Time
	if !errors.Is(context.Cause(caller), ErrShutdown) {
		d.supervisor.Survives(servicePart, func() { suspended = d.suspend(ctx) })
	}
	stop()
	running.Wait()
	d.supervisor.Survives(restartFilePart, func() { d.restartFile.saveAtExit(suspended) })
	d.log.Info("segue has stopped")
}

// newDaemon makes a daemon that has neither sockets nor a data plane yet.
func newDaemon(log *slog.Logger) (*daemon, error) {
	d := &daemon{
		log:              log,
		supervisor:       supervisor.New(log),
		sockets:          map[igp.Protocol]link.Transport{},
		arrivals:         make(chan router.Feedback, arrivalQueue),
		events:           mailbox.New[router.Feedback](),
		stopped:          make(chan struct{}),
		work:             mailbox.New[router.Work](),
		routingQuestions: make(chan func(*routingLoop)),
		routingProbe:     make(probe),
		hostUpdates:      mailbox.New[hostUpdate](),
		hostProbe:        make(probe),
		appearances:      mailbox.New[rib.Appearance](),
	}

	var err error
	d.timer, err = link.NewTimer()
	if err != nil {
		return nil, err
	}
	d.bfd, err = d.newBFDRunner(d.bfdFailed, d.bfdRecovered)
	return d, err
}

// open makes a daemon, with its sockets and its data plane. No loop runs yet.
func open(planes *kernel.Planes, log *slog.Logger) (*daemon, error) {
	d, err := newDaemon(log)
	if err != nil {
		return nil, err
	}
	if err := d.openLinkLayerSockets(); err != nil {
		return nil, err
	}

	d.planes = planes
	plane, err := planes.Open(dataplane.MainTable, log)
	if err != nil {
		d.closeSockets()
		return nil, fmt.Errorf("cannot read the kernel's routes: %w", err)
	}
	d.plane = plane
	return d, nil
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())) }
