package spf

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"
)

// Mark is how far one reader has followed a network's computations. The zero value has seen nothing.
type Mark struct {
	network *Network
	shape   uint64
	entries uint64

	attributes uint64
}

// Changes is what a network's computations have changed since a Mark.
type Changes struct {
	// Slots is those whose advertisers have changed, in order. A slot may have been freed, or given to another prefix.
	// A node whose links alone have changed adds none.
	Slots []int32
	// Gone is the prefixes that have lost their last advertiser, and with it their slot. One may have come back.
	Gone []netip.Prefix
	// Unlisted is set in place of those two if there were too many to remember, or the Mark is new.
	Unlisted bool
	// Topology is set if anything but prefixes has changed: a tree, a hop, or a node's links, SIDs, locators or
	// capabilities. Any route, label or repair may then be different.
	Topology bool
	// Attributes is set if a PolicyLink has changed. It need not be if Topology is.
	Attributes bool
}

// Everything reports whether routes outside Slots may have changed.
func (c Changes) Everything() bool { return c.Unlisted || c.Topology }

// PrefixesOf yields the prefixes whose routes some changes may have changed, perhaps more than once. If the changes are
// Unlisted, it cannot know those that are gone.
func (n *Network) PrefixesOf(c Changes) iter.Seq[netip.Prefix] {
	return func(yield func(netip.Prefix) bool) {
		for _, prefix := range c.Gone {
			if !yield(prefix) {
				return
			}
		}
		count := len(c.Slots)
		if c.Everything() {
			count = len(n.routes)
		}
		for slot := range count {
			if !c.Everything() {
				slot = int(c.Slots[slot])
			}
			if prefix := n.routes[slot].Prefix; prefix.IsValid() && !yield(prefix) {
				return
			}
		}
	}
}

// journal is the latest changes of a network. It does not know its readers, so one that goes away costs nothing.
type journal struct {
	shape    uint64  // counts the computations at which more than prefixes had changed
	slots    []int32 // those whose advertisers have changed, in order of time and with repeats
	dropped  uint64  // how many earlier entries slots has had
	computed int     // how many of slots the last Compute has dealt with
	gone     []gonePrefix

	attributes uint64 // counts the changes to PolicyLinks
}

// gonePrefix is a prefix, and the number of the journal's entry with which it lost its last advertiser.
type gonePrefix struct {
	prefix netip.Prefix
	entry  uint64
}

// noteGone marks the latest entry as the end of a prefix.
func (j *journal) noteGone(prefix netip.Prefix) {
	j.gone = append(j.gone, gonePrefix{prefix, j.dropped + uint64(len(j.slots)) - 1})
}

// goneSince returns the end of gone, from the entry with some number on.
func (j *journal) goneSince(entry uint64) []gonePrefix {
	byEntry := func(g gonePrefix, entry uint64) int { return cmp.Compare(g.entry, entry) }
	first, _ := slices.BinarySearchFunc(j.gone, entry, byEntry)
	return j.gone[first:]
}

// ChangesSince returns what has changed since the mark, however many computations that was, and moves the mark up to
// the present. It must follow Compute. The caller may keep the result.
func (n *Network) ChangesSince(mark *Mark) Changes {
	j := &n.journal
	known := mark.network == n
	changes := Changes{Unlisted: !known || mark.entries < j.dropped, Topology: !known || mark.shape != j.shape}
	changes.Attributes = known && mark.attributes != j.attributes
	if !changes.Unlisted {
		changes.Slots = slices.Clone(j.slots[mark.entries-j.dropped : j.computed])
		slices.Sort(changes.Slots)
		changes.Slots = slices.Compact(changes.Slots)
		for _, gone := range j.goneSince(mark.entries) {
			changes.Gone = append(changes.Gone, gone.prefix)
		}
	}
	*mark = Mark{network: n, shape: j.shape, entries: j.dropped + uint64(j.computed), attributes: j.attributes}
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
		j.gone = slices.Clone(j.goneSince(j.dropped))
	}
	j.computed = len(j.slots)
}
