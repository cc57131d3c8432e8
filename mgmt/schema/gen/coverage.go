package main

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/schema/facts"
)

const coverageHead = `# Model coverage

How many leaves of each module segue implements, out of how many. ` + "`make generate`" + ` writes this page.

A leaf counts only if a test uses it: the tests fail when a configuration leaf is never set and
read, or a state or notification leaf is never filled. ` + "`yang/segue-deviations.yang`" + ` gives the reason
for each leaf that is missing. OSPF's LSA contents, which the models repeat under every flooding
scope, count once. Obsolete nodes are not counted, nor are these features, which segue does not
advertise: LDP synchronisation, NSR, IPsec for OSPFv3, PE-CE, demand circuits, OSPF multi-topology
routing and ` + "`osi-interface`" + `.

| Module | Revision | Configuration | State | Notifications | All |
|---|---|---|---|---|---|
`

// role is a column of the table.
type role uint8

const (
	configuration role = iota
	state
	notification
	roles
)

// census says of each leaf, by its counted path, whether it is implemented.
type census map[*module]*[roles]map[string]bool

func coveragePage(l *library, root *node) []byte {
	c := census{}
	c.count(root, configuration, true)
	page := bytes.NewBufferString(coverageHead)
	for _, m := range l.implemented {
		if c[m] == nil || strings.HasPrefix(m.Name, "segue") {
			continue
		}
		fmt.Fprintf(page, "| %s | %s |", m.Name, m.Revision)
		allHad, all := 0, 0
		for _, leaves := range c[m] {
			had := 0
			for _, implemented := range leaves {
				if implemented {
					had++
				}
			}
			allHad = allHad + had
			all = all + len(leaves)
			if len(leaves) > 0 {
				fmt.Fprintf(page, " %d of %d", had, len(leaves))
			}
			page.WriteString(" |")
		}
		fmt.Fprintf(page, " %d%% |\n", 100*allHad/all)
	}
	return page.Bytes()
}

func (c census) count(parent *node, inherited role, implemented bool) {
	for _, n := range parent.children {
		r := inherited
		switch {
		case n.uncounted || n.keyword == "rpc" || n.keyword == "action":
			continue
		case n.keyword == "notification":
			r = notification
		case n.property("config") == "false":
			r = max(r, state)
		}
		has := implemented && !n.unsupported
		c.count(n, r, has)
		if n.keyword != "leaf" && n.keyword != "leaf-list" {
			continue
		}
		if c[n.module] == nil {
			c[n.module] = &[roles]map[string]bool{{}, {}, {}}
		}
		path := facts.CountedAs(n.dataPath())
		c[n.module][r][path] = c[n.module][r][path] || has
	}
}

// uncounted reports whether a statement is obsolete, or belongs to a feature that is out of scope.
func (s *statement) uncounted() bool {
	status := s.value("status")
	shamLink := s.keyword == "container" && s.argument == "sham-link" // PE-CE, though in notifications the model gives it no feature
	return shamLink || status == "obsolete" || status == "deprecated" || slices.ContainsFunc(s.all("if-feature"), func(condition *statement) bool {
		m, feature := s.qualify(condition.argument)
		return slices.Contains(outOfScope[m.Name], feature)
	})
}
