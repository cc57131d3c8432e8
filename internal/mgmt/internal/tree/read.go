package tree

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Format is an encoding of instance data.
type Format string

// The formats.
const (
	JSON Format = "json"
	XML  Format = "xml"
	YAML Format = "yaml"
)

// Limits on a document, far above any real one.
const (
	MaxSize     = 64 << 20
	maxDepth    = 64
	maxElements = 4 << 20 // after YAML aliases are expanded
	// maxMessageElements bounds the memory that a request from the network can take.
	maxMessageElements = 500_000
)

// FormatOf tells the format from a file's extension, or else from its first character.
func FormatOf(name string, data []byte) Format {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".json":
		return JSON
	case ".xml":
		return XML
	case ".yaml", ".yml":
		return YAML
	}
	switch data = bytes.TrimSpace(data); {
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
	data, err := toUTF8(data)
	if err != nil {
		return nil, Errors{err}
	}
	top, err := readElements(data, FormatOf(name, data), maxElements)
	if err != nil {
		return nil, Errors{err}
	}
	top = top.withoutEnvelope()
	if top.shape == null {
		// Most likely a file caught half-written. Taking it for "no routing" would be an outage.
		return nil, Errors{{Line: 1, Problem: "the file is empty", Fix: "write {} for a configuration with nothing in it"}}
	}
	root, b := NewRoot(), binder{}
	root.line = 1
	b.members(root, top)
	return root, b.faults()
}

// ReadMessage reads a request, and returns an element that holds its top elements.
func ReadMessage(data []byte, format Format) (*Element, *Error) {
	if !utf8.Valid(data) {
		return nil, Refusal(Malformed, "the message is not UTF-8 text", "encode it as UTF-8")
	}
	return readElements(data, format, maxMessageElements)
}

func readElements(data []byte, format Format, budget int) (*Element, *Error) {
	switch format {
	case JSON:
		return readJSON(data, budget)
	case XML:
		return readXML(data, budget)
	}
	return readYAML(data)
}

// toUTF8 honours a byte-order mark, and refuses to guess any other encoding.
func toUTF8(data []byte) ([]byte, *Error) {
	if len(data) > MaxSize {
		return nil, &Error{Problem: fmt.Sprintf("the file is larger than %d MiB", MaxSize>>20), Fix: "check that it is a configuration"}
	}
	data, _, _ = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if r == 0 || r == utf8.RuneError && size == 1 {
			line := 1 + bytes.Count(data[:at], []byte("\n"))
			return nil, &Error{Line: line, Problem: fmt.Sprintf("byte 0x%02x is not UTF-8 text", data[at]), Fix: "save the file as UTF-8"}
		}
		at += size
	}
	return data, nil
}

func tooDeep(line int) *Error {
	return &Error{Tag: TooBig, Line: line, Problem: fmt.Sprintf("nested more than %d deep", maxDepth), Fix: "no configuration is; check the brackets or indentation"}
}

func tooMany(line int) *Error {
	return &Error{Tag: TooBig, Line: line, Problem: "there are too many elements", Fix: fmt.Sprintf("a request may have %d, and a file %d", maxMessageElements, maxElements)}
}
