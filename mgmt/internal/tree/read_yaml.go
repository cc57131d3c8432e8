package tree

import (
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/mgmt/schema"
)

func readYAML(data []byte) (*Element, *Error) {
	top, fault := textfile.YAML(data)
	if fault != nil {
		return nil, unreadable(fault)
	}
	return FromYAML(top), nil
}

// FromYAML takes a node of textfile's, with its scalars as they are written: the schema says that 49.0010 is an area, not a number.
func FromYAML(n *yaml.Node) *Element {
	e := &Element{format: YAML, form: schema.Typed, line: n.Line, text: n.Value}
	switch {
	case n.Kind == yaml.MappingNode:
		e.shape = object
		for pair := range slices.Chunk(n.Content, 2) {
			child := FromYAML(pair[1])
			child.name = pair[0].Value
			child.line = pair[0].Line
			e.children = append(e.children, child)
		}
	case n.Kind == yaml.SequenceNode:
		e.shape = array
		for _, item := range n.Content {
			e.children = append(e.children, FromYAML(item))
		}
	case textfile.IsNull(n):
		e.shape, e.text = null, ""
	}
	return e
}
