package router

import (
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
)

// guard runs part of one instance's computation. Under supervision a panic there is the instance's fault, and the
// instance computes no more.
func (r *Routing) guard(in *instance, do func()) {
	if !r.supervised {
		do()
		return
	}
	if in.abandoned {
		return
	}
	if survived := logging.Survives(in.log, do); !survived {
		r.abandon(in)
	}
}

// guardPipeline runs something that changes the pipeline. All instances share that, so it takes a rebuild to find
// whose fault a panic is.
func (r *Routing) guardPipeline(do func()) {
	if !r.supervised {
		do()
		return
	}
	if survived := logging.Survives(r.log, do); !survived {
		r.damaged = true
	}
}

// abandon has Protocols restart an instance. The pipeline is not trusted to withdraw its routes, and is rebuilt.
func (r *Routing) abandon(in *instance) {
	in.abandoned = true
	r.damaged = true
	r.forget(in)
	if config := r.config.Instance(in.owner); config != nil && config.NonStop {
		r.restarting[in] = true // The kernel keeps its routes until Protocols has resumed it, or has given it up.
	}
	r.deferred = append(r.deferred, func(time.Time) { in.crashed = true })
}

// Distrust is for a caller that has recovered from a panic in Process. The next call rebuilds the RIB, and hands
// over every route again.
func (r *Routing) Distrust() { r.damaged = true }

// rebuild replaces a damaged pipeline, and abandons the instances that make a new one panic. It returns a change for
// every destination that the data plane has or should have. A panic with no instance in the pipeline reaches the
// caller of Process, and the next call tries again.
func (r *Routing) rebuild(now time.Time) []rib.Change {
	if r.rebuilding == nil {
		r.rebuilding = map[rib.Destination]rib.Change{}
	}
	routes := r.rebuilding
	for destination := range r.pipeline.table.Destinations() {
		routes[destination] = rib.Change{Destination: destination}
	}
	for _, undelivered := range r.pipeline.forwarding.Take() {
		routes[undelivered.Destination] = rib.Change{Destination: undelivered.Destination}
	}

	changes, culprit := r.fillNewPipeline(now)
	for culprit != nil {
		r.abandon(culprit)
		changes, culprit = r.fillNewPipeline(now)
	}
	r.damaged = false
	r.rebuilding = nil

	for _, change := range changes {
		routes[change.Destination] = change
	}
	return slices.Collect(maps.Values(routes))
}

// fillNewPipeline makes a pipeline, and adds the instances one at a time. It stops at the first with which it panics.
func (r *Routing) fillNewPipeline(now time.Time) (changes []rib.Change, culprit *instance) {
	run := func() {
		r.pipeline.run(func(more []rib.Change) { changes = append(changes, more...) })
	}

	r.pipeline = newPipeline(r.log)
	r.pipeline.table.SetTime(now)
	r.pipeline.redistributor.UpdateKernel(slices.Collect(maps.Keys(r.kernelPrefixes)), nil)
	r.pipeline.configure(r.config, r.interfaces.Table())
	run()

	for _, in := range r.instances {
		in.resolved = resolve.NewInstance(in.owner, in.resolved.Inputs)
		r.pipeline.resolver.Add(in.resolved)
		if survived := logging.Survives(in.log, run); !survived {
			return nil, in
		}
	}
	// LDP comes last, so that no FEC loses its label while the table lacks its route.
	r.pipeline.attachLDP(r.ldp.routes)
	run()
	return changes, nil
}
