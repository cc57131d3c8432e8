package spf

import "slices"

// Mark is how far one reader has followed a network's computations. The zero value has seen nothing.
type Mark struct {
	network *Network
	shape   uint64
	entries uint64
}

// Changes is what a network's computations have changed since a Mark.
type Changes struct {
	// Slots is those whose advertisers have changed, in order. A slot may have been freed, or given to another prefix.
	// A node whose links alone have changed adds none.
	Slots []int32
	// Unlisted is set in place of Slots if there were too many to remember, or the Mark is new.
	Unlisted bool
	// Topology is set if anything but prefixes has changed: a tree, a hop, or a node's links, SIDs, locators or
	// capabilities. Any route, label or repair may then be different.
	Topology bool
}

// Everything reports whether routes outside Slots may have changed.
func (c Changes) Everything() bool { return c.Unlisted || c.Topology }

// journal is the latest changes of a network. It does not know its readers, so one that goes away costs nothing.
type journal struct {
	shape    uint64  // counts the computations at which more than prefixes had changed
	slots    []int32 // those whose advertisers have changed, in order of time and with repeats
	dropped  uint64  // how many earlier entries slots has had
	computed int     // how many of slots the last Compute has dealt with
}

// ChangesSince returns what has changed since the mark, however many computations that was, and moves the mark up to
// the present. It must follow Compute. The caller may keep the result.
func (n *Network) ChangesSince(mark *Mark) Changes {
	j := &n.journal
	known := mark.network == n
	changes := Changes{Unlisted: !known || mark.entries < j.dropped, Topology: !known || mark.shape != j.shape}
	if !changes.Unlisted {
		changes.Slots = slices.Clone(j.slots[mark.entries-j.dropped : j.computed])
		slices.Sort(changes.Slots)
		changes.Slots = slices.Compact(changes.Slots)
	}
	*mark = Mark{network: n, shape: j.shape, entries: j.dropped + uint64(j.computed)}
	return changes
}

// closeComputation marks all entries as dealt with. It keeps at least as many as a quarter of the routes: a reader that
// is further behind does as well to look at them all.
func (j *journal) closeComputation(routes int) {
	const least = 256
	if keep := least + routes/4; len(j.slots) > 2*keep {
		surplus := len(j.slots) - keep
		j.dropped += uint64(surplus)
		j.slots = slices.Clone(j.slots[surplus:])
	}
	j.computed = len(j.slots)
}
