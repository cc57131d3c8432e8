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

// Work is something that Protocols needs Routing to do.
type Work func(*Routing)

// Feedback is something that Routing has for Protocols. It must be called where Protocols runs.
type Feedback func(now time.Time)

// Routing is the computation of all instances, and the RIB.
type Routing struct {
	// InTurn says that routes are not written while others are computed, so they are best passed on all at once.
	InTurn bool

	log        *slog.Logger
	config     *Config
	interfaces iface.Table
	kernel     []netip.Prefix

	table      *rib.Table
	supervised bool
	damaged    bool // by a panic
	changed    []*instance
	computing  []*instance // those that have a source
	// provisional is the instances that are restarting. While there are any, changes wait in withheld.
	provisional map[*instance]bool
	withheld    map[rib.Destination]*rib.Route
	afterwards  []Feedback // to follow that of the next computation
}

// NewRouting returns a router's computing half.
func NewRouting(log *slog.Logger) *Routing {
	return &Routing{log: log, config: &Config{}, table: rib.New(log), provisional: map[*instance]bool{}, withheld: map[rib.Destination]*rib.Route{}}
}

func (r *Routing) configure(config *Config, interfaces iface.Table) {
	r.config = config
	r.interfaces = interfaces
	r.table.SetLocal(interfaces, config.Static)
	redistribution := map[rib.Owner]*rib.Redistribution{}
	for _, instance := range config.Instances {
		redistribution[instance.Owner()] = instance.Redistribution
	}
	r.table.SetRedistribution(redistribution)
}

// Process takes in all the work that has piled up, and then computes once. The
// primary routes go to install before the repairs are computed.
func (r *Routing) Process(now time.Time, work []Work, install func([]rib.Change)) (feedback []Feedback) {
	r.table.SetTime(now)
	for _, do := range work {
		r.attempt(func() { do(r) })
	}
	scheduled := r.changed
	r.changed = nil
	for _, in := range scheduled {
		r.guard(in, func() {
			feedback = append(feedback, in.decide())
			if config := r.config.Instance(in.owner); config != nil {
				in.source.Avoidance = config.Avoidance
			}
			in.source.Computed(now)
		})
	}
	pass := func(changes []rib.Change) { install(r.release(changes)) }
	if !r.damaged {
		r.attempt(func() { r.derive(pass) })
	}
	rebuilt := r.damaged
	if rebuilt {
		pass(r.rebuild(now))
	}
	for _, in := range r.computing {
		if exports, changed := in.source.TakeExports(); changed || rebuilt {
			feedback = append(feedback, func(now time.Time) { in.guard(func() { in.Import(now, exports) }) })
		}
		if wake := in.source.Wake(); !wake.IsZero() {
			feedback = append(feedback, func(time.Time) { in.recomputeAt = wake })
		}
		for _, event := range in.source.TakeEvents() {
			feedback = append(feedback, func(time.Time) { in.notify(event) })
		}
	}
	feedback = append(feedback, r.afterwards...)
	r.afterwards = nil
	return feedback
}

// derive brings the table up to date with the instances' networks.
func (r *Routing) derive(pass func([]rib.Change)) {
	if !r.InTurn {
		r.table.Stream = pass
	}
	pass(r.table.Update())
	if r.table.ClaimExports() {
		pass(r.table.Update())
	}
	pass(r.table.Protect())
}

// KernelRoutes is the work of learning which prefixes other programs route.
func KernelRoutes(prefixes []netip.Prefix) Work {
	return func(r *Routing) {
		r.kernel = prefixes
		r.table.SetKernel(prefixes)
	}
}

// release keeps changes from the kernel during a graceful restart (RFC 3623 2, RFC 8706 3.4.1).
// That is all of them: another instance's route must not displace one that is about to be learnt again.
func (r *Routing) release(changes []rib.Change) []rib.Change {
	if len(r.provisional) == 0 && len(r.withheld) == 0 {
		return changes
	}
	for _, change := range changes {
		r.withheld[change.Destination] = change.Route
	}
	changes = nil
	if len(r.provisional) == 0 {
		changes = listChanges(r.withheld)
		clear(r.withheld)
	}
	return changes
}

func listChanges(routes map[rib.Destination]*rib.Route) (changes []rib.Change) {
	for destination, route := range routes {
		changes = append(changes, rib.Change{Destination: destination, Route: route})
	}
	return changes
}

// Snapshot returns the RIB, unsorted.
func (r *Routing) Snapshot() *rib.Snapshot { return r.table.Snapshot() }

// schedule has an instance's routes computed, with these settings.
func (r *Routing) schedule(in *instance, routes igp.Routes, decide func() Feedback) {
	in.source.Adjacent = nil
	if in.source.Network == nil {
		r.table.Add(in.source)
		r.computing = append(r.computing, in)
	}
	in.source.Network = routes.Network
	in.source.Config = routes.SR
	in.source.Preference = routes.Preference
	in.source.Held = routes.Held
	in.source.PreferenceOf = routes.PreferenceOf
	in.source.MaxPaths = routes.MaxPaths
	delete(r.provisional, in)
	if routes.Provisional {
		r.provisional[in] = true
	}
	in.decide = decide
	if !slices.Contains(r.changed, in) {
		r.changed = append(r.changed, in)
	}
}

func (r *Routing) remove(in *instance) {
	r.forget(in)
	if in.source.Network != nil && !in.abandoned {
		r.table.Remove(in.source)
	}
}

func (r *Routing) forget(in *instance) {
	is := func(other *instance) bool { return other == in }
	r.changed = slices.DeleteFunc(r.changed, is)
	r.computing = slices.DeleteFunc(r.computing, is)
	delete(r.provisional, in)
}
