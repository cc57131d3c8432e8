package access

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Operation is a kind of access. Its value is its name in the leaf access-operations.
type Operation string

// The operations.
const (
	Create  Operation = "create"
	Read    Operation = "read"
	Update  Operation = "update"
	Delete  Operation = "delete"
	Execute Operation = "exec"
)

// wildcard matches every group, module, name or operation.
const wildcard = "*"

// nacm is the configuration of access control.
type nacm struct {
	enabled        bool
	externalGroups bool // The groups that a transport reports count too.
	defaults       defaults
	groups         map[string][]string // This gives the groups of each user.
	lists          []ruleList
}

// defaults says which kinds of access are permitted when no rule matches.
type defaults struct {
	read, write, execute bool
}

// ruleList is the rules for the members of some groups.
type ruleList struct {
	groups []string
	rules  []rule
}

// appliesTo reports whether a list is for a user who is in some groups. Not even the wildcard matches a user who
// is in none (RFC 8341 3.4.4, step 5).
func (l ruleList) appliesTo(groups []string) bool {
	if len(groups) == 0 {
		return false
	}
	return slices.ContainsFunc(l.groups, func(group string) bool { return group == wildcard || slices.Contains(groups, group) })
}

// rule permits or denies some operations on some nodes.
type rule struct {
	label  string // This names the rule in the log.
	module string
	// kind is what the rule is about: RPC or Notification with a name, Container with the path of any data
	// node, or empty for everything in the module.
	kind       facts.Kind
	name       string
	path       tree.Path
	operations []string
	permit     bool
}

func readNACM(v tree.View) nacm {
	permits := func(leaf string) bool { return v.At(leaf).Text() == "permit" }
	n := nacm{
		enabled:        v.At("enable-nacm").Bool(),
		externalGroups: v.At("enable-external-groups").Bool(),
		defaults:       defaults{read: permits("read-default"), write: permits("write-default"), execute: permits("exec-default")},
		groups:         map[string][]string{},
	}
	for _, group := range v.Each("groups/group") {
		for _, member := range group.Each("user-name") {
			n.groups[member.Text()] = append(n.groups[member.Text()], group.At("name").Text())
		}
	}
	for _, entry := range v.Each("rule-list") {
		n.lists = append(n.lists, readRuleList(entry))
	}
	return n
}

func readRuleList(v tree.View) (list ruleList) {
	for _, group := range v.Each("group") {
		list.groups = append(list.groups, group.Text())
	}
	for _, entry := range v.Each("rule") {
		list.rules = append(list.rules, readRule(v.At("name").Text(), entry))
	}
	return list
}

func readRule(list string, v tree.View) rule {
	r := rule{
		label:      "rule " + list + "/" + v.At("name").Text(),
		module:     v.At("module-name").Text(),
		operations: strings.Fields(v.At("access-operations").Text()),
		permit:     v.At("action").Text() == "permit",
	}
	if comment := v.At("comment"); comment.Exists() {
		r.label += " (" + comment.Text() + ")"
	}

	rpc := v.At("rpc-name")
	notification := v.At("notification-name")
	path := v.At("path")
	switch {
	case rpc.Exists():
		r.kind = facts.RPC
		r.name = rpc.Text()
	case notification.Exists():
		r.kind = facts.Notification
		r.name = notification.Text()
	case path.Exists():
		r.kind = facts.Container
		r.path, _ = tree.ParseRulePath(path.Text()) // It was checked when the configuration was read.
	}
	return r
}

// matches reports whether a rule is about an operation on a node.
func (r *rule) matches(op Operation, n *tree.Node) bool {
	s := n.Schema
	if r.module != wildcard && r.module != s.Module {
		return false
	}
	if !slices.Contains(r.operations, wildcard) && !slices.Contains(r.operations, string(op)) {
		return false
	}
	switch {
	case r.kind == "":
		return true
	case s.Kind == facts.RPC || s.Kind == facts.Notification:
		return r.kind == s.Kind && (r.name == wildcard || r.name == s.Name)
	}
	return r.kind == facts.Container && r.path.Covers(n)
}
