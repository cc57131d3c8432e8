package daemon

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/dataplane/ebpf"
	"github.com/segue-routing/segue/internal/dataplane/kernel"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const (
	// The responder reads at most tapBurst packets and then rests for tapRest, which bounds what any flood costs the
	// daemon. The kernel drops the rest without copying them.
	tapBurst = 64
	tapRest  = 10 * time.Millisecond
	// shedTime is how long expired packets are left to the kernel after they have overflowed the queue. They would
	// crowd out the requests of someone who is looking for the loop that makes them.
	shedTime = time.Second
)

// responder answers LSP ping, probes to SIDs, and packets whose label has expired. It has a goroutine of its own, and
// asks the routing loop only about those that are within the rate.
type responder struct {
	*daemon
	configs *mailbox.Box[responderConfig]

	engine    oam.Responder
	config    responderConfig
	tap       *link.Tap // nil while there is nothing to answer
	arrivals  chan []oam.Arrival
	injector  link.Injector
	shedUntil <-chan time.Time // nil unless it is shedding

	// status is a copy for other goroutines, so that a reader never waits for an answer to be worked out.
	status oam.Status
	mutex  sync.Mutex
}

// responderConfig is the settings, and the names of those of their interfaces that exist, by index.
type responderConfig struct {
	oam.Settings
	names map[int]string
}

// configureResponder does nothing unless there is a new configuration, or one of its interfaces has come or gone.
func (l *hostLoop) configureResponder(reconfigured bool, changes []iface.Change) {
	settings := &l.wanted.OAM
	concerned := func(change iface.Change) bool {
		_, isListed := settings.Interfaces[change.Name]
		if change.Link == nil {
			return isListed
		}
		return isListed && oam.CanAnswerOn(change.Link) != (l.answering[change.Link.Index] == change.Name)
	}
	if !reconfigured && !slices.ContainsFunc(changes, concerned) {
		return
	}
	l.answering = map[int]string{}
	for name := range settings.Interfaces {
		if found := l.reported.Named(name); oam.CanAnswerOn(found) {
			l.answering[found.Index] = name
		}
	}
	l.responder.configs.Put(responderConfig{*settings, l.answering})
}

func (r *responder) run(ctx context.Context) {
	defer r.closeTap()
	var retry <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.configs.Ready():
			for _, config := range r.configs.Take() {
				r.config = config
			}
			r.engine.Configure(r.config.Settings)
			retry = r.listen()
		case <-retry:
			retry = r.listen()
		case <-r.shedUntil:
			r.shedUntil = nil
			retry = r.listen()
		case arrivals := <-r.arrivals:
			for _, arrival := range arrivals {
				r.supervisor.Survives(responderPart, func() { r.answer(ctx, arrival) })
			}
			r.noteMissed(len(arrivals) == tapBurst)
		}
		r.publish(func(*oam.Status) {})
	}
}

// publish brings the copy of the status up to date, and makes a change to what the engine does not know.
func (r *responder) publish(change func(*oam.Status)) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	status := r.engine.Status()
	status.Missed = r.status.Missed
	status.Problem = r.status.Problem
	change(&status)
	r.status = status
}

func (r *responder) snapshot() oam.Status {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.status
}

func (r *responder) interest() (interest link.Interest) {
	settings := &r.config.Settings
	interest.Interfaces = slices.Sorted(maps.Keys(r.config.names))
	for _, name := range r.config.names {
		role := settings.Interfaces[name]
		interest.Requests = interest.Requests || role.MPLS && settings.Echo.Enabled
		interest.Expiries = interest.Expiries || role.MPLS && settings.TimeExceeded.Enabled && r.shedUntil == nil
		if role.SRv6 && settings.Echo.Enabled {
			interest.Locators = settings.Locators
		}
	}
	return interest
}

// listen opens, changes or closes the tap. If that fails, it returns when to try again.
func (r *responder) listen() (retry <-chan time.Time) {
	var err error
	switch interest := r.interest(); {
	case !interest.Requests && !interest.Expiries && len(interest.Locators) == 0 && r.shedUntil == nil:
		r.closeTap()
	case r.tap != nil:
		err = r.tap.SetInterest(interest)
	default:
		err = r.openTap(interest)
	}

	var problem string
	if err != nil {
		problem = err.Error()
		retry = time.After(hostRecheck)
	}
	if problem != "" && problem != r.snapshot().Problem {
		r.log.Error("LSP ping and traceroute cannot be answered", "error", err)
	}
	r.publish(func(status *oam.Status) { status.Problem = problem })
	return retry
}

func (r *responder) openTap(interest link.Interest) error {
	tap, err := link.OpenTap(interest)
	if err != nil {
		return err
	}
	arrivals := make(chan []oam.Arrival)
	r.tap = tap
	r.arrivals = arrivals
	go func() {
		defer close(arrivals)
		var count int
		for batch := tap.Read(tapBurst); len(batch) > 0; batch = tap.Read(tapBurst) {
			arrivals <- batch
			count += len(batch)
			if count >= tapBurst {
				count = 0
				time.Sleep(tapRest)
			}
		}
	}()
	return nil
}

func (r *responder) closeTap() {
	if r.tap == nil {
		return
	}
	r.tap.Close()
	<-r.arrivals // The reader may be waiting to hand over its last, after which it ends.
	r.tap = nil
	r.arrivals = nil
	r.injector.Close()
}

// noteMissed counts what the kernel has dropped. It can have dropped nothing unless the queue has been long.
func (r *responder) noteMissed(wasBusy bool) {
	if !wasBusy {
		return
	}
	missed := r.tap.TakeMissed()
	r.publish(func(status *oam.Status) { status.Missed += missed })
	if missed > 0 && r.shedUntil == nil {
		r.shedUntil = time.After(shedTime)
		_ = r.tap.SetInterest(r.interest()) // The filter then stays as it is.
	}
}

func (r *responder) answer(ctx context.Context, arrival oam.Arrival) {
	arrival.Interface = r.config.names[arrival.Index]
	query := r.engine.Admit(time.Now(), arrival, arrivalPlane{ctx: ctx, ebpf: r.ebpf, link: arrival.Interface})
	if query == nil {
		return
	}
	answer, err := ask(ctx, r.routingQuestions, func(l *routingLoop) oam.Answer { return query.Answer(l.routing.OAM()) })
	if err == nil {
		r.engine.Release(answer, r.injector.Send)
	}
}

// arrivalPlane is the data plane as a packet meets it that has arrived on one link.
type arrivalPlane struct {
	kernel.Lookups
	ctx  context.Context
	ebpf *ebpf.Plane // nil unless that forwards the labels
	link string
}

func (p arrivalPlane) LabelEntry(label mpls.Label) oam.LabelEntry {
	if p.ebpf != nil {
		return p.ebpf.LabelEntry(p.ctx, label)
	}
	if accepts, _ := linux.InterfaceSysctl("mpls", p.link, "input").Get(); accepts == 0 {
		return oam.LabelEntry{}
	}
	return p.Lookups.LabelEntry(label)
}
