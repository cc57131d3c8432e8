package labels

import (
	"iter"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
)

// AddSlice takes in the part of the table that is for one of the instance's Flexible Algorithms. That must be configured
// before the next Bind. It is not among the manager's Instances, but its SIDs compete with all others for their labels.
func (in *Instance) AddSlice(slice *Instance) {
	slice.manager = in.manager
	slice.Base = &in.Domain
	slice.unbound = true
	in.slices = append(in.slices, slice)
}

// RemoveSlice withdraws all of a slice's labels.
func (in *Instance) RemoveSlice(slice *Instance) {
	in.slices = slices.DeleteFunc(in.slices, func(other *Instance) bool { return other == slice })
	slice.withdrawAll()
	in.unbound = true
}

// RebindAll is Rebind for all of a slice's prefixes, whose settings must be those of the last Bind.
func (in *Instance) RebindAll() (done bool) {
	return !in.unbound && in.manager.binder.RebindAll(&in.Domain)
}

// Routes yields the routes of the labels that have been entered.
func (in *Instance) Routes() iter.Seq[*rib.Route] {
	return func(yield func(*rib.Route) bool) {
		for e := range in.entries.Places() {
			if e.route != nil && !yield(e.route) {
				return
			}
		}
	}
}

// withSlices yields each instance, followed by its slices.
func (m *Manager) withSlices() iter.Seq[*Instance] {
	return func(yield func(*Instance) bool) {
		for _, instance := range m.instances {
			if !yield(instance) {
				return
			}
			for _, slice := range instance.slices {
				if !yield(slice) {
					return
				}
			}
		}
	}
}
