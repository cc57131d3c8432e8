package tree

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// Filter selects parts of a tree, as a subtree filter does (RFC 6241 6). It is itself a tree, which follows the
// schema. A nil filter selects everything.
type Filter struct {
	schema *schema.Node
	// conditions must all hold for a node, or nothing in it is selected.
	conditions []condition
	// children select among the node's children, which makes this a containment node (RFC 6241 6.2.3).
	children []*Filter
	// whole selects the node with all that is under it, as a selection node does (RFC 6241 6.2.4).
	whole bool
}

// condition demands that a leaf has a value.
type condition struct {
	leaf  *schema.Node // With a nil leaf, the condition never holds.
	value string
	// selects is set for a content match node, which is itself selected if all its siblings hold
	// (RFC 6241 6.2.5). It is not set for a key in a path.
	selects bool
}

// PathFilter returns a filter for the nodes at any of some paths. The paths start at the node that the filter
// will be applied to.
func PathFilter(paths ...Path) *Filter {
	top := &Filter{}
	for _, path := range paths {
		f := top
		for _, step := range path {
			f = f.childFor(step.Schema, keyConditions(step))
		}
		f.whole = true
	}
	return top
}

// keyConditions returns a condition for each key that a step gives.
func keyConditions(step Step) (conditions []condition) {
	for _, key := range step.KeyNames() {
		if value, given := step.Keys[key]; given {
			leaf := cmp.Or(step.Schema.Child(key), step.Schema) // An entry of a leaf-list is its own key.
			conditions = append(conditions, condition{leaf: leaf, value: value})
		}
	}
	return conditions
}

// childFor returns the child filter for a schema node and conditions, and adds it if there is none yet.
func (f *Filter) childFor(s *schema.Node, conditions []condition) *Filter {
	for _, child := range f.children {
		if child.schema == s && slices.Equal(child.conditions, conditions) {
			return child
		}
	}
	child := &Filter{schema: s, conditions: conditions}
	f.children = append(f.children, child)
	return child
}

// SubtreeFilter reads the content of NETCONF's <filter>, for the nodes under a root of the schema. An unknown
// name in it is no error, and matches nothing.
func SubtreeFilter(root *schema.Node, e *Element) (*Filter, error) {
	const maxElements = 10_000 // Each may be tried on every entry of a list.
	if e.count() > maxElements {
		return nil, Refusal(TooBig, fmt.Sprintf("the filter has more than %d elements", maxElements), "select their parent")
	}
	f := subtreeFilter(root, e)
	f.whole = false // An empty filter selects nothing (RFC 6241 6.4.2).
	return f, nil
}

// count returns the number of elements in a subtree.
func (e *Element) count() int {
	count := 1
	for _, child := range e.children {
		count += child.count()
	}
	return count
}

// subtreeFilter returns the filter that an element makes for the schema node s. It selects the whole node if
// it has nothing but content match nodes.
func subtreeFilter(s *schema.Node, e *Element) *Filter {
	f := &Filter{schema: s, whole: true}
	for _, member := range e.children {
		matches := member.matchingSchemas(s)
		if member.shape == scalar {
			f.conditions = append(f.conditions, member.contentMatch(matches))
			continue
		}
		for _, child := range matches {
			f.children = append(f.children, subtreeFilter(child, member))
		}
		f.whole = false
	}
	return f
}

// matchingSchemas returns the children of parent that an element of a filter names. Without a namespace of its
// own, it names those of every module (RFC 6241 6.2.1).
func (e *Element) matchingSchemas(parent *schema.Node) (matches []*schema.Node) {
	if slices.ContainsFunc(e.attributes, isOrdinaryAttribute) {
		return nil // No node has attributes to match (RFC 6241 6.2.2).
	}
	anyModule := e.namespace == "" || e.namespace == NetconfNamespace
	for _, s := range parent.Children {
		if !s.Unsupported && s.Name == e.Local() && (anyModule || e.name == s.FullName()) {
			matches = append(matches, s)
		}
	}
	return matches
}

// contentMatch returns the condition of a content match node, on the first of the candidates that is a leaf
// and can have its value. If there is no such leaf, the condition never holds.
func (e *Element) contentMatch(candidates []*schema.Node) condition {
	trimmed := *e
	trimmed.text = e.Text()
	for _, s := range candidates {
		if !s.IsLeaf() {
			continue
		}
		if value, err := leafValue(s, &trimmed); err == nil {
			return condition{leaf: s, value: value, selects: true}
		}
	}
	return condition{}
}

func (f *Filter) testsOnlyKeys() bool {
	return !slices.ContainsFunc(f.conditions, func(c condition) bool { return c.leaf == nil || !c.leaf.IsKey() })
}

func (c condition) matches(n *Node) bool { return n.Schema == c.leaf && n.Value == c.value }

// conditionsHold reports whether each of a filter's conditions is met by a node, or by one of its children.
func (f *Filter) conditionsHold(n *Node) bool {
	for _, c := range f.conditions {
		if !c.matches(n) && !slices.ContainsFunc(n.Children, c.matches) {
			return false
		}
	}
	return true
}

// Filter removes everything under n but what a filter selects, its ancestors and their keys. It reports
// whether anything is selected.
func (n *Node) Filter(f *Filter) bool {
	if f == nil {
		f = &Filter{whole: true}
	}
	found := n.filter([]*Filter{f})
	if !found {
		n.keepOnlyKeys()
	}
	return found
}

// filter keeps under n the union of what some filters select, and reports whether that is anything. If it is
// nothing, the caller removes n.
func (n *Node) filter(filters []*Filter) (found bool) {
	var conditions []condition
	var childFilters []*Filter
	for _, f := range filters {
		if !f.testsOnlyKeys() {
			n.fillInPlace()
		}
		if !f.conditionsHold(n) {
			continue
		}
		n.selected = f.whole
		if f.whole {
			return true
		}
		conditions = append(conditions, f.conditions...)
		childFilters = append(childFilters, f.children...)
	}
	if len(conditions) == 0 && len(childFilters) == 0 {
		return false
	}

	n.fillInPlace()
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool {
		var own []*Filter
		for _, f := range childFilters {
			if f.schema == child.Schema {
				own = append(own, f)
			}
		}
		selectsChild := func(c condition) bool { return c.selects && c.matches(child) }
		kept := child.filter(own) || slices.ContainsFunc(conditions, selectsChild)
		found = found || kept
		return !kept && !child.Schema.IsKey()
	})
	return found
}
