package srmpls

import "slices"

// demand says how many SIDs bear on one label.
type demand uint8

const (
	unclaimed demand = iota
	claimedOnce
	contested
)

func (d *demand) raise() { *d = min(*d+1, contested) }

// Rebind does what Bind would after a change to just the prefixes in some slots of one domain, at the cost of only
// those. It can if each of their SIDs, old and new, is an index whose label nothing else wants. Otherwise it reports
// false, and Bind must follow.
func (b *Binder) Rebind(d *Domain, slots []int32) (done bool) {
	if d.Config == nil {
		return true
	}
	// A label may pass from one of the prefixes to another, so all let go first.
	for _, slot := range slots {
		if !b.changeDemand(d.BindingsOf(int(slot)), claimedOnce, unclaimed) {
			return false
		}
	}
	var found []Binding
	for _, slot := range slots {
		found = d.findBindings(found, slot, &d.Network.AllRoutes()[slot])
		if !b.changeDemand(found, unclaimed, claimedOnce) {
			return false
		}
		d.setBindings(slot, found)
	}
	return true
}

// RebindAll is Rebind for all the prefixes of a slice's domain, whose topology may have changed too. A slice has no
// Adj-SIDs and no mappings, so nothing else in it bears on another domain.
func (b *Binder) RebindAll(d *Domain) (done bool) {
	slots := make([]int32, len(d.Network.AllRoutes()))
	for slot := range slots {
		slots[slot] = int32(slot)
	}
	d.labelledPaths = nil
	d.bindCount++
	return b.Rebind(d, slots)
}

// changeDemand changes that for the labels of some bindings. It reports false if one is not as expected, or is
// anything but an index in the SRGB.
func (b *Binder) changeDemand(bindings []Binding, from, to demand) (ok bool) {
	if slices.ContainsFunc(bindings, func(b Binding) bool { return b.Absolute || b.Status != Active }) {
		return false
	}
	for _, binding := range bindings {
		current := b.demand.At(binding.Label)
		if *current != from {
			return false
		}
		*current = to
	}
	return true
}
