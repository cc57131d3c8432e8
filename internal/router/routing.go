package router

import (
	"log/slog"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/igp"
	"github.com/segue-routing/segue/internal/rib"
)

// Work is something that Protocols needs Routing to do.
type Work func(*Routing)

// Feedback is something that Routing has for Protocols. It must be called where Protocols runs.
type Feedback func(now time.Time)

// Routing is the computation of all instances, and the RIB.
type Routing struct {
	table   *rib.Table
	changed []*instance
}

// NewRouting returns a router's computing half.
func NewRouting(log *slog.Logger) *Routing { return &Routing{table: rib.New(log)} }

// Process takes in all the work that has piled up, and then computes once. The
// primary routes go to install before the repairs are computed.
func (r *Routing) Process(work []Work, install func([]rib.Change)) (feedback []Feedback) {
	for _, do := range work {
		do(r)
	}
	for _, in := range r.changed {
		feedback = append(feedback, in.decide())
	}
	r.changed = nil
	install(r.table.Update())
	install(r.table.Protect())
	return feedback
}

// Snapshot returns the RIB, unsorted.
func (r *Routing) Snapshot() *rib.Snapshot { return r.table.Snapshot() }

// schedule has an instance's routes computed, with these settings.
func (r *Routing) schedule(in *instance, routes igp.Routes, decide func() Feedback) {
	if in.source == nil {
		in.source = &rib.Source{Owner: in.owner}
		r.table.Add(in.source)
	}
	in.source.Network, in.source.Config, in.source.Preference, in.source.Held = routes.Network, routes.SR, routes.Preference, routes.Held
	in.source.PreferenceOf, in.source.MaxPaths = routes.PreferenceOf, routes.MaxPaths
	if in.decide = decide; !slices.Contains(r.changed, in) {
		r.changed = append(r.changed, in)
	}
}

func (r *Routing) remove(in *instance) {
	r.changed = slices.DeleteFunc(r.changed, func(other *instance) bool { return other == in })
	if in.source != nil {
		r.table.Remove(in.source)
	}
}
