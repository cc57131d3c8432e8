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
	go p.kernel.watch(listener{ownChanged: p.Recheck, foreignChanged: p.noteForeignChange, missed: p.noteMissed})
	p.findConflicts()

	var recheck, foreignRecheck, retry delay
	for {
		select {
		case <-ctx.Done():
			p.stop()
			return
		case <-p.switchOvers.Ready():
			p.applySwitchOvers()
		case <-p.changes.Ready():
			p.applyChanges()
		case <-p.conflicts.Ready():
			p.applyChanges()
		case query := <-p.queries:
			p.applyChanges()
			query()

		case <-p.foreignChanged.Ready():
			p.foreignChanged.Take()
			foreignRecheck.start(settleDelay)
		case <-foreignRecheck:
			foreignRecheck = nil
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
		if p.table.incomplete() {
			retry.start(retryDelay)
		}
	}
}

func (p *Plane) applySwitchOvers() {
	for _, request := range p.switchOvers.Take() {
		p.table.switchOver(request.change)
		request.done()
	}
}

// applyChanges writes the route changes that are waiting. It serves switch-overs between their chunks, so
// that a repair never waits for a whole table to be written.
func (p *Plane) applyChanges() {
	p.table.yield(p.conflicts.Take())

	start := time.Now()
	chunks := p.changes.Take()
	for _, changes := range chunks {
		p.applySwitchOvers()
		p.table.apply(changes)
	}
	if len(chunks) > 0 {
		p.writes.Add(time.Since(start))
	}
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
