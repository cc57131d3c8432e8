package ebpf

import (
	"context"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/supervisor"
	"github.com/segue-routing/segue/internal/router/rib"
)

const (
	// tickInterval is how often unresolved neighbours are asked again, and what is no longer used is freed.
	tickInterval = time.Second
	// checkEvery is the number of ticks after which we try again what has failed, and look for what others have undone
	// without a notification.
	checkEvery = 5
)

var writerPart = supervisor.Named("ebpf-writer")

// Run serves the plane's requests until the context ends. It then removes all that we have on the host, unless
// Retain has been called.
func (p *Plane) Run(ctx context.Context) {
	// The kernel plane ends after us, since it must have our last changes.
	kernelCtx, stopKernel := context.WithCancel(context.WithoutCancel(ctx))
	kernelStopped := make(chan struct{})
	go func() {
		defer close(kernelStopped)
		p.Plane.Run(kernelCtx)
	}()

	p.serve(ctx)
	close(p.ended)
	if p.retained.Load() {
		p.applyRequests(kernelCtx)
	}
	stopKernel()
	<-kernelStopped

	p.closeForwarder()
	if !p.retained.Load() {
		p.removeFromHost()
	}
}

func (p *Plane) serve(ctx context.Context) {
	var tick <-chan time.Time
	ticks := 0
	for {
		var events, returns <-chan struct{}
		if p.forwarder != nil {
			events = p.forwarder.events.Ready()
			returns = p.adjacencies.returned.Ready()
		}
		if tick == nil && (p.forwarder != nil || p.failure != nil) {
			tick = time.After(tickInterval)
		}

		select {
		case <-ctx.Done():
			return
		case <-p.changes.Ready():
			p.applyRequests(ctx)
		case <-p.newSettings.Ready():
			p.applyRequests(ctx)
		case <-p.sweeps.Ready():
			p.applyRequests(ctx)
		case query := <-p.queries:
			p.applyRequests(ctx)
			p.guard(query)

		case <-events:
			p.guard(p.forwarder.handleEvents)
		case <-returns:
			p.guard(p.forwarder.resolveReturned)
		case <-tick:
			tick = nil
			ticks++
			p.guard(func() { p.tick(ctx, ticks%checkEvery == 0) })
		}
	}
}

// guard survives a panic. The next check then writes every route again.
func (p *Plane) guard(work func()) {
	if survived := p.supervisor.Survives(writerPart, work); !survived {
		p.outOfStep = true
	}
}

func (p *Plane) applyRequests(ctx context.Context) {
	// This is read first. Every route that was sent before Sweep is then applied before the sweep.
	sweeps := p.sweeps.Take()

	if settings := p.newSettings.Take(); len(settings) > 0 {
		p.settings = settings[len(settings)-1]
		p.guard(p.applySettings)
	}
	for _, changes := range p.changes.Take() {
		p.guard(func() { p.applyChanges(changes) })
		p.Plane.Update(slices.DeleteFunc(changes, rib.Change.IsLabel))
	}
	if len(sweeps) > 0 {
		p.guard(func() { p.sweep(ctx) })
	}
}

func (p *Plane) applySettings() {
	switch {
	case p.forwarder != nil:
		p.forwarder.configure(p.settings)
	case p.failure == nil && len(p.settings.Interfaces) > 0:
		p.openForwarder()
	}
}

// applyChanges gives the program its part of some changes. That comes before the kernel plane gets them, so that no
// route names a gateway which does not yet forward.
func (p *Plane) applyChanges(changes []rib.Change) {
	if p.forwarder == nil && len(p.routes) == 0 && !slices.ContainsFunc(changes, concernsLabels) {
		return
	}
	if p.forwarder == nil && p.failure == nil {
		p.openForwarder()
	}

	p.revision.Add(1)
	start := time.Now()
	for _, change := range changes {
		p.applyChange(change)
	}
	if p.forwarder != nil {
		p.forwarder.finishChanges()
	}
	p.writes += time.Since(start)
}

func (p *Plane) applyChange(change rib.Change) {
	r := p.routes[change.Destination]
	if r == nil && !concernsLabels(change) {
		return
	}
	if r == nil {
		r = &route{destination: change.Destination}
		p.routes[change.Destination] = r
	}
	r.wanted = change.Route
	r.ofGroup = change.Sharers > 0

	if p.forwarder != nil {
		p.forwarder.install(r)
	}
	if r.wanted == nil || !concernsLabels(change) && len(r.gateways) == 0 {
		delete(p.routes, change.Destination)
	}
}

func (p *Plane) sweep(ctx context.Context) {
	// The routes that are wanted must have ceased to name a predecessor's gateways.
	p.Plane.Flush(ctx)
	p.Plane.Sweep()
	p.swept = true
	p.inherited = nil
	if p.forwarder != nil {
		p.forwarder.sweep()
	} else {
		p.removeFromHost()
	}
}

func (p *Plane) tick(ctx context.Context, check bool) {
	switch f := p.forwarder; {
	case f == nil && !p.usesLabels():
		p.failure = nil
		p.revision.Add(1)
	case f == nil:
		if check {
			p.openForwarder()
		}
	case !p.usesLabels() && f.isIdle():
		f.setExits(nil)
		p.closeForwarder()
		p.removeFromHost()
	default:
		f.tick(ctx)
		if check {
			f.checkHost()
		}
		if check && p.swept {
			f.sweep() // It does nothing unless the last one has failed.
		}
		if check && (f.hasFailures || p.outOfStep) {
			p.installAgain(func(r *route) bool { return r.failed || p.outOfStep })
			p.outOfStep = false
		}
	}
}

func (p *Plane) usesLabels() bool { return len(p.routes) > 0 || len(p.settings.Interfaces) > 0 }

// installAgain writes some of the routes anew.
func (p *Plane) installAgain(chosen func(*route) bool) {
	p.forwarder.hasFailures = false
	if len(p.routes) == 0 {
		return
	}
	for _, r := range p.routes {
		if chosen(r) {
			p.forwarder.install(r)
		}
	}
	p.forwarder.finishChanges()
	p.revision.Add(1)
	p.Recheck()
}

func (p *Plane) openForwarder() {
	p.revision.Add(1)
	f, err := newForwarder(p)
	if err != nil {
		if p.failure == nil {
			p.log.Error("cannot set up the eBPF data plane: labels are not installed, and IP routes go without them",
				"error", err)
		}
		p.failure = err
		return
	}
	p.failure = nil
	p.forwarder = f
	p.log.Info("host device added, and eBPF program loaded", "device", Device, "peer", PeerDevice, "program", f.program.id)

	p.installAgain(func(*route) bool { return true })
	f.configure(p.settings)
	if p.swept {
		f.sweep()
	}
}

// closeForwarder lets go of the forwarder. What it has put on the host goes on working.
func (p *Plane) closeForwarder() {
	if p.forwarder != nil {
		p.drops = p.dropCounts()
		p.forwarder.close()
		p.forwarder = nil
	}
}

func (p *Plane) removeFromHost() {
	if _, err := RemoveLeftovers(); err != nil {
		p.log.Error("cannot remove the eBPF data plane", "error", err)
	}
}
