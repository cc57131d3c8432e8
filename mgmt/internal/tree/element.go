package tree

import (
	"encoding/xml"
	"strings"

	"github.com/segue-routing/segue/mgmt/schema"
)

// Element is a piece of a document, before it is matched to the schema.
type Element struct {
	format   Format
	name     string // with its module, if it names one
	line     int
	shape    shape
	form     schema.Form
	text     string
	children []*Element

	// Only XML has these.
	namespace  string
	attributes []xml.Attr
	scope      *scope
}

type shape uint8

const (
	scalar shape = iota
	object
	array
	null // YAML's missing value, or an XML element with nothing in it
)

// scope is the XML prefixes that an element declares, and those around it.
type scope struct {
	namespaces map[string]string
	outer      *scope
}

// module returns the name of the module that a prefix stands for, or "".
func (s *scope) module(prefix string) string {
	for ; s != nil; s = s.outer {
		if namespace, declared := s.namespaces[prefix]; declared {
			if m := schema.Load().ModuleAt(namespace); m != nil {
				return m.Name
			}
			break
		}
	}
	return ""
}

// Scalar returns a value that is not from a document, and so may stand for any type.
func Scalar(text string) *Element { return &Element{format: YAML, text: text} }

// Array returns the entries of a list or leaf-list as one value.
func Array(items []*Element) *Element { return &Element{format: YAML, shape: array, children: items} }

// Member returns an object whose one member is a node with a value.
func Member(s *schema.Node, value *Element) *Element {
	named := *value
	named.name = s.FullName()
	return &Element{format: value.format, shape: object, children: []*Element{&named}}
}

// Name is "module:name" if the element names a module that segue has.
func (e *Element) Name() string { return e.name }

// Local is the name alone.
func (e *Element) Local() string { return e.name[strings.LastIndex(e.name, ":")+1:] }

// Namespace is that of an XML element.
func (e *Element) Namespace() string { return e.namespace }

// Text is the value, without space around it.
func (e *Element) Text() string { return strings.TrimSpace(e.text) }

// Children returns the members. Each item of an array is one, as in XML.
func (e *Element) Children() (children []*Element) {
	for _, child := range e.children {
		if child.shape != array {
			children = append(children, child)
			continue
		}
		for _, item := range child.children {
			item.name, children = child.name, append(children, item)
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

// Blank reports whether a message held nothing at all.
func (e *Element) Blank() bool { return e.shape == null }

// Attributes returns those of an XML element, with its namespace declarations.
func (e *Element) Attributes() []xml.Attr { return e.attributes }

// Attribute returns the value of the attribute with a local name.
func (e *Element) Attribute(local string) (value string, found bool) {
	for _, a := range e.attributes {
		if a.Name.Local == local && !isDeclaration(a) {
			return a.Value, true
		}
	}
	return "", false
}

func isDeclaration(a xml.Attr) bool {
	return a.Name.Space == "xmlns" || a.Name == xml.Name{Local: "xmlns"}
}

func isAttribute(a xml.Attr) bool { return !isDeclaration(a) }
