package tree

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/schema"
)

// Set changes a configuration. A leaf takes the value and a leaf-list gains it.
// For a container or list entry the value is YAML or JSON, and is merged in.
func (n *Node) Set(path Path, value string) Errors {
	if path.Schema().IsLeaf() {
		return n.Merge(path, &Element{format: YAML, form: schema.Typed, text: value})
	}
	e, err := readYAML([]byte(value))
	if err != nil {
		return Errors{err}
	}
	return n.Merge(path, e)
}

// Merge is Set with a value that has been read.
func (n *Node) Merge(path Path, value *Element) Errors {
	for i, step := range path {
		if step.Schema.State {
			return Errors{isState(path[:i+1])}
		}
		if step.Schema.IsLeaf() || i == len(path)-1 && step.Schema.Repeats() && len(step.Keys) == 0 {
			return n.mergeMembers(Member(step.Schema, value))
		}
		var err *Error
		n, err = n.enter(step)
		if err != nil {
			return Errors{err}
		}
	}
	return n.mergeMembers(value)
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
	n.merge([]*Node{entry})
	return entry, nil
}

func ambiguous(parent *Node, step Step, matches int) *Error {
	return &Error{
		Path:    parent.Path() + "/" + step.Schema.QualifiedName(),
		Problem: fmt.Sprintf("the path matches %d entries of %s", matches, step.Schema.Name),
		Fix:     fmt.Sprintf("name one as %s[%s=...]", step.Schema.Name, strings.Join(step.Schema.Keys, "=...][")),
	}
}

func (n *Node) mergeMembers(e *Element) Errors {
	// The new members are bound beside the old, whose keys give a fault its path.
	old := len(n.Children)
	b := binder{}
	b.members(n, e)
	faults := b.faults()
	members := slices.Clone(n.Children[old:])
	n.Children = n.Children[:old]
	if len(faults) > 0 {
		return faults
	}
	for _, member := range members {
		if member.Schema.IsKey() && member.Value != n.key(member.Schema.Name) {
			return Errors{keyIsFixed(member.Steps(), "changed")}
		}
	}
	n.merge(members)
	return nil
}

// merge adds each of some nodes, or folds it into the child that it is an instance of.
// They replace the other cases of their choices (RFC 7950 7.9).
func (n *Node) merge(members []*Node) {
	for kind := range (&Node{Children: members}).members() {
		n.Children = slices.DeleteFunc(n.Children, func(other *Node) bool { return other.Schema.Excludes(kind[0].Schema) })
	}
	index := n.index()
	for _, member := range members {
		if existing := index[member.instance()]; existing == nil {
			member.Parent, n.Children = n, append(n.Children, member)
		} else if existing.Value, existing.line = member.Value, member.line; len(member.Children) > 0 {
			existing.merge(member.Children)
		}
	}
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
			return keyIsFixed(matches[0].Steps(), "deleted")
		case i == len(path)-1:
			n.Children = slices.DeleteFunc(n.Children, step.matches)
		}
		n = matches[0]
	}
	return nil
}
