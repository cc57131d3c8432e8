package kernel

import (
	"context"
	"errors"
	"slices"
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
	defer p.kernel.close()
	p.running.Store(true)
	go p.superviseWatcher(ctx)
	go p.supervisor.Run(ctx.Done(), watcherPart, func(restarted bool) { p.foreign.follow(ctx, restarted) })
	p.superviseWriter(ctx)
	close(p.ended)

	emptied := false
	p.supervisor.Survives(writerPart, func() { emptied = p.stop() })
	p.owner.leave(p, emptied)
}

// serve is the writer's loop. It returns when the context ends.
func (p *Plane) serve(ctx context.Context) {
	p.revision++
	var recheck, retry delay
	for {
		p.srv6.reportIfChanged(p.table.hasSRv6)
		if p.table.incomplete() && p.reading == nil {
			retry.start(retryDelay)
		}
		// After a dump has failed, the retry sets the pace.
		if p.kernel.needsTidying() && p.reading == nil && !p.table.dumpFailed {
			recheck.start(settleDelay)
		}
		// A reading that is under way may be older than whatever calls for another.
		recheckDue := recheck
		if p.reading != nil {
			recheckDue = nil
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
		case <-p.appearances.Ready():
			p.applyChanges()
		case <-p.deletions.Ready():
			p.noteDeletions(p.deletions.Take())
		case p.query = <-p.queries:
			p.applyChanges()
			p.answerQuery()

		case <-p.linkEvents.Ready():
			events := p.linkEvents.Take()
			p.followSources(events)
			if slices.ContainsFunc(events, p.concernsOurRoutes) {
				recheck.start(settleDelay)
			}
		case <-p.rechecks.Ready():
			p.rechecks.Take()
			recheck.start(settleDelay)
		case <-recheckDue:
			recheck = nil
			p.beginReading()
		case r := <-p.reading:
			p.reading = nil
			p.revision++
			p.reconcile(r)
			if p.hasFormerNumbers() {
				retry.start(retryDelay)
			}

		case <-retry:
			retry = nil
			// If MPLS is all that was missing, reading the table is pointless until the modules are loaded.
			if p.table.hasFailures() || p.hasFormerNumbers() || p.kernel.hasMPLS() {
				recheck.start(0)
			}
		}
	}
}

func (p *Plane) takeSwitchOvers() {
	taken := p.switchOvers.Take()
	p.switchOverBacklog = append(p.switchOverBacklog, taken...)
	for _, request := range taken {
		p.noteAdjacentLinks(request.change.Transitions)
	}
}

func (p *Plane) takeChanges() {
	taken := p.changes.Take()
	p.changeBacklog = append(p.changeBacklog, taken...)
	for _, chunk := range taken {
		p.noteStaticLinks(chunk)
	}
}

func (p *Plane) applySwitchOvers() {
	p.takeSwitchOvers()
	for len(p.switchOverBacklog) > 0 {
		p.revision++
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
	p.yield(p.conflicts.Take())
	p.applyAppearance()

	p.takeChanges()
	if len(p.changeBacklog) == 0 {
		return
	}
	p.revision++
	start := time.Now()
	for len(p.changeBacklog) > 0 {
		p.table.applyInChunks(p.changeBacklog[0], p.applySwitchOvers)
		shift(&p.changeBacklog)
	}
	p.writes.Add(time.Since(start))
}

// stop leaves the kernel with either the latest routes or nothing of ours. It reports whether it is nothing.
func (p *Plane) stop() (emptied bool) {
	if p.outage != nil {
		p.recordRequests()
		p.table.abandonWrites()
	}
	p.yield(p.conflicts.Take())
	if p.retained.Load() {
		p.applyChanges()
		return false
	}

	routesErr := p.table.removeAll()
	restErr := p.kernel.cleanUp()
	if err := errors.Join(routesErr, restErr); err != nil {
		p.log.Error("cannot remove the routes", "error", err)
	}
	return !p.table.hasFailures()
}
