package tree

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// NetconfNamespace is the XML namespace of NETCONF's own elements.
const NetconfNamespace = "urn:ietf:params:xml:ns:netconf:base:1.0"

// readXML parses a document, which may have any number of top elements, and returns an element that holds them.
func readXML(data []byte) (*Element, *Error) {
	// The decoder would hold all of an element's attributes before they could be counted. Each has an equals sign.
	if bytes.Count(data, []byte("=")) > 2*textfile.MaxNodes {
		return nil, fromFileFault(textfile.TooMany(0))
	}
	decoder := xml.NewDecoder(bytes.NewReader(data))
	// The text is UTF-8 by now, whatever the declaration says.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }

	top := &Element{format: XML, shape: null, line: 1}
	r := xmlReader{open: []*Element{top}}
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return top, top.takeText(r.text)
		}
		if err != nil {
			line, _ = decoder.InputPos()
			return nil, xmlError(err, line, r.open)
		}

		var fault *Error
		switch token := token.(type) {
		case xml.StartElement:
			fault = r.start(token, line)
		case xml.CharData:
			r.text = append(r.text, token...)
		case xml.EndElement:
			fault = r.end()
		case xml.Directive:
			fault = &Error{Tag: Malformed, Line: line, Problem: "document type declarations are not allowed", Fix: "remove it"}
		}
		if fault != nil {
			return nil, fault
		}
	}
}

// xmlReader builds elements from the decoder's tokens.
type xmlReader struct {
	open  []*Element // These have started and not ended, outermost first.
	text  []byte     // This has come since the last tag.
	count int        // This many elements have started.
}

// start handles a start tag.
func (r *xmlReader) start(tag xml.StartElement, line int) *Error {
	parent := r.open[len(r.open)-1]
	child := newXMLElement(tag, parent, line)
	parent.shape = object
	parent.children = append(parent.children, child)
	if err := parent.takeText(r.text); err != nil {
		return err
	}
	if err := child.checkAttributes(); err != nil {
		return err
	}

	r.open = append(r.open, child)
	r.text = r.text[:0]
	r.count++
	switch {
	case len(r.open) > textfile.MaxDepth:
		return fromFileFault(textfile.TooDeep(line))
	case r.count > textfile.MaxNodes:
		return fromFileFault(textfile.TooMany(line))
	}
	return nil
}

// end handles an end tag, which the decoder has matched to its start tag.
func (r *xmlReader) end() *Error {
	last := len(r.open) - 1
	err := r.open[last].takeText(r.text)
	r.open = r.open[:last]
	r.text = r.text[:0]
	return err
}

// xmlError turns the decoder's error into a fault, given the elements that were open.
func xmlError(err error, line int, open []*Element) *Error {
	e := &Error{Tag: Malformed, Line: line, Problem: err.Error(), Fix: "look for an unclosed or misspelt tag"}
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		e.Problem = syntax.Msg
	}

	// The decoder quotes the text that it stopped at, which must not be a part of a secret. A secret's stray <
	// opens one more element, so the last two are looked at.
	for _, above := range open[max(0, len(open)-2):] {
		name := above.Local()
		isKeyChainEntry := name == "key" && len(above.children) > 1 // That list has the name of a secret leaf.
		if slices.Contains(secretLeaves, name) && !isKeyChainEntry {
			e.Problem = "<" + name + "> is not well formed"
			e.Fix = "write & as &amp; and < as &lt;"
		}
	}
	e.Problem = "not valid XML: " + shorten(e.Problem)
	return e
}

// newXMLElement returns the element that a start tag opens, with its namespace turned into a module's name.
func newXMLElement(tag xml.StartElement, parent *Element, line int) *Element {
	e := &Element{
		format:     XML,
		name:       tag.Name.Local,
		line:       line,
		shape:      null,
		namespace:  tag.Name.Space,
		attributes: tag.Attr,
		scope:      parent.scope,
	}
	if m := schema.Load().ModuleByNamespace(e.namespace); m != nil {
		e.name = m.Name + ":" + e.name
	} else if e.namespace != "" {
		e.name = shorten(e.namespace) + ":" + e.name
	}

	// An element shares its parent's scope unless it declares a prefix.
	for _, a := range tag.Attr {
		if !isNamespaceDeclaration(a) {
			continue
		}
		if e.scope == parent.scope {
			e.scope = &scope{namespaces: map[string]string{}, outer: parent.scope}
		}
		prefix := a.Name.Local
		if a.Name.Space == "" { // A plain xmlns declares the default namespace.
			prefix = ""
		}
		e.scope.namespaces[prefix] = a.Value
	}
	return e
}

// checkAttributes refuses an attribute that is given twice. XML forbids that, but the decoder does not.
func (e *Element) checkAttributes() *Error {
	seen := map[xml.Name]bool{}
	for _, a := range e.attributes {
		if seen[a.Name] {
			problem := fmt.Sprintf("not valid XML: the attribute %q is given twice", shorten(a.Name.Local))
			return &Error{Tag: Malformed, Line: e.line, Problem: problem, Fix: "remove one"}
		}
		seen[a.Name] = true
	}
	return nil
}

// takeText gives an element the text that stood directly in it. Between child elements only white space may
// stand.
func (e *Element) takeText(text []byte) *Error {
	switch blank := len(bytes.TrimSpace(text)) == 0; {
	case e.shape == object && !blank:
		return &Error{
			Tag:     Malformed,
			Line:    e.line,
			Problem: "text is mixed with elements",
			Fix:     "remove the text, or put it in an element",
		}
	case !blank:
		e.shape = scalar
		e.text = string(text)
	case e.shape != object:
		e.text = string(text)
	}
	return nil
}
