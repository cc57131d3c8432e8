package tree

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/segue-routing/segue/mgmt/schema"
)

// Encode writes a normalized tree.
func Encode(w io.Writer, root *Node, format Format) error {
	if format == XML && len(root.Children) == 0 {
		_, err := fmt.Fprintf(w, "<data xmlns=%q/>\n", NetconfNamespace)
		return err
	}
	return Style{Format: format}.Encode(w, root.Children)
}

// Style is a format, with the metadata (RFC 7952) that JSON and XML can carry.
type Style struct {
	Format      Format
	TagDefaults bool // RFC 6243 3.4
	Origins     bool // RFC 8342 5.3.4
	// Operational has a default value tagged even where it was configured (RFC 8526 3.1.1.2).
	Operational bool
}

// Encode writes nodes from any level of a normalized tree as the top of a document.
func (s Style) Encode(w io.Writer, nodes []*Node) error {
	e := encoder{Style: s, Buffer: new(bytes.Buffer), out: w}
	top := &Node{Schema: schema.Load().Root, Children: nodes}
	switch {
	case s.Format == XML:
		e.xml(top, 0)
	case s.Format == YAML && len(nodes) > 0:
		e.yaml(top, 0, false)
	default:
		e.json(top, 0)
		e.WriteByte('\n')
	}
	e.flush()
	return e.err
}

// JSONValue returns a node's value, without its name and on one line.
func (n *Node) JSONValue() []byte {
	var indented, compact bytes.Buffer
	n = n.whole()
	if n.Schema.IsLeaf() {
		(&encoder{Buffer: &compact}).scalar(n, false)
		return compact.Bytes()
	}
	_ = Style{Format: JSON}.Encode(&indented, n.Children) // a buffer does not fail
	_ = json.Compact(&compact, indented.Bytes())          // and it holds JSON
	return compact.Bytes()
}

// Members yields the children of a container or list entry, with the entries of each list together.
func (n *Node) Members() iter.Seq[[]*Node] { return n.whole().members() }

// EscapeXML makes text fit to stand in an element or an attribute.
func EscapeXML(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a builder does not fail
	return b.String()
}

type encoder struct {
	Style
	*bytes.Buffer
	out io.Writer
	err error
}

func (e *encoder) flush() {
	if e.err == nil {
		_, e.err = e.WriteTo(e.out)
	}
	e.Reset()
}

func (e *encoder) indent(depth int) {
	if e.Len() > 32<<10 {
		e.flush()
	}
	for range depth {
		e.WriteString("  ")
	}
}

// members yields a node's children, with the entries of each list together.
func (n *Node) members() iter.Seq[[]*Node] {
	return func(yield func([]*Node) bool) {
		for rest := n.Children; len(rest) > 0; {
			end := 1
			for end < len(rest) && rest[end].Schema == rest[0].Schema {
				end++
			}
			if !yield(rest[:end]) {
				return
			}
			rest = rest[end:]
		}
	}
}

func (n *Node) form() schema.Form { return n.Schema.Type.Member(n.Value).Form() }

// json follows RFC 7951.
func (e *encoder) json(n *Node, depth int) {
	if n.Schema.IsLeaf() || len(n.Children) == 0 {
		e.scalar(n, false)
		return
	}
	separator := "{\n"
	name := func(name string) {
		e.WriteString(separator)
		e.indent(depth + 1)
		e.WriteString(`"` + name + `": `)
		separator = ",\n"
	}
	if depth > 0 && e.Origins {
		// In an array, a top-level entry is one deeper.
		if own := e.jsonAnnotations(n, depth == 1 || depth == 2 && n.Schema.Repeats()); own != "null" {
			name("@")
			e.WriteString(own)
		}
	}
	for member := range n.members() {
		s := member[0].Schema
		qualified := s.QualifiedName()
		if depth == 0 {
			qualified = s.FullName()
		}
		name(qualified)
		if s.Repeats() {
			e.jsonArray(member, depth+1)
		} else {
			e.json(member[0], depth+1)
		}
		if s.IsLeaf() && (e.Origins || e.TagDefaults) {
			if annotations := e.leafAnnotations(member, depth == 0); annotations != "" {
				name("@" + qualified)
				e.WriteString(annotations)
			}
		}
	}
	e.WriteByte('\n')
	e.indent(depth)
	e.WriteByte('}')
}

func (e *encoder) jsonArray(entries []*Node, depth int) {
	before := "[\n"
	for _, entry := range entries {
		if e.err != nil {
			return
		}
		e.WriteString(before)
		e.indent(depth + 1)
		e.json(entry.whole(), depth+1)
		before = ",\n"
	}
	e.WriteByte('\n')
	e.indent(depth)
	e.WriteByte(']')
}

// yaml writes the members of n. With started set, the first one's line is already indented.
func (e *encoder) yaml(n *Node, depth int, started bool) {
	for member := range n.members() {
		if !started {
			e.indent(depth)
		}
		started = false
		e.WriteString(member[0].Schema.QualifiedName() + ":")
		repeats := member[0].Schema.Repeats()
		if repeats {
			e.WriteByte('\n')
		}
		for _, entry := range member {
			entry = entry.whole()
			if repeats {
				e.indent(depth + 1)
				e.WriteByte('-')
			}
			switch {
			case len(entry.Children) == 0:
				e.WriteByte(' ')
				e.scalar(entry, true)
				e.WriteByte('\n')
			case repeats:
				e.WriteByte(' ')
				e.yaml(entry, depth+2, true)
			default:
				e.WriteByte('\n')
				e.yaml(entry, depth+1, false)
			}
		}
	}
}

var (
	// plainYAML matches text that every YAML reader takes for a string: words, and dotted addresses.
	plainYAML    = regexp.MustCompile(`^([A-Za-z][\w./:-]*\w|\d+\.\d+\.\d[\d./]*)$`)
	reservedYAML = regexp.MustCompile(`^(?i:true|false|null|yes|no|on|off)$`)
)

// scalar writes a leaf or an empty container, in the syntax that JSON and YAML share.
func (e *encoder) scalar(n *Node, yaml bool) {
	switch {
	case !n.Schema.IsLeaf():
		e.WriteString("{}")
	case n.form() == schema.Empty:
		e.WriteString("[null]")
	case n.form() != schema.String, yaml && plainYAML.MatchString(n.Value) && !reservedYAML.MatchString(n.Value):
		e.WriteString(n.Value)
	default:
		e.quoted(n.Value, yaml)
	}
}

func (e *encoder) quoted(s string, yaml bool) {
	e.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			e.WriteString(`\` + string(r))
		case unicode.IsPrint(r):
			e.WriteRune(r)
		case yaml && r > 0xffff:
			fmt.Fprintf(e, `\U%08x`, r)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				fmt.Fprintf(e, `\u%04x`, unit)
			}
		}
	}
	e.WriteByte('"')
}

// xml follows RFC 7950.
func (e *encoder) xml(parent *Node, depth int) {
	for _, n := range parent.Children {
		if e.err != nil {
			return
		}
		n = n.whole()
		e.indent(depth)
		e.WriteString("<" + n.Schema.Name)
		if n.Schema.Module != parent.Schema.Module {
			fmt.Fprintf(e, " xmlns=%q", schema.Load().Module(n.Schema.Module).Namespace)
		}
		value := n.Value
		if n.Schema.IsLeaf() && n.Schema.Type.Member(value).Base == "identityref" {
			module, name, _ := strings.Cut(value, ":")
			m := schema.Load().Module(module)
			fmt.Fprintf(e, " xmlns:%s=%q", m.Prefix, m.Namespace)
			value = m.Prefix + ":" + name
		} else if n.Schema.IsLeaf() && n.Schema.Type.IsPath() {
			var declarations string
			value, declarations = XMLPath(value)
			e.WriteString(declarations)
		}
		isDefault, origin := e.annotations(n, depth == 0)
		if isDefault {
			fmt.Fprintf(e, ` xmlns:wd=%q wd:default="true"`, defaultsNamespace)
		}
		if module, name, given := strings.Cut(origin, ":"); given {
			fmt.Fprintf(e, ` xmlns:or=%q or:origin="or:%s"`, schema.Load().Module(module).Namespace, name)
		}
		switch {
		case len(n.Children) > 0:
			e.WriteString(">\n")
			e.xml(n, depth+1)
			e.indent(depth)
		case value == "":
			e.WriteString("/>\n")
			continue
		default:
			e.WriteByte('>')
			_ = xml.EscapeText(e, []byte(value)) // a buffer does not fail
		}
		e.WriteString("</" + n.Schema.Name + ">\n")
	}
}
