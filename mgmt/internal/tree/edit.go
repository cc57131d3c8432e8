package tree

import (
	"fmt"
	"maps"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// Operation is what an edit does to a node (RFC 6241 7.2).
type Operation string

// The operations. Delete is refused if the node does not exist, and Remove is not. None changes nothing by
// itself, and only leads to nodes that have operations of their own.
const (
	Merge   Operation = "merge"
	Replace Operation = "replace"
	Create  Operation = "create"
	Delete  Operation = "delete"
	Remove  Operation = "remove"
	None    Operation = "none"
)

func (op Operation) removes() bool { return op == Delete || op == Remove }

// Where is a position in a user-ordered list (RFC 7950 7.8.6).
type Where string

// The positions.
const (
	First  Where = "first"
	Last   Where = "last"
	Before Where = "before"
	After  Where = "after"
)

// isRelative reports whether a position needs another entry to refer to.
func (w Where) isRelative() bool { return w == Before || w == After }

// insertion is a position, with the entry that Before and After refer to.
type insertion struct {
	where Where
	point Step
}

// Edit is a change to a configuration, in the form of <edit-config>: a tree whose nodes may have operations.
// Node.Apply makes the change.
type Edit struct {
	root      *Node
	operation Operation // This is for the nodes that have no other, like NETCONF's <default-operation>.
	target    *Node     // This is the node that the request's path names, or else the root.
}

// ReadEdit reads an edit of the whole datastore from an element that holds top-level nodes. The operation is
// for the nodes that do not name their own.
func ReadEdit(config *Element, operation Operation) (*Edit, error) {
	if fault := config.RefuseAttributes(); fault != nil {
		return nil, fault
	}
	root := NewRoot()
	b := binder{editing: true}
	b.bindMembers(root, config)
	return &Edit{root: root, operation: operation, target: root}, b.faults().InFile("")
}

// EditAt returns an edit of the node at a path, which must not be empty. The body has one member, which is
// that node. A list entry may leave out the keys that the path gives. To delete or move the node, pass a nil
// body. With a body, the edit also makes the ancestors that are missing.
func EditAt(path Path, operation Operation, body *Element) (*Edit, error) {
	last := path[len(path)-1]
	edit, err := emptyEditAt(path)
	if err != nil {
		return nil, err
	}
	if body == nil {
		if last.Schema.IsKey() {
			return nil, keyChangeError(path, "deleted")
		}
		edit.target.ensureAttributes().operation = operation
		return edit, nil
	}

	edit, err = editUnder(path[:len(path)-1], operation, body, last)
	if err != nil {
		return nil, err
	}
	edit.operation = Merge
	if !last.matches(edit.target) {
		return nil, &Error{
			Path:    path.String(),
			Problem: "the body is not the node that the path names",
			Fix:     "give both the same name and keys",
		}
	}
	return edit, nil
}

// EditEntries is EditAt for a whole list or leaf-list. Replace removes the entries that the body lacks.
func EditEntries(path Path, operation Operation, body *Element) (*Edit, error) {
	edit, err := emptyEditAt(path[:len(path)-1])
	if err != nil {
		return nil, err
	}
	edit.operation = Merge
	parent := edit.target
	keyCount := len(parent.Children)

	b := binder{editing: true}
	b.bindMembers(parent, completeBody(body, parent.Schema, Step{}))
	for _, entry := range parent.Children[keyCount:] {
		entry.ensureAttributes().operation = operation
	}
	if operation == Replace {
		parent.ensureAttributes().replaces = path.Schema()
	}
	return edit, b.faults().InFile("")
}

// EditUnder returns an edit that creates the one member of a body, under a node that exists.
func EditUnder(parent Path, body *Element) (*Edit, error) {
	return editUnder(parent, Create, body, Step{})
}

// editUnder returns an edit of the one member of a body, as a child of the node at a path. If the request's
// path names that child too, expected is the step to it.
func editUnder(path Path, operation Operation, body *Element, expected Step) (*Edit, error) {
	edit, err := emptyEditAt(path)
	if err != nil {
		return nil, err
	}
	const oneEach = "send each in a request of its own"
	if body.Only() == nil {
		return nil, &Error{Path: path.String(), Problem: "the body must hold exactly one node", Fix: oneEach}
	}

	parent := edit.target
	keyCount := len(parent.Children)
	b := binder{editing: true}
	b.bindMembers(parent, completeBody(body, parent.Schema, expected))
	if len(b.found) > 0 {
		return nil, b.faults()
	}
	bound := parent.Children[keyCount:]
	if len(bound) != 1 {
		return nil, &Error{Path: path.String(), Problem: "the body must hold exactly one entry", Fix: oneEach}
	}

	target := bound[0]
	if target.Schema.IsKey() && (target.Value != parent.key(target.Schema.Name) || operation == Create) {
		return nil, keyChangeError(target.Steps(), "changed")
	}
	target.ensureAttributes().operation = operation
	edit.target = target
	return edit, nil
}

// completeBody supplies what a client may leave out of a body's one member because the path says it: the
// brackets around a list entry, and the entry's keys.
func completeBody(body *Element, parent *schema.Node, expected Step) *Element {
	member := body.Only()
	if s := parent.Child(member.name); s != nil && s.Repeats() {
		entries := []*Element{member}
		if member.shape == array {
			entries = member.children
		}
		if s == expected.Schema && s.Kind == facts.List {
			for _, entry := range entries {
				entry.addMissingKeys(expected.Keys)
			}
		}
		if member.format != XML {
			member = &Element{format: member.format, name: member.name, line: member.line, shape: array, children: entries}
		}
	}
	return &Element{format: body.format, shape: object, children: []*Element{member}}
}

// addMissingKeys gives a list entry those of some keys that it lacks.
func (e *Element) addMissingKeys(keys map[string]string) {
	if e.shape != object && e.shape != null {
		return
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		given := slices.ContainsFunc(e.children, func(child *Element) bool { return child.Local() == key })
		if !given {
			e.shape = object
			e.children = append(e.children, &Element{format: YAML, name: key, text: keys[key]})
		}
	}
}

// emptyEditAt returns an edit that changes nothing, and whose target is the node at a path. The path must
// name one node of the configuration. The target's only children are its keys.
func emptyEditAt(path Path) (*Edit, error) {
	for i, step := range path {
		switch {
		case step.Schema.State:
			return nil, stateError(path[:i+1])
		case !step.Single():
			return nil, &Error{
				Path:    path[:i+1].String(),
				Problem: "the path does not name one entry of " + step.Schema.Name,
				Fix:     "give all its keys",
			}
		}
	}

	target := path.Instance()
	root := target
	for root.Parent != nil {
		root = root.Parent
	}
	return &Edit{root: root, operation: None, target: target}, nil
}

// CheckRemoval returns an error if the nodes at a path cannot be removed, because they are state or keys.
func CheckRemoval(path Path) error {
	switch s := path.Schema(); {
	case s.State:
		return stateError(path)
	case s.IsKey():
		return keyChangeError(path, "deleted")
	}
	return nil
}

func stateError(path Path) *Error {
	return &Error{Path: path.String(), Problem: fmt.Sprintf("%q is state, which cannot be configured", path.Schema().Name)}
}

func keyChangeError(path Path, verb string) *Error {
	return &Error{
		Path:    path.String(),
		Problem: fmt.Sprintf("%q is a key, which cannot be %s", path.Schema().Name, verb),
		Fix:     "delete the whole entry",
	}
}

// Target returns the node that the edit is about. It is in the edit, not in a configuration.
func (e *Edit) Target() *Node { return e.target }

// Walk visits each node of the edit with the operation that applies to it, until visit returns false.
func (e *Edit) Walk(visit func(*Node, Operation) bool) {
	e.root.Walk(func(n *Node) bool { return visit(n, n.operation(e.operation)) })
}

// Place says where the target is to go in its user-ordered list. For Before and After, point is the path of
// another entry of that list. For First and Last it must be empty.
func (e *Edit) Place(where Where, point Path) error {
	insert := insertion{where: where}
	switch relative := where.isRelative(); {
	case relative != (len(point) > 0):
		return Refusal(InvalidValue, "a point goes with before and after, and only with those", "give both or neither")
	case relative && (point.Schema() != e.target.Schema || !point[:len(point)-1].Covers(e.target)):
		return &Error{Path: point.String(), Problem: "the point is not in the target's list", Fix: "name one of its entries"}
	case relative:
		insert.point = point[len(point)-1]
	}
	if err := e.target.setInsertion(insert); err != nil {
		return err
	}
	return nil
}

// setInsertion records where a node of an edit is to go, if its list allows that.
func (n *Node) setInsertion(insert insertion) *Error {
	switch {
	case !n.Schema.UserOrdered:
		problem := fmt.Sprintf("the order of %q is not the user's to choose", n.Schema.Name)
		return Refusal(InvalidValue, problem, "leave the position out")
	case !slices.Contains([]Where{First, Last, Before, After}, insert.where):
		problem := fmt.Sprintf("there is no position %q", shorten(string(insert.where)))
		return Refusal(InvalidValue, problem, "use first, last, before or after")
	case insert.point.Schema != nil && !insert.point.Single():
		return Refusal(InvalidValue, "the point does not name one entry", "give all its keys")
	}
	n.ensureAttributes().insert = insert
	return nil
}
