package access

import (
	"maps"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Rights is what one user may do. The zero value permits nothing. A nil *Rights permits everything: it is for a
// recovery session, and for when NACM is turned off.
type Rights struct {
	rules    []rule // These are the rules that apply to the user, in order.
	defaults defaults
}

// Rights returns the rights of a user, given the groups that the transport says the user is in. A user who has
// been removed from the configuration since logging in has none.
func (p *Policy) Rights(name string, external []string) *Rights {
	switch {
	case !p.Knows(name):
		return &Rights{}
	case !p.nacm.enabled:
		return nil
	}
	groups := p.nacm.groups[name]
	if p.nacm.externalGroups {
		groups = slices.Concat(groups, external)
	}

	r := &Rights{defaults: p.nacm.defaults}
	for _, list := range p.nacm.lists {
		if !list.appliesTo(groups) {
			continue
		}
		for _, rule := range list.rules {
			rule.path = substituteUser(rule.path, name)
			r.rules = append(r.rules, rule)
		}
	}
	return r
}

// substituteUser returns a copy of a rule's path, with a user's name in place of $USER.
func substituteUser(path tree.Path, name string) tree.Path {
	path = slices.Clone(path)
	for i, step := range path {
		for key, value := range step.Keys {
			if value == tree.UserVariable {
				path[i].Keys = maps.Clone(path[i].Keys)
				path[i].Keys[key] = name
			}
		}
	}
	return path
}

// decide reports whether an access to a data node, an action, an RPC or a notification is permitted, and
// names the rule or default that decided. The first rule that matches wins (RFC 8341 3.4.4 to 3.4.6).
func (r *Rights) decide(op Operation, n *tree.Node) (permitted bool, by string) {
	if r == nil {
		return true, ""
	}
	for i := range r.rules {
		if rule := &r.rules[i]; rule.matches(op, n) {
			return rule.permit, rule.label
		}
	}

	switch s := n.Schema; {
	case s.DenyAll || isDeniedByDefault(s):
		return false, "default-deny-all"
	case op == Read:
		return r.defaults.read, "read-default"
	case op == Execute:
		return r.defaults.execute, "exec-default"
	case s.DenyWrite:
		return false, "default-deny-write"
	}
	return r.defaults.write, "write-default"
}

// isDeniedByDefault reports whether a node is one of the two RPCs that only a rule can permit
// (RFC 8341 3.4.4, step 11).
func isDeniedByDefault(s *schema.Node) bool {
	return s.Module == "ietf-netconf" && (s.Name == "kill-session" || s.Name == "delete-config")
}

// MayRead reports whether the user may read a node, given that its parent may be read.
func (r *Rights) MayRead(n *tree.Node) bool {
	permitted, _ := r.decide(Read, n)
	return permitted
}

// MayReadWithAncestors reports whether the user may read a node and all its ancestors.
func (r *Rights) MayReadWithAncestors(n *tree.Node) bool {
	return n.Parent == nil || r.MayRead(n) && r.MayReadWithAncestors(n.Parent)
}

// Denial is an access that is refused.
type Denial struct {
	Operation Operation
	Node      *tree.Node
	By        string // This names the rule or the default that refused it.
}

// Check returns nil if the user may do an operation on a node, and otherwise the denial.
func (r *Rights) Check(op Operation, n *tree.Node) *Denial {
	if permitted, by := r.decide(op, n); !permitted {
		return &Denial{Operation: op, Node: n, By: by}
	}
	return nil
}

// CheckChanges returns the denial of the first of a commit's changes that the user may not make, or nil
// (RFC 8341 3.2.5, 3.2.8). A removal that another change implies needs no right of its own.
func (r *Rights) CheckChanges(changes []tree.Change) *Denial {
	if r == nil {
		return nil
	}
	for _, c := range changes {
		var denial *Denial
		switch {
		case c.Implied:
			continue
		case c.Old == nil:
			denial = r.checkSubtree(Create, c.New)
		case c.New == nil:
			denial = r.checkSubtree(Delete, c.Old)
		default:
			denial = r.Check(Update, c.New)
		}
		if denial != nil {
			return denial
		}
	}
	return nil
}

// checkSubtree checks an operation on a node and on all that is under it, except non-presence containers.
func (r *Rights) checkSubtree(op Operation, top *tree.Node) (denial *Denial) {
	top.Walk(func(n *tree.Node) bool {
		if !n.Schema.IsNonPresenceContainer() {
			denial = r.Check(op, n)
		}
		return denial == nil
	})
	return denial
}
