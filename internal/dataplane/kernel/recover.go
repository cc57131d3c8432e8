package kernel

import (
	"context"
	"time"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/base/supervisor"
	"github.com/segue-routing/segue/internal/router/rib"
)

// After a panic the writer pauses, and the kernel keeps the routes that it has. The protocols, BFD and the
// management sessions all wait for the plane's answers, so during the pause it still takes every request, but
// only records it. It then reads the kernel's table afresh, and writes what differs.

var (
	writerPart  = supervisor.Named("kernel-writer")
	watcherPart = supervisor.Named("route-watcher")
)

// notePaused is the note on every route during the pause.
const notePaused = "perhaps not in the kernel: the kernel writer has failed, and will start again"

// outage is the time from a panic of the writer until the kernel's table has been put right.
type outage struct {
	end <-chan time.Time // of the pause
	// withdrawn is the routes that would be taken for stale ones, and kept, if the sweep is still to come.
	withdrawn map[rib.Destination]bool
}

// superviseWriter serves requests until the context ends, whatever panics.
func (p *Plane) superviseWriter(ctx context.Context) {
	serve := func() {
		if p.outage != nil {
			p.recordDuringPause(ctx)
			p.resynchronize(ctx)
		}
		p.serve(ctx)
	}
	for ctx.Err() == nil {
		if survived := p.supervisor.Survives(writerPart, serve); survived {
			return
		}
		if p.outage == nil {
			p.outage = &outage{withdrawn: map[rib.Destination]bool{}}
		}
		p.outage.end = time.After(p.supervisor.Pause(writerPart))
	}
}

// superviseWatcher listens to the kernel until it is closed.
func (p *Plane) superviseWatcher(ctx context.Context) {
	p.supervisor.Run(ctx.Done(), watcherPart, func(restarted bool) {
		if restarted {
			p.noteMissed()
		}
		w := watcher{plane: p}
		p.kernel.watch(linux.Listener{Hear: w.hear, Missed: p.noteMissed, CaughtUp: w.passOn})
	})
}

// recordDuringPause takes requests without touching the kernel, until the pause or the context ends.
func (p *Plane) recordDuringPause(ctx context.Context) {
	for {
		p.recordRequests()
		select {
		case <-ctx.Done():
			return
		case <-p.outage.end:
			return
		case <-p.switchOvers.Ready():
		case <-p.changes.Ready():
		case p.query = <-p.queries:
		}
	}
}

// recordRequests completes the requests that are waiting, beginning with any that the panic interrupted. Each
// leaves its backlog first, so that one which panics here too is dropped, and no other with it.
func (p *Plane) recordRequests() {
	p.takeAppearance()
	p.takeSwitchOvers()
	for len(p.switchOverBacklog) > 0 {
		request := shift(&p.switchOverBacklog)
		request.change.ApplyTo(p.table.alive)
		request.done()
	}

	p.takeChanges()
	for len(p.changeBacklog) > 0 {
		for chunk := &p.changeBacklog[0]; len(*chunk) > 0; {
			change := (*chunk)[:1]
			*chunk = (*chunk)[1:]
			for _, e := range p.table.record(change) {
				p.outage.withdrawn[e.Destination] = e.route == nil
			}
		}
		shift(&p.changeBacklog)
	}
	p.answerQuery()
}

// resynchronize ends an outage. It trusts nothing that was believed of the kernel.
func (p *Plane) resynchronize(ctx context.Context) {
	p.table.abandonWrites()
	if ctx.Err() != nil && !p.retained.Load() {
		return // The routes are about to be removed.
	}
	// Nothing can be written before the table has been read, so this once the writer waits for that.
	p.reading = nil
	p.kernel.begin()
	p.reconcile(p.read(p.kernel.hasMPLS(), true))

	var withdrawals []rib.Change
	for destination, withdrawn := range p.outage.withdrawn {
		if withdrawn && !p.table.wants(destination) {
			withdrawals = append(withdrawals, rib.Change{Destination: destination})
		}
	}
	p.table.apply(withdrawals)

	p.outage = nil
	p.log.Info("the kernel writer has recovered, and has checked every route")
}

// abandonWrites drops whatever a panic has left half done.
func (t *table) abandonWrites() {
	t.batch = nil
	t.byPlace = nil
	t.plainHops = plainHops{}
	t.kernel.reset()
}

// pausedNotes stands in for notes while nothing is known of the kernel.
func (t *table) pausedNotes() map[rib.Destination]string {
	notes := map[rib.Destination]string{}
	for destination, e := range t.entries {
		if e.route != nil {
			notes[destination] = notePaused
		}
	}
	return notes
}

// shift removes the first item of a queue, and returns it.
func shift[T any](queue *[]T) T {
	first := (*queue)[0]
	clear((*queue)[:1])
	*queue = (*queue)[1:]
	return first
}
