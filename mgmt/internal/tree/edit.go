package tree

import (
	"fmt"
	"maps"
	"slices"

	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

// Operation is what an edit does to a node (RFC 6241 7.2).
type Operation string

// The operations.
const (
	Merge   Operation = "merge"
	Replace Operation = "replace"
	Create  Operation = "create"
	Delete  Operation = "delete"
	Remove  Operation = "remove"
	None    Operation = "none"
)

func (op Operation) removes() bool { return op == Delete || op == Remove }

// Where is a position in a list that its user orders.
type Where string

// The positions.
const (
	First  Where = "first"
	Last   Where = "last"
	Before Where = "before"
	After  Where = "after"
)

// placement is a position, with the entry that Before and After refer to.
type placement struct {
	Where Where
	Point Step
}

// Edit is a change to a configuration, in the form of <edit-config>: a tree whose nodes may have operations.
type Edit struct {
	root      *Node
	operation Operation // of the root
	target    *Node     // of an edit that was made for a path
}

// ReadEdit reads an edit of the whole datastore from an element that holds top-level nodes.
func ReadEdit(config *Element, operation Operation) (*Edit, error) {
	root := NewRoot()
	b := binder{editing: true}
	b.members(root, config)
	return &Edit{root, operation, root}, b.faults().In("")
}

// EditAt returns an edit of the node at a path, which is not empty. The body's one member is that
// node; a list entry may leave its keys to the path. Deleting or moving takes no body.
// Merge, Replace and Create make the ancestors that are missing.
func EditAt(path Path, operation Operation, body *Element) (*Edit, error) {
	last := path[len(path)-1]
	edit, err := stem(path)
	if err != nil {
		return nil, err
	}
	if body == nil {
		if last.Schema.IsKey() {
			return nil, keyIsFixed(path, "deleted")
		}
		edit.target.requested().operation = operation
		return edit, nil
	}
	edit, err = editUnder(path[:len(path)-1], operation, body, last)
	if err != nil {
		return nil, err
	}
	edit.operation = Merge
	if !last.matches(edit.target) {
		return nil, &Error{Path: path.String(), Problem: "the body is not the node that the path names", Fix: "give both the same name and keys"}
	}
	return edit, nil
}

// EditEntries is EditAt for a whole list or leaf-list. Replace removes the entries that the body lacks.
func EditEntries(path Path, operation Operation, body *Element) (*Edit, error) {
	edit, err := stem(path[:len(path)-1])
	if err != nil {
		return nil, err
	}
	parent := edit.target
	b := binder{editing: true}
	keys := len(parent.Children)
	b.members(parent, body.withTarget(parent.Schema, Step{}))
	for _, entry := range parent.Children[keys:] {
		entry.requested().operation = operation
	}
	edit.operation = Merge
	if operation == Replace {
		parent.requested().replaces = path.Schema()
	}
	return edit, b.faults().In("")
}

// EditUnder returns an edit that creates the one member of a body, under a node that exists.
func EditUnder(parent Path, body *Element) (*Edit, error) {
	return editUnder(parent, Create, body, Step{})
}

func editUnder(path Path, operation Operation, body *Element, expected Step) (*Edit, error) {
	edit, err := stem(path)
	if err != nil {
		return nil, err
	}
	parent := edit.target
	keys := edit.target.Children
	b := binder{editing: true}
	if body.Only() == nil {
		return nil, &Error{Path: path.String(), Problem: "the body must hold exactly one node", Fix: "send each in a request of its own"}
	}
	b.members(parent, body.withTarget(parent.Schema, expected))
	if len(b.found) > 0 {
		return nil, b.faults()
	}
	bound := parent.Children[len(keys):]
	if len(bound) != 1 {
		return nil, &Error{Path: path.String(), Problem: "the body must hold exactly one entry", Fix: "send each in a request of its own"}
	}
	n := bound[0]
	edit.target = n
	n.requested().operation = operation
	if n.Schema.IsKey() && (n.Value != parent.key(n.Schema.Name) || operation == Create) {
		return nil, keyIsFixed(n.Steps(), "changed")
	}
	return edit, nil
}

func (e *Element) withTarget(parent *schema.Node, expected Step) *Element {
	return &Element{format: e.format, shape: object, children: []*Element{e.Only().asTarget(parent, expected)}}
}

// asTarget supplies what a client may leave out because the path says it: an entry's brackets and keys.
func (e *Element) asTarget(parent *schema.Node, expected Step) *Element {
	s := parent.Child(e.name)
	if s == nil || !s.Repeats() {
		return e
	}
	entries := []*Element{e}
	if e.shape == array {
		entries = e.children
	}
	for _, key := range slices.Sorted(maps.Keys(expected.Keys)) {
		for _, entry := range entries {
			given := slices.ContainsFunc(entry.children, func(child *Element) bool { return child.Local() == key })
			if s == expected.Schema && s.Kind == facts.List && !given && (entry.shape == object || entry.shape == null) {
				entry.shape = object
				entry.children = append(entry.children, &Element{format: YAML, name: key, text: expected.Keys[key]})
			}
		}
	}
	if e.format == XML {
		return e
	}
	return &Element{format: e.format, name: e.name, line: e.line, shape: array, children: entries}
}

// stem returns an edit that does nothing but lead to a path.
func stem(path Path) (*Edit, error) {
	for i, step := range path {
		switch {
		case step.Schema.State:
			return nil, isState(path[:i+1])
		case !step.Single():
			return nil, &Error{Path: path[:i+1].String(), Problem: "the path does not name one entry of " + step.Schema.Name, Fix: "give all its keys"}
		}
	}
	target := path.Instance()
	root := target
	for root.Parent != nil {
		root = root.Parent
	}
	return &Edit{root, None, target}, nil
}

// CheckRemoval says why the nodes at a path cannot be removed.
func CheckRemoval(path Path) error {
	switch s := path.Schema(); {
	case s.State:
		return isState(path)
	case s.IsKey():
		return keyIsFixed(path, "deleted")
	}
	return nil
}

func isState(path Path) *Error {
	return &Error{Path: path.String(), Problem: fmt.Sprintf("%q is state, which cannot be configured", path.Schema().Name)}
}

func keyIsFixed(path Path, verb string) *Error {
	return &Error{Path: path.String(), Problem: fmt.Sprintf("%q is a key, which cannot be %s", path.Schema().Name, verb), Fix: "delete the whole entry"}
}

// Target is the node that the edit is about.
func (e *Edit) Target() *Node { return e.target }

// Walk visits the nodes that the edit names, until visit returns false.
func (e *Edit) Walk(visit func(*Node, Operation) bool) {
	e.root.Walk(func(n *Node) bool { return visit(n, n.operation(e.operation)) })
}

// Place says where the target goes in its list. The point is for Before and After.
func (e *Edit) Place(where Where, point Path) error {
	place := placement{Where: where}
	switch relative := where == Before || where == After; {
	case relative != (len(point) > 0):
		return Refusal(InvalidValue, "a point goes with before and after, and only with those", "give both or neither")
	case relative && (point.Schema() != e.target.Schema || !point[:len(point)-1].Covers(e.target)):
		return &Error{Path: point.String(), Problem: "the point is not in the target's list", Fix: "name one of its entries"}
	case relative:
		place.Point = point[len(point)-1]
	}
	if err := e.target.setPlace(place); err != nil {
		return err
	}
	return nil
}

func (n *Node) setPlace(place placement) *Error {
	switch {
	case !n.Schema.UserOrdered:
		return Refusal(InvalidValue, fmt.Sprintf("the order of %q is not the user's to choose", n.Schema.Name), "leave the position out")
	case !slices.Contains([]Where{First, Last, Before, After}, place.Where):
		return Refusal(InvalidValue, fmt.Sprintf("there is no position %q", shortened(string(place.Where))), "use first, last, before or after")
	case place.Point.Schema != nil && !place.Point.Single():
		return Refusal(InvalidValue, "the point does not name one entry", "give all its keys")
	}
	n.requested().place = place
	return nil
}
