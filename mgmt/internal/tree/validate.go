package tree

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/schema"
	"github.com/segue-routing/segue/internal/text"
)

// Validate checks a configuration's keys, mandatory nodes, choices and leafrefs (RFC 7950 8.1).
func Validate(root *Node) Errors {
	v := validator{root: root, targets: map[string]map[string]bool{}}
	v.check(root)
	return v.errors
}

type validator struct {
	root    *Node
	targets map[string]map[string]bool // the values at each leafref path
	errors  Errors
}

func (v *validator) check(n *Node) {
	if n.Schema.Refers != "" {
		v.checkReference(n)
	}
	v.checkRequired(n, n, n.Schema)
	var chosen []*Node
	for _, child := range n.Children {
		if len(child.Schema.Cases) > 0 {
			if at := slices.IndexFunc(chosen, func(other *Node) bool { return other.Schema.Excludes(child.Schema) }); at >= 0 {
				v.errors.add(child, fmt.Sprintf("%q and %q are alternatives", chosen[at].Schema.Name, child.Schema.Name), "keep one of them")
			}
			chosen = append(chosen, child)
		}
		v.check(child)
	}
}

// checkRequired looks under s, whose instance is n. Where s is a container that
// was left out, n is nil and the fault is reported at the nearest node there is.
func (v *validator) checkRequired(nearest, n *Node, s *schema.Node) {
	for _, child := range s.Children {
		if child.State || child.Unsupported || child.Conditional || n.child(child) != nil {
			continue
		}
		unchosen := len(child.Cases) == 1 && child.Cases[0].Mandatory &&
			!slices.ContainsFunc(n.children(), func(c *Node) bool {
				return len(c.Schema.Cases) > 0 && c.Schema.Cases[0].Choice == child.Cases[0].Choice
			})
		switch {
		case child.IsKey(), unchosen, child.Mandatory && n.active(child):
			v.errors.add(nearest, fmt.Sprintf("%q is missing", child.Name), "add it: it is mandatory")
			if unchosen {
				return
			}
		case child.Structural() && len(child.Cases) == 0:
			v.checkRequired(nearest, nil, child)
		}
	}
}

func (v *validator) checkReference(n *Node) {
	path := n.Schema.Refers
	if v.targets[path] == nil {
		v.targets[path] = map[string]bool{}
		steps, _ := ParsePath(path)
		for _, target := range v.root.Select(steps) {
			v.targets[path][target.Value] = true
		}
	}
	if v.targets[path][n.Value] {
		return
	}
	list := path[:strings.LastIndex(path, "/")]
	fix := "add it to " + list
	var known []string
	for value := range v.targets[path] {
		known = append(known, value)
	}
	slices.Sort(known)
	if len(v.errors) < 100 {
		if nearest, ok := text.Nearest(n.Value, known); ok {
			fix += fmt.Sprintf(", or did you mean %q?", nearest)
		}
	}
	v.errors.add(n, fmt.Sprintf("%s %q is not configured", list[strings.LastIndex(list, ":")+1:], n.Value), fix)
}
