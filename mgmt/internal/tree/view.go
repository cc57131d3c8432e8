package tree

import (
	"strconv"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// View is a place in a valid configuration, whether or not anything is configured there. So code can walk to a
// leaf and get its default without testing each level:
//
//	enabled := root.At("nacm/enable-nacm").Bool()
//
// The paths that its methods take are names joined by slashes, without keys. A name that the schema lacks is a
// mistake in segue, and panics.
type View struct {
	schema  *schema.Node
	node    *Node // This is nil if nothing is configured here.
	nearest *Node // This is node, or else its nearest ancestor that is configured.
	errors  *Errors
}

// NewView returns the view of a tree's root. Refuse appends to errors, which may be nil if it is never called.
func NewView(root *Node, errors *Errors) View {
	return View{schema: root.Schema, node: root, nearest: root, errors: errors}
}

// mustFindSchema returns the named child. It panics if there is none, which only a mistake in segue can
// cause.
func mustFindSchema(parent *schema.Node, name string) *schema.Node {
	s := parent.Child(name)
	if s == nil || s.Unsupported {
		panic("the schema has no " + name + " in " + parent.Name)
	}
	return s
}

// At returns the view of the container or leaf at a path.
func (v View) At(path string) View {
	for name := range strings.SplitSeq(path, "/") {
		v.schema = mustFindSchema(v.schema, name)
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
			entries = append(entries, View{schema: first.schema, node: sibling, nearest: sibling, errors: v.errors})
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

// Name returns the name of the node, without its module.
func (v View) Name() string { return v.schema.Name }

// Path returns the path of a node that is configured.
func (v View) Path() string { return v.node.Path() }

// Text returns a leaf's configured value, or else its default, or else "".
func (v View) Text() string {
	if v.node != nil {
		return v.node.Value
	}
	return v.schema.Default
}

// Bool returns a boolean leaf's value.
func (v View) Bool() bool { return v.Text() == "true" }

// Uint returns the value of a numeric leaf of up to 32 bits, or zero if it has none.
func (v View) Uint() uint32 {
	n, _ := strconv.ParseUint(v.Text(), 10, 32)
	return uint32(n)
}

// Element returns the content of an anydata node, or nil if it is absent.
func (v View) Element() *Element {
	if v.node == nil {
		return nil
	}
	return v.node.attributes.content
}

// Refuse records a fault at this place, with what is wrong and how to fix it. It is how code enforces the
// rules that the schema does not hold.
func (v View) Refuse(problem, fix string) {
	if len(*v.errors) >= maxFaults {
		return
	}
	var unconfigured string
	for s := v.schema; s != v.nearest.Schema; s = s.Parent {
		unconfigured = "/" + s.QualifiedName() + unconfigured
	}
	e := Error{Line: v.nearest.Line(), Path: v.nearest.Path() + unconfigured, Problem: problem, Fix: fix}

	// A setting that several levels or interfaces inherit is at fault only once.
	const recent = 8
	faults := *v.errors
	for _, earlier := range faults[max(0, len(faults)-recent):] {
		if *earlier == e {
			return
		}
	}
	*v.errors = append(faults, &e)
}
