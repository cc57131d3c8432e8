package tree

import "slices"

// Rebase is a three-way merge. The node n is an edited copy of base, and other is what someone else has since
// made of base. Rebase carries their changes over to n. Where both have changed a node, n's change stands.
// The caller normalizes n afterwards.
func (n *Node) Rebase(base, other *Node) {
	original := base.indexChildren()
	theirs := other.indexChildren()
	mine := n.indexChildren()

	// First come their removals and new values, among the nodes that n has.
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool {
		old := original[child.id()]
		their := theirs[child.id()]
		if old != nil && their == nil && !child.Schema.IsNonPresenceContainer() {
			unchangedHere := old.Value == child.Value && len(Diff(old, child)) == 0
			return unchangedHere
		}
		if old != nil && their != nil && old.Value == child.Value {
			child.Value = their.Value
		}
		child.Rebase(old, their)
		return false
	})
	followTheirOrder := n.keepsOrderOf(base)

	// Then come their additions. A non-presence container that n has emptied may hold some of those.
	for _, their := range other.children() {
		if mine[their.id()] != nil || n.hasOtherCase(their.Schema) {
			continue
		}
		switch old := original[their.id()]; {
		case old == nil:
			n.Children = append(n.Children, their.cloneWithParent(n))
		case old.Schema.IsNonPresenceContainer():
			container := n.add(old.Schema, "")
			container.Rebase(old, their)
		}
	}

	if followTheirOrder {
		n.takeOrderOf(other)
	}
}

// positions numbers a node's children from 1, so that zero means that a child is absent.
func (n *Node) positions() map[nodeID]int {
	positions := map[nodeID]int{}
	for i, child := range n.children() {
		positions[child.id()] = i + 1
	}
	return positions
}

// keepsOrderOf reports whether n has user-ordered entries, and has neither added to base's nor moved any.
func (n *Node) keepsOrderOf(base *Node) bool {
	positions := base.positions()
	last := 0
	for _, child := range n.Children {
		if !child.Schema.UserOrdered {
			continue
		}
		position := positions[child.id()]
		if position <= last {
			return false
		}
		last = position
	}
	return last > 0
}

// takeOrderOf sorts n's children as those of another node are.
func (n *Node) takeOrderOf(other *Node) {
	positions := other.positions()
	slices.SortStableFunc(n.Children, func(a, b *Node) int { return positions[a.id()] - positions[b.id()] })
}
