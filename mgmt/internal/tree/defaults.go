package tree

import (
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// AddDefaults adds to a configuration the default values that are in use (RFC 7950 7.6.1), with the origin
// Default, as the operational datastore shows them (RFC 8342 5.3). It leaves out the nodes that have a when
// statement, which it cannot evaluate. The caller normalizes the tree afterwards.
func (n *Node) AddDefaults() {
	for _, s := range n.Schema.Children {
		if s.State || s.Unsupported || s.Conditional || n.child(s) != nil || !n.inActiveCase(s) {
			continue
		}
		if s.IsNonPresenceContainer() || s.Default != "" && !s.Repeats() {
			added := n.add(s, s.Default)
			added.origin = Default
		}
	}
	for _, child := range n.Children {
		child.AddDefaults()
	}
}

// HasDefaultValue reports whether a leaf's value is its default, whoever set it.
func (n *Node) HasDefaultValue() bool {
	return n.Schema.Kind == facts.Leaf && n.Schema.Default != "" && n.Value == n.Schema.Default && !n.Schema.IsKey()
}

// inActiveCase reports whether every case that s is in is active: n's children have chosen it, or they have
// chosen none and it is the default case (RFC 7950 7.9.3).
func (n *Node) inActiveCase(s *schema.Node) bool {
	for depth, branch := range s.Cases {
		active := branch.Default
		for _, child := range n.children() {
			if cases := child.Schema.Cases; len(cases) > depth && cases[depth].Choice == branch.Choice {
				active = cases[depth] == branch
			}
		}
		if !active {
			return false
		}
	}
	return true
}

// hasOtherCase reports whether a child of n is in another case of a choice that s is in.
func (n *Node) hasOtherCase(s *schema.Node) bool {
	return len(s.Cases) > 0 && slices.ContainsFunc(n.children(), func(child *Node) bool { return child.Schema.Excludes(s) })
}
