package tree

import (
	"cmp"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/schema"
)

// Node is a container, a leaf, or one entry of a list or leaf-list.
type Node struct {
	Schema   *schema.Node
	Value    string // canonical
	Parent   *Node
	Children []*Node
	line     int          // in the file it was read from
	fill     func(Writer) // makes the rest of a list entry, when it is written out
}

// NewRoot returns an empty datastore.
func NewRoot() *Node { return &Node{Schema: schema.Load().Root} }

// NewNotificationRoot returns the parent for one notification.
func NewNotificationRoot() *Node { return &Node{Schema: schema.Load().Notifications} }

func (n *Node) add(s *schema.Node, value string) *Node {
	child := &Node{Schema: s, Value: value, Parent: n}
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

// Clone copies the tree, without its line numbers.
func (n *Node) Clone() *Node { return n.cloneUnder(nil) }

func (n *Node) cloneUnder(parent *Node) *Node {
	c := &Node{Schema: n.Schema, Value: n.Value, Parent: parent, Children: make([]*Node, len(n.Children))}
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
	n.fill(Writer{node: filled})
	filled.Normalize()
	return filled
}

// Path is the node's instance identifier (RFC 7951 6.11).
func (n *Node) Path() string {
	if n.Parent == nil {
		return ""
	}
	var b strings.Builder
	b.WriteString(n.Parent.Path() + "/" + n.Schema.QualifiedName())
	for _, key := range n.Schema.Keys {
		if leaf := n.child(n.Schema.Child(key)); leaf != nil {
			quote := "'"
			if strings.Contains(leaf.Value, quote) {
				quote = `"`
			}
			b.WriteString("[" + key + "=" + quote + leaf.Value + quote + "]")
		}
	}
	return b.String()
}

// Line is where the node, or the nearest ancestor that has a line, was read from.
func (n *Node) Line() int {
	for n.line == 0 && n.Parent != nil {
		n = n.Parent
	}
	return n.line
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

// DropSecrets removes every key.
func (n *Node) DropSecrets() {
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool { return isSecret(child.Schema) })
	for _, child := range n.Children {
		child.DropSecrets()
	}
}

func isSecret(s *schema.Node) bool {
	return s.Name == "key-string" || s.IsLeaf() && (s.Parent.Name == "key-string" || s.Name == "key" || s.Name == "ospfv2-key" || s.Name == "ospfv3-key")
}

// parseValue keeps a key out of the error too.
func parseValue(s *schema.Node, text string, form schema.Form) (string, *schema.ValueError) {
	value, err := s.Type.Parse(text, form)
	if err != nil && isSecret(s) {
		err = &schema.ValueError{Problem: "the key is not written correctly", Fix: "write it as text, or a hexadecimal-string like 0a:1b:2c"}
	}
	return value, err
}

// AddDefaults fills in the default values that are in use (RFC 8342 5.3).
func (n *Node) AddDefaults() {
	for _, s := range n.Schema.Children {
		if s.State || s.Unsupported || s.Conditional || n.child(s) != nil || !n.active(s) {
			continue
		}
		if s.Structural() || s.Default != "" && !s.Repeats() {
			n.add(s, s.Default)
		}
	}
	for _, child := range n.Children {
		child.AddDefaults()
	}
}
