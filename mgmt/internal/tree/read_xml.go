package tree

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/mgmt/schema"
)

// NetconfNamespace is that of NETCONF's own elements.
const NetconfNamespace = "urn:ietf:params:xml:ns:netconf:base:1.0"

// readXML takes any number of top elements.
func readXML(data []byte) (*Element, *Error) {
	decoder := xml.NewDecoder(bytes.NewReader(data))
	// The text is UTF-8 by now, whatever the declaration says.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	// Every attribute has an equals sign, and the decoder would hold them all before they could be counted.
	if bytes.Count(data, []byte("=")) > 2*textfile.MaxNodes {
		return nil, unreadable(textfile.TooMany(0))
	}
	budget := textfile.MaxNodes
	open := []*Element{{format: XML, shape: null, line: 1}}
	var text []byte // since the last tag
	for {
		line, _ := decoder.InputPos()
		current := open[len(open)-1]
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return current, current.takeText(text)
		} else if err != nil {
			line, _ = decoder.InputPos()
			return nil, xmlError(err, line, open)
		}
		switch token := token.(type) {
		case xml.StartElement:
			child := startElement(token, current, line)
			current.shape = object
			current.children = append(current.children, child)
			if err := cmp.Or(current.takeText(text), child.checkAttributes()); err != nil {
				return nil, err
			}
			open = append(open, child)
			text = text[:0]
			if len(open) > textfile.MaxDepth {
				return nil, unreadable(textfile.TooDeep(line))
			}
			budget--
			if budget < 0 {
				return nil, unreadable(textfile.TooMany(line))
			}
		case xml.CharData:
			text = append(text, token...)
		case xml.EndElement:
			if err := current.takeText(text); err != nil {
				return nil, err
			}
			open = open[:len(open)-1]
			text = text[:0]
		case xml.Directive:
			return nil, &Error{Tag: Malformed, Line: line, Problem: "document type declarations are not allowed", Fix: "remove it"}
		}
	}
}

func xmlError(err error, line int, open []*Element) *Error {
	e := &Error{Tag: Malformed, Line: line, Problem: err.Error(), Fix: "look for an unclosed or misspelt tag"}
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		e.Problem = syntax.Msg
	}
	// The decoder quotes what it has met, which in a secret is a part of it. A key is a list entry too, but then it has elements.
	for _, above := range open[max(0, len(open)-2):] {
		if name := above.Local(); slices.Contains(secretLeaves, name) && (name != "key" || len(above.children) <= 1) {
			e.Problem = "<" + name + "> is not well formed"
			e.Fix = "write & as &amp; and < as &lt;"
		}
	}
	e.Problem = "not valid XML: " + shortened(e.Problem)
	return e
}

func startElement(start xml.StartElement, parent *Element, line int) *Element {
	e := &Element{format: XML, name: start.Name.Local, line: line, shape: null, namespace: start.Name.Space, attributes: start.Attr, scope: parent.scope}
	if m := schema.Load().ModuleAt(e.namespace); m != nil {
		e.name = m.Name + ":" + e.name
	} else if e.namespace != "" {
		e.name = shortened(e.namespace) + ":" + e.name
	}
	for _, attr := range start.Attr {
		if !isDeclaration(attr) {
			continue
		}
		if e.scope == parent.scope {
			e.scope = &scope{map[string]string{}, parent.scope}
		}
		if attr.Name.Space == "" {
			attr.Name.Local = ""
		}
		e.scope.namespaces[attr.Name.Local] = attr.Value
	}
	return e
}

// checkAttributes applies a rule of XML that the decoder does not.
func (e *Element) checkAttributes() *Error {
	seen := map[xml.Name]bool{}
	for _, a := range e.attributes {
		if seen[a.Name] {
			return &Error{Tag: Malformed, Line: e.line, Problem: fmt.Sprintf("not valid XML: the attribute %q is given twice", shortened(a.Name.Local)), Fix: "remove one"}
		}
		seen[a.Name] = true
	}
	return nil
}

func (e *Element) takeText(text []byte) *Error {
	switch blank := len(bytes.TrimSpace(text)) == 0; {
	case e.shape == object && !blank:
		return &Error{Tag: Malformed, Line: e.line, Problem: "text is mixed with elements", Fix: "remove the text, or put it in an element"}
	case !blank:
		e.shape = scalar
		e.text = string(text)
	case e.shape != object:
		e.text = string(text)
	}
	return nil
}
