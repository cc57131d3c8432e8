package tree

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// wanted says what a filter looks at under a node, so that the rest need not be built. It holds the parts of the
// filter that apply to the node, and is nil if they look at everything.
type wanted []*Filter

// wantedBy returns what a filter, which may be nil, looks at under the node that it is applied to.
func wantedBy(f *Filter) wanted {
	if f == nil || f.looksAtAll() {
		return nil
	}
	return wanted{f}
}

// looksAtAll reports whether a filter selects all of its node, or has to see more of it than the keys to decide.
func (f *Filter) looksAtAll() bool { return f.whole || !f.testsOnlyKeys() }

// filtersFor returns the parts of the filter that are for the children that have one schema node.
func (w wanted) filtersFor(s *schema.Node) (filters []*Filter) {
	for _, f := range w {
		for _, child := range f.children {
			if child.schema == s {
				filters = append(filters, child)
			}
		}
	}
	return filters
}

// under returns what is wanted under a child, which needs to have only its keys, and whether the child is wanted.
func (w wanted) under(child *Node) (below wanted, isWanted bool) {
	if w == nil {
		return nil, true
	}
	for _, parent := range w {
		for _, f := range parent.children {
			if f.schema != child.Schema || !f.keysMatch(child) {
				continue
			}
			if f.looksAtAll() {
				return nil, true
			}
			below = append(below, f)
		}
	}
	return below, below != nil
}

// keysMatch reports whether a node meets those of a filter's conditions that are on keys.
func (f *Filter) keysMatch(n *Node) bool {
	for _, c := range f.conditions {
		if c.leaf != nil && c.leaf.IsKey() && !slices.ContainsFunc(n.Children, c.matches) {
			return false
		}
	}
	return true
}

// Wanted reports whether anything written here is kept. Costly work should ask first.
func (w Writer) Wanted() bool { return w.node != nil }

// WantsAll reports whether everything written here is kept.
func (w Writer) WantsAll() bool { return w.node != nil && w.want == nil }

// Wants reports whether any of the nodes at some paths is wanted. Unlike At it makes no node, and so a path may
// lead through a list, or end in a leaf.
func (w Writer) Wants(paths ...string) bool {
	return w.node != nil && slices.ContainsFunc(paths, w.wantsPath)
}

func (w Writer) wantsPath(path string) bool {
	want, s := w.want, w.node.Schema
	for name := range strings.SplitSeq(path, "/") {
		if want == nil || slices.ContainsFunc(want, (*Filter).looksAtAll) {
			return true
		}
		s = mustFindSchema(s, name)
		want = want.filtersFor(s)
		if want == nil {
			return false
		}
	}
	return true
}

// WantedValues returns the values that the wanted entries of a list, which is a child of this node, have in one of
// some leaves. The caller can then look those up. If any value could be wanted, limited is false.
func (w Writer) WantedValues(list string, leaves ...string) (values []string, limited bool) {
	if w.node == nil {
		return nil, true
	}
	if w.want == nil {
		return nil, false
	}
	listSchema := mustFindSchema(w.node.Schema, list)
	var leafSchemas []*schema.Node
	for _, leaf := range leaves {
		leafSchemas = append(leafSchemas, mustFindSchema(listSchema, leaf))
	}
	for _, f := range w.want.filtersFor(listSchema) {
		at := slices.IndexFunc(f.conditions, func(c condition) bool { return slices.Contains(leafSchemas, c.leaf) })
		if at < 0 {
			return nil, false
		}
		values = append(values, f.conditions[at].value)
	}
	slices.Sort(values)
	return slices.Compact(values), true
}

// CloneFor is Clone for a reader who will apply a filter. It leaves out what the filter does not look at.
func (n *Node) CloneFor(f *Filter) *Node { return n.cloneWanted(nil, wantedBy(f)) }

func (n *Node) cloneWanted(parent *Node, want wanted) *Node {
	if want == nil {
		return n.cloneWithParent(parent)
	}
	c := &Node{Schema: n.Schema, Value: n.Value, Parent: parent, origin: n.origin}
	for _, child := range n.Children {
		below, isWanted := want.under(child)
		// A node in a choice decides which of its siblings' defaults are in use.
		if isWanted || child.Schema.IsKey() || len(child.Schema.Cases) > 0 {
			c.Children = append(c.Children, child.cloneWanted(c, below))
		}
	}
	return c
}
