package access

import (
	"maps"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

// Operation is a kind of access, by its name in the model.
type Operation string

// The operations.
const (
	Create  Operation = "create"
	Receive Operation = "read"
	Update  Operation = "update"
	Delete  Operation = "delete"
	Execute Operation = "exec"
)

const anything = "*"

type rules struct {
	enabled, externalGroups bool
	read, write, execute    bool                // the defaults
	groups                  map[string][]string // by user
	lists                   []ruleList
}

type ruleList struct {
	groups []string
	rules  []rule
}

type rule struct {
	label      string // for the log
	module     string
	kind       facts.Kind // RPC, Notification, Container for a data node, or empty for all
	name       string     // of the RPC or notification
	path       tree.Path
	operations []string
	permit     bool
}

func readRules(nacm tree.View) rules {
	permits := func(leaf string) bool { return nacm.At(leaf).Text() == "permit" }
	r := rules{
		enabled: nacm.At("enable-nacm").Bool(), externalGroups: nacm.At("enable-external-groups").Bool(),
		read: permits("read-default"), write: permits("write-default"), execute: permits("exec-default"), groups: map[string][]string{},
	}
	for _, group := range nacm.Each("groups/group") {
		for _, member := range group.Each("user-name") {
			r.groups[member.Text()] = append(r.groups[member.Text()], group.At("name").Text())
		}
	}
	for _, entry := range nacm.Each("rule-list") {
		var list ruleList
		for _, group := range entry.Each("group") {
			list.groups = append(list.groups, group.Text())
		}
		for _, v := range entry.Each("rule") {
			list.rules = append(list.rules, readRule(entry.At("name").Text(), v))
		}
		r.lists = append(r.lists, list)
	}
	return r
}

func readRule(list string, v tree.View) rule {
	r := rule{
		label: "rule " + list + "/" + v.At("name").Text(), module: v.At("module-name").Text(),
		operations: strings.Fields(v.At("access-operations").Text()), permit: v.At("action").Text() == "permit",
	}
	if comment := v.At("comment"); comment.Exists() {
		r.label += " (" + comment.Text() + ")"
	}
	switch rpc, notification, path := v.At("rpc-name"), v.At("notification-name"), v.At("path"); {
	case rpc.Exists():
		r.kind = facts.RPC
		r.name = rpc.Text()
	case notification.Exists():
		r.kind = facts.Notification
		r.name = notification.Text()
	case path.Exists():
		r.kind = facts.Container
		r.path, _ = tree.ParseRulePath(path.Text()) // it was checked when it was read
	}
	return r
}

// Rights is what one user may do. Nil is the rights of a recovery session, which may do anything.
type Rights struct {
	rules                []rule // those that are for the user, in order
	read, write, execute bool
}

// Rights returns those of a user, who the transport says is in some groups. A user who has been removed has none.
func (p *Policy) Rights(name string, external []string) *Rights {
	switch {
	case !p.Knows(name):
		return &Rights{}
	case !p.enabled:
		return nil
	}
	r := &Rights{read: p.read, write: p.write, execute: p.execute}
	groups := p.groups[name]
	if p.externalGroups {
		groups = slices.Concat(groups, external)
	}
	for _, list := range p.lists {
		if len(groups) > 0 && slices.ContainsFunc(list.groups, func(group string) bool { return group == anything || slices.Contains(groups, group) }) {
			for _, rule := range list.rules {
				rule.path = forUser(rule.path, name)
				r.rules = append(r.rules, rule)
			}
		}
	}
	return r
}

func forUser(path tree.Path, name string) tree.Path {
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

// decide rules on access to a data node, an action, an RPC or a notification, and
// names what decided (RFC 8341 3.4.4 to 3.4.6).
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
	case s.DenyAll || isDrastic(s):
		return false, "default-deny-all"
	case op == Receive:
		return r.read, "read-default"
	case op == Execute:
		return r.execute, "exec-default"
	case s.DenyWrite:
		return false, "default-deny-write"
	}
	return r.write, "write-default"
}

// isDrastic is RFC 8341 3.4.4 (11).
func isDrastic(s *schema.Node) bool {
	return s.Module == "ietf-netconf" && (s.Name == "kill-session" || s.Name == "delete-config")
}

func (r *rule) matches(op Operation, n *tree.Node) bool {
	s := n.Schema
	switch {
	case r.module != anything && r.module != s.Module, !slices.Contains(r.operations, anything) && !slices.Contains(r.operations, string(op)):
		return false
	case r.kind == "":
		return true
	case s.Kind == facts.RPC || s.Kind == facts.Notification:
		return r.kind == s.Kind && (r.name == anything || r.name == s.Name)
	}
	return r.kind == facts.Container && r.path.Covers(n)
}

// Reads reports whether the user may read a node, given that its parent may be read.
func (r *Rights) Reads(n *tree.Node) bool {
	permitted, _ := r.decide(Receive, n)
	return permitted
}

// Reaches reports whether the user may read a node and all its ancestors.
func (r *Rights) Reaches(n *tree.Node) bool {
	return n.Parent == nil || r.Reads(n) && r.Reaches(n.Parent)
}

// Denial is an access that is refused.
type Denial struct {
	Operation Operation
	Node      *tree.Node
	By        string
}

// Deny returns nil if an access is permitted.
func (r *Rights) Deny(op Operation, n *tree.Node) *Denial {
	if permitted, by := r.decide(op, n); !permitted {
		return &Denial{op, n, by}
	}
	return nil
}

// DenyChanges returns the first of a commit's changes that the user may not make, or nil (RFC 8341 3.2.5, 3.2.8).
func (r *Rights) DenyChanges(changes []tree.Change) (denial *Denial) {
	for _, c := range changes {
		op := Create
		switch {
		case r == nil || c.Implied:
			continue
		case c.Old != nil && c.New != nil:
			denial = r.Deny(Update, c.New)
		case c.New == nil:
			op = Delete
			fallthrough
		default:
			c.Node().Walk(func(n *tree.Node) bool {
				if !n.Schema.Structural() {
					denial = r.Deny(op, n)
				}
				return denial == nil
			})
		}
		if denial != nil {
			return denial
		}
	}
	return nil
}
