package whatif

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/segue-routing/segue/internal/router/replay"
)

// computer is one goroutine's stand-ins: one for each set of areas that a router may be in.
type computer struct {
	standIns []*standIn
	tabulator
	comparer
}

type standIn struct {
	replay.StandIn
	areas      []*replay.Area
	amendments *amendments
}

// compute returns a router's shortest paths. They hold until the next call.
func (c *computer) compute(w *world, r *Router) replay.Result {
	return c.standIn(w, r).Compute(w.self(r))
}

// sketch is quicker than compute, but its routes must be looked up by prefix.
func (c *computer) sketch(w *world, r *Router) replay.Result {
	self := w.self(r)
	self.OnDemand = true
	return c.standIn(w, r).Compute(self)
}

func (c *computer) standIn(w *world, r *Router) *standIn {
	at := slices.IndexFunc(c.standIns, func(s *standIn) bool {
		return slices.EqualFunc(s.areas, r.parts, func(area *replay.Area, p *part) bool { return area == p.area })
	})
	if at < 0 {
		s := &standIn{}
		for _, p := range r.parts {
			s.areas = append(s.areas, p.area)
		}
		s.StandIn, at, c.standIns = w.archive.StandIn(s.areas), len(c.standIns), append(c.standIns, s)
	}
	s := c.standIns[at]
	if s.amendments != w.amendments {
		s.amendments = w.amendments
		s.Amend(w.amendments.at)
	}
	return s
}

// each does some items on every CPU.
func (n *Network) each(ctx context.Context, task string, items int, do func(c *computer, item int)) error {
	var (
		workers sync.WaitGroup
		next    atomic.Int64
		lock    sync.Mutex
		done    int
	)
	for range min(runtime.GOMAXPROCS(0), items) {
		workers.Go(func() {
			c := &computer{}
			for item := int(next.Add(1) - 1); item < items && ctx.Err() == nil; item = int(next.Add(1) - 1) {
				do(c, item)
				if n.Progress != nil {
					lock.Lock()
					done++
					n.Progress(task, done, items)
					lock.Unlock()
				}
			}
		})
	}
	workers.Wait()
	return context.Cause(ctx)
}
