package restconf

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

// extend adds the escaped steps of a URI to a path (RFC 8040 3.5.3). Only the last may stand for a whole list.
func extend(path tree.Path, steps []string) (tree.Path, error) {
	for _, text := range steps {
		if len(path) > 0 && !path[len(path)-1].Single() {
			return nil, &tree.Error{Path: path.String(), Problem: "the path does not name one entry of " + path.Schema().Name, Fix: "give its keys after ="}
		}
		escaped, keys, keyed := strings.Cut(text, "=")
		name, err := url.PathUnescape(escaped)
		if err != nil {
			return nil, invalid("the path is wrongly escaped", "")
		}
		step, fault := tree.StepTo(path.Schema(), name)
		if fault != nil {
			fault.Path = path.String()
			return nil, absent(fault)
		}
		path = append(slices.Clip(path), step)
		if keyed {
			if fault := setKeys(step, strings.Split(keys, ",")); fault != nil {
				return nil, &tree.Error{Path: path.String(), Problem: fault.Problem, Fix: fault.Fix}
			}
		}
	}
	return path, nil
}

func setKeys(step tree.Step, values []string) *schema.ValueError {
	names := step.KeyNames()
	if len(values) != len(names) {
		return &schema.ValueError{Problem: fmt.Sprintf("%s has %d keys, and the path gives %d", step.Schema.Name, len(names), len(values)), Fix: "write a comma in a key as %2C"}
	}
	for i, escaped := range values {
		value, err := url.PathUnescape(escaped)
		if err != nil {
			return &schema.ValueError{Problem: "a key is wrongly escaped"}
		}
		if fault := step.SetKey(names[i], value); fault != nil {
			return fault
		}
	}
	return nil
}

// extendBy takes the steps from a parameter, or from a leaf of a YANG patch.
func extendBy(path tree.Path, offset string) (tree.Path, error) {
	offset = strings.Trim(offset, "/")
	if offset == "" {
		return path, nil
	}
	return extend(path, strings.Split(offset, "/"))
}

func uriOf(path tree.Path) (uri string) {
	for _, step := range path {
		uri += "/" + step.Schema.QualifiedName()
		separator := "="
		for _, key := range step.KeyNames() {
			uri += separator + strings.ReplaceAll(url.QueryEscape(step.Keys[key]), "+", "%20")
			separator = ","
		}
	}
	return uri
}

// fieldsParser reads RFC 8040 4.8.3's expressions, into paths from the target.
type fieldsParser struct {
	target *schema.Node
	rest   string
	paths  []tree.Path
}

func parseFields(target *schema.Node, text string) (*tree.Filter, error) {
	p := &fieldsParser{target: target, rest: text}
	err := p.list(nil)
	if err == nil && p.rest != "" {
		err = p.unreadable()
	}
	return tree.PathFilter(p.paths...), err
}

func (p *fieldsParser) unreadable() error {
	return invalid(fmt.Sprintf("cannot read fields at %.50q", p.rest), "write it like a;b/c;d(e;f)")
}

func (p *fieldsParser) skip(token string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, token)
	return found
}

func (p *fieldsParser) list(above tree.Path) error {
	for {
		if err := p.field(above); err != nil || !p.skip(";") {
			return err
		}
	}
}

func (p *fieldsParser) field(above tree.Path) error {
	parent := p.target
	end := strings.IndexAny(p.rest+";", "/;()")
	if end == 0 {
		return p.unreadable()
	} else if len(above) > 0 {
		parent = above.Schema()
	}
	step, fault := tree.StepTo(parent, p.rest[:end])
	if fault != nil {
		return invalid("fields: "+fault.Problem, fault.Fix)
	}
	path := append(slices.Clip(above), step)
	p.rest = p.rest[end:]
	switch {
	case p.skip("/"):
		return p.field(path)
	case !p.skip("("):
		p.paths = append(p.paths, path)
		return nil
	}
	if err := p.list(path); err != nil || p.skip(")") {
		return err
	}
	return p.unreadable()
}
