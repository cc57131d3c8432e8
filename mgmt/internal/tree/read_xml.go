package tree

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"strings"

	"github.com/segue-routing/segue/internal/schema"
)

const netconfNamespace = "urn:ietf:params:xml:ns:netconf:base:1.0"

// readXML takes any number of top elements, bare or inside NETCONF's <config> or <data>.
func readXML(data []byte) (*element, *Error) {
	decoder := xml.NewDecoder(bytes.NewReader(data))
	// The text is UTF-8 by now, whatever the declaration says.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	open := []*element{{shape: null, line: 1, namespaces: map[string]string{}}}
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return unwrap(open[0])
		} else if err != nil {
			line, _ = decoder.InputPos()
			return nil, &Error{Line: line, Problem: "not valid XML: " + strings.TrimPrefix(err.Error(), fmt.Sprintf("XML syntax error on line %d: ", line)), Fix: "look for an unclosed or misspelt tag"}
		}
		current := open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			child, err := startElement(token, current, line)
			if err != nil {
				return nil, err
			}
			if open = append(open, child); len(open) > maxDepth {
				return nil, tooDeep(line)
			}
			current.shape, current.children = object, append(current.children, child)
		case xml.CharData:
			if current.shape != object || len(bytes.TrimSpace(token)) > 0 {
				current.text += string(token)
			}
		case xml.EndElement:
			if err := endElement(current); err != nil {
				return nil, err
			}
			open = open[:len(open)-1]
		case xml.Directive:
			return nil, &Error{Line: line, Problem: "document type declarations are not allowed", Fix: "remove it"}
		}
	}
}

func startElement(start xml.StartElement, parent *element, line int) (*element, *Error) {
	e := &element{name: start.Name.Space + ":" + start.Name.Local, line: line, shape: null, namespaces: parent.namespaces}
	switch m := schema.Load().ModuleAt(start.Name.Space); {
	case m != nil:
		e.name = m.Name + ":" + start.Name.Local
	case start.Name.Space == "":
		return nil, &Error{Line: line, Problem: fmt.Sprintf("<%s> has no namespace", start.Name.Local), Fix: "give it its module's xmlns"}
	}
	if len(start.Attr) > 0 {
		e.namespaces = maps.Clone(parent.namespaces)
	}
	for _, attr := range start.Attr {
		switch {
		case attr.Name.Space == "xmlns":
			e.namespaces[attr.Name.Local] = attr.Value
		case attr.Name == xml.Name{Local: "xmlns"}:
			e.namespaces[""] = attr.Value
		default:
			return nil, &Error{Line: line, Problem: fmt.Sprintf("<%s> has an attribute %q, which segue does not implement", start.Name.Local, attr.Name.Local), Fix: "remove it"}
		}
	}
	return e, nil
}

func endElement(e *element) *Error {
	switch blank := strings.TrimSpace(e.text) == ""; {
	case e.shape == object && !blank:
		return &Error{Line: e.line, Problem: "text is mixed with elements", Fix: "remove the text, or put it in an element"}
	case !blank:
		e.shape = scalar
	}
	return nil
}

func unwrap(top *element) (*element, *Error) {
	if err := endElement(top); err != nil {
		return nil, err
	}
	if len(top.children) == 1 && (top.children[0].name == netconfNamespace+":config" || top.children[0].name == netconfNamespace+":data") {
		if top = top.children[0]; top.shape == null {
			top.shape = object
		}
	}
	return top, nil
}
