package tree

import (
	"strconv"
	"strings"

	"github.com/segue-routing/segue/mgmt/schema"
)

// View is a place in a valid configuration, whether or not anything is configured there.
type View struct {
	schema  *schema.Node
	node    *Node // nil if nothing is
	nearest *Node
	errors  *Errors
}

// NewView looks at a whole configuration. Refuse adds to errors.
func NewView(root *Node, errors *Errors) View { return View{root.Schema, root, root, errors} }

// mustFind panics on a name that the schema lacks, which only a mistake in segue can cause.
func mustFind(parent *schema.Node, name string) *schema.Node {
	s := parent.Child(name)
	if s == nil || s.Unsupported {
		panic("the schema has no " + name + " in " + parent.Name)
	}
	return s
}

// At moves down a path of containers, or to a leaf.
func (v View) At(path string) View {
	for name := range strings.SplitSeq(path, "/") {
		v.schema = mustFind(v.schema, name)
		v.node = v.node.child(v.schema)
		if v.node != nil {
			v.nearest = v.node
			v.schema.Used.Store(true)
		}
	}
	return v
}

// Each returns the entries of the list or leaf-list at a path.
func (v View) Each(path string) (entries []View) {
	first := v.At(path)
	if first.node == nil {
		return nil
	}
	for _, sibling := range first.node.Parent.Children {
		if sibling.Schema == first.schema {
			entries = append(entries, View{first.schema, sibling, sibling, v.errors})
		}
	}
	return entries
}

// Exists reports whether the node is configured, as opposed to absent or defaulted.
func (v View) Exists() bool { return v.node != nil }

// Or returns the view if it is configured, and else the other.
func (v View) Or(other View) View {
	if v.Exists() {
		return v
	}
	return other
}

// Name is the name of the node.
func (v View) Name() string { return v.schema.Name }

// Text returns a leaf's value, its default, or "".
func (v View) Text() string {
	if v.node != nil {
		return v.node.Value
	}
	return v.schema.Default
}

// Bool returns a boolean leaf's value.
func (v View) Bool() bool { return v.Text() == "true" }

// Uint returns a numeric leaf's value, or zero.
func (v View) Uint() uint32 {
	n, _ := strconv.ParseUint(v.Text(), 10, 32)
	return uint32(n)
}

// Element returns the content of an anydata node, or nil if it is absent.
func (v View) Element() *Element {
	if v.node == nil {
		return nil
	}
	return v.node.request.content
}

// Refuse records a fault at this place.
func (v View) Refuse(problem, fix string) {
	if len(*v.errors) >= mostFaults {
		return
	}
	var missing string
	for s := v.schema; s != v.nearest.Schema; s = s.Parent {
		missing = "/" + s.QualifiedName() + missing
	}
	e := Error{Line: v.nearest.Line(), Path: v.nearest.Path() + missing, Problem: problem, Fix: fix}
	// A setting that several levels or interfaces inherit is at fault only once.
	for _, earlier := range (*v.errors)[max(0, len(*v.errors)-8):] {
		if *earlier == e {
			return
		}
	}
	*v.errors = append(*v.errors, &e)
}
