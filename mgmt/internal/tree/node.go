package tree

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

// Node is a container, a leaf, or one entry of a list or leaf-list.
type Node struct {
	Schema   *schema.Node
	Value    string // canonical
	Parent   *Node
	Children []*Node
	line     int32 // in the file it was read from
	origin   Origin
	selected bool         // by a filter, with all that is under it
	fill     func(Writer) // makes the rest of a list entry, when it is written out
	request  *request
}

// Origin is where a value in the operational datastore comes from (RFC 8342 5.3.4).
type Origin uint8

// The origins.
const (
	Intended Origin = iota
	Default
	System
)

func (o Origin) String() string {
	return [...]string{"ietf-origin:intended", "ietf-origin:default", "ietf-origin:system"}[o]
}

// Origin returns where a configuration node's value comes from.
func (n *Node) Origin() Origin { return n.origin }

// NewRoot returns an empty datastore.
func NewRoot() *Node { return &Node{Schema: schema.Load().Root} }

// NewNotificationRoot returns the parent for one notification.
func NewNotificationRoot() *Node { return &Node{Schema: schema.Load().Notifications} }

func (n *Node) add(s *schema.Node, value string) *Node {
	child := &Node{Schema: s, Value: value, Parent: n, origin: n.origin}
	n.Children = append(n.Children, child)
	return child
}

// child returns the first instance of a schema node, or nil. A nil node has no children.
func (n *Node) child(s *schema.Node) *Node {
	if n != nil {
		for _, child := range n.Children {
			if child.Schema == s {
				return child
			}
		}
	}
	return nil
}

func (n *Node) key(name string) string {
	if leaf := n.child(n.Schema.Child(name)); leaf != nil {
		return leaf.Value
	}
	return ""
}

// identity tells an entry from the others of its list or leaf-list.
func (n *Node) identity() string {
	if !n.Schema.Repeats() {
		return ""
	}
	identity := n.Value
	for _, key := range n.Schema.Keys {
		identity += n.key(key) + "\x00"
	}
	return identity
}

// instance tells a node from all its siblings.
type instance struct {
	schema   *schema.Node
	identity string
}

func (n *Node) instance() instance { return instance{n.Schema, n.identity()} }

func (n *Node) index() map[instance]*Node {
	index := make(map[instance]*Node, len(n.children()))
	for _, child := range n.children() {
		index[child.instance()] = child
	}
	return index
}

// excludes reports whether a child has chosen another case than the one that s is in.
func (n *Node) excludes(s *schema.Node) bool {
	return len(s.Cases) > 0 && slices.ContainsFunc(n.children(), func(child *Node) bool { return child.Schema.Excludes(s) })
}

// Walk visits a node and all under it, parents first, until visit returns false.
func (n *Node) Walk(visit func(*Node) bool) bool {
	return visit(n) && !slices.ContainsFunc(n.whole().Children, func(child *Node) bool { return !child.Walk(visit) })
}

// Clone copies the tree, without its line numbers.
func (n *Node) Clone() *Node { return n.cloneUnder(nil) }

func (n *Node) cloneUnder(parent *Node) *Node {
	c := &Node{Schema: n.Schema, Value: n.Value, Parent: parent, origin: n.origin, Children: make([]*Node, len(n.Children))}
	for i, child := range n.Children {
		c.Children[i] = child.cloneUnder(c)
	}
	return c
}

// Normalize puts nodes in schema order and drops containers that hold nothing.
// Entries of a list keep their order.
func (n *Node) Normalize() {
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool {
		child.Normalize()
		return child.Schema.Structural() && len(child.Children) == 0
	})
	slices.SortStableFunc(n.Children, func(a, b *Node) int { return cmp.Compare(a.Schema.Order, b.Schema.Order) })
}

// whole returns the node, or if it is yet to be filled a copy that is.
func (n *Node) whole() *Node {
	if n.fill == nil {
		return n
	}
	filled := n.cloneUnder(n.Parent)
	n.fill(NewWriter(filled, nil))
	filled.Normalize()
	return filled
}

// expand fills the node in place.
func (n *Node) expand() {
	if fill := n.fill; fill != nil {
		n.fill = nil
		fill(NewWriter(n, nil))
		n.Normalize()
	}
}

// Steps is the path that names the node.
func (n *Node) Steps() Path {
	if n.Parent == nil {
		return nil
	}
	step := Step{Schema: n.Schema, Keys: map[string]string{}}
	if n.Schema.Kind == facts.LeafList {
		step.Keys["."] = n.Value
	}
	for _, key := range n.Schema.Keys {
		if leaf := n.child(n.Schema.Child(key)); leaf != nil {
			step.Keys[key] = leaf.Value
		}
	}
	return append(n.Parent.Steps(), step)
}

// Path is the node's instance identifier (RFC 7951 6.11).
func (n *Node) Path() string { return n.Steps().String() }

// Line is where the node, or the nearest ancestor that has a line, was read from.
func (n *Node) Line() int {
	for n.line == 0 && n.Parent != nil {
		n = n.Parent
	}
	return int(n.line)
}

// active reports whether a schema node's cases are the ones that n's children have chosen.
func (n *Node) active(s *schema.Node) bool {
	for depth, branch := range s.Cases {
		chosen := branch.Default
		for _, child := range n.children() {
			if cases := child.Schema.Cases; len(cases) > depth && cases[depth].Choice == branch.Choice {
				chosen = cases[depth] == branch
			}
		}
		if !chosen {
			return false
		}
	}
	return true
}

func (n *Node) children() []*Node {
	if n == nil {
		return nil
	}
	return n.Children
}

// AddDefaults fills in the default values that are in use (RFC 8342 5.3).
func (n *Node) AddDefaults() {
	for _, s := range n.Schema.Children {
		if s.State || s.Unsupported || s.Conditional || n.child(s) != nil || !n.active(s) {
			continue
		}
		if s.Structural() || s.Default != "" && !s.Repeats() {
			n.add(s, s.Default).origin = Default
		}
	}
	for _, child := range n.Children {
		child.AddDefaults()
	}
}
