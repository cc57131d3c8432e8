package kernel

import (
	"context"
	"errors"
	"time"
)

const (
	// settleDelay gathers a burst of outside changes into one reading of the table.
	settleDelay = 50 * time.Millisecond
	// retryDelay is the wait before refused writes are tried again, and missing MPLS modules looked for.
	retryDelay = 5 * time.Second
)

// delay is a timer that further requests do not postpone. It is nil, and never fires, while it is not running.
type delay <-chan time.Time

func (d *delay) start(duration time.Duration) {
	if *d == nil {
		*d = time.After(duration)
	}
}

// Run serves the plane's requests until the context ends. It then removes all our routes, unless Retain has
// been called, and closes the connection to the kernel.
func (p *Plane) Run(ctx context.Context) {
	p.startMutex.Lock()
	p.running = true
	p.startMutex.Unlock()

	defer p.kernel.close()
	go p.superviseWatcher(ctx)
	p.superviseWriter(ctx)
	p.supervisor.Survives(writerPart, p.stop)
}

// serve is the writer's loop. It returns when the context ends.
func (p *Plane) serve(ctx context.Context) {
	p.findConflicts()

	var recheck, foreignRecheck, retry delay
	for {
		if p.table.incomplete() {
			retry.start(retryDelay)
		}
		select {
		case <-ctx.Done():
			return
		case <-p.switchOvers.Ready():
			p.applySwitchOvers()
		case <-p.changes.Ready():
			p.applyChanges()
		case <-p.conflicts.Ready():
			p.applyChanges()
		case p.query = <-p.queries:
			p.applyChanges()
			p.answerQuery()

		case <-p.foreignChanged.Ready():
			p.foreignChanged.Take()
			foreignRecheck.start(settleDelay)
		case <-foreignRecheck:
			foreignRecheck = nil
			p.readForeign()
		case <-p.foreignDue:
			p.readForeign()

		case <-p.rechecks.Ready():
			p.rechecks.Take()
			recheck.start(settleDelay)
		case <-recheck:
			recheck = nil
			p.reconcile()
			p.readForeign()

		case <-retry:
			retry = nil
			// If MPLS is all that was missing, reading the table is pointless until the modules are loaded.
			if p.table.hasFailures() || p.kernel.hasMPLS() {
				p.reconcile()
			}
		}
	}
}

func (p *Plane) takeSwitchOvers() {
	p.switchOverBacklog = append(p.switchOverBacklog, p.switchOvers.Take()...)
}

func (p *Plane) takeChanges() { p.changeBacklog = append(p.changeBacklog, p.changes.Take()...) }

func (p *Plane) applySwitchOvers() {
	p.takeSwitchOvers()
	for len(p.switchOverBacklog) > 0 {
		p.table.switchOver(p.switchOverBacklog[0].change)
		shift(&p.switchOverBacklog).done()
	}
}

func (p *Plane) answerQuery() {
	if p.query != nil {
		p.query()
		p.query = nil
	}
}

// applyChanges writes the route changes that are waiting. It serves switch-overs between their chunks, so
// that a repair never waits for a whole table to be written.
func (p *Plane) applyChanges() {
	p.table.yield(p.conflicts.Take())

	p.takeChanges()
	if len(p.changeBacklog) == 0 {
		return
	}
	start := time.Now()
	for len(p.changeBacklog) > 0 {
		p.applySwitchOvers()
		p.table.apply(p.changeBacklog[0])
		shift(&p.changeBacklog)
	}
	p.writes.Add(time.Since(start))
}

// reconcile catches up with all requests, and then compares the kernel's table with ours.
func (p *Plane) reconcile() {
	// This is read first. Every route that was sent before Sweep is then applied before the sweep, and is spared.
	stale := keepStale
	if p.sweeping.Load() {
		stale = removeStale
	}

	p.applySwitchOvers()
	p.findConflicts()
	p.applyChanges()
	if err := p.table.reconcile(stale); err != nil {
		p.log.Error("cannot read the kernel's routes", "error", err)
	}
}

// stop leaves the kernel with either the latest routes or nothing of ours.
func (p *Plane) stop() {
	if p.outage != nil {
		p.recordRequests()
		p.table.abandonWrites()
	}
	p.table.yield(p.conflicts.Take())
	if p.retained.Load() {
		p.applyChanges()
		return
	}

	routesErr := p.table.removeAll()
	restErr := p.kernel.cleanUp()
	if err := errors.Join(routesErr, restErr); err != nil {
		p.log.Error("cannot remove the routes", "error", err)
	}
}
