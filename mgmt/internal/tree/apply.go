package tree

import "slices"

// Conflict is a part of an edit that does not fit what is configured.
type Conflict struct {
	*Error
	Node *Node // in the edit
}

// Apply makes an edit to a normalized configuration, all but the parts that conflict with it.
func (n *Node) Apply(edit *Edit) (conflicts []Conflict) {
	n.apply(edit.root, edit.operation, &conflicts)
	n.Normalize()
	return conflicts
}

func (n *Node) apply(edit *Node, inherited Operation, conflicts *[]Conflict) {
	// Nodes that leave stay in the slice until the end, without a parent.
	existing := n.index()
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool {
		if inherited == Replace && !child.Schema.IsKey() && !child.outlivesReplace(edit) || edit.request != nil && edit.request.replaces == child.Schema {
			child.Parent = nil
		}
		return child.Parent == nil
	})
	for _, e := range edit.Children {
		op := e.operation(inherited)
		target := existing[e.instance()]
		if e.Schema.IsKey() {
			continue
		}
		if fault := conflict(e, op, target != nil); fault != nil {
			*conflicts = append(*conflicts, Conflict{fault, e})
			continue
		}
		if e.request != nil && e.request.toDefault && op != None {
			op = Remove
		}
		switch {
		case op.removes() && target != nil:
			target.Parent = nil
		case op.removes(), op == None && target == nil && !e.Schema.Structural():
		default:
			target = n.adopt(target, e)
			if op != None {
				target.Value = e.Value
			}
			target.apply(e, op, conflicts)
			if fault := n.place(target, e); fault != nil {
				*conflicts = append(*conflicts, Conflict{fault, e})
			}
			n.leaveOtherCases(target, edit)
		}
	}
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool { return child.Parent == nil })
}

// outlivesReplace keeps a secret that the new content leaves out, while what it belongs to
// stays. No client can read it, so none could write back what it read without losing it.
func (n *Node) outlivesReplace(edit *Node) bool {
	if !IsSecret(n.Schema) || IsSecret(edit.Schema) || edit.child(n.Schema) != nil {
		return false
	}
	return len(n.Schema.Cases) == 0 || slices.ContainsFunc(edit.Children, func(sibling *Node) bool { return slices.Equal(sibling.Schema.Cases, n.Schema.Cases) })
}

func conflict(e *Node, op Operation, exists bool) *Error {
	switch {
	case op == Create && exists:
		return &Error{Tag: DataExists, Path: e.Path(), Problem: "this " + e.Schema.Name + " is already configured", Fix: "merge into it, or replace it"}
	case !exists && (op == Delete || op == None && (e.Schema.Repeats() || e.Schema.Presence) && !e.onlyRemoves()):
		return &Error{Tag: DataMissing, Path: e.Path(), Problem: "no such " + e.Schema.Name + " is configured"}
	}
	return nil
}

// onlyRemoves reports whether a node of an edit is there just to lead to removals, which need nothing to exist.
func (n *Node) onlyRemoves() bool {
	if op := n.operation(None); op != None {
		return op == Remove
	}
	below := slices.DeleteFunc(slices.Clone(n.Children), func(child *Node) bool { return child.Schema.IsKey() })
	return len(below) > 0 && !slices.ContainsFunc(below, func(child *Node) bool { return !child.onlyRemoves() })
}

// adopt makes target a child, or if it is nil a new node with the keys of e.
func (n *Node) adopt(target, e *Node) *Node {
	if target == nil {
		target = &Node{Schema: e.Schema}
		for _, key := range e.Schema.Keys {
			target.add(e.Schema.Child(key), e.key(key))
		}
	}
	if target.Parent == nil {
		target.Parent, n.Children = n, append(n.Children, target)
	}
	return target
}

// leaveOtherCases follows RFC 7950 7.9. A case that the edit names is left to that.
func (n *Node) leaveOtherCases(chosen, edit *Node) {
	if len(chosen.Schema.Cases) == 0 {
		return
	}
	chosen.Normalize()
	if chosen.Schema.Structural() && len(chosen.Children) == 0 {
		return
	}
	for _, other := range n.Children {
		if other.Schema.Excludes(chosen.Schema) && edit.child(other.Schema) == nil {
			other.Parent = nil
		}
	}
}

func (n *Node) place(target, e *Node) *Error {
	if e.request == nil || e.request.place.Where == "" {
		return nil
	}
	place := e.request.place
	others := slices.DeleteFunc(slices.Clone(n.Children), func(child *Node) bool { return child == target })
	at := 0
	switch place.Where {
	case Last:
		at = len(others)
	case Before, After:
		at = slices.IndexFunc(others, func(child *Node) bool { return child.Parent != nil && place.Point.matches(child) })
		if at < 0 {
			return &Error{
				Tag: BadAttribute, AppTag: "missing-instance", Info: Info{Element: e.Schema.Name, Attribute: "insert"},
				Path: e.Path(), Problem: "there is no such " + e.Schema.Name + " to insert " + string(place.Where), Fix: "name another entry of the list",
			}
		} else if place.Where == After {
			at++
		}
	}
	n.Children = slices.Insert(others, at, target)
	return nil
}

// RemoveAll removes every node that a path matches, but for keys.
func (n *Node) RemoveAll(path Path) {
	if len(path) == 0 {
		n.Children = nil
		return
	}
	for _, parent := range n.Select(path[:len(path)-1]) {
		parent.Children = slices.DeleteFunc(parent.Children, func(child *Node) bool { return !child.Schema.IsKey() && path[len(path)-1].matches(child) })
	}
	n.Normalize()
}
