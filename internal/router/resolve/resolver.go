package resolve

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Resolver keeps the routes of all of a router's protocol instances in its table. It belongs to that table's goroutine.
type Resolver struct {
	table     *rib.Table
	labels    *labels.Manager
	instances []*Instance // in order of owner
	ldp       bool
	// withSlices has each of them followed by those of its Flexible Algorithms, as of the last Update.
	withSlices []*Instance
}

// New returns a resolver with no instances. The label manager must be that of the same table.
func New(table *rib.Table, manager *labels.Manager) *Resolver {
	return &Resolver{table: table, labels: manager}
}

// Add takes in a new instance. Its routes appear with the next Update, by when it must have a network.
func (r *Resolver) Add(instance *Instance) {
	instance.table = r.table
	instance.LDP = r.ldp
	r.instances = append(r.instances, instance)
	slices.SortFunc(r.instances, func(a, b *Instance) int { return a.Labels.Owner.Compare(b.Labels.Owner) })
	r.labels.Add(&instance.Labels)
}

// Remove withdraws all of an instance's routes. The instance cannot be added again.
func (r *Resolver) Remove(instance *Instance) {
	r.instances = slices.DeleteFunc(r.instances, func(other *Instance) bool { return other == instance })
	r.listSlices()
	instance.withdrawIPRoutes()
	r.labels.Remove(&instance.Labels)
}

// withdrawIPRoutes withdraws all of the routes of an instance and its slices but those of labels.
func (in *Instance) withdrawIPRoutes() {
	for _, route := range in.prefixRoutes {
		in.table.Replace(route, nil)
	}
	for _, g := range in.groups.all {
		in.table.Update(&g.Group, nil)
	}
	for _, route := range in.sidRoutes {
		in.table.Replace(route, nil)
	}
	for _, slice := range in.slices {
		slice.withdrawIPRoutes()
	}
}

// Instances returns them all, each followed by those of its Flexible Algorithms, as of the last Update. The slice is
// only to be read.
func (r *Resolver) Instances() []*Instance { return r.withSlices }

func (r *Resolver) listSlices() {
	clear(r.withSlices)
	r.withSlices = r.withSlices[:0]
	for _, in := range r.instances {
		r.withSlices = append(r.withSlices, in)
		r.withSlices = append(r.withSlices, in.slices...)
	}
}

// Update brings the primary routes up to date with the networks, which must all be computed, as of the table's time.
// Of an instance in which only prefixes have changed, it does only those.
func (r *Resolver) Update() {
	for _, in := range r.instances {
		in.followSlices()
	}
	r.listSlices()

	bind := false
	for _, in := range r.withSlices {
		in.Labels.Configure(&in.Routes)
		bound := in.findExtent()
		bind = bind || !bound
	}
	if bind {
		r.bind()
	}

	for _, in := range r.withSlices {
		in.growSlots()
		in.regroup()
		if in.extent.whole {
			in.passes++
			in.wake = time.Time{}
			in.findLoopFreePaths()
			in.updateSIDRoutes()
			in.updateRoutes()
		} else {
			in.updateSomeRoutes(in.extent.slots)
		}
		in.unprotected.add(in.extent)
	}
	if bind {
		r.labels.ReportConflicts()
	}
}

// bind binds all labels afresh. One instance's SID may take another's label, or give it back, and so every instance
// that has a collision before or after is updated as a whole.
func (r *Resolver) bind() {
	widen := func() {
		for _, in := range r.withSlices {
			in.extent.whole = in.extent.whole || in.Labels.HasCollisions()
		}
	}
	widen()
	r.labels.Bind()
	widen()
}

// Protect gives repairs to the routes that Update has made. No network may have changed in between.
func (r *Resolver) Protect() {
	for _, in := range r.withSlices {
		switch {
		// An instance that has just stopped protecting needs one more run, which takes its repairs away.
		case in.unprotected.whole && (in.protection.active || in.wantsRepairs()):
			in.protect()
		case in.protection.active && len(in.unprotected.slots) > 0:
			in.protectSome(in.unprotected.slots)
		}
		in.unprotected = extent{}
	}
}
