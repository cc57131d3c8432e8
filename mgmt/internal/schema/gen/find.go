package main

import (
	"regexp"
	"slices"
	"strings"
)

// find returns the target of an augment, refine or deviation, by following its argument from n. Below a uses
// statement only names are compared, because a grouping's nodes take the module that uses it.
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

func (n *node) isChoiceOrCase() bool { return n.keyword == "choice" || n.keyword == "case" }

// dataParent returns the parent that a node has in data, where there are no choices or cases.
func (n *node) dataParent() *node {
	n = n.parent
	for n.isChoiceOrCase() {
		n = n.parent
	}
	return n
}

// dataChild returns the named child that a node has in data, or nil.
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

// dataChildFor is dataChild for a path in some module. Of two children with the name, it takes that module's own.
func (n *node) dataChildFor(name string, m *module) *node {
	if at := slices.IndexFunc(n.children, func(c *node) bool { return c.name == name && c.module == m && !c.isChoiceOrCase() }); at >= 0 {
		return n.children[at]
	}
	return n.dataChild(name)
}

// dataPath returns the path of a node in data, with the module at every step and without keys.
func (n *node) dataPath() string {
	if n.parent == nil {
		return ""
	}
	return n.dataParent().dataPath() + "/" + n.module.Name + ":" + n.name
}

var predicateOrSpace = regexp.MustCompile(`\[[^]]*\]|\s`)

// leafrefTarget returns the node that a leafref's path names, or nil if it is in a module that segue lacks.
func (n *node) leafrefTarget(path string) *node {
	from := n
	for step := range strings.SplitSeq(predicateOrSpace.ReplaceAllString(path, ""), "/") {
		switch step {
		case "": // The path is absolute.
			for n.parent != nil {
				n = n.parent
			}
		case "..":
			n = n.dataParent()
		default:
			withoutPrefix := step[strings.Index(step, ":")+1:]
			n = n.dataChildFor(withoutPrefix, from.module)
		}
		if n == nil {
			return nil
		}
	}
	return n
}
