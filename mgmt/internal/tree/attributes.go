package tree

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

const (
	// YANGNamespace is the XML namespace of the elements and attributes that RFC 7950 adds to NETCONF.
	YANGNamespace = "urn:ietf:params:xml:ns:yang:1"
	// defaultsNamespace is the XML namespace of the attribute "default" (RFC 6243 6).
	defaultsNamespace = "urn:ietf:params:xml:ns:netconf:default:1.0"
	// maxInsertions bounds the time that an edit takes, because each insertion copies its list.
	maxInsertions = 1000
)

// nodeAttributes is what a client's message says about a node, besides its value.
type nodeAttributes struct {
	operation Operation
	insert    insertion
	toDefault bool         // The leaf is to be left unset, so that its default applies.
	replaces  *schema.Node // The edit gives all the entries of this child list, and any others are to go.
	content   *Element     // This is the content of an anydata node.
}

func (n *Node) ensureAttributes() *nodeAttributes {
	if n.attributes == nil {
		n.attributes = &nodeAttributes{}
	}
	return n.attributes
}

// operation returns the operation of a node in an edit: its own, or that of its nearest ancestor that has
// one, or else the fallback.
func (n *Node) operation(fallback Operation) Operation {
	for ; n != nil; n = n.Parent {
		if n.attributes != nil && n.attributes.operation != "" {
			return n.attributes.operation
		}
	}
	return fallback
}

// readAttributes records an element's XML attributes in its node. Only an edit may have any: "operation"
// (RFC 6241 7.2), "insert" with "key" or "value" (RFC 7950 7.7.9, 7.8.6), and "default" (RFC 6243 4.5.2).
func (b *binder) readAttributes(n *Node, e *Element) *Error {
	var toDefault bool
	for _, a := range e.attributes {
		var err *Error
		switch {
		case isNamespaceDeclaration(a):
			continue
		case !b.editing:
			err = unknownAttributeError(n.Schema.Name, a)
		case a.Name.Local == "operation" && cmp.Or(a.Name.Space, NetconfNamespace) == NetconfNamespace:
			err = n.readOperation(Operation(a.Value))
		case a.Name == xml.Name{Space: YANGNamespace, Local: "insert"}:
			err = n.readInsert(Where(a.Value), e)
			if b.insertions == maxInsertions {
				err = Refusal(TooBig, fmt.Sprintf("the edit has more than %d insertions", maxInsertions), "replace the list")
			}
			b.insertions++
		case a.Name.Space == YANGNamespace && (a.Name.Local == "key" || a.Name.Local == "value"):
			err = n.checkInsertionPoint(a, e) // It is read with "insert".
		case a.Name == xml.Name{Space: defaultsNamespace, Local: "default"}:
			toDefault, err = parseDefaultAttribute(a.Value)
		default:
			err = unknownAttributeError(n.Schema.Name, a)
		}
		if err != nil {
			err.Info = Info{Element: n.Schema.Name, Attribute: cmp.Or(err.Info.Attribute, shorten(a.Name.Local))}
			return err
		}
	}

	if toDefault {
		return n.returnToDefault(e)
	}
	return nil
}

func unknownAttributeError(element string, a xml.Attr) *Error {
	problem := fmt.Sprintf("<%s> has an attribute %q, which segue does not implement", element, shorten(a.Name.Local))
	return Refusal(UnknownAttribute, problem, "remove it")
}

// checkInsertionPoint refuses an attribute "key" or "value" that says nothing about where a node is to go.
func (n *Node) checkInsertionPoint(a xml.Attr, e *Element) *Error {
	where, _ := e.Attribute("insert")
	if Where(where).isRelative() && a.Name.Local == pointAttribute(n.Schema) {
		return nil
	}
	problem := fmt.Sprintf("the attribute %q has no effect on <%s>", a.Name.Local, n.Schema.Name)
	return Refusal(UnknownAttribute, problem, `use insert="before" or "after", with key for a list and value for a leaf-list`)
}

// pointAttribute returns the name of the attribute that names another entry of a list or a leaf-list.
func pointAttribute(list *schema.Node) string {
	if list.Kind == facts.LeafList {
		return "value"
	}
	return "key"
}

// schemaInstanceNamespace is that of XML Schema's hints to a validator, which say nothing about a request.
const schemaInstanceNamespace = "http://www.w3.org/2001/XMLSchema-instance"

// RefuseAttributes returns an error if an element has an attribute besides some that are named. It is for the
// elements of a protocol, around the data. The element may be nil.
func (e *Element) RefuseAttributes(allowed ...string) *Error {
	if e == nil {
		return nil
	}
	for _, a := range e.attributes {
		isHint := a.Name == xml.Name{Space: schemaInstanceNamespace, Local: "schemaLocation"}
		if isOrdinaryAttribute(a) && !isHint && !slices.Contains(allowed, a.Name.Local) {
			err := unknownAttributeError(shorten(e.Local()), a)
			err.Info = Info{Element: shorten(e.Local()), Attribute: shorten(a.Name.Local)}
			return err
		}
	}
	return nil
}

func parseDefaultAttribute(value string) (bool, *Error) {
	switch value {
	case "true", "1":
		return true, nil
	case "false", "0":
		return false, nil
	}
	return false, Refusal(BadAttribute, fmt.Sprintf("default cannot be %q", shorten(value)), "use true or false")
}

// RefuseOperations returns an error if any element has NETCONF's attribute "operation" or "insert". RESTCONF
// calls it, because there the method says what is to be done: a plain PATCH cannot delete (RFC 8040 4.6.1).
func (e *Element) RefuseOperations() error {
	for _, name := range []string{"operation", "insert"} {
		if _, given := e.Attribute(name); given {
			problem := fmt.Sprintf("<%s> has the attribute %q, which is NETCONF's", shorten(e.Local()), name)
			return Refusal(UnknownAttribute, problem, "use a YANG Patch")
		}
	}
	for _, child := range e.children {
		if err := child.RefuseOperations(); err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) readOperation(op Operation) *Error {
	switch {
	case !slices.Contains([]Operation{Merge, Replace, Create, Delete, Remove}, op):
		problem := fmt.Sprintf("there is no operation %q", shorten(string(op)))
		return Refusal(BadAttribute, problem, "use merge, replace, create, delete or remove")
	case n.Schema.IsKey() && op.removes() && !n.Parent.operation(Merge).removes():
		return Refusal(BadAttribute, fmt.Sprintf("%q is a key, which cannot be deleted", n.Schema.Name), "delete the whole entry")
	}
	n.ensureAttributes().operation = op
	return nil
}

// readInsert records where an entry is to go in its list.
func (n *Node) readInsert(where Where, e *Element) *Error {
	insert := insertion{where: where}
	if where.isRelative() {
		point, err := readInsertionPoint(n.Schema, where, e)
		if err != nil {
			return err
		}
		insert.point = point
	}

	err := n.setInsertion(insert)
	if err != nil {
		err.Tag = BadAttribute
		if !n.Schema.UserOrdered {
			err.Tag = UnknownAttribute // RFC 7950 8.3.1
		}
	}
	return err
}

// readInsertionPoint returns the entry to insert before or after. A leaf-list names it in the attribute
// "value", and a list in the attribute "key", which holds predicates such as [name='a'].
func readInsertionPoint(list *schema.Node, where Where, e *Element) (Step, *Error) {
	name := pointAttribute(list)
	text, given := e.Attribute(name)
	if !given {
		return Step{}, &Error{
			Tag:     MissingAttribute,
			Info:    Info{Attribute: name},
			Problem: fmt.Sprintf("insert=%q does not say where", where),
			Fix:     "add the attribute " + name,
		}
	}

	point := Step{Schema: list, Keys: map[string]string{}}
	if list.Kind == facts.LeafList {
		// A bad value matches no entry, and is reported as that when the edit is applied.
		point.Keys[valueKey], _ = leafValue(list, &Element{format: XML, text: text, scope: e.scope})
		return point, nil
	}
	predicates, rest := cutPredicates(e.scope.modulePath(text))
	if strings.TrimSpace(rest) != "" {
		problem := fmt.Sprintf("key cannot be read from %q on", shorten(rest))
		return Step{}, &Error{Tag: BadAttribute, Info: Info{Attribute: name}, Problem: problem, Fix: "write it like [name='a']"}
	}
	for _, p := range predicates {
		if err := point.SetKey(p.key, p.value); err != nil {
			return Step{}, &Error{Tag: BadAttribute, Info: Info{Attribute: name}, Problem: err.Problem, Fix: err.Fix}
		}
	}
	return point, nil
}

// returnToDefault marks a leaf that the client has tagged as a default. It must have its default value
// (RFC 6243 4.5.2).
func (n *Node) returnToDefault(e *Element) *Error {
	if n.operation(Merge).removes() {
		return Refusal(InvalidValue, n.Schema.Name+" is both tagged as a default and removed", "choose one")
	}
	if n.Schema.Kind == facts.Leaf && n.Schema.Default != "" {
		if value, _ := leafValue(n.Schema, e); value == n.Schema.Default {
			n.ensureAttributes().toDefault = true
			return nil
		}
	}
	return Refusal(InvalidValue, n.Schema.Name+" is tagged as a default, and does not have its default value", "remove the tag")
}
