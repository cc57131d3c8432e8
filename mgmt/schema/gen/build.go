package main

import (
	"regexp"
	"slices"
	"strings"
)

// node is a schema node, with groupings expanded. Choices and cases are still nodes.
type node struct {
	keyword, name string
	module        *module
	parent        *node
	children      []*node
	// properties holds the substatements that refine and deviate can replace.
	properties  map[string]*statement
	unsupported bool
	conditional bool
	uncounted   bool // in the coverage table
}

// NACM's extensions. Every module imports them under this prefix.
const (
	denyWrite = "nacm:default-deny-write"
	denyAll   = "nacm:default-deny-all"
)

var (
	nodeKeywords = []string{"container", "list", "leaf", "leaf-list", "choice", "case", "anydata", "anyxml", "rpc", "action", "notification", "input", "output"}
	properties   = []string{"config", "default", "key", "mandatory", "ordered-by", "presence", "type", denyWrite, denyAll}
	// insideOwnProtocol is the when that an augment of a protocol's subtree repeats, and that always holds there.
	insideOwnProtocol = regexp.MustCompile(`^derived-from(-or-self)?\(\s*[^,]*/rt:type,\s*'(isis:isis|ospf:ospf)'\)$`)
)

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

// expand adds the nodes that a statement defines, in the namespace of m.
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
		inherit(n.children[first:], s)
	}
}

func (n *node) add(s *statement, m *module) {
	if n.keyword == "choice" && s.keyword != "case" { // RFC 7950 7.9.2
		n.children = append(n.children, &node{keyword: "case", name: s.argument, module: m, parent: n})
		n = n.children[len(n.children)-1]
	}
	child := &node{keyword: s.keyword, name: s.argument, module: m, parent: n, properties: map[string]*statement{}}
	if child.name == "" {
		child.name = s.keyword
	}
	n.children = append(n.children, child)
	child.set(s)
	inherit([]*node{child}, s)
	child.expand(s, m)
	if s.keyword == "rpc" || s.keyword == "action" {
		for _, implied := range []string{"input", "output"} {
			if s.first(implied) == nil {
				child.children = append(child.children, &node{keyword: implied, name: implied, module: m, parent: child})
			}
		}
	}
}

func (n *node) set(s *statement) {
	for _, keyword := range properties {
		if property := s.first(keyword); property != nil {
			n.properties[keyword] = property
		}
	}
}

func (n *node) property(keyword string) string {
	if s := n.properties[keyword]; s != nil {
		return s.argument
	}
	return ""
}

// inherit passes a statement's if-feature and when on to the nodes that it brought in.
func inherit(nodes []*node, s *statement) {
	for _, n := range nodes {
		n.unsupported = n.unsupported || !s.enabled()
		n.uncounted = n.uncounted || s.uncounted()
		n.conditional = n.conditional || s.first("when") != nil && !insideOwnProtocol.MatchString(s.value("when"))
	}
}

func (n *node) use(uses *statement, m *module) {
	first := len(n.children)
	n.expand(uses.definition("grouping", uses.argument), m)
	inherit(n.children[first:], uses)
	for _, refine := range uses.all("refine") {
		n.find(refine).set(refine)
	}
	for _, augment := range uses.all("augment") {
		n.augment(augment, m)
	}
}

func (n *node) augment(s *statement, m *module) { n.find(s).expand(s, m) }

// find follows the schema path that is a statement's argument.
func (n *node) find(s *statement) *node {
	absolute := strings.HasPrefix(s.argument, "/")
	for step := range strings.SplitSeq(strings.TrimPrefix(s.argument, "/"), "/") {
		m, name := s.qualify(strings.TrimSpace(step))
		at := slices.IndexFunc(n.children, func(c *node) bool { return c.name == name && (c.module == m || !absolute) })
		if at < 0 {
			failf("%s: no %s in %s %s", s.module.Name, step, s.keyword, s.argument)
		}
		n = n.children[at]
	}
	return n
}

func (n *node) deviate(deviation *statement) {
	for _, s := range deviation.all("deviate") {
		switch s.argument {
		case "not-supported":
			n.unsupported = true
		case "delete":
			for _, property := range s.children {
				delete(n.properties, property.keyword)
			}
		default:
			n.set(s)
		}
	}
}

func (n *node) isChoiceOrCase() bool { return n.keyword == "choice" || n.keyword == "case" }

// dataParent and dataChild step as paths in data do, past choices and cases.
func (n *node) dataParent() *node {
	n = n.parent
	for n.isChoiceOrCase() {
		n = n.parent
	}
	return n
}

func (n *node) dataChild(name string) *node {
	for _, child := range n.children {
		if child.isChoiceOrCase() {
			child = child.dataChild(name)
		}
		if child != nil && child.name == name {
			return child
		}
	}
	return nil
}

func (n *node) dataPath() string {
	if n.parent == nil {
		return ""
	}
	return n.dataParent().dataPath() + "/" + n.module.Name + ":" + n.name
}

var predicates = regexp.MustCompile(`\[[^]]*\]|\s`)

// follow returns the target of a leafref, or nil if it is in a module that segue lacks.
func (n *node) follow(path string) *node {
	for step := range strings.SplitSeq(predicates.ReplaceAllString(path, ""), "/") {
		switch {
		case n == nil:
		case step == "":
			for n.parent != nil {
				n = n.parent
			}
		case step == "..":
			n = n.dataParent()
		default:
			n = n.dataChild(step[strings.Index(step, ":")+1:])
		}
	}
	return n
}
