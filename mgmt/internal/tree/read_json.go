package tree

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/mgmt/schema"
)

// jsonReader works from tokens, which keep the order, duplicates and positions that a map would lose.
type jsonReader struct {
	data    []byte
	decoder *json.Decoder
	counted int // how far line is up to date
	line    int
	budget  int // elements
}

func readJSON(data []byte, budget int) (*Element, *Error) {
	if len(bytes.TrimSpace(data)) == 0 {
		return &Element{format: JSON, shape: null}, nil
	}
	r := &jsonReader{data: data, decoder: json.NewDecoder(bytes.NewReader(data)), line: 1, budget: budget}
	// Unmarshal places a syntax error more exactly than the tokens do.
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(unread))); ok {
		return nil, r.syntaxError(syntax)
	}
	r.decoder.UseNumber()
	return r.value(0)
}

// unread takes any JSON, and keeps no copy.
type unread struct{}

func (unread) UnmarshalJSON([]byte) error { return nil }

func (r *jsonReader) syntaxError(syntax *json.SyntaxError) *Error {
	at := max(0, int(syntax.Offset)-1)
	e := &Error{Tag: Malformed, Line: r.lineAt(at), Problem: "not valid JSON: " + syntax.Error(), Fix: "look for a missing or extra comma, quote or bracket"}
	switch {
	case strings.Contains(syntax.Error(), "max depth"):
		return unreadable(textfile.TooDeep(e.Line))
	case strings.Contains(syntax.Error(), "unexpected end"):
		e.Fix = "look for a missing bracket, or for the rest of the text"
	case (r.data[at] == '}' || r.data[at] == ']') && bytes.HasSuffix(bytes.TrimSpace(r.data[:at]), []byte(",")):
		e.Fix = "remove the comma before it"
	case r.data[at] == '/' || r.data[at] == '#':
		e.Fix = "remove the comment: JSON has none, and YAML has"
	case r.data[at] >= utf8.RuneSelf: // the decoder would name its first byte
		character, _ := utf8.DecodeRune(r.data[at:])
		e.Problem = fmt.Sprintf("not valid JSON: %#U is outside a string", character)
		e.Fix = "use plain quotes and spaces"
	}
	return e
}

func (r *jsonReader) lineAt(offset int) int {
	if offset > r.counted {
		r.line = r.line + bytes.Count(r.data[r.counted:offset], []byte("\n"))
		r.counted = offset
	}
	return r.line
}

func (r *jsonReader) token() (json.Token, int) {
	token, err := r.decoder.Token()
	if err != nil && err != io.EOF {
		panic("valid JSON has a bad token: " + err.Error())
	}
	return token, r.lineAt(int(r.decoder.InputOffset()))
}

func (r *jsonReader) value(depth int) (*Element, *Error) {
	token, line := r.token()
	r.budget--
	if r.budget < 0 {
		return nil, unreadable(textfile.TooMany(line))
	}
	e := &Element{format: JSON, line: line}
	switch token := token.(type) {
	case string:
		e.form = schema.String
		e.text = token
	case json.Number:
		e.form = schema.Number
		e.text = token.String()
	case bool:
		e.form = schema.Boolean
		e.text = strconv.FormatBool(token)
	case nil:
		e.shape = null
	case json.Delim:
		e.shape = array
		if token == '{' {
			e.shape = object
		}
		return e, r.children(e, depth)
	}
	return e, nil
}

func (r *jsonReader) children(e *Element, depth int) *Error {
	if depth > textfile.MaxDepth {
		return unreadable(textfile.TooDeep(e.line))
	}
	for r.decoder.More() {
		var name json.Token
		var line int
		if e.shape == object {
			name, line = r.token()
		}
		child, err := r.value(depth + 1)
		if err != nil {
			return err
		}
		if name, named := name.(string); named {
			child.name, child.line = name, line
		}
		e.children = append(e.children, child)
	}
	r.token()
	return nil
}
