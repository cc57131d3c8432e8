package tree

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// binder makes nodes from elements, by matching them to the schema. It goes on after a fault, so that the
// user learns of all the faults at once.
type binder struct {
	// editing allows the attributes of <edit-config>, and checks keys and choices at once (RFC 7950 8.3.1).
	editing bool
	// parameters lets an operation's input go without a namespace, as many clients send it.
	parameters bool
	// fromFile forgives JSON values that are in the wrong form, as templates write them.
	fromFile bool
	// insertions counts the entries that have the attribute "insert".
	insertions int
	// defaults holds the interface-defaults of each protocol's container. It is nil unless a whole file is read.
	defaults map[*Node]*Node
	found    []pendingFault
}

// pendingFault is a fault whose path is still relative to a node. The whole path is known only at the end,
// because the keys of a list entry may come after the faulty element.
type pendingFault struct {
	parent *Node
	Error
}

// fail records a fault in the named child of parent. With an empty name, the fault is in parent itself.
func (b *binder) fail(parent *Node, e *Element, name string, err Error) {
	err.Line = e.line
	if name != "" {
		err.Path = "/" + shorten(name)
	}
	b.found = append(b.found, pendingFault{parent, err})
}

// faults returns what has been found, with whole paths.
func (b *binder) faults() (list Errors) {
	for _, f := range b.found {
		f.Path = f.parent.Path() + f.Path
		if f.Path == "" {
			f.Path = "/"
		}
		list = append(list, &f.Error)
	}
	return list
}

// bindMembers adds the members of an element to a container or list entry.
func (b *binder) bindMembers(parent *Node, e *Element) {
	if b.allowsShort(e) {
		b.bindShort(parent, e)
	} else {
		b.bindLong(parent, e)
	}
}

// bindLong is bindMembers for an element that has a member for each child, as the models have it.
func (b *binder) bindLong(parent *Node, e *Element) {
	isEmpty := e.shape == null && e.format != JSON // JSON must write {}.
	if e.shape != object && !isEmpty {
		b.fail(parent, e, "", notAnObjectError(parent.Schema))
		return
	}

	// These hold the line on which each node, and each whole list, was given.
	nodeLines := map[nodeID]int{}
	listLines := map[*schema.Node]int{}
	for _, member := range e.children {
		s := b.findSchema(parent, member)
		if s == nil {
			continue
		}
		if line, twice := listLines[s]; twice {
			b.fail(parent, member, s.QualifiedName(), duplicateError(s, line))
		} else if s.Repeats() && member.format != XML {
			listLines[s] = member.line
		}

		for _, item := range b.instances(parent, s, member) {
			faultsBefore := len(b.found)
			node := b.bindNode(parent, s, item)
			// A faulty entry may have lost its keys, and would then look like a duplicate.
			if node == nil || len(b.found) > faultsBefore && s.Repeats() {
				continue
			}
			if line, twice := nodeLines[node.id()]; twice {
				b.fail(node, item, "", duplicateError(s, line))
			}
			nodeLines[node.id()] = item.line
		}
	}
}

func notAnObjectError(s *schema.Node) Error {
	const examples = 3
	names := childNames(s, true)
	return Error{
		Problem: "this holds named nodes, not a value or a list",
		Fix:     "give it members, such as " + strings.Join(names[:min(len(names), examples)], ", "),
	}
}

func duplicateError(s *schema.Node, firstLine int) Error {
	return Error{
		Tag:     BadElement,
		Info:    Info{Element: s.Name},
		Problem: fmt.Sprintf("%s is given twice, first on line %d", s.Name, firstLine),
		Fix:     "remove one, or join the two",
	}
}

// findSchema returns the schema node that a member of parent names. If there is none, it records why and
// returns nil.
func (b *binder) findSchema(parent *Node, e *Element) *schema.Node {
	if len(b.found) >= maxFaults {
		return nil
	}
	name := e.name
	if b.parameters && e.namespace == NetconfNamespace {
		name = e.Local()
	}

	s, err := lookUp(parent.Schema, name, true)
	if err != nil && b.failWithoutQuoting(parent, e, name) {
		return nil
	}
	if e.format == XML && e.namespace == "" && !b.parameters {
		err = Refusal(UnknownNamespace, fmt.Sprintf("<%s> has no namespace", shorten(name)), "give it its module's xmlns")
	}
	if err == nil {
		err = checkModule(parent.Schema, s, e, name)
	}
	if err == nil {
		return s
	}

	err.Info.Element = shorten(e.Local())
	if err.Tag == UnknownNamespace {
		err.Info.Namespace = shorten(e.namespace)
	}
	if e.hasUnknownNamespace() {
		name = e.Local()
	}
	b.fail(parent, e, strings.TrimPrefix(name, parent.Schema.Module+":"), *err)
	return nil
}

// failWithoutQuoting records the fault of an unknown name that may contain a secret, and so must not appear in
// the error. That happens when a colon, or the space after it, is forgotten. It reports whether it did so.
func (b *binder) failWithoutQuoting(parent *Node, e *Element, name string) bool {
	if e.format == YAML && e.shape == null {
		if end := strings.IndexAny(name, ": "); end > 0 && parent.Schema.Child(name[:end]) != nil {
			b.fail(parent, e, name[:end], Error{
				Tag:     UnknownElement,
				Problem: fmt.Sprintf("%q is joined to its value", name[:end]),
				Fix:     "put a colon and a space between them",
			})
			return true
		}
	}
	if IsSecret(parent.Schema) {
		b.fail(parent, e, "", Error{
			Tag:     UnknownElement,
			Info:    Info{Element: parent.Schema.Name},
			Problem: "unknown node in " + parent.Schema.Name,
			Fix:     "use keystring or hexadecimal-string",
		})
		return true
	}
	return false
}

// checkModule checks that an element that names the node s gives its module as the format demands.
func checkModule(parent, s *schema.Node, e *Element, name string) *Error {
	switch {
	case e.hasUnknownNamespace(): // A module's name stands for its namespace, or a prefix is not declared.
		fix := "use xmlns=" + strconv.Quote(schema.Load().Module(s.Module).Namespace)
		return Refusal(UnknownNamespace, fmt.Sprintf("%q is not a namespace", shorten(e.namespace)), fix)
	case e.format == JSON && s.Module != parent.Module && !strings.Contains(name, ":"): // RFC 7951 4
		fix := fmt.Sprintf("write %q", s.QualifiedName())
		return Refusal(UnknownElement, fmt.Sprintf("%q needs its module's name in JSON", name), fix)
	}
	return nil
}

// instances returns an element for each instance that a member holds. For the entries of a list, XML repeats
// the element and the other formats use an array.
func (b *binder) instances(parent *Node, s *schema.Node, e *Element) []*Element {
	switch {
	case !s.Repeats() || e.format == XML:
		return []*Element{e}
	case s.Kind == facts.List && b.allowsShort(e):
		return b.expandEntries(parent, s, e)
	case e.shape == array:
		return e.children
	case e.format == JSON:
		problem := fmt.Sprintf("%q is a %s", s.Name, s.Kind)
		b.fail(parent, e, s.QualifiedName(), Error{Problem: problem, Fix: "put its entries in [ ]"})
		return nil
	case e.shape == null:
		return nil
	}
	return []*Element{e} // YAML users may leave out the brackets around a single entry.
}

// bindNode adds one instance of s to parent, with all that is under it, and returns it. It returns nil if the
// element's own attributes or value are faulty.
func (b *binder) bindNode(parent *Node, s *schema.Node, e *Element) *Node {
	if len(b.found) >= maxFaults {
		return nil
	}
	node := &Node{Schema: s, Parent: parent, line: int32(e.line)}
	faultsBefore := len(b.found)
	if err := b.bindContent(node, e); err != nil {
		b.fail(parent, e, s.QualifiedName(), *err)
		return nil
	}
	if b.editing && len(b.found) == faultsBefore {
		b.checkKeys(node, e)
		b.checkChoices(node, e)
	}
	parent.Children = append(parent.Children, node)
	return node
}

// bindContent gives a node its attributes, and its value or its children.
func (b *binder) bindContent(node *Node, e *Element) *Error {
	s := node.Schema
	if s.Kind == facts.Anydata {
		node.ensureAttributes().content = e
		return nil
	}
	if err := b.readAttributes(node, e); err != nil {
		return err
	}
	if !s.IsLeaf() {
		b.bindMembers(node, e)
		return nil
	}
	if s.Kind == facts.Leaf && !s.IsKey() && e.shape == null && node.operation(Merge).removes() {
		return nil // A leaf that is being removed needs no value.
	}

	if b.fromFile {
		e = e.forgiveQuoting(s.Type)
	}
	value, err := leafValue(s, e)
	if err != nil {
		return &Error{Problem: LeafName(s) + ": " + err.Problem, Fix: err.Fix}
	}
	node.Value = value
	return nil
}

// LeafName returns what people call a leaf. A lone value goes by its container's name, as in "metric".
func LeafName(leaf *schema.Node) string {
	if leaf.Name == "value" && leaf.Parent.LoneValue() == leaf {
		return leaf.Parent.Name
	}
	return leaf.Name
}

// checkKeys records the first key that a list entry lacks.
func (b *binder) checkKeys(entry *Node, e *Element) {
	for _, key := range entry.Schema.Keys {
		if entry.child(entry.Schema.Child(key)) == nil {
			b.fail(entry, e, "", missingError(key))
			return
		}
	}
}

// checkChoices records a fault if an edit sets two cases of one choice. It may remove one and set another.
func (b *binder) checkChoices(parent *Node, e *Element) {
	isSet := func(n *Node) bool { return !n.operation(Merge).removes() }
	if first, second := findTwoCases(parent, isSet); second != nil {
		b.fail(second, e, "", twoCasesError(first, second))
	}
}
