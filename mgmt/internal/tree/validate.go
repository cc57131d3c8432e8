package tree

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/mgmt/schema"
)

// Validate checks keys, mandatory nodes, choices and, in a datastore, leafrefs (RFC 7950 8.1).
func Validate(root *Node) Errors {
	v := validator{root: root, targets: map[string]map[string]bool{}}
	v.check(root)
	return v.errors
}

// CheckSize refuses a configuration that edits have made larger than a file may be.
func CheckSize(root *Node) error {
	nodes, size := 0, 0
	if root.Walk(func(n *Node) bool {
		nodes = nodes + 1
		size = size + len(n.Value)
		return nodes <= textfile.MaxNodes && size <= textfile.MaxSize
	}) {
		return nil
	}
	return Refusal(ResourceDenied, fmt.Sprintf("the configuration would have more than %d nodes or %d MiB of values", textfile.MaxNodes, textfile.MaxSize>>20), "remove some")
}

type validator struct {
	root    *Node
	targets map[string]map[string]bool // the values at each leafref path
	errors  Errors
}

func (v *validator) check(n *Node) {
	if n.Schema.Refers != "" && v.root.Parent == nil {
		v.checkReference(n)
	}
	v.checkRequired(n, n, n.Schema)
	if first, second := alternatives(n, func(*Node) bool { return true }); second != nil {
		v.errors.add(second, bothCases(first, second))
	}
	for _, child := range n.Children {
		v.check(child)
	}
}

// alternatives returns two children that count, and are in different cases of a choice.
func alternatives(parent *Node, counts func(*Node) bool) (first, second *Node) {
	var chosen []*Node
	for _, child := range parent.Children {
		if len(child.Schema.Cases) == 0 || !counts(child) || slices.ContainsFunc(chosen, func(other *Node) bool { return other.Schema == child.Schema }) {
			continue
		}
		if at := slices.IndexFunc(chosen, func(other *Node) bool { return other.Schema.Excludes(child.Schema) }); at >= 0 {
			return chosen[at], child
		}
		chosen = append(chosen, child)
	}
	return nil, nil
}

func bothCases(first, second *Node) Error {
	return Error{
		Tag: BadElement, Info: Info{Element: second.Schema.Name},
		Problem: fmt.Sprintf("%q and %q are alternatives", first.Schema.Name, second.Schema.Name), Fix: "keep one of them",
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
		case unchosen:
			fault := missing(child.Name)
			fault.Tag = DataMissing
			fault.AppTag = "missing-choice"
			fault.Info.Choice = child.Cases[0].Choice
			v.errors.add(nearest, fault)
			return
		case child.IsKey(), child.Mandatory && n.active(child):
			v.errors.add(nearest, missing(child.Name))
		case child.Structural() && len(child.Cases) == 0:
			v.checkRequired(nearest, nil, child)
		}
	}
}

func missing(name string) Error {
	return Error{Tag: MissingElement, Info: Info{Element: name}, Problem: fmt.Sprintf("%q is missing", name), Fix: "add it: it is mandatory"}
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
	if len(v.errors) < mostShown && len(n.Value) < 100 {
		if nearest, ok := text.Nearest(n.Value, slices.Sorted(maps.Keys(v.targets[path]))); ok {
			fix += fmt.Sprintf(", or did you mean %q?", nearest)
		}
	}
	problem := fmt.Sprintf("%s %q is not configured", list[strings.LastIndex(list, ":")+1:], n.Value)
	v.errors.add(n, Error{Tag: DataMissing, AppTag: "instance-required", Problem: problem, Fix: fix})
}
