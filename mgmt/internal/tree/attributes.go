package tree

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

const (
	// YANGNamespace is that of what RFC 7950 adds to NETCONF.
	YANGNamespace     = "urn:ietf:params:xml:ns:yang:1"
	defaultsNamespace = "urn:ietf:params:xml:ns:netconf:default:1.0"
	// mostPlaced bounds the time that an edit takes, as each insertion goes through its list.
	mostPlaced = 1000
)

// request is what a message says about a node, besides its value.
type request struct {
	operation Operation
	place     placement
	toDefault bool         // the leaf is to be left unset
	replaces  *schema.Node // a child list, all of whose entries the edit gives
	content   *Element     // of anydata
}

func (n *Node) requested() *request {
	if n.request == nil {
		n.request = &request{}
	}
	return n.request
}

// operation returns the nearest that is asked for, here or above.
func (n *Node) operation(fallback Operation) Operation {
	for ; n != nil; n = n.Parent {
		if n.request != nil && n.request.operation != "" {
			return n.request.operation
		}
	}
	return fallback
}

// attributes reads those of RFC 6241 7.2, RFC 7950 7.7.9 and 7.8.6, and RFC 6243 4.5.2.
func (b *binder) attributes(n *Node, e *Element) *Error {
	var toDefault bool
	for _, a := range e.attributes {
		var err *Error
		switch {
		case isDeclaration(a):
		case b.editing && a.Name.Local == "operation" && cmp.Or(a.Name.Space, NetconfNamespace) == NetconfNamespace:
			err = n.readOperation(Operation(a.Value))
		case b.editing && a.Name == xml.Name{Space: YANGNamespace, Local: "insert"}:
			err = n.readPlace(Where(a.Value), e)
			if b.placed == mostPlaced {
				err = Refusal(TooBig, fmt.Sprintf("the edit has more than %d insertions", mostPlaced), "replace the list")
			}
			b.placed++
		case b.editing && a.Name.Space == YANGNamespace && (a.Name.Local == "key" || a.Name.Local == "value"):
		case b.editing && a.Name == xml.Name{Space: defaultsNamespace, Local: "default"}:
			toDefault = a.Value == "true" || a.Value == "1"
			if !toDefault && a.Value != "false" && a.Value != "0" {
				err = Refusal(BadAttribute, fmt.Sprintf("default cannot be %q", shortened(a.Value)), "use true or false")
			}
		default:
			err = Refusal(UnknownAttribute, fmt.Sprintf("<%s> has an attribute %q, which segue does not implement", n.Schema.Name, shortened(a.Name.Local)), "remove it")
		}
		if err != nil {
			err.Info = Info{Element: n.Schema.Name, Attribute: cmp.Or(err.Info.Attribute, shortened(a.Name.Local))}
			return err
		}
	}
	if toDefault {
		return n.returnToDefault(e)
	}
	return nil
}

// RefuseOperations is for a body whose request says what is to be done with it: a plain PATCH cannot delete (RFC 8040 4.6.1).
func (e *Element) RefuseOperations() error {
	for _, name := range []string{"operation", "insert"} {
		if _, given := e.Attribute(name); given {
			return Refusal(UnknownAttribute, fmt.Sprintf("<%s> has the attribute %q, which is NETCONF's", shortened(e.Local()), name), "use a YANG Patch")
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
		return Refusal(BadAttribute, fmt.Sprintf("there is no operation %q", shortened(string(op))), "use merge, replace, create, delete or remove")
	case n.Schema.IsKey() && op.removes() && !n.Parent.operation(Merge).removes():
		return Refusal(BadAttribute, fmt.Sprintf("%q is a key, which cannot be deleted", n.Schema.Name), "delete the whole entry")
	}
	n.requested().operation = op
	return nil
}

func (n *Node) readPlace(where Where, e *Element) *Error {
	place := placement{Where: where}
	name := "key"
	if n.Schema.Kind == facts.LeafList {
		name = "value"
	}
	switch point, given := e.Attribute(name); {
	case where != Before && where != After:
	case !given:
		return &Error{Tag: MissingAttribute, Info: Info{Attribute: name}, Problem: fmt.Sprintf("insert=%q does not say where", where), Fix: "add the attribute " + name}
	default:
		place.Point = (Step{Schema: n.Schema, Keys: map[string]string{}})
		if name == "value" {
			place.Point.Keys["."], _ = leafValue(n.Schema, &Element{format: XML, text: point, scope: e.scope}) // a bad one matches nothing
			break
		}
		for rest := e.scope.modulePath(point); predicate.MatchString(rest); {
			match := predicate.FindStringSubmatch(rest)
			if err := place.Point.SetKey(match[1], match[2]+match[3]+match[4]); err != nil {
				return &Error{Tag: BadAttribute, Info: Info{Attribute: name}, Problem: err.Problem, Fix: err.Fix}
			}
			rest = rest[len(match[0]):]
		}
	}
	err := n.setPlace(place)
	if err != nil && n.Schema.UserOrdered {
		err.Tag = BadAttribute
	} else if err != nil {
		err.Tag = UnknownAttribute // RFC 7950 8.3.1
	}
	return err
}

func (n *Node) returnToDefault(e *Element) *Error {
	if n.operation(Merge).removes() {
		return Refusal(InvalidValue, n.Schema.Name+" is both tagged as a default and removed", "choose one")
	}
	if n.Schema.Kind == facts.Leaf && n.Schema.Default != "" {
		if value, _ := leafValue(n.Schema, e); value == n.Schema.Default {
			n.requested().toDefault = true
			return nil
		}
	}
	return Refusal(InvalidValue, n.Schema.Name+" is tagged as a default, and does not have its default value", "remove the tag")
}
