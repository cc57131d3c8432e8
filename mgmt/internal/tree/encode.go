package tree

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/segue-routing/segue/internal/schema"
)

// Encode writes a normalized tree.
func Encode(w io.Writer, root *Node, format Format) error {
	e := encoder{Buffer: new(bytes.Buffer), out: w}
	switch {
	case format == XML && len(root.Children) == 0:
		fmt.Fprintf(&e, "<data xmlns=%q/>\n", netconfNamespace)
	case format == XML:
		e.xml(root, 0)
	case format == YAML && len(root.Children) > 0:
		e.yaml(root, 0, false)
	default:
		e.json(root, 0)
		e.WriteByte('\n')
	}
	e.flush()
	return e.err
}

type encoder struct {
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
	for member := range n.members() {
		e.WriteString(separator)
		e.indent(depth + 1)
		e.WriteString(`"` + member[0].Schema.QualifiedName() + `": `)
		if separator = ",\n"; !member[0].Schema.Repeats() {
			e.json(member[0], depth+1)
			continue
		}
		before := "[\n"
		for _, entry := range member {
			e.WriteString(before)
			e.indent(depth + 2)
			e.json(entry.whole(), depth+2)
			before = ",\n"
		}
		e.WriteByte('\n')
		e.indent(depth + 1)
		e.WriteByte(']')
	}
	e.WriteByte('\n')
	e.indent(depth)
	e.WriteByte('}')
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
			if entry = entry.whole(); repeats {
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
