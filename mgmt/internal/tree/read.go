package tree

import (
	"bytes"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/segue-routing/segue/internal/base/textfile"
)

// Format is an encoding of instance data.
type Format string

// The formats.
const (
	JSON Format = "json"
	XML  Format = "xml"
	YAML Format = "yaml"
	// Short is YAML in its short form. Only a configuration is written so, and it is read as any YAML is.
	Short Format = "short"
)

// formatOf tells the format from a file's extension, or else from its first character.
func formatOf(name string, data []byte) Format {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".json":
		return JSON
	case ".xml":
		return XML
	case ".yaml", ".yml":
		return YAML
	}
	data = bytes.TrimSpace(data)
	switch {
	case bytes.HasPrefix(data, []byte("{")):
		return JSON
	case bytes.HasPrefix(data, []byte("<")):
		return XML
	}
	return YAML
}

// Read turns a configuration file into a tree. The file's name serves only to tell the format. Read checks
// names, types and duplicates, and Validate checks the rest. The tree is nil if the syntax is wrong, and
// otherwise holds all that could be read.
//
// Unlike a client's request, a JSON file may put quotes around a number or a boolean, and may leave them off a
// 64-bit number.
func Read(name string, data []byte) (*Node, Errors) {
	data, fault := textfile.Decode(data)
	if fault != nil {
		return nil, Errors{fromFileFault(fault)}
	}
	format := formatOf(name, data)
	if format == XML {
		// Text that is copied from a NETCONF session may still have the mark that ends a message.
		data = bytes.TrimSuffix(bytes.TrimRight(data, " \t\r\n"), []byte("]]>]]>"))
	}
	return bindFile(readElements(data, format))
}

// ReadStored is Read for the JSON that segue has written itself. It has no limits, since
// the canonical form of a configuration that was within them may not be.
func ReadStored(data []byte) (*Node, Errors) { return bindFile(readJSON(data, math.MaxInt)) }

// bindFile takes the results of a parser, and makes a datastore of them.
func bindFile(top *Element, syntax *Error) (*Node, Errors) {
	if syntax != nil {
		return nil, Errors{syntax}
	}
	if top.shape == null {
		// Most likely the file was caught half-written. Taking it for "no routing" would cause an outage.
		return nil, Errors{{Line: 1, Problem: "the file is empty", Fix: "write {} for a configuration with nothing in it"}}
	}

	root := NewRoot()
	root.line = 1
	b := binder{fromFile: true, defaults: map[*Node]*Node{}}
	b.bindMembers(root, top.withoutEnvelope())
	if top.format == YAML && len(b.found) == 0 {
		return root, b.completeInterfaces(root)
	}
	return root, b.faults()
}

// envelopes names the elements that may hold a datastore's content.
var envelopes = []string{
	"config", "data",
	"ietf-netconf:config", "ietf-netconf:data",
	"ietf-netconf-nmda:config", "ietf-netconf-nmda:data",
	"ietf-restconf:data",
}

// withoutEnvelope takes off what NETCONF and RESTCONF put around a datastore's content.
func (e *Element) withoutEnvelope() *Element {
	outer := e
	if reply := e.Only(); reply != nil && (reply.name == "rpc-reply" || reply.name == "ietf-netconf:rpc-reply") {
		outer = reply
	}
	inner := outer.Only()
	if inner != nil && slices.Contains(envelopes, inner.name) && (inner.shape == object || inner.format == XML) {
		return inner
	}
	return e
}

// ReadMessage parses a client's request, without matching it to the schema. It returns a nameless element
// whose children are the request's top elements.
func ReadMessage(data []byte, format Format) (*Element, *Error) {
	if !utf8.Valid(data) {
		return nil, Refusal(Malformed, "the message is not UTF-8 text", "encode it as UTF-8")
	}
	return readElements(textfile.TrimByteOrderMark(data), format)
}

func readElements(data []byte, format Format) (*Element, *Error) {
	switch format {
	case JSON:
		return readJSON(data, textfile.MaxNodes)
	case XML:
		return readXML(data)
	}
	return readYAML(data)
}

func fromFileFault(fault *textfile.Fault) *Error {
	e := &Error{Tag: Malformed, Line: fault.Line, Problem: fault.Problem, Fix: fault.Fix}
	if fault.TooBig {
		e.Tag = TooBig
	}
	return e
}
