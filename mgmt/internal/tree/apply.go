package tree

import "slices"

// Conflict is a part of an edit that does not fit what is configured.
type Conflict struct {
	*Error
	Node *Node // in the edit
}

// Apply makes an edit to a normalized configuration (RFC 6241 7.2), and leaves it normalized but not
// validated. It skips the parts that conflict and makes the rest, so a caller that wants all or nothing
// applies the edit to a clone.
func (n *Node) Apply(edit *Edit) (conflicts []Conflict) {
	n.apply(edit.root, edit.operation, &conflicts)
	n.Normalize()
	return conflicts
}

// apply changes n's children as the children of edit ask. The node edit is n's counterpart in the edit.
//
// A child is removed by clearing its Parent. It stays in the index, so that a replaced node can be put back,
// and all such children leave the slice together at the end.
func (n *Node) apply(edit *Node, inherited Operation, conflicts *[]Conflict) {
	existing := n.indexChildren()
	for _, child := range n.Children {
		if child.isReplacedBy(edit, inherited) {
			child.Parent = nil
		}
	}
	n.Children = slices.DeleteFunc(n.Children, isDetached)

	for _, change := range edit.Children {
		if !change.Schema.IsKey() {
			n.applyToChild(existing[change.id()], change, inherited, conflicts)
		}
	}
	n.Children = slices.DeleteFunc(n.Children, isDetached)
}

func isDetached(n *Node) bool { return n.Parent == nil }

// applyToChild makes the change that one node of an edit asks for. The target is the child of n that it
// names, or nil if there is none.
func (n *Node) applyToChild(target, change *Node, inherited Operation, conflicts *[]Conflict) {
	op := change.operation(inherited)
	if fault := checkExistence(change, op, target != nil); fault != nil {
		*conflicts = append(*conflicts, Conflict{fault, change})
		return
	}

	if change.attributes != nil && change.attributes.toDefault && op != None {
		op = Remove
	}
	if op.removes() {
		if target != nil {
			target.Parent = nil
		}
		return
	}
	if op == None && target == nil && !change.Schema.IsNonPresenceContainer() {
		return
	}

	target = n.attach(target, change)
	if op != None {
		target.Value = change.Value
	}
	target.apply(change, op, conflicts)
	if fault := n.reposition(target, change); fault != nil {
		*conflicts = append(*conflicts, Conflict{fault, change})
	}
	n.removeOtherCases(target, change.Parent)
}

// isReplacedBy reports whether n is dropped before its parent's counterpart in an edit is applied.
func (n *Node) isReplacedBy(edit *Node, op Operation) bool {
	if edit.attributes != nil && edit.attributes.replaces == n.Schema {
		return true
	}
	return op == Replace && !n.Schema.IsKey() && !n.isSecretKeptByReplace(edit)
}

// isSecretKeptByReplace reports whether n is a secret that stays, although the content that replaces its
// parent leaves it out. No client can read a secret, so without this rule none could write back what it has
// read. A secret in a choice stays only if the new content is in the same case.
func (n *Node) isSecretKeptByReplace(edit *Node) bool {
	if !IsSecret(n.Schema) || IsSecret(edit.Schema) || edit.child(n.Schema) != nil {
		return false
	}
	inSameCase := func(sibling *Node) bool { return slices.Equal(sibling.Schema.Cases, n.Schema.Cases) }
	return len(n.Schema.Cases) == 0 || slices.ContainsFunc(edit.Children, inSameCase)
}

// checkExistence refuses to create a node that exists, and to delete or pass through one that does not.
func checkExistence(change *Node, op Operation, exists bool) *Error {
	s := change.Schema
	if op == Create && exists {
		return &Error{
			Tag:     DataExists,
			Path:    change.Path(),
			Problem: "this " + s.Name + " is already configured",
			Fix:     "merge into it, or replace it",
		}
	}
	if exists {
		return nil
	}
	passesThrough := op == None && (s.Repeats() || s.Presence) && !change.onlyRemoves()
	if op == Delete || passesThrough {
		return &Error{Tag: DataMissing, Path: change.Path(), Problem: "no such " + s.Name + " is configured"}
	}
	return nil
}

// onlyRemoves reports whether a node of an edit leads to Remove operations and to nothing else. Such a node
// need not exist in the configuration.
func (n *Node) onlyRemoves() bool {
	if op := n.operation(None); op != None {
		return op == Remove
	}
	removes := false
	for _, child := range n.Children {
		if child.Schema.IsKey() {
			continue
		}
		if !child.onlyRemoves() {
			return false
		}
		removes = true
	}
	return removes
}

// attach makes sure that target is a child of n, and returns it. For a nil target it makes a new node, with
// the keys that the edit gives.
func (n *Node) attach(target, change *Node) *Node {
	if target == nil {
		target = &Node{Schema: change.Schema}
		for _, key := range change.Schema.Keys {
			target.add(change.Schema.Child(key), change.key(key))
		}
	}
	if isDetached(target) {
		target.Parent = n
		n.Children = append(n.Children, target)
	}
	return target
}

// removeOtherCases removes the children that are in other cases of the chosen child's choices (RFC 7950 7.9).
// It leaves those that the edit names to their own operations. An empty non-presence container chooses
// nothing.
func (n *Node) removeOtherCases(chosen, edit *Node) {
	if len(chosen.Schema.Cases) == 0 {
		return
	}
	chosen.Normalize()
	if chosen.Schema.IsNonPresenceContainer() && len(chosen.Children) == 0 {
		return
	}
	for _, other := range n.Children {
		if other.Schema.Excludes(chosen.Schema) && edit.child(other.Schema) == nil {
			other.Parent = nil
		}
	}
}

// reposition moves an entry of a user-ordered list to where the edit asks (RFC 7950 7.8.6), if it asks.
func (n *Node) reposition(target, change *Node) *Error {
	if change.attributes == nil || change.attributes.insert.where == "" {
		return nil
	}
	insert := change.attributes.insert
	others := slices.DeleteFunc(slices.Clone(n.Children), func(child *Node) bool { return child == target })

	position := 0
	switch insert.where {
	case Last:
		position = len(others)
	case Before, After:
		position = slices.IndexFunc(others, func(child *Node) bool { return !isDetached(child) && insert.point.matches(child) })
		if position < 0 {
			return &Error{
				Tag:     BadAttribute,
				AppTag:  "missing-instance",
				Info:    Info{Element: change.Schema.Name, Attribute: "insert"},
				Path:    change.Path(),
				Problem: "there is no such " + change.Schema.Name + " to insert " + string(insert.where),
				Fix:     "name another entry of the list",
			}
		}
		if insert.where == After {
			position++
		}
	}
	n.Children = slices.Insert(others, position, target)
	return nil
}

// RemoveAll removes every node that a path matches, except the keys of list entries. An empty path removes
// everything. The tree is left normalized.
func (n *Node) RemoveAll(path Path) {
	if len(path) == 0 {
		n.Children = nil
		return
	}
	last := path[len(path)-1]
	for _, parent := range n.Select(path[:len(path)-1]) {
		parent.Children = slices.DeleteFunc(parent.Children, func(child *Node) bool {
			return !child.Schema.IsKey() && last.matches(child)
		})
	}
	n.Normalize()
}
