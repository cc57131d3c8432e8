package tree

import (
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/mgmt/internal/schema"
)

func readYAML(data []byte) (*Element, *Error) {
	top, fault := textfile.YAML(data)
	if fault != nil {
		return nil, fromFileFault(fault)
	}
	return FromYAML(top), nil
}

// FromYAML turns a node that textfile.YAML has returned into an element. Scalars stay as they were written,
// because only the schema can say that 49.0010 is an area address and not a number.
func FromYAML(n *yaml.Node) *Element {
	e := &Element{format: YAML, form: schema.Handwritten, line: n.Line, text: n.Value}
	switch {
	case n.Kind == yaml.MappingNode:
		e.shape = object
		for pair := range slices.Chunk(n.Content, 2) {
			key, value := pair[0], pair[1]
			child := FromYAML(value)
			child.name = key.Value
			child.line = key.Line
			e.children = append(e.children, child)
		}
	case n.Kind == yaml.SequenceNode:
		e.shape = array
		for _, item := range n.Content {
			e.children = append(e.children, FromYAML(item))
		}
	case textfile.IsNull(n):
		e.shape = null
		e.text = ""
	}
	return e
}
