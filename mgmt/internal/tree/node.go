package tree

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// Node is a container, a leaf, or one entry of a list or leaf-list. A list has no node of its own: its entries
// are children of its parent, and their keys are their children.
type Node struct {
	Schema   *schema.Node
	Value    string // A leaf has its value in canonical form.
	Parent   *Node
	Children []*Node

	line       int32 // This is where the node is in the file that it was read from, or zero.
	origin     Origin
	selected   bool            // A filter has selected the node, with all that is under it.
	fill       func(Writer)    // This makes the rest of a list entry when it is needed. See Writer.FillLater.
	attributes *nodeAttributes // Only a node from a client's message has these.
}

// Origin is where a value in the operational datastore comes from (RFC 8342 5.3.4).
type Origin uint8

// The origins: a value was configured, is the schema's default, or was supplied by segue.
const (
	Intended Origin = iota
	Default
	System
)

// String returns the identity of an origin, with its module.
func (o Origin) String() string {
	return [...]string{"ietf-origin:intended", "ietf-origin:default", "ietf-origin:system"}[o]
}

// Origin returns where a configuration node's value comes from.
func (n *Node) Origin() Origin { return n.origin }

// NewRoot returns an empty datastore.
func NewRoot() *Node { return &Node{Schema: schema.Load().Root} }

// NewNotificationRoot returns an empty node, under which a Writer can make one notification.
func NewNotificationRoot() *Node { return &Node{Schema: schema.Load().Notifications} }

// add appends a child that has n's origin, and returns it.
func (n *Node) add(s *schema.Node, value string) *Node {
	child := &Node{Schema: s, Value: value, Parent: n, origin: n.origin}
	n.Children = append(n.Children, child)
	return child
}

// child returns the first instance of a schema node, or nil. A nil node has no children.
func (n *Node) child(s *schema.Node) *Node {
	for _, child := range n.children() {
		if child.Schema == s {
			return child
		}
	}
	return nil
}

// children is Children for a node that may be nil.
func (n *Node) children() []*Node {
	if n == nil {
		return nil
	}
	return n.Children
}

// key returns the value of one of a list entry's keys, or "" if the entry lacks it.
func (n *Node) key(name string) string {
	if leaf := n.child(n.Schema.Child(name)); leaf != nil {
		return leaf.Value
	}
	return ""
}

// entryKey returns what tells an entry from the others of its list or leaf-list: its keys, or its value. It
// is empty for any other node.
func (n *Node) entryKey() string {
	if !n.Schema.Repeats() {
		return ""
	}
	joined := n.Value
	for _, key := range n.Schema.Keys {
		joined += n.key(key) + "\x00" // No value can hold this character.
	}
	return joined
}

// nodeID tells a node from all its siblings. It is the same for the node's counterpart in another tree.
type nodeID struct {
	schema   *schema.Node
	entryKey string
}

func (n *Node) id() nodeID { return nodeID{n.Schema, n.entryKey()} }

// indexChildren returns the children of a node, which may be nil, by their IDs.
func (n *Node) indexChildren() map[nodeID]*Node {
	index := make(map[nodeID]*Node, len(n.children()))
	for _, child := range n.children() {
		index[child.id()] = child
	}
	return index
}

// Walk visits a node and all that is under it, parents first, until visit returns false. It reports whether it
// reached the end.
func (n *Node) Walk(visit func(*Node) bool) bool {
	if !visit(n) {
		return false
	}
	for _, child := range n.filled().Children {
		if !child.Walk(visit) {
			return false
		}
	}
	return true
}

// Clone returns a deep copy of a configuration. The copy has no parent and no line numbers.
func (n *Node) Clone() *Node { return n.cloneWithParent(nil) }

func (n *Node) cloneWithParent(parent *Node) *Node {
	c := &Node{Schema: n.Schema, Value: n.Value, Parent: parent, origin: n.origin, Children: make([]*Node, len(n.Children))}
	for i, child := range n.Children {
		c.Children[i] = child.cloneWithParent(c)
	}
	return c
}

// Normalize puts the nodes under n in the schema's order, and drops the non-presence containers that hold
// nothing. The entries of a list keep their order.
func (n *Node) Normalize() {
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool {
		child.Normalize()
		return child.Schema.IsNonPresenceContainer() && len(child.Children) == 0
	})
	slices.SortStableFunc(n.Children, func(a, b *Node) int { return cmp.Compare(a.Schema.Order, b.Schema.Order) })
}

// filled returns the node with all its children. For a list entry that Writer.FillLater has left unfilled that
// is a copy, so that the children can be freed as soon as they have been used.
func (n *Node) filled() *Node {
	if n.fill == nil {
		return n
	}
	entry := n.cloneWithParent(n.Parent)
	n.fill(NewWriter(entry, nil))
	entry.Normalize()
	return entry
}

// fillInPlace gives an unfilled list entry its children for good, so that they can be changed.
func (n *Node) fillInPlace() {
	if fill := n.fill; fill != nil {
		n.fill = nil
		fill(NewWriter(n, nil))
		n.Normalize()
	}
}

// Steps returns the path from the root to the node.
func (n *Node) Steps() Path {
	if n.Parent == nil {
		return nil
	}
	step := Step{Schema: n.Schema, Keys: map[string]string{}}
	if n.Schema.Kind == facts.LeafList {
		step.Keys[valueKey] = n.Value
	}
	for _, key := range n.Schema.Keys {
		if leaf := n.child(n.Schema.Child(key)); leaf != nil {
			step.Keys[key] = leaf.Value
		}
	}
	return append(n.Parent.Steps(), step)
}

// Path returns the same path as text: the node's instance identifier (RFC 7951 6.11).
func (n *Node) Path() string { return n.Steps().String() }

// Line returns the line that the node was read from, or else that of its nearest ancestor that has one, or
// zero.
func (n *Node) Line() int {
	for n.line == 0 && n.Parent != nil {
		n = n.Parent
	}
	return int(n.line)
}
