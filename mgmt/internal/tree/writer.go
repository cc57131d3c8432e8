package tree

import (
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// Writer is a place in a tree at which state can be added. It knows what the client asked for, and
// elsewhere its methods do nothing. So code can report all its state, and pay only for what is wanted.
//
// The paths that its methods take are names joined by slashes, of which all but the last are containers. A
// name that the schema lacks is a mistake in segue, and panics. The tree must be normalized afterwards.
type Writer struct {
	node    *Node                 // This is nil where nothing is wanted.
	want    wanted                // This is what is wanted below node.
	indexes map[*Node]*childIndex // All the writers of a tree share these.
}

// NewWriter returns a writer at root that keeps only what a filter looks at. With a nil filter it keeps everything.
func NewWriter(root *Node, filter *Filter) Writer {
	return Writer{node: root, want: wantedBy(filter), indexes: map[*Node]*childIndex{}}
}

// At returns a writer at a container, or at the list entry with these keys. It makes the node if need be.
func (w Writer) At(path string, keys ...string) Writer {
	w, name := w.parentOf(path)
	return w.step(name, keys, true)
}

// Add is At for a list entry that is known to be new. It saves the search for an existing one.
func (w Writer) Add(path string, keys ...string) Writer {
	w, name := w.parentOf(path)
	return w.step(name, keys, false)
}

// FillLater has fill write the rest of a new list entry only when the entry is encoded, so that a long list is never
// in memory all at once. The function may be called late, more than once or never, so it must read only
// data that will not change. If the client has asked for a part of the entry, it is called at once.
func (w Writer) FillLater(fill func(Writer)) {
	if w.node == nil {
		return
	}
	if w.want != nil {
		fill(w)
		return
	}
	w.node.fill = fill
}

// Set gives a leaf a value, or adds a value to a leaf-list. The value must be canonical: it is not checked.
// A leaf that is already configured with that value keeps its origin.
func (w Writer) Set(path, value string) {
	w, name := w.parentOf(path)
	if w.node == nil {
		return
	}
	s := mustFindSchema(w.node.Schema, name)
	markUsed(s)

	var leaf *Node
	if !s.Repeats() {
		leaf = w.node.child(s)
	}
	switch {
	case leaf == nil:
		leaf = w.node.add(s, value)
		leaf.origin = System
	case leaf.Value != value:
		leaf.Value = value
		leaf.origin = System
	}
}

// markUsed records that a state leaf has been filled, for the tests of coverage.
func markUsed(s *schema.Node) {
	if s.State && !s.Used.Load() {
		s.Used.Store(true)
	}
}

// parentOf moves down the containers of a path, and returns a writer there with the path's last name.
func (w Writer) parentOf(path string) (Writer, string) {
	for {
		name, rest, more := strings.Cut(path, "/")
		if !more {
			return w, name
		}
		w = w.step(name, nil, true)
		path = rest
	}
}

// step returns a writer at the child that has a name and keys. With reuse, that is the existing child if there is
// one. Otherwise it is a new one.
func (w Writer) step(name string, keys []string, reuse bool) Writer {
	if w.node == nil {
		return w
	}
	s := mustFindSchema(w.node.Schema, name)
	if w.want != nil && w.want.filtersFor(s) == nil {
		return Writer{}
	}

	child := &Node{Schema: s, Parent: w.node, origin: System}
	for i, key := range s.Keys {
		leaf := s.Child(key)
		markUsed(leaf)
		child.add(leaf, keys[i])
	}
	below, isWanted := w.want.under(child)
	if !isWanted {
		return Writer{}
	}
	w.want = below

	if reuse {
		if existing := w.findChild(child.id()); existing != nil {
			w.node = existing
			return w
		}
	}
	w.node.Children = append(w.node.Children, child)
	w.node = child
	return w
}

// childIndex finds the children of a node that has too many to search one by one.
type childIndex struct {
	children map[nodeID]*Node
	indexed  int // This many of the node's first children are in the map.
}

// findChild returns the child that has an ID, or nil.
func (w Writer) findChild(id nodeID) *Node {
	const maxUnindexed = 32
	children := w.node.Children
	if len(children) <= maxUnindexed {
		for _, child := range children {
			if child.Schema == id.schema && child.entryKey() == id.entryKey {
				return child
			}
		}
		return nil
	}

	index := w.indexes[w.node]
	if index == nil {
		index = &childIndex{children: map[nodeID]*Node{}}
		w.indexes[w.node] = index
	}
	// A writer only appends children, so the index needs only those that are new since the last search.
	for ; index.indexed < len(children); index.indexed++ {
		child := children[index.indexed]
		index.children[child.id()] = child
	}
	return index.children[id]
}
