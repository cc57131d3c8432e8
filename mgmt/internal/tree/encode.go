package tree

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"unicode"
	"unicode/utf16"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// Encode writes a normalized datastore, without metadata.
func Encode(w io.Writer, root *Node, format Format) error {
	if format == XML && len(root.Children) == 0 {
		_, err := fmt.Fprintf(w, "<data xmlns=%q/>\n", NetconfNamespace)
		return err
	}
	return Style{Format: format}.Encode(w, root.Children)
}

// Style is a format, with a choice of the metadata (RFC 7952) that JSON and XML can carry.
type Style struct {
	Format Format
	// TagDefaults marks the leaves that have their default values, as report-all-tagged does (RFC 6243 3.4).
	TagDefaults bool
	// Origins says where each configuration node comes from (RFC 8342 5.3.4).
	Origins bool
	// Operational makes TagDefaults mark a default value even where it was configured (RFC 8526 3.1.1.2).
	Operational bool
}

// Encode writes a document whose top elements are the given nodes, which may be from any level of a
// normalized tree. It writes as it goes, and returns the first error of w.
func (s Style) Encode(w io.Writer, nodes []*Node) error {
	e := encoder{Style: s, Buffer: new(bytes.Buffer), out: w}
	top := &Node{Schema: schema.Load().Root, Children: nodes}
	switch {
	case s.Format == XML:
		e.writeXML(top, 0)
	case s.Format == Short:
		e.writeShort(top)
	case s.Format == YAML && len(nodes) > 0:
		e.writeYAML(top, 0, false)
	default: // YAML with no nodes is {}, as in JSON.
		e.writeJSON(top, 0)
		e.WriteByte('\n')
	}
	e.flush()
	return e.err
}

// JSONValue returns a node's value as JSON on one line, without the node's name.
func (n *Node) JSONValue() []byte {
	var indented, compact bytes.Buffer
	n = n.filled()
	if n.Schema.IsLeaf() {
		e := encoder{Buffer: &compact}
		e.writeScalar(n, JSON)
		return compact.Bytes()
	}
	_ = Style{Format: JSON}.Encode(&indented, n.Children) // a buffer does not fail
	_ = json.Compact(&compact, indented.Bytes())          // and it holds JSON
	return compact.Bytes()
}

// Members yields the children of a normalized container or list entry, a slice for each schema node. The
// entries of one list or leaf-list are thus yielded together.
func (n *Node) Members() iter.Seq[[]*Node] { return groupBySchema(n.filled().Children) }

// groupBySchema yields each run of nodes that have the same schema node.
func groupBySchema(nodes []*Node) iter.Seq[[]*Node] {
	return func(yield func([]*Node) bool) {
		for rest := nodes; len(rest) > 0; {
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

// flushSize is how many bytes an encoder gathers before it writes them.
const flushSize = 32 << 10

// encoder writes a document through a buffer. After an error of out, it discards what follows.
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

// indent starts a line. Every line starts here, so this is also where a full buffer is written out.
func (e *encoder) indent(depth int) {
	if e.Len() > flushSize {
		e.flush()
	}
	for range depth {
		e.WriteString("  ")
	}
}

// writeScalar writes a leaf or an empty container, in the syntax that JSON and YAML share.
func (e *encoder) writeScalar(n *Node, format Format) {
	if !n.Schema.IsLeaf() {
		e.WriteString("{}")
		return
	}
	switch form := n.Schema.Type.Member(n.Value).Form(); {
	case form == schema.Empty:
		e.WriteString("[null]")
	case form != schema.String, format == YAML && isPlainYAML(n.Value):
		e.WriteString(n.Value)
	default:
		e.writeQuoted(n.Value, format)
	}
}

// writeQuoted writes a string in double quotes, and escapes every character that is not printable.
func (e *encoder) writeQuoted(s string, format Format) {
	e.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			e.WriteString(`\` + string(r))
		case unicode.IsPrint(r):
			e.WriteRune(r)
		case format == YAML && r > 0xffff: // YAML has no surrogate pairs.
			fmt.Fprintf(e, `\U%08x`, r)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				fmt.Fprintf(e, `\u%04x`, unit)
			}
		}
	}
	e.WriteByte('"')
}
