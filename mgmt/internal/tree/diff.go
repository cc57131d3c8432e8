package tree

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
)

// Change is a difference between two configurations: a node that is new, is gone, has another value, or has
// moved in a user-ordered list. A non-presence container is never a change itself: the nodes in it are.
type Change struct {
	Old, New *Node // nil on the side that lacks it
	// Implied is set on a node that is gone because another case of its choice has come.
	Implied bool
}

// Node returns the new node, or the old one if the node is gone.
func (c Change) Node() *Node {
	if c.New == nil {
		return c.Old
	}
	return c.New
}

// Diff returns the changes under two nodes that are at the same place in their trees. Either may be nil. A
// node that is new or gone is one change, with all that is under it.
func Diff(from, to *Node) []Change { return appendDiff(nil, from, to, false) }

// appendDiff appends the changes among the children of two nodes, with the removals first. The flag implied
// says that the node from is itself gone because of another case.
func appendDiff(changes []Change, from, to *Node, implied bool) []Change {
	before := from.indexChildren()
	after := to.indexChildren()

	var oldOrder []*Node // the user-ordered entries that stay
	for _, old := range from.children() {
		switch gone := after[old.id()] == nil; {
		case gone && old.Schema.IsNonPresenceContainer():
			changes = appendDiff(changes, old, nil, implied || to.hasOtherCase(old.Schema))
		case gone:
			changes = append(changes, Change{Old: old, Implied: implied || to.hasOtherCase(old.Schema)})
		case old.Schema.UserOrdered:
			oldOrder = append(oldOrder, old)
		}
	}

	for _, child := range to.children() {
		old := before[child.id()]
		if old == nil && !child.Schema.IsNonPresenceContainer() {
			changes = append(changes, Change{New: child})
			continue
		}
		moved := false
		if old != nil && old.Schema.UserOrdered {
			moved = oldOrder[0] != old
			oldOrder = oldOrder[1:]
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

// WriteChanges writes changes for people to read, as YAML marked with - and +, each under the path of its
// parent. It shows that a secret differs, but not how.
func WriteChanges(w io.Writer, changes []Change) error {
	var out bytes.Buffer
	var heading string
	for i, c := range changes {
		if parent := c.Node().Parent.Path(); i == 0 || parent != heading {
			heading = parent
			out.WriteString(text.Printable(parent) + "/\n")
		}
		if c.Old != nil && c.New != nil && c.Old.Value == c.New.Value {
			steps := c.New.Steps()
			entry := strings.TrimPrefix(steps[len(steps)-1:].String(), "/")
			fmt.Fprintf(&out, "~ %s has moved\n", text.Printable(entry))
			continue
		}
		writeSide(&out, "- ", c.Old)
		writeSide(&out, "+ ", c.New)
	}
	_, err := out.WriteTo(w)
	return err
}

// writeSide writes the old or the new node of a change, with its secrets masked and a mark before each line.
func writeSide(out *bytes.Buffer, mark string, n *Node) {
	if n == nil {
		return
	}
	masked := n.cloneWithParent(n.Parent)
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
