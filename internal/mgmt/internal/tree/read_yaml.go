package tree

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

var yamlPosition = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)

func readYAML(data []byte) (*Element, *Error) {
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	top := &Element{format: YAML, shape: null}
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return top, nil
		} else if err != nil {
			return nil, yamlError(err)
		}
		e, err := (&yamlReader{budget: min(maxElements, 1000+100*len(data))}).value(document.Content[0], 0)
		switch {
		case err != nil:
			return nil, err
		case top.shape == null:
			top = e
		case e.shape != null:
			return nil, &Error{Line: e.line, Problem: "a second YAML document starts here", Fix: "remove the --- line and join the two"}
		}
	}
}

func yamlError(err error) *Error {
	e := &Error{Line: 1, Problem: "not valid YAML: " + err.Error(), Fix: "check the indentation (spaces, not tabs), colons and quotes near this line"}
	if match := yamlPosition.FindStringSubmatch(err.Error()); match != nil {
		line, _ := strconv.Atoi(match[1])
		e.Line, e.Problem = max(line, 1), "not valid YAML: "+match[2]
	}
	if strings.Contains(e.Problem, "unknown anchor") { // its name may be a key that starts with a star
		e.Problem, e.Fix = "not valid YAML: a value starts with *, and no anchor has its name", "quote the value, or define the anchor"
	}
	return e
}

type yamlReader struct{ budget int }

// value takes scalars as they are written: the schema says that 49.0010 is an area, not a number.
func (r *yamlReader) value(n *yaml.Node, depth int) (*Element, *Error) {
	if r.budget--; r.budget < 0 {
		return nil, &Error{Line: n.Line, Problem: "aliases expand to too much data", Fix: "use fewer nested aliases"}
	}
	if depth > maxDepth {
		return nil, tooDeep(n.Line)
	}
	e := &Element{format: YAML, line: n.Line, text: n.Value}
	switch {
	case n.Kind == yaml.AliasNode:
		return r.value(n.Alias, depth+1)
	case n.Kind == yaml.MappingNode:
		e.shape = object
		return e, r.mapping(e, n, depth)
	case n.Kind == yaml.SequenceNode:
		e.shape = array
		for _, item := range n.Content {
			child, err := r.value(item, depth+1)
			if err != nil {
				return nil, err
			}
			e.children = append(e.children, child)
		}
	case n.Tag == "!!null":
		e.shape, e.text = null, ""
	}
	return e, nil
}

func (r *yamlReader) mapping(e *Element, n *yaml.Node, depth int) *Error {
	var merged []*Element
	for pair := range slices.Chunk(n.Content, 2) {
		child, err := r.value(pair[1], depth+1)
		switch {
		case err != nil:
			return err
		case pair[0].Tag != "!!merge":
			child.name, child.line = pair[0].Value, pair[0].Line
			e.children = append(e.children, child)
		case child.shape == object:
			merged = append(merged, child)
		case child.shape == array && !slices.ContainsFunc(child.children, func(c *Element) bool { return c.shape != object }):
			merged = append(merged, child.children...)
		default:
			return &Error{Line: pair[0].Line, Problem: "<< merges something that is not a mapping", Fix: "give it an alias of a mapping"}
		}
	}
	for _, source := range merged {
		for _, child := range source.children {
			if !slices.ContainsFunc(e.children, func(own *Element) bool { return own.name == child.name }) {
				e.children = append(e.children, child)
			}
		}
	}
	return nil
}
