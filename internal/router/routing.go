package router

import (
	"log/slog"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/rib"
	"github.com/segue-routing/segue/isis"
)

// Work is something that Protocols needs Routing to do.
type Work func(*Routing)

// Feedback is something that Routing has for Protocols. It must be called where Protocols runs.
type Feedback func(now time.Time)

// Routing is the computation of all instances, and the RIB.
type Routing struct {
	table   *rib.Table
	changed []*isisInstance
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
		derived := in.decider.Decide()
		feedback = append(feedback, func(now time.Time) { in.engine.Decided(now, derived) })
	}
	r.changed = nil
	install(r.table.Update())
	install(r.table.Protect())
	return feedback
}

// Snapshot returns the RIB, unsorted.
func (r *Routing) Snapshot() *rib.Snapshot { return r.table.Snapshot() }

func (r *Routing) applyISIS(in *isisInstance, job *isis.Job) {
	if in.source == nil {
		in.source = &rib.Source{Owner: rib.Owner{Protocol: rib.ISIS, Name: in.name}}
		in.source.Network = &in.decider.Network
		r.table.Add(in.source)
	}
	in.source.Config, in.source.Preference, in.source.Held = job.Config.SR, job.Config.Preference, job.Held
	if in.decider.Apply(job); !slices.Contains(r.changed, in) {
		r.changed = append(r.changed, in)
	}
}

func (r *Routing) removeISIS(in *isisInstance) {
	r.changed = slices.DeleteFunc(r.changed, func(other *isisInstance) bool { return other == in })
	if in.source != nil {
		r.table.Remove(in.source)
	}
}
