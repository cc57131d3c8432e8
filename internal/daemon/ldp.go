package daemon

import (
	"cmp"
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/base/supervisor"
	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ldpdata"
)

// ldpArrivals is how many reads may wait for LDP's loop. Beyond that the rest wait in the sockets, where TCP slows the
// peer down.
const ldpArrivals = 16

// ldpRunner is LDP's loop. It does no I/O that could wait: each connection has goroutines for that. Other goroutines
// may use only do, give and inUse.
type ldpRunner struct {
	log        *slog.Logger
	supervisor *supervisor.Supervisor
	tell       func(...router.Feedback) // leads to the protocols' loop
	store      func(*ldp.Record)

	events   *mailbox.Box[func(time.Time)]
	arrivals chan func(time.Time) // unlike a mailbox, it makes a flood wait
	// inUse is set once LDP has been configured. Until then nobody need ask the loop anything.
	inUse atomic.Bool

	distribution router.Distribution
	sockets      ldpSockets
}

func (d *domain) newLDPRunner() *ldpRunner {
	l := &ldpRunner{
		log:        d.log,
		supervisor: d.supervisor,
		tell:       d.events.Put,
		store:      func(record *ldp.Record) { d.restartFile.ldp.Put(record) },
		events:     mailbox.New[func(time.Time)](),
		arrivals:   make(chan func(time.Time), ldpArrivals),
	}
	l.sockets.runner = l
	return l
}

// do has event called in the loop, and does not wait for that.
func (l *ldpRunner) do(event func(now time.Time)) { l.events.Put(event) }

// give passes on the work of the protocols.
func (l *ldpRunner) give(work []router.LDPWork) {
	for _, each := range work {
		l.inUse.Store(true)
		l.do(func(now time.Time) {
			each(now, &l.distribution)
			// What an engine that has stopped leaves to do comes before anything reaches the next.
			if l.distribution.Engine == nil {
				l.poll(now)
			}
		})
	}
}

// enqueue is do for what peers send. It waits while the loop is behind, and reports false if the context ends first.
func (l *ldpRunner) enqueue(ctx context.Context, event func(now time.Time)) bool {
	select {
	case l.arrivals <- event:
		return true
	case <-ctx.Done():
		return false
	}
}

// run is the loop. When it ends, it says goodbye to the peers, unless LDP has been suspended.
func (l *ldpRunner) run(ctx context.Context) {
	var timer <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			l.guard(l.stop)
			return
		case <-l.events.Ready():
			l.runEvents()
		case arrival := <-l.arrivals:
			l.runEvents() // That a connection is open comes before what is read from it.
			l.guard(arrival)
		case <-timer:
		}

		// What is already here must be seen before the hold timers are.
		waiting := len(l.arrivals)
		l.runEvents()
		for range waiting {
			l.guard(<-l.arrivals)
		}

		var wake time.Time
		if survived := l.guard(func(now time.Time) { wake = l.poll(now) }); !survived {
			wake = time.Now().Add(l.supervisor.Pause(ldpPart))
		}
		timer = nil
		if !wake.IsZero() {
			timer = time.After(time.Until(wake))
		}
	}
}

// stop returns once the peers have been told, or that has been given up.
func (l *ldpRunner) stop(now time.Time) {
	l.distribution.Stop(now)
	l.poll(now)
	l.sockets.closeAll()
}

func (l *ldpRunner) runEvents() {
	for _, event := range l.events.Take() {
		l.guard(event)
	}
}

// guard calls do. If that panics, all sessions start afresh. Routing goes on meanwhile.
func (l *ldpRunner) guard(do func(now time.Time)) (survived bool) {
	survived = l.supervisor.Survives(ldpPart, func() { do(time.Now()) })
	if !survived {
		l.supervisor.Survives(ldpPart, func() { l.distribution.Recover(time.Now()) })
	}
	return survived
}

func (l *ldpRunner) poll(now time.Time) (wake time.Time) {
	for _, out := range l.distribution.Poll(now) {
		l.sockets.carryOut(now, &out.Output)
		if out.Record != nil {
			l.store(out.Record)
		}
		l.tell(out.Feedback...)
		wake = out.Wake
	}
	return clock.Earliest(wake, l.sockets.retryAt)
}

// leaveLDP says goodbye to the peers while there are still routes to them. It leaves that to a graceful restart, if one
// is configured and the daemon is to come back.
func (d *domain) leaveLDP(ctx context.Context, forGood bool) {
	l := d.ldp
	_, _ = await(ctx, l.do, func(now time.Time) struct{} {
		if forGood || !l.distribution.CanRestart() {
			l.stop(now)
		}
		return struct{}{}
	})
}

// readLDP adds LDP's part to a state.
func (d *domain) readLDP(ctx context.Context, state *router.State) (err error) {
	if d.ldp.inUse.Load() {
		state.LDP, err = await(ctx, d.ldp.do, d.ldp.distribution.Snapshot)
	}
	return err
}

// clearLDP has sessions, adjacencies or counters start afresh.
func (d *domain) clearLDP(ctx context.Context, what ldpdata.Clear) error {
	refusal, err := await(ctx, d.ldp.do, func(now time.Time) error { return d.ldp.distribution.Clear(now, what) })
	return cmp.Or(err, refusal)
}
