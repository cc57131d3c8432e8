package tree

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/schema"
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
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(json.RawMessage))); ok {
		line := r.lineAt(int(syntax.Offset) - 1)
		if strings.Contains(syntax.Error(), "max depth") {
			return nil, tooDeep(line)
		}
		return nil, &Error{Tag: Malformed, Line: line, Problem: "not valid JSON: " + syntax.Error(), Fix: "look for a missing or extra comma, quote or bracket"}
	}
	r.decoder.UseNumber()
	return r.value(0)
}

func (r *jsonReader) lineAt(offset int) int {
	if offset > r.counted {
		r.line, r.counted = r.line+bytes.Count(r.data[r.counted:offset], []byte("\n")), offset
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
	if r.budget--; r.budget < 0 {
		return nil, tooMany(line)
	}
	e := &Element{format: JSON, line: line}
	switch token := token.(type) {
	case string:
		e.form, e.text = schema.String, token
	case json.Number:
		e.form, e.text = schema.Number, token.String()
	case bool:
		e.form, e.text = schema.Boolean, strconv.FormatBool(token)
	case nil:
		e.shape = null
	case json.Delim:
		if e.shape = array; token == '{' {
			e.shape = object
		}
		return e, r.children(e, depth)
	}
	return e, nil
}

func (r *jsonReader) children(e *Element, depth int) *Error {
	if depth > maxDepth {
		return tooDeep(e.line)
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
