package tree

import (
	"encoding/xml"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// Element is a piece of a JSON, XML or YAML document, before it is matched to the schema.
type Element struct {
	format   Format
	name     string // It is "module:name" if the document gives a module.
	line     int
	shape    shape
	form     schema.Form // This is how a scalar was written.
	text     string
	children []*Element

	// Only XML has these.
	namespace  string
	attributes []xml.Attr
	scope      *scope
}

// shape is what an element holds: a value, named members, the items of an array, or nothing.
type shape uint8

const (
	scalar shape = iota
	object
	array
	null // JSON's null, YAML's missing value, or an XML element with nothing in it
)

// scope maps the XML prefixes that an element declares to their namespaces. The default namespace has the
// prefix "". Other prefixes are looked up in the outer scope.
type scope struct {
	namespaces map[string]string
	outer      *scope
}

// module returns the name of the module that a prefix stands for, or "".
func (s *scope) module(prefix string) string {
	for ; s != nil; s = s.outer {
		if namespace, declared := s.namespaces[prefix]; declared {
			if m := schema.Load().ModuleByNamespace(namespace); m != nil {
				return m.Name
			}
			break
		}
	}
	return ""
}

// Scalar returns an element for a value that is not from a document. Its text may stand for any type.
func Scalar(text string) *Element { return &Element{format: YAML, text: text} }

// Array returns an element that holds the entries of a list or leaf-list.
func Array(items []*Element) *Element { return &Element{format: YAML, shape: array, children: items} }

// Member returns an object with one member, which has the name of a schema node and the given value.
func Member(s *schema.Node, value *Element) *Element {
	named := *value
	named.name = s.FullName()
	return &Element{format: value.format, shape: object, children: []*Element{&named}}
}

// Name returns the element's name, as "module:name" if it names a module that segue has.
func (e *Element) Name() string { return e.name }

// Local returns the name without its module.
func (e *Element) Local() string { return e.name[strings.LastIndex(e.name, ":")+1:] }

// Namespace returns the namespace of an XML element. It is empty in the other formats.
func (e *Element) Namespace() string { return e.namespace }

// Text returns the element's value, without the space around it.
func (e *Element) Text() string { return strings.TrimSpace(e.text) }

// Children returns the members of an object. An array gives one member for each item, with the array's name,
// so that callers see the same in every format.
func (e *Element) Children() (children []*Element) {
	for _, child := range e.children {
		if child.shape != array {
			children = append(children, child)
			continue
		}
		for _, item := range child.children {
			item.name = child.name
			children = append(children, item)
		}
	}
	return children
}

// Only returns the member of an object that has just one, or else nil.
func (e *Element) Only() *Element {
	if e.shape != object || len(e.children) != 1 {
		return nil
	}
	return e.children[0]
}

// HasMembers reports whether an element is an object or an array, and so has no value of its own.
func (e *Element) HasMembers() bool { return e.shape == object || e.shape == array }

// Blank reports whether a message held nothing at all.
func (e *Element) Blank() bool { return e.shape == null }

// Attributes returns the attributes of an XML element, including its namespace declarations.
func (e *Element) Attributes() []xml.Attr { return e.attributes }

// Attribute returns the value of the attribute that has a local name, in whichever namespace.
func (e *Element) Attribute(local string) (value string, found bool) {
	for _, a := range e.attributes {
		if a.Name.Local == local && !isNamespaceDeclaration(a) {
			return a.Value, true
		}
	}
	return "", false
}

// hasUnknownNamespace reports whether an XML element is in a namespace that none of segue's modules has.
func (e *Element) hasUnknownNamespace() bool {
	return e.namespace != "" && schema.Load().ModuleByNamespace(e.namespace) == nil
}

func isNamespaceDeclaration(a xml.Attr) bool {
	return a.Name.Space == "xmlns" || a.Name == xml.Name{Local: "xmlns"}
}

func isOrdinaryAttribute(a xml.Attr) bool { return !isNamespaceDeclaration(a) }
