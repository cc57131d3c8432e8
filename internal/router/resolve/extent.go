package resolve

import (
	"reflect"
	"slices"
)

// extent is which of an instance's routes a step has to look at. The zero value is none.
type extent struct {
	whole bool
	// slots is those of the prefixes, in order, unless whole is set.
	slots []int32
}

func (e *extent) add(other extent) {
	if e.whole || other.whole {
		*e = extent{whole: true}
		return
	}
	e.slots = append(e.slots, other.slots...)
	slices.Sort(e.slots)
	e.slots = slices.Compact(e.slots)
}

// findExtent decides how much an Update has to do. It reports whether it has also bound the prefixes' labels, as it has
// unless that is the whole. A slice tries to even then, so that its change costs the other algorithms nothing.
func (in *Instance) findExtent() (bound bool) {
	changes := in.Network.ChangesSince(&in.mark)
	// A route that is due to change by itself is part of something wider, such as the avoidance of micro-loops.
	steady := !changes.Everything() && in.wake.IsZero() && in.hasSameInputs()
	partial := steady && in.Labels.Rebind(changes.Slots) && in.planeFollows(changes.Slots)
	in.extent = extent{whole: !partial, slots: changes.Slots}
	bound = partial || in.isSlice && !steady && in.hasSameInputs() && in.Labels.RebindAll()
	in.changes = changes
	in.updatedWith = in.Inputs
	return bound
}

// hasSameInputs reports whether the inputs are those of the last Update, whose network must be this one. What they
// point to never changes, so that to compare them is quick.
func (in *Instance) hasSameInputs() bool { return reflect.DeepEqual(in.Inputs, in.updatedWith) }

// planeFollows reports whether other routes stay as they are when the prefixes in some slots change. Repairs and held
// Adj-SIDs do not if one is a router's node segment.
func (in *Instance) planeFollows(slots []int32) bool {
	if len(slots) == 0 {
		return true
	}
	// The network does not have these Adj-SIDs yet, so the binding of labels knows nothing of them.
	if len(in.Adjacent) > 0 {
		return false
	}
	if ldp := in.protection.ldp; ldp != nil && !ldp.plane.follows(slots) {
		return false
	}
	surveyed := len(in.Held) > 0 || in.protection.active && !in.unprotected.whole
	return !surveyed || in.protection.mplsPlane.Follow(slots)
}
