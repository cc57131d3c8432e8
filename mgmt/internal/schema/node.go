package schema

import (
	"slices"
	"strings"
	"sync/atomic"

	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// Node is a node of the schema: its facts, and its place in the tree. Unlike in the file, Module is set in every
// node but a root.
type Node struct {
	facts.Node
	Type     *Type // Only a leaf or a leaf-list has one.
	Parent   *Node
	Children []*Node // These include the nodes that are Unsupported.
	Actions  []*Node
	// Order sorts the node among its siblings. A list's keys come first, as XML demands (RFC 7950 7.8.5).
	Order int
	// Used is set once a configured leaf has been read, or a state leaf has been filled. The tests use it to
	// check that segue does something with every leaf that it claims to implement.
	Used atomic.Bool
}

// addChild makes a node the last child, or the last action, of n.
func (n *Node) addChild(child *Node) {
	child.Parent = n
	if child.Module == "" {
		child.Module = n.Module
	}
	if child.Kind == facts.Action {
		n.Actions = append(n.Actions, child)
		return
	}

	child.Order = len(n.Children)
	if child.IsKey() {
		child.Order = slices.Index(n.Keys, child.Name) - len(n.Keys) // This is negative.
	}
	n.Children = append(n.Children, child)
}

// Child returns the child with a name, or nil. The name is "module:name", or the name alone. If two modules
// have a child of that name, the name alone means the one in the parent's module, or else the first.
func (n *Node) Child(name string) (found *Node) {
	module, local, qualified := strings.Cut(name, ":")
	if !qualified {
		module = n.Module
		local = name
	}
	for _, child := range n.Children {
		if child.Name != local {
			continue
		}
		if child.Module == module {
			return child
		}
		if !qualified && found == nil {
			found = child
		}
	}
	return found
}

// Action returns an action that segue implements, by "module:name" or by its name alone, or nil.
func (n *Node) Action(name string) *Node {
	for _, action := range n.Actions {
		if !action.Unsupported && (name == action.Name || name == action.FullName()) {
			return action
		}
	}
	return nil
}

// FullName returns "module:name".
func (n *Node) FullName() string { return n.Module + ":" + n.Name }

// IsKey reports whether the node is a key of its list.
func (n *Node) IsKey() bool {
	return n.Parent != nil && n.Module == n.Parent.Module && slices.Contains(n.Parent.Keys, n.Name)
}

// IsLeaf reports whether the node holds a value: it is a leaf or a leaf-list.
func (n *Node) IsLeaf() bool { return n.Kind == facts.Leaf || n.Kind == facts.LeafList }

// Repeats reports whether the node has many instances: it is a list or a leaf-list.
func (n *Node) Repeats() bool { return n.Kind == facts.List || n.Kind == facts.LeafList }

// IsNonPresenceContainer reports whether the node is a non-presence container (RFC 7950 7.5.1): it only groups other
// nodes, and means nothing when it is empty.
func (n *Node) IsNonPresenceContainer() bool { return n.Kind == facts.Container && !n.Presence }

// QualifiedName returns the node's name in JSON and in paths. That has the module only if the parent is in
// another (RFC 7951 4).
func (n *Node) QualifiedName() string {
	if n.Module != n.Parent.Module {
		return n.FullName()
	}
	return n.Name
}

// Excludes reports whether two siblings are in different cases of one choice.
func (n *Node) Excludes(other *Node) bool {
	for i := range min(len(n.Cases), len(other.Cases)) {
		if n.Cases[i] != other.Cases[i] {
			return n.Cases[i].Choice == other.Cases[i].Choice
		}
	}
	return false
}
