package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"os"
	"sync"
	"syscall"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/segue-routing/segue/internal/fib"
	"github.com/segue-routing/segue/internal/host"
	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/link"
	"github.com/segue-routing/segue/internal/mailbox"
	"github.com/segue-routing/segue/internal/mgmt"
	"github.com/segue-routing/segue/internal/router"
)

type daemon struct {
	log       *slog.Logger
	isis      *link.ISIS
	ospf      [2]*link.OSPF // by family
	fib       *fib.FIB
	protocols *router.Protocols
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
	if d.inherit(options.StateDir); first.Config.WantsKernelRoutes() {
		d.fib.FindForeign(d.kernelRoutes)
	}

	// The goroutines outlive the caller's context by as long as a graceful restart takes to announce.
	asked := ctx
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	defer stop()
	var running sync.WaitGroup
	for _, loop := range []func(context.Context){d.runProtocols, d.runRouting, d.runHost, d.bfd.run, d.fib.Run, d.keeper.run, d.sweepWhenConverged, reapOrphans} {
		running.Go(func() { loop(ctx) })
	}
	go d.isis.Read(d.enqueueISIS)
	go d.isis.Jumbo.Read(d.enqueueISIS)
	go watcher.Run(func(index int) { d.fail(iface.Exit{Index: index}, "the link is down") }, d.hostChanged)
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

// claimNamespace keeps two daemons from deleting each other's routes. An
// abstract socket belongs to its network namespace, and goes with its process.
func claimNamespace() (net.Listener, error) {
	lock, err := net.Listen("unix", "@segue")
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, errors.New("another segue is running in this network namespace: stop it first")
	}
	return lock, err
}

func open(log *slog.Logger) (*daemon, error) {
	sockets, err := link.OpenISIS()
	if err != nil {
		return nil, err
	}
	table, err := fib.Open(log)
	if err != nil {
		sockets.Close()
		return nil, fmt.Errorf("cannot read the kernel's routes: %w", err)
	}

	d := &daemon{
		log: log, isis: sockets, fib: table,

		arrivals: make(chan router.Feedback, frameQueue), events: mailbox.New[router.Feedback](), work: mailbox.New[router.Work](),
		ribRequests: make(chan chan routingState), hostUpdates: mailbox.New[hostUpdate](), stopped: make(chan struct{}),
		routingProbe: make(probe), hostProbe: make(probe),
	}
	d.bfd, err = newBFDRunner(log, &d.notifications, func(exit iface.Exit) { d.fail(exit, "BFD is down") }, d.recover)
	return d, err
}

// inherit makes the protocols, with what the last run left in the state directory and in the kernel.
func (d *daemon) inherit(stateDir string) {
	now := time.Now()
	d.keeper = openKeeper(stateDir, d.log)
	inherited := d.keeper.begin(now)
	inherited.Forwarding = d.fib.Found()
	hostname, _ := os.Hostname()
	d.protocols = router.NewProtocols(now, hostname, inherited, newRandom(), d.log)
	d.protocols.Supervise()
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())) }

// ask gets an answer from the goroutine that serves a channel.
func ask[T any](ctx context.Context, questions chan<- chan T) (answer T, err error) {
	reply := make(chan T, 1)
	select {
	case questions <- reply:
		return <-reply, nil
	case <-ctx.Done():
		return answer, errStopping
	}
}

// within gets an answer from where the protocols run.
func within[T any](ctx context.Context, d *daemon, question func(time.Time) T) (T, error) {
	return await(ctx, func(event func(time.Time)) { d.events.Put(event) }, question)
}

// await gets an answer from a goroutine that is posted events.
func await[T any](ctx context.Context, post func(func(time.Time)), question func(time.Time) T) (answer T, err error) {
	reply := make(chan T, 1)
	post(func(now time.Time) { reply <- question(now) })
	select {
	case answer = <-reply:
		return answer, nil
	case <-ctx.Done():
		return answer, errStopping
	}
}

var errStopping = errors.New("the daemon is stopping")

// state gathers a snapshot from each goroutine. All the slow work on it is the caller's.
func (d *daemon) state(ctx context.Context) (*mgmt.State, error) {
	state, err := within(ctx, d, d.protocols.Snapshot)
	if err != nil {
		return nil, err
	}
	if state.BFD, err = await(ctx, d.bfd.do, d.bfd.snapshot); err != nil {
		return nil, err
	}
	routing, err := ask(ctx, d.ribRequests)
	if err != nil {
		return nil, err
	}
	kernel := d.fib.Status(ctx)
	state.RIB, state.Computations, state.Traffic = routing.rib, routing.effort, host.Traffic()
	state.KernelNotes, state.FIBWrites, state.SwitchOvers = kernel.Notes, kernel.Writes, kernel.SwitchOvers
	state.RIB.Sort()
	return state, nil
}
