package tree

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

// Filter selects parts of a tree, as a subtree filter does (RFC 6241 6). Nil selects everything.
type Filter struct {
	schema *schema.Node // nil matches nothing
	// conditions is the values that leaves must have, for anything here to be selected.
	conditions []condition
	children   []*Filter
	whole      bool
}

type condition struct {
	leaf  *schema.Node // nil never holds
	value string
	// selects is set for a content match node, which is itself selected if all its siblings hold.
	selects bool
}

// PathFilter selects the nodes at any of some paths, which all start at the node that it is applied to.
func PathFilter(paths ...Path) *Filter {
	top := &Filter{}
	for _, path := range paths {
		f := top
		for _, step := range path {
			var conditions []condition
			for _, key := range step.KeyNames() {
				if value, given := step.Keys[key]; given {
					conditions = append(conditions, condition{leaf: cmp.Or(step.Schema.Child(key), step.Schema), value: value})
				}
			}
			f = f.childFor(step.Schema, conditions)
		}
		f.whole = true
	}
	return top
}

func (f *Filter) childFor(s *schema.Node, conditions []condition) *Filter {
	for _, child := range f.children {
		if child.schema == s && slices.Equal(child.conditions, conditions) {
			return child
		}
	}
	f.children = append(f.children, &Filter{schema: s, conditions: conditions})
	return f.children[len(f.children)-1]
}

// SubtreeFilter reads the content of a <filter> for the nodes under a root.
func SubtreeFilter(root *schema.Node, e *Element) (*Filter, error) {
	const most = 10_000 // each may be tried on every entry of a list
	if e.count() > most {
		return nil, Refusal(TooBig, fmt.Sprintf("the filter has more than %d elements", most), "select their parent")
	}
	f := subtreeFilter(root, e)
	f.whole = false // an empty filter selects nothing (RFC 6241 6.4.2)
	return f, nil
}

func (e *Element) count() int {
	count := 1
	for _, child := range e.children {
		count += child.count()
	}
	return count
}

func subtreeFilter(s *schema.Node, e *Element) *Filter {
	f := &Filter{schema: s, whole: true}
	for _, member := range e.children {
		matches := member.schemas(s)
		if member.shape == scalar {
			f.conditions = append(f.conditions, member.condition(matches))
			continue
		}
		for _, child := range matches {
			f.children = append(f.children, subtreeFilter(child, member))
		}
		f.whole = false
	}
	return f
}

// schemas returns the children that an element of a filter names. Without a
// namespace of its own it names those of every module (RFC 6241 6.2.1).
func (e *Element) schemas(parent *schema.Node) (matches []*schema.Node) {
	if slices.ContainsFunc(e.attributes, isAttribute) {
		return nil // no node has attributes to match
	}
	for _, s := range parent.Children {
		if !s.Unsupported && s.Name == e.Local() && (e.name == s.FullName() || e.namespace == "" || e.namespace == NetconfNamespace) {
			matches = append(matches, s)
		}
	}
	return matches
}

func (e *Element) condition(leaves []*schema.Node) condition {
	trimmed := *e
	trimmed.text = e.Text()
	for _, s := range leaves {
		if s.IsLeaf() {
			if value, err := leafValue(s, &trimmed); err == nil {
				return condition{s, value, true}
			}
		}
	}
	return condition{}
}

// Want returns a path that all that the filter looks at is under, so that nothing else need be built.
func (f *Filter) Want() (path Path) {
	for f != nil && !f.whole && len(f.children) == 1 && f.onlyKeys() {
		f = f.children[0]
		step := Step{Schema: f.schema, Keys: map[string]string{}}
		for _, c := range f.conditions {
			if c.leaf != nil && c.leaf.IsKey() {
				step.Keys[c.leaf.Name] = c.value
			}
		}
		path = append(path, step)
	}
	return path
}

func (f *Filter) onlyKeys() bool {
	return !slices.ContainsFunc(f.conditions, func(c condition) bool { return c.leaf == nil || !c.leaf.IsKey() })
}

func (c condition) holdsFor(n *Node) bool { return n.Schema == c.leaf && n.Value == c.value }

// Filter removes all but what a filter selects, its ancestors and their keys. It reports whether anything is selected.
func (n *Node) Filter(f *Filter) bool {
	if f == nil {
		f = &Filter{whole: true}
	}
	found := n.filter([]*Filter{f})
	if !found {
		n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool { return !child.Schema.IsKey() })
	}
	return found
}

func (n *Node) filter(candidates []*Filter) (found bool) {
	var conditions []condition
	var below []*Filter
	for _, f := range candidates {
		if !f.onlyKeys() {
			n.expand()
		}
		if slices.ContainsFunc(f.conditions, func(c condition) bool { return !c.holdsFor(n) && !slices.ContainsFunc(n.Children, c.holdsFor) }) {
			continue
		}
		n.selected = f.whole
		if f.whole {
			return true
		}
		conditions = append(conditions, f.conditions...)
		below = append(below, f.children...)
	}
	if len(conditions)+len(below) == 0 {
		return false
	}
	n.expand()
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool {
		var own []*Filter
		for _, f := range below {
			if f.schema == child.Schema {
				own = append(own, f)
			}
		}
		kept := child.filter(own) || slices.ContainsFunc(conditions, func(c condition) bool { return c.selects && c.holdsFor(child) })
		found = found || kept
		return !kept && !child.Schema.IsKey()
	})
	return found
}

// LimitDepth cuts what Filter has selected to some levels, of which the selected node is the first. Keys stay.
func (n *Node) LimitDepth(depth int) {
	if n.selected {
		n.cut(depth)
		return
	}
	for _, child := range n.Children {
		child.LimitDepth(depth)
	}
}

func (n *Node) cut(depth int) {
	if depth > 1 {
		n.expand()
	} else {
		n.fill, n.Children = nil, slices.DeleteFunc(n.Children, func(child *Node) bool { return !child.Schema.IsKey() })
	}
	for _, child := range n.Children {
		child.cut(depth - 1)
	}
}

// Prune removes each node that keep refuses, with all under it. A list entry goes with its key.
func (n *Node) Prune(keep func(*Node) bool) {
	if fill := n.fill; fill != nil {
		n.fill = func(w Writer) {
			fill(w)
			w.node.Prune(keep)
		}
		return
	}
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool {
		if !keep(child) || len(child.Schema.Keys) > 0 && slices.ContainsFunc(child.Children, func(key *Node) bool { return key.Schema.IsKey() && !keep(key) }) {
			return true
		}
		child.Prune(keep)
		return false
	})
}

// Retain removes all but the leaves and state that keep accepts, their ancestors and
// the ancestors' keys. It reports whether anything is left.
func (n *Node) Retain(keep func(*Node) bool) (found bool) {
	if n.Schema.State || n.Schema.IsLeaf() {
		return keep(n)
	}
	n.expand()
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool {
		kept := child.Retain(keep)
		found = found || kept
		return !kept && !child.Schema.IsKey()
	})
	return found || n.Schema.Presence && keep(n)
}

// HasDefaultValue reports whether a leaf's value is its default, whoever set it.
func (n *Node) HasDefaultValue() bool {
	return n.Schema.Kind == facts.Leaf && n.Schema.Default != "" && n.Value == n.Schema.Default && !n.Schema.IsKey()
}
