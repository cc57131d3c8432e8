package router

import (
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Work is a message from Protocols to Routing, such as a new configuration or a change to an instance's graph.
// It is a function that Routing.Process runs, so that it touches Routing only in Routing's own goroutine.
type Work func(*Routing)

// Feedback is a message the other way, such as the routes that an engine is to redistribute. The caller of
// Routing.Process must run each in Protocols' goroutine, in order, and then call Protocols.Poll.
type Feedback func(now time.Time)

// Routing is the half of a router that computes: every instance's shortest paths, and the RIB.
type Routing struct {
	// InTurn is for a caller that writes routes to the kernel inside Process, and not in another goroutine. It gains
	// nothing from an early start, and so is handed each step's changes all at once rather than in batches.
	InTurn bool

	log      *slog.Logger
	pipeline *pipeline
	revision uint64 // counts the calls of Process

	// These are kept so that a new pipeline can be given them.
	config         *Config
	interfaces     iface.Inventory
	kernelPrefixes map[netip.Prefix]bool

	tunnels tunnelWatch
	ldp     ldpRoutes
	// notify queues a notification, and so must be called in Protocols' goroutine.
	notify func(Notification)

	// instances is those that are in the pipeline, and scheduled those of them that have to compute.
	instances []*instance
	scheduled []*instance
	// deferred is feedback that has to follow that of the next computation.
	deferred []Feedback

	// restarting is the instances in a graceful restart. While there are any, changes wait in withheld.
	restarting map[*instance]bool
	withheld   map[rib.Destination]rib.Change

	supervised bool
	damaged    bool // A panic has left the pipeline in an unknown state.
	// rebuilding has the destinations of the damaged pipelines, until a rebuild has succeeded.
	rebuilding map[rib.Destination]rib.Change
}

// NewRouting returns the computing half of a router that has nothing configured.
func NewRouting(log *slog.Logger) *Routing {
	return &Routing{
		log:            log,
		pipeline:       newPipeline(log),
		config:         &Config{},
		kernelPrefixes: map[netip.Prefix]bool{},
		restarting:     map[*instance]bool{},
		withheld:       map[rib.Destination]rib.Change{},
	}
}

// Process does all the work that has piled up, and then computes once. It calls install several times with the
// changes for the data plane, which install may keep: first those of the primary routes, and then their repairs.
func (r *Routing) Process(now time.Time, work []Work, install func([]rib.Change)) (feedback []Feedback) {
	r.revision++
	r.pipeline.table.SetTime(now)
	for _, do := range work {
		r.guardPipeline(func() { do(r) })
	}
	feedback = r.computeScheduled(now)
	r.freezeLDP()

	publish := func(changes []rib.Change) {
		r.tunnels.note(changes)
		r.relabel(changes)
		if r.pipeline.headend != nil {
			r.pipeline.headend.Steer(changes)
		}
		install(r.withholdDuringRestart(changes))
	}
	if !r.InTurn {
		r.pipeline.forwarding.Stream = publish
	}
	if !r.damaged {
		r.guardPipeline(func() { r.pipeline.run(publish) })
	}
	if r.damaged {
		publish(r.rebuild(now))
	}
	r.guardPipeline(func() { r.tunnels.review(r.pipeline.table, r.log) })

	for _, in := range r.instances {
		feedback = append(feedback, r.feedbackFor(in)...)
	}
	feedback = append(feedback, r.passOnLDP()...)
	feedback = append(feedback, r.passOnSRPolicies()...)
	feedback = append(feedback, r.deferred...)
	r.deferred = nil
	return feedback
}

// computeScheduled computes the shortest paths of each instance that has had a job. It returns their decisions.
func (r *Routing) computeScheduled(now time.Time) (decisions []Feedback) {
	scheduled := r.scheduled
	r.scheduled = nil
	for _, in := range scheduled {
		r.guard(in, func() {
			decisions = append(decisions, in.decide())
			decisions = append(decisions, in.reviewBypasses()...)
			if config := r.config.Instance(in.owner); config != nil {
				in.resolved.Options = config.options()
			}
			in.resolved.Computed(now)
			in.logParticipation()
		})
	}
	return decisions
}

// feedbackFor returns what the pipeline has for an instance's engine.
func (r *Routing) feedbackFor(in *instance) (feedback []Feedback) {
	if exports := r.pipeline.redistributor.TakeExports(in.owner); !exports.Empty() {
		feedback = append(feedback, func(now time.Time) {
			in.guard(func() { in.engine.Import(now, exports) })
		})
	}
	if wake := in.resolved.Wake(); !wake.IsZero() {
		feedback = append(feedback, func(time.Time) { in.recomputeAt = wake })
	}
	for _, event := range in.resolved.Labels.TakeEvents() {
		feedback = append(feedback, func(time.Time) { in.pacer.add(Notification{Owner: in.owner, Event: event}) })
	}
	return feedback
}

// KernelRoutes returns the work of learning that other programs have begun to route some prefixes, and have
// ceased to route others.
func KernelRoutes(added, removed []netip.Prefix) Work {
	return func(r *Routing) {
		for _, prefix := range removed {
			delete(r.kernelPrefixes, prefix)
		}
		for _, prefix := range added {
			r.kernelPrefixes[prefix] = true
		}
		r.pipeline.redistributor.UpdateKernel(added, removed)
	}
}

func (r *Routing) configure(config *Config, interfaces iface.Table) {
	r.config = config
	r.interfaces = iface.NewInventory(interfaces)
	r.tunnels.reset(interfaces)
	r.pipeline.configure(config, interfaces)
	r.configureLDP()
}

// schedule takes in what an instance's job has made of its graph, and has decide called before the next update.
func (r *Routing) schedule(in *instance, routes igp.Routes, decide func() Feedback) {
	if !in.inPipeline() {
		r.pipeline.resolver.Add(in.resolved)
		r.instances = append(r.instances, in)
	}
	in.resolved.Routes = routes
	in.resolved.Adjacent = nil // The network has caught up with them.

	if routes.Provisional {
		r.restarting[in] = true
	} else {
		delete(r.restarting, in)
	}

	in.decide = decide
	if !slices.Contains(r.scheduled, in) {
		r.scheduled = append(r.scheduled, in)
	}
}

// remove withdraws the routes of an instance that has stopped.
func (r *Routing) remove(in *instance) {
	r.forget(in)
	if in.inPipeline() && !in.abandoned {
		r.pipeline.remove(in.resolved)
	}
}

// forget takes an instance off Routing's lists, and leaves the pipeline alone.
func (r *Routing) forget(in *instance) {
	same := func(other *instance) bool { return other == in }
	r.scheduled = slices.DeleteFunc(r.scheduled, same)
	r.instances = slices.DeleteFunc(r.instances, same)
	delete(r.restarting, in)
}
