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

// Read turns a configuration file into a tree. It checks names, types and
// duplicates; Validate checks the rest. The tree is nil if the syntax is wrong.
func Read(name string, data []byte) (*Node, Errors) {
	data, fault := textfile.Decode(data)
	if fault != nil {
		return nil, Errors{unreadable(fault)}
	}
	format := formatOf(name, data)
	if format == XML { // as it is copied from a NETCONF session
		data = bytes.TrimSuffix(bytes.TrimRight(data, " \t\r\n"), []byte("]]>]]>"))
	}
	return bindFile(readElements(data, format))
}

// ReadStored is Read for the JSON that segue has written itself. It has no limits, since
// the canonical form of a configuration that was within them may not be.
func ReadStored(data []byte) (*Node, Errors) { return bindFile(readJSON(data, math.MaxInt)) }

func bindFile(top *Element, syntax *Error) (*Node, Errors) {
	if syntax != nil {
		return nil, Errors{syntax}
	} else if top.shape == null {
		// Most likely a file caught half-written. Taking it for "no routing" would be an outage.
		return nil, Errors{{Line: 1, Problem: "the file is empty", Fix: "write {} for a configuration with nothing in it"}}
	}
	root, b := NewRoot(), binder{}
	root.line = 1
	b.members(root, top.withoutEnvelope())
	return root, b.faults()
}

var envelopes = []string{
	"config", "data", "ietf-netconf:config", "ietf-netconf:data", "ietf-netconf-nmda:config", "ietf-netconf-nmda:data", "ietf-restconf:data",
}

// withoutEnvelope takes off what NETCONF and RESTCONF put around a datastore's content.
func (e *Element) withoutEnvelope() *Element {
	outer := e
	if reply := e.Only(); reply != nil && (reply.name == "rpc-reply" || reply.name == "ietf-netconf:rpc-reply") {
		outer = reply
	}
	if inner := outer.Only(); inner != nil && slices.Contains(envelopes, inner.name) && (inner.shape == object || inner.format == XML) {
		return inner
	}
	return e
}

// ReadMessage reads a request, and returns an element that holds its top elements.
func ReadMessage(data []byte, format Format) (*Element, *Error) {
	if !utf8.Valid(data) {
		return nil, Refusal(Malformed, "the message is not UTF-8 text", "encode it as UTF-8")
	}
	return readElements(textfile.TrimMark(data), format)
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

func unreadable(fault *textfile.Fault) *Error {
	e := &Error{Tag: Malformed, Line: fault.Line, Problem: fault.Problem, Fix: fault.Fix}
	if fault.TooBig {
		e.Tag = TooBig
	}
	return e
}
