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
	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// jsonReader works from tokens, which keep the order, duplicates and positions that a map would lose.
type jsonReader struct {
	data    []byte
	decoder *json.Decoder
	offset  int // Lines have been counted up to this offset,
	line    int // which is on this line.
	budget  int // This many more elements may be read.
}

// readJSON parses a document of at most budget elements.
func readJSON(data []byte, budget int) (*Element, *Error) {
	if len(bytes.TrimSpace(data)) == 0 {
		return &Element{format: JSON, shape: null}, nil
	}
	r := &jsonReader{data: data, decoder: json.NewDecoder(bytes.NewReader(data)), line: 1, budget: budget}

	// Unmarshal places a syntax error more exactly than the tokens do.
	err := json.Unmarshal(data, new(discardedJSON))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, r.syntaxError(syntax)
	}
	r.decoder.UseNumber()
	return r.value(0)
}

// discardedJSON takes any JSON, and keeps no copy.
type discardedJSON struct{}

func (discardedJSON) UnmarshalJSON([]byte) error { return nil }

// syntaxError gives the decoder's error a line, and a fix for each of the usual mistakes.
func (r *jsonReader) syntaxError(syntax *json.SyntaxError) *Error {
	at := max(0, int(syntax.Offset)-1)
	e := &Error{
		Tag:     Malformed,
		Line:    r.lineAt(at),
		Problem: "not valid JSON: " + syntax.Error(),
		Fix:     "look for a missing or extra comma, quote or bracket",
	}
	switch {
	case strings.Contains(syntax.Error(), "max depth"):
		return fromFileFault(textfile.TooDeep(e.Line))
	case strings.Contains(syntax.Error(), "unexpected end"):
		e.Fix = "look for a missing bracket, or for the rest of the text"
	case (r.data[at] == '}' || r.data[at] == ']') && bytes.HasSuffix(bytes.TrimSpace(r.data[:at]), []byte(",")):
		e.Fix = "remove the comma before it"
	case r.data[at] == '/' || r.data[at] == '#':
		e.Fix = "remove the comment: JSON has none, and YAML has"
	case r.data[at] >= utf8.RuneSelf: // The decoder would name only the character's first byte.
		character, _ := utf8.DecodeRune(r.data[at:])
		e.Problem = fmt.Sprintf("not valid JSON: %#U is outside a string", character)
		e.Fix = "use plain quotes and spaces"
	}
	return e
}

// lineAt returns the line of an offset. Each call must give an offset no lower than the last.
func (r *jsonReader) lineAt(offset int) int {
	if offset > r.offset {
		r.line += bytes.Count(r.data[r.offset:offset], []byte("\n"))
		r.offset = offset
	}
	return r.line
}

// token returns the next token and its line. The syntax has been checked by now.
func (r *jsonReader) token() (json.Token, int) {
	token, err := r.decoder.Token()
	if err != nil && err != io.EOF {
		panic("valid JSON has a bad token: " + err.Error())
	}
	return token, r.lineAt(int(r.decoder.InputOffset()))
}

// value reads the next value, with all that is in it.
func (r *jsonReader) value(depth int) (*Element, *Error) {
	token, line := r.token()
	r.budget--
	if r.budget < 0 {
		return nil, fromFileFault(textfile.TooMany(line))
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

// children reads the members of an object or the items of an array, and the bracket that closes it.
func (r *jsonReader) children(e *Element, depth int) *Error {
	if depth > textfile.MaxDepth {
		return fromFileFault(textfile.TooDeep(e.line))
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
			child.name = name
			child.line = line
		}
		e.children = append(e.children, child)
	}
	r.token()
	return nil
}
