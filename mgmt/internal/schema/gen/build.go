package main

import (
	"cmp"
	"regexp"
	"slices"
)

// node is a schema node, with groupings expanded. Choices and cases are still nodes.
type node struct {
	keyword, name string
	module        *module
	parent        *node
	children      []*node
	// properties holds the substatements that refine and deviate can replace.
	properties  map[string]*statement
	unsupported bool // A deviation or a missing feature has removed it.
	conditional bool // It has a when statement that can be false.
	uncounted   bool // The coverage table leaves it out.
}

// These are NACM's extensions. Every module that uses them imports them under this prefix.
const (
	denyWrite = "nacm:default-deny-write"
	denyAll   = "nacm:default-deny-all"
)

var (
	nodeKeywords = []string{
		"container", "list", "leaf", "leaf-list", "choice", "case", "anydata", "anyxml",
		"rpc", "action", "notification", "input", "output",
	}
	propertyKeywords = []string{
		"config", "default", "description", "key", "mandatory", "ordered-by", "presence", "type", "units", denyWrite, denyAll,
	}
	// alwaysTrueWhen matches the condition that the protocol is IS-IS, or is OSPF. Augments of a protocol's
	// subtree repeat it, though it always holds there.
	alwaysTrueWhen = regexp.MustCompile(`^derived-from(-or-self)?\(\s*[^,]*/rt:type,\s*'(isis:isis|ospf:ospf)'\)$`)
)

// build returns the root of the schema tree of all the implemented modules.
func build(l *library) *node {
	root := &node{}
	for _, m := range l.implemented {
		root.expand(m.top, m)
	}

	// A module augments only those it imports, and those are listed before it.
	for _, m := range l.implemented {
		for _, augment := range m.top.all("augment") {
			root.augment(augment, m)
		}
	}

	for _, m := range l.implemented {
		for _, deviation := range m.top.all("deviation") {
			target := root.find(deviation)
			target.deviate(deviation)
			if !slices.Contains(target.module.DeviatedBy, m.Name) {
				target.module.DeviatedBy = append(target.module.DeviatedBy, m.Name)
			}
		}
	}
	return root
}

// expand adds to n the nodes that a statement's substatements define, in the namespace of m.
func (n *node) expand(s *statement, m *module) {
	first := len(n.children)
	for _, child := range s.children {
		switch {
		case child.keyword == "uses":
			n.use(child, m)
		case slices.Contains(nodeKeywords, child.keyword):
			n.add(child, m)
		}
	}
	if s.keyword == "augment" {
		inheritConditions(n.children[first:], s)
	}
}

// add adds to n the node that one statement defines, with all that is under it.
func (n *node) add(s *statement, m *module) {
	parent := n
	if n.keyword == "choice" && s.keyword != "case" { // The case may be left out (RFC 7950 7.9.2).
		parent = n.newChild("case", s.argument, m)
	}
	child := parent.newChild(s.keyword, cmp.Or(s.argument, s.keyword), m) // An input or output has no argument.
	child.setProperties(s)
	inheritConditions([]*node{child}, s)
	child.expand(s, m)

	if s.keyword == "rpc" || s.keyword == "action" {
		for _, implied := range []string{"input", "output"} {
			if s.first(implied) == nil {
				child.newChild(implied, implied, m)
			}
		}
	}
}

func (n *node) newChild(keyword, name string, m *module) *node {
	child := &node{keyword: keyword, name: name, module: m, parent: n, properties: map[string]*statement{}}
	n.children = append(n.children, child)
	return child
}

// setProperties takes the properties that a statement has: the node's own, a refine or a deviate.
func (n *node) setProperties(s *statement) {
	for _, keyword := range propertyKeywords {
		if property := s.first(keyword); property != nil {
			n.properties[keyword] = property
		}
	}
}

// property returns the argument of a property, or "" if the node lacks it.
func (n *node) property(keyword string) string {
	if s := n.properties[keyword]; s != nil {
		return s.argument
	}
	return ""
}

// inheritConditions passes a statement's if-feature, status and when on to the nodes that it brought in.
func inheritConditions(nodes []*node, s *statement) {
	conditional := s.first("when") != nil && !alwaysTrueWhen.MatchString(s.value("when"))
	for _, n := range nodes {
		n.unsupported = n.unsupported || !s.enabled()
		n.uncounted = n.uncounted || s.uncounted()
		n.conditional = n.conditional || conditional
	}
}

// use adds the nodes of a grouping to n, with the refines and augments of the uses statement (RFC 7950 7.13).
func (n *node) use(uses *statement, m *module) {
	first := len(n.children)
	n.expand(uses.definition("grouping", uses.argument), m)
	inheritConditions(n.children[first:], uses)
	for _, refine := range uses.all("refine") {
		n.find(refine).setProperties(refine)
	}
	for _, augment := range uses.all("augment") {
		n.augment(augment, m)
	}
}

// augment adds an augment statement's nodes to its target (RFC 7950 7.17).
func (n *node) augment(s *statement, m *module) { n.find(s).expand(s, m) }

// deviate applies a deviation to its target (RFC 7950 7.20.3).
func (n *node) deviate(deviation *statement) {
	for _, s := range deviation.all("deviate") {
		switch s.argument {
		case "not-supported":
			n.unsupported = true
		case "delete":
			for _, property := range s.children {
				delete(n.properties, property.keyword)
			}
		default: // "add" and "replace"
			n.setProperties(s)
		}
	}
}
