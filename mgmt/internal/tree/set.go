package tree

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// Set changes the configuration at a path, as segue set does. A leaf takes the value, and a leaf-list gains
// it. For a container or list entry the value is YAML or JSON, and is merged in. Missing ancestors are made,
// even if the value is then refused, so callers work on a clone.
func (n *Node) Set(path Path, value string) Errors {
	if path.Schema().IsLeaf() {
		return n.Merge(path, &Element{format: YAML, form: schema.Handwritten, text: value})
	}
	e, err := readYAML([]byte(value))
	if err != nil {
		return Errors{err}
	}
	return n.Merge(path, e)
}

// Merge is Set with a value that has already been parsed.
func (n *Node) Merge(path Path, value *Element) Errors {
	for i, step := range path {
		if step.Schema.State {
			return Errors{stateError(path[:i+1])}
		}
		isWholeList := i == len(path)-1 && step.Schema.Repeats() && len(step.Keys) == 0
		if step.Schema.IsLeaf() || isWholeList {
			return n.mergeMembers(Member(step.Schema, value))
		}
		child, err := n.enter(path[i:])
		if err != nil {
			return Errors{err}
		}
		n = child
	}
	return n.mergeMembers(value)
}

// enter returns the child that the first step of a path names, making it if need be. Keys may be left out as long as
// just one entry fits the path.
func (n *Node) enter(path Path) (*Node, *Error) {
	step := path[0]
	matches := n.ChildrenFitting(path)
	if len(matches) == 1 {
		return matches[0], nil
	}
	if len(step.Keys) < len(step.Schema.Keys) {
		return nil, ambiguousPathError(n, step, len(matches))
	}
	entry := &Node{Schema: step.Schema}
	for _, key := range step.Schema.Keys {
		entry.add(step.Schema.Child(key), step.Keys[key])
	}
	n.merge([]*Node{entry})
	return entry, nil
}

// ChildrenFitting returns the children that the first step of a path may mean. If that step leaves keys out, the later
// ones narrow the choice: to the entries whose type lets them hold the next node, and then to those that have the
// entries which the path names further on.
//
// An entry is never chosen because it alone has some leaf configured, since the others could take that leaf too.
func (n *Node) ChildrenFitting(path Path) []*Node {
	matches := n.Select(path[:1])
	rest := path[1:]
	if path[0].Single() || len(rest) == 0 {
		return matches
	}
	matches = slices.DeleteFunc(matches, func(entry *Node) bool { return !entry.mayHold(rest[0].Schema) })

	for i, step := range rest {
		if len(matches) < 2 || len(step.Keys) == 0 {
			continue
		}
		lacksEntry := func(entry *Node) bool { return len(entry.Select(rest[:i+1])) == 0 }
		if holders := slices.DeleteFunc(slices.Clone(matches), lacksEntry); len(holders) > 0 {
			matches = holders
		}
	}
	return matches
}

// mayHold reports whether a list entry can have a child. A protocol's instance has only the container of its own type.
func (n *Node) mayHold(child *schema.Node) bool {
	types := child.InstanceTypes()
	return types == nil || slices.Contains(types, n.key("type"))
}

func ambiguousPathError(parent *Node, step Step, matches int) *Error {
	return &Error{
		Path:    parent.Path() + "/" + step.Schema.QualifiedName(),
		Problem: fmt.Sprintf("the path matches %d entries of %s", matches, step.Schema.Name),
		Fix:     fmt.Sprintf("name one as %s[%s=...]", step.Schema.Name, strings.Join(step.Schema.Keys, "=...][")),
	}
}

// mergeMembers merges the members of an element into n. If any is faulty, it changes nothing.
func (n *Node) mergeMembers(e *Element) Errors {
	// The new members are first bound beside the old ones, because a fault's path needs n's keys.
	oldCount := len(n.Children)
	var b binder
	b.bindMembers(n, e)
	faults := b.faults()
	members := slices.Clone(n.Children[oldCount:])
	n.Children = n.Children[:oldCount]
	if len(faults) > 0 {
		return faults
	}

	for _, member := range members {
		if member.Schema.IsKey() && member.Value != n.key(member.Schema.Name) {
			return Errors{keyChangeError(member.Steps(), "changed")}
		}
	}
	n.merge(members)
	return nil
}

// merge makes some nodes children of n. One that n already has is merged into that child. Children in other
// cases of the new nodes' choices are removed (RFC 7950 7.9).
func (n *Node) merge(members []*Node) {
	for instances := range groupBySchema(members) {
		s := instances[0].Schema
		n.Children = slices.DeleteFunc(n.Children, func(other *Node) bool { return other.Schema.Excludes(s) })
	}

	index := n.indexChildren()
	for _, member := range members {
		existing := index[member.id()]
		if existing == nil {
			member.Parent = n
			n.Children = append(n.Children, member)
			continue
		}
		existing.Value = member.Value
		existing.line = member.line
		if len(member.Children) > 0 {
			existing.merge(member.Children)
		}
	}
}

// Delete removes what a path names: one node, or a whole list or leaf-list. On the way there, keys may be
// left out as long as just one entry fits the path.
func (n *Node) Delete(path Path) *Error {
	if len(path) == 0 {
		return &Error{Path: "/", Problem: "the whole configuration cannot be deleted", Fix: "apply a file that holds {}"}
	}
	for i, step := range path {
		matches := n.ChildrenFitting(path[i:])
		isLast := i == len(path)-1
		isWholeList := isLast && len(step.Keys) == 0
		switch {
		case len(matches) == 0:
			return &Error{
				Path:    n.Path() + "/" + step.Schema.QualifiedName(),
				Problem: "no such " + step.Schema.Name + " is configured",
				Fix:     "see what is with: segue show config",
			}
		case len(matches) > 1 && !isWholeList:
			return ambiguousPathError(n, step, len(matches))
		case step.Schema.IsKey():
			return keyChangeError(matches[0].Steps(), "deleted")
		case isLast:
			n.Children = slices.DeleteFunc(n.Children, step.matches)
		}
		n = matches[0]
	}
	return nil
}
