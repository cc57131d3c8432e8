package restconf

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// fieldsParser reads the value of the "fields" parameter (RFC 8040 4.8.3) by recursive descent:
//
//	list  = field *( ";" field )
//	field = name [ "/" field  /  "(" list ")" ]
type fieldsParser struct {
	target *schema.Node
	rest   string      // the input that has not been read yet
	paths  []tree.Path // the selected nodes, relative to the target
}

// parseFields returns the filter that a "fields" parameter describes, for the nodes under the target resource.
func parseFields(target *schema.Node, expression string) (*tree.Filter, error) {
	p := &fieldsParser{target: target, rest: expression}
	if err := p.parseList(nil); err != nil {
		return nil, err
	}
	if p.rest != "" {
		return nil, p.syntaxError()
	}
	return tree.PathFilter(p.paths...), nil
}

// parseList reads fields that are separated by semicolons, and that all start at the node at prefix.
func (p *fieldsParser) parseList(prefix tree.Path) error {
	for {
		if err := p.parseField(prefix); err != nil {
			return err
		}
		more := p.consume(";")
		if !more {
			return nil
		}
	}
}

// parseField reads the name of a child of the node at prefix, and whatever is selected under that child.
func (p *fieldsParser) parseField(prefix tree.Path) error {
	name := p.consumeName()
	if name == "" {
		return p.syntaxError()
	}

	parent := p.target
	if len(prefix) > 0 {
		parent = prefix.Schema()
	}
	step, fault := tree.StepTo(parent, name)
	if fault != nil {
		return invalidValue("fields: "+fault.Problem, fault.Fix)
	}
	path := append(slices.Clip(prefix), step)

	switch {
	case p.consume("/"):
		return p.parseField(path)
	case p.consume("("):
		if err := p.parseList(path); err != nil {
			return err
		}
		closed := p.consume(")")
		if !closed {
			return p.syntaxError()
		}
	default:
		p.paths = append(p.paths, path)
	}
	return nil
}

// consume skips a token if it comes next, and reports whether it did.
func (p *fieldsParser) consume(token string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, token)
	return found
}

// consumeName reads up to the next punctuation mark.
func (p *fieldsParser) consumeName() string {
	end := strings.IndexAny(p.rest, "/;()")
	if end < 0 {
		end = len(p.rest)
	}
	name := p.rest[:end]
	p.rest = p.rest[end:]
	return name
}

func (p *fieldsParser) syntaxError() error {
	return invalidValue(fmt.Sprintf("cannot read fields at %.50q", p.rest), "write it like a;b/c;d(e;f)")
}
