package tree

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/schema"
	"github.com/segue-routing/segue/internal/schema/facts"
)

// Set changes a configuration. A leaf takes the value and a leaf-list gains it.
// For a container or list entry the value is YAML or JSON, and is merged in.
func (n *Node) Set(path Path, value string) Errors {
	for i, step := range path {
		if step.Schema.State {
			return Errors{{Path: n.Path() + "/" + step.Schema.QualifiedName(), Problem: fmt.Sprintf("%q is state, which cannot be configured", step.Schema.Name)}}
		}
		if step.Schema.IsLeaf() {
			return n.setLeaf(step.Schema, value)
		}
		if i == len(path)-1 && step.Schema.Kind == facts.List && len(step.Keys) == 0 {
			return n.mergeText(step.Schema, value)
		}
		var err *Error
		if n, err = n.enter(step); err != nil {
			return Errors{err}
		}
	}
	return n.mergeText(nil, value)
}

// enter returns the child that a step names, making it if need be. Keys may be
// left out as long as just one entry matches.
func (n *Node) enter(step Step) (*Node, *Error) {
	matches := n.Select(Path{step})
	if len(matches) == 1 {
		return matches[0], nil
	}
	if len(step.Keys) < len(step.Schema.Keys) {
		return nil, ambiguous(n, step, len(matches))
	}
	entry := &Node{Schema: step.Schema}
	for _, key := range step.Schema.Keys {
		entry.add(step.Schema.Child(key), step.Keys[key])
	}
	n.merge(entry)
	return entry, nil
}

func ambiguous(parent *Node, step Step, matches int) *Error {
	return &Error{
		Path:    parent.Path() + "/" + step.Schema.QualifiedName(),
		Problem: fmt.Sprintf("the path matches %d entries of %s", matches, step.Schema.Name),
		Fix:     fmt.Sprintf("name one as %s[%s=...]", step.Schema.Name, strings.Join(step.Schema.Keys, "=...][")),
	}
}

func (n *Node) setLeaf(s *schema.Node, text string) Errors {
	value, err := parseValue(s, text, schema.Text)
	if err != nil {
		return Errors{{Path: n.Path() + "/" + s.QualifiedName(), Problem: s.Name + ": " + err.Problem, Fix: err.Fix}}
	}
	return n.mergeAll([]*Node{{Schema: s, Value: value}})
}

// mergeText merges members into n, or entries into its child list.
func (n *Node) mergeText(list *schema.Node, text string) Errors {
	e, err := readYAML([]byte(text))
	if err != nil {
		return Errors{err}
	}
	if list != nil {
		e = Member(list, e)
	}
	scratch, b := &Node{Schema: n.Schema, Parent: n.Parent}, binder{}
	if b.members(scratch, e); len(b.found) > 0 {
		return b.faults()
	}
	return n.mergeAll(scratch.Children)
}

func (n *Node) mergeAll(children []*Node) Errors {
	for _, child := range children {
		if child.Schema.IsKey() && child.Value != n.key(child.Schema.Name) {
			return Errors{{Path: n.Path(), Problem: fmt.Sprintf("%q is a key, which cannot be changed", child.Schema.Name), Fix: "delete the entry and set a new one"}}
		}
		n.merge(child)
	}
	return nil
}

// merge adds a child, or folds it into the one it is an instance of. It
// replaces the other cases of a choice (RFC 7950 7.9).
func (n *Node) merge(child *Node) {
	n.Children = slices.DeleteFunc(n.Children, func(other *Node) bool { return other.Schema.Excludes(child.Schema) })
	for _, existing := range n.Children {
		if existing.Schema == child.Schema && existing.identity() == child.identity() {
			existing.Value = child.Value
			for _, grandchild := range child.Children {
				existing.merge(grandchild)
			}
			return
		}
	}
	child.Parent, n.Children = n, append(n.Children, child)
}

// Delete removes what a path names: one node, or a whole list or leaf-list.
func (n *Node) Delete(path Path) *Error {
	if len(path) == 0 {
		return &Error{Path: "/", Problem: "the whole configuration cannot be deleted", Fix: "apply a file that holds {}"}
	}
	for i, step := range path {
		matches := n.Select(Path{step})
		whole := i == len(path)-1 && len(step.Keys) == 0
		switch {
		case len(matches) == 0:
			return &Error{Path: n.Path() + "/" + step.Schema.QualifiedName(), Problem: "no such " + step.Schema.Name + " is configured", Fix: "see what is with: segue show config"}
		case len(matches) > 1 && !whole:
			return ambiguous(n, step, len(matches))
		case step.Schema.IsKey():
			return &Error{Path: n.Path(), Problem: fmt.Sprintf("%q is a key, which cannot be deleted", step.Schema.Name), Fix: "delete the whole entry"}
		case i == len(path)-1:
			n.Children = slices.DeleteFunc(n.Children, step.matches)
		}
		n = matches[0]
	}
	return nil
}
