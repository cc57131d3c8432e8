package tree

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
)

// Change is a difference between two configurations: a node that is new, gone, has another
// value or has moved in a list that its user orders. A structural container is never one.
type Change struct {
	Old, New *Node // nil on the side that lacks it
	// Implied is set on a node that is gone because another case of its choice has come.
	Implied bool
}

// Node is the new node, or the old one if it is gone.
func (c Change) Node() *Node {
	if c.New == nil {
		return c.Old
	}
	return c.New
}

// Diff compares two nodes of the same place, either of which may be nil.
func Diff(from, to *Node) []Change { return appendDiff(nil, from, to, false) }

func appendDiff(changes []Change, from, to *Node, implied bool) []Change {
	before := from.index()
	after := to.index()
	var order []*Node // of the user-ordered entries that stay
	for _, old := range from.children() {
		switch gone := after[old.instance()] == nil; {
		case gone && old.Schema.Structural():
			changes = appendDiff(changes, old, nil, implied || to.excludes(old.Schema))
		case gone:
			changes = append(changes, Change{Old: old, Implied: implied || to.excludes(old.Schema)})
		case old.Schema.UserOrdered:
			order = append(order, old)
		}
	}
	for _, child := range to.children() {
		old := before[child.instance()]
		if old == nil && !child.Schema.Structural() {
			changes = append(changes, Change{New: child})
			continue
		}
		moved := false
		if old != nil && old.Schema.UserOrdered {
			moved = order[0] != old
			order = order[1:]
		}
		if moved || old != nil && old.Value != child.Value {
			changes = append(changes, Change{Old: old, New: child})
		}
		if !child.Schema.IsLeaf() {
			changes = appendDiff(changes, old, child, false)
		}
	}
	return changes
}

// Rebase carries over to n, an edited copy of base, what has since made base into other.
// Where both have changed a node, n's change stands.
func (n *Node) Rebase(base, other *Node) {
	was := base.index()
	theirs := other.index()
	mine := n.index()
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool {
		old := was[child.instance()]
		their := theirs[child.instance()]
		switch {
		case old != nil && their == nil && !child.Schema.Structural():
			return old.Value == child.Value && len(Diff(old, child)) == 0
		case old != nil && their != nil && old.Value == child.Value:
			child.Value = their.Value
		}
		child.Rebase(old, their)
		return false
	})
	if n.keepsOrderOf(base) {
		defer n.takeOrderOf(other)
	}
	for _, their := range other.children() {
		switch old := was[their.instance()]; {
		case mine[their.instance()] != nil || n.excludes(their.Schema):
		case old == nil:
			n.Children = append(n.Children, their.cloneUnder(n))
		case old.Schema.Structural():
			n.add(old.Schema, "").Rebase(old, their)
		}
	}
}

func (n *Node) positions() map[instance]int {
	positions := map[instance]int{}
	for i, child := range n.children() {
		positions[child.instance()] = i + 1
	}
	return positions
}

// keepsOrderOf reports whether n's user-ordered entries are some of base's, in its order.
func (n *Node) keepsOrderOf(base *Node) bool {
	positions := base.positions()
	last := 0
	for _, child := range n.Children {
		at := positions[child.instance()]
		if child.Schema.UserOrdered {
			if at <= last {
				return false
			}
			last = at
		}
	}
	return last > 0
}

func (n *Node) takeOrderOf(other *Node) {
	positions := other.positions()
	slices.SortStableFunc(n.Children, func(a, b *Node) int { return positions[a.instance()] - positions[b.instance()] })
}

// WriteChanges writes changes for people, each under the path of its parent. It says that a secret differs, but not how.
func WriteChanges(w io.Writer, changes []Change) error {
	var out bytes.Buffer
	heading := "\x00"
	for _, c := range changes {
		if parent := c.Node().Parent.Path(); parent != heading {
			heading = parent
			out.WriteString(text.Printable(parent) + "/\n")
		}
		if c.Old != nil && c.New != nil && c.Old.Value == c.New.Value {
			steps := c.New.Steps()
			fmt.Fprintf(&out, "~ %s has moved\n", text.Printable(steps[len(steps)-1:].String()[1:]))
			continue
		}
		writeSide(&out, "- ", c.Old)
		writeSide(&out, "+ ", c.New)
	}
	_, err := out.WriteTo(w)
	return err
}

func writeSide(out *bytes.Buffer, mark string, n *Node) {
	if n == nil {
		return
	}
	masked := n.cloneUnder(n.Parent)
	masked.Walk(func(n *Node) bool {
		if n.Schema.IsLeaf() && IsSecret(n.Schema) {
			n.Value = "(secret)"
		}
		return true
	})
	var yaml strings.Builder
	_ = Encode(&yaml, &Node{Children: []*Node{masked}}, YAML) // a builder does not fail
	for line := range strings.Lines(yaml.String()) {
		out.WriteString(mark + line)
	}
}
