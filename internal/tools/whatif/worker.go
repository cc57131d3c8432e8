package whatif

import (
	"context"
	"net/netip"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/internal/router/resolve"
)

// worker computes on behalf of any router, and keeps its memory from one router to the next. It belongs to one
// goroutine. The zero value is ready for use.
type worker struct {
	// standIns has one for each set of areas that a router has been in so far.
	standIns []*standIn
	preview  resolve.Preview
	survey   resolve.Survey
	packer   packer
	search   search
	flows    flowGraph
	delivery delivery
	// rerouting is the memory of the search that takes the place of the engines after a failure.
	rerouting rerouting
	// reachable has the last few lists of reachable prefixes, for other routers to share, and room for the next.
	reachable     [][]netip.Prefix
	nextReachable []netip.Prefix
}

// standIn is a protocol engine that can compute as any router which is in exactly these areas.
type standIn struct {
	replay.StandIn
	areas      []*replay.Area
	amendments *amendments // those that the engine was last given
}

// compute returns a router's shortest paths. They are valid until the worker computes again.
func (w *worker) compute(p *prediction, r *Router) replay.Result {
	return w.standInFor(p, r).Compute(p.self(r))
}

// computeOnDemand is quicker than compute, but its routes can only be looked up by prefix, and not listed.
func (w *worker) computeOnDemand(p *prediction, r *Router) replay.Result {
	self := p.self(r)
	self.OnDemand = true
	return w.standInFor(p, r).Compute(self)
}

// standInFor returns an engine for the router's areas, whose database has the prediction's amendments.
func (w *worker) standInFor(p *prediction, r *Router) *standIn {
	s := find(w.standIns, func(s *standIn) bool { return s.fits(r) })
	if s == nil {
		s = &standIn{}
		for _, m := range r.memberships {
			s.areas = append(s.areas, m.area)
		}
		s.StandIn = p.archive.StandIn(s.areas)
		w.standIns = append(w.standIns, s)
	}

	if s.amendments != p.amendments {
		s.amendments = p.amendments
		s.Amend(p.amendments.at)
	}
	return s
}

func (s *standIn) fits(r *Router) bool {
	return slices.EqualFunc(s.areas, r.memberships, func(area *replay.Area, m *membership) bool { return area == m.area })
}

// inParallel calls do for each item from 0 to items-1, with one worker for each CPU, and reports its progress
// under the name of the task. If ctx is cancelled, it leaves the remaining items and returns the cause.
func (n *Network) inParallel(ctx context.Context, task string, items int, do func(w *worker, item int)) error {
	var progressLock sync.Mutex
	var done int
	reportOneDone := func() {
		progressLock.Lock()
		defer progressLock.Unlock()
		done++
		n.showProgress(task, done, items)
	}

	var group sync.WaitGroup
	var taken atomic.Int64
	for range min(runtime.GOMAXPROCS(0), items) {
		group.Go(func() {
			w := &worker{}
			for ctx.Err() == nil {
				item := int(taken.Add(1) - 1)
				if item >= items {
					return
				}
				do(w, item)
				reportOneDone()
			}
		})
	}
	group.Wait()
	return context.Cause(ctx)
}

func (n *Network) showProgress(task string, done, total int) {
	if n.Progress != nil {
		n.Progress(task, done, total)
	}
}
