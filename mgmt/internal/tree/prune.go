package tree

import "slices"

// LimitDepth cuts each subtree that Node.Filter has selected to a number of levels, of which the selected node
// is the first. List entries keep their keys.
func (n *Node) LimitDepth(depth int) {
	if n.selected {
		n.cutToDepth(depth)
		return
	}
	for _, child := range n.Children {
		child.LimitDepth(depth)
	}
}

func (n *Node) cutToDepth(depth int) {
	if depth > 1 {
		n.fillInPlace()
	} else {
		n.fill = nil
		n.keepOnlyKeys()
	}
	for _, child := range n.Children {
		child.cutToDepth(depth - 1)
	}
}

func (n *Node) keepOnlyKeys() {
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool { return !child.Schema.IsKey() })
}

// Prune removes each node under n that keep refuses, with all that is under it. If keep refuses a key, the whole
// list entry goes. An entry that is yet to be filled is pruned when it is filled, so keep may be called later.
func (n *Node) Prune(keep func(*Node) bool) {
	if fill := n.fill; fill != nil {
		n.fill = func(w Writer) {
			fill(w)
			w.node.Prune(keep)
		}
		return
	}

	isRefusedKey := func(leaf *Node) bool { return leaf.Schema.IsKey() && !keep(leaf) }
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool {
		if !keep(child) || len(child.Schema.Keys) > 0 && slices.ContainsFunc(child.Children, isRefusedKey) {
			return true
		}
		child.Prune(keep)
		return false
	})
}

// Retain removes everything but the nodes that keep accepts, their ancestors and the ancestors' keys. It asks
// about leaves, presence containers and the top node of each subtree of state. It reports whether keep has
// accepted anything.
func (n *Node) Retain(keep func(*Node) bool) (found bool) {
	if n.Schema.State || n.Schema.IsLeaf() {
		return keep(n)
	}
	n.fillInPlace()
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool {
		kept := child.Retain(keep)
		found = found || kept
		return !kept && !child.Schema.IsKey()
	})
	return found || n.Schema.Presence && keep(n)
}
