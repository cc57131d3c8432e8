package tree

import (
	"encoding/xml"
	"fmt"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// EscapeXML makes text fit to stand in an element or an attribute.
func EscapeXML(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a builder does not fail
	return b.String()
}

// writeXML writes an element for each child of a node, by the XML encoding rules of RFC 7950.
func (e *encoder) writeXML(parent *Node, depth int) {
	for _, n := range parent.Children {
		if e.err != nil {
			return
		}
		n = n.filled()
		e.indent(depth)
		e.WriteString("<" + n.Schema.Name)
		if n.Schema.Module != parent.Schema.Module {
			fmt.Fprintf(e, " xmlns=%q", schema.Load().Module(n.Schema.Module).Namespace)
		}
		value, declarations := xmlValue(n)
		e.WriteString(declarations)
		e.writeXMLAnnotations(n, depth == 0)

		switch {
		case len(n.Children) > 0:
			e.WriteString(">\n")
			e.writeXML(n, depth+1)
			e.indent(depth)
			e.WriteString("</" + n.Schema.Name + ">\n")
		case value == "":
			e.WriteString("/>\n")
		default:
			e.WriteByte('>')
			_ = xml.EscapeText(e, []byte(value)) // a buffer does not fail
			e.WriteString("</" + n.Schema.Name + ">\n")
		}
	}
}

// xmlValue returns a node's value as XML has it, and the attributes that declare the prefixes in that value.
// Only identities and paths have prefixes.
func xmlValue(n *Node) (value, declarations string) {
	switch {
	case !n.Schema.IsLeaf():
		return n.Value, ""
	case n.Schema.Type.Member(n.Value).Base == "identityref":
		moduleName, identity, _ := strings.Cut(n.Value, ":")
		module := schema.Load().Module(moduleName)
		return module.Prefix + ":" + identity, fmt.Sprintf(" xmlns:%s=%q", module.Prefix, module.Namespace)
	case n.Schema.Type.IsPath():
		return XMLPath(n.Value)
	}
	return n.Value, ""
}

// writeXMLAnnotations writes a node's metadata as attributes (RFC 7952).
func (e *encoder) writeXMLAnnotations(n *Node, top bool) {
	isDefault, origin := e.annotations(n, top)
	if isDefault {
		fmt.Fprintf(e, ` xmlns:wd=%q wd:default="true"`, defaultsNamespace)
	}
	if module, name, given := strings.Cut(origin, ":"); given {
		fmt.Fprintf(e, ` xmlns:or=%q or:origin="or:%s"`, schema.Load().Module(module).Namespace, name)
	}
}
