package tree

import (
	"strings"

	"github.com/segue-routing/segue/mgmt/schema"
)

// Writer adds state to a tree. Off the path that the reader asked for it does nothing.
type Writer struct {
	node *Node // nil off the path
	want Path  // what is left of the path
	long map[*Node]*directory
}

// directory finds the children of a node that has many.
type directory struct {
	children map[instance]*Node
	listed   int // how many of them, from the first
}

// find returns the child that another is an instance of, or nil.
func (w Writer) find(like *Node) *Node {
	const few = 32
	wanted := like.instance()
	children := w.node.Children
	if len(children) <= few {
		for _, child := range children {
			if child.Schema == like.Schema && child.identity() == wanted.identity {
				return child
			}
		}
		return nil
	}
	if w.long[w.node] == nil {
		w.long[w.node] = &directory{children: map[instance]*Node{}}
	}
	d := w.long[w.node]
	for ; d.listed < len(children); d.listed++ {
		d.children[children[d.listed].instance()] = children[d.listed]
	}
	return d.children[wanted]
}

// NewWriter writes into root what is needed to answer for a path.
func NewWriter(root *Node, want Path) Writer { return Writer{root, want, map[*Node]*directory{}} }

// Wanted reports whether anything written here is kept. Costly work should ask first.
func (w Writer) Wanted() bool { return w.node != nil }

// step moves to a child, which is found by match or else made.
func (w Writer) step(name string, keys []string, reuse bool) Writer {
	if w.node == nil {
		return w
	}
	s := mustFind(w.node.Schema, name)
	if len(w.want) > 0 && w.want[0].Schema != s {
		return Writer{}
	}
	child := &Node{Schema: s, Parent: w.node, origin: System}
	for i, key := range s.Keys {
		child.add(filled(s.Child(key)), keys[i])
	}
	if len(w.want) > 0 {
		if !w.want[0].matches(child) {
			return Writer{}
		}
		w.want = w.want[1:]
	}
	if reuse {
		if existing := w.find(child); existing != nil {
			return Writer{existing, w.want, w.long}
		}
	}
	w.node.Children = append(w.node.Children, child)
	return Writer{child, w.want, w.long}
}

// parentOf moves down the containers of a path, and returns its last name.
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

// At moves to a container, or to the list entry with these keys, making it if need be.
func (w Writer) At(path string, keys ...string) Writer {
	w, name := w.parentOf(path)
	return w.step(name, keys, true)
}

// Add appends a list entry that is known to be new, without the search that At makes.
func (w Writer) Add(path string, keys ...string) Writer {
	w, name := w.parentOf(path)
	return w.step(name, keys, false)
}

// Later has a new list entry filled only while it is being written out, so that
// a long list is never in memory all at once.
func (w Writer) Later(fill func(Writer)) {
	switch {
	case w.node == nil:
	case len(w.want) == 0:
		w.node.fill = fill
	default:
		fill(w)
	}
}

// Set gives a leaf its canonical value, or adds one to a leaf-list.
func (w Writer) Set(path, value string) {
	if w, name := w.parentOf(path); w.node != nil {
		s := filled(mustFind(w.node.Schema, name))
		if !s.Repeats() {
			if existing := w.node.child(s); existing != nil {
				if existing.Value != value {
					existing.Value = value
					existing.origin = System
				}
				return
			}
		}
		w.node.add(s, value).origin = System
	}
}

func filled(s *schema.Node) *schema.Node {
	if s.State && !s.Used.Load() {
		s.Used.Store(true)
	}
	return s
}
