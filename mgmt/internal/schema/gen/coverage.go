package main

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

const coverageHead = `# Model coverage

How many leaves of each module segue implements, out of how many. ` + "`make generate`" + ` writes this page.

A state or notification leaf counts only if a test sees it filled. A configuration leaf counts only if a test
sees its effect: two simulated networks that differ in only that leaf must come to differ in their packets,
forwarding tables or routes. ` + "`internal/testing/coverage/excused.go`" + ` lists the exceptions. Each names the test
that sees the effect instead, or is a leaf that is meant to have none, such as a description.

` + "`yang/segue-deviations.yang`" + ` gives the reason for each other leaf that is missing.
OSPF's LSA contents, which the models repeat under every flooding
scope, count once. Obsolete nodes are not counted, nor are these features, which segue does not
advertise: IPsec for OSPFv3, PE-CE, demand circuits, OSPF multi-topology
routing and ` + "`osi-interface`" + `.

| Module | Revision | Configuration | State | Notifications | All |
|---|---|---|---|---|---|
`

// role is what a leaf is for, and so its column in the table.
type role uint8

const (
	configuration role = iota
	state
	notification
	roleCount
)

// leafSet says of some leaves, by the paths under which they count, whether segue implements them.
type leafSet map[string]bool

func (leaves leafSet) implementedCount() (count int) {
	for _, implemented := range leaves {
		if implemented {
			count++
		}
	}
	return count
}

// coverage holds the leaves of each module, by role.
type coverage map[*module]*[roleCount]leafSet

// coveragePage returns docs/coverage.md, which has a row for each published module that has leaves.
func coveragePage(l *library, root *node) []byte {
	c := coverage{}
	c.collect(root, configuration, true)

	page := bytes.NewBufferString(coverageHead)
	for _, m := range l.implemented {
		if c[m] == nil || strings.HasPrefix(m.Name, "segue") {
			continue
		}
		fmt.Fprintf(page, "| %s | %s |", m.Name, m.Revision)
		var implemented, all int
		for _, leaves := range c[m] {
			implemented += leaves.implementedCount()
			all += len(leaves)
			if len(leaves) > 0 {
				fmt.Fprintf(page, " %d of %d", leaves.implementedCount(), len(leaves))
			}
			page.WriteString(" |")
		}
		fmt.Fprintf(page, " %d%% |\n", 100*implemented/all)
	}
	return page.Bytes()
}

// collect adds the leaves under a node, given that node's role and whether segue implements it.
func (c coverage) collect(parent *node, parentRole role, parentImplemented bool) {
	for _, n := range parent.children {
		if n.uncounted || n.keyword == "rpc" || n.keyword == "action" {
			continue
		}
		r := parentRole
		if n.keyword == "notification" {
			r = notification
		} else if r == configuration && n.property("config") == "false" {
			r = state
		}
		implemented := parentImplemented && !n.unsupported

		if n.keyword == "leaf" || n.keyword == "leaf-list" {
			c.add(n, r, implemented)
		}
		c.collect(n, r, implemented)
	}
}

// add records a leaf. Where several count as one, that one is implemented if any of them is.
func (c coverage) add(leaf *node, r role, implemented bool) {
	if c[leaf.module] == nil {
		c[leaf.module] = &[roleCount]leafSet{{}, {}, {}}
	}
	leaves := c[leaf.module][r]
	path := facts.CountedAs(leaf.dataPath())
	leaves[path] = leaves[path] || implemented
}

// uncounted reports whether a statement is obsolete, or belongs to a feature that is out of scope.
func (s *statement) uncounted() bool {
	if status := s.value("status"); status == "obsolete" || status == "deprecated" {
		return true
	}
	// Sham links belong to PE-CE, though in notifications the model gives them no if-feature.
	if s.keyword == "container" && s.argument == "sham-link" {
		return true
	}
	return slices.ContainsFunc(s.all("if-feature"), func(condition *statement) bool {
		m, feature := s.qualify(condition.argument)
		return slices.Contains(outOfScope[m.Name], feature)
	})
}
