package rib

import (
	"slices"

	"github.com/segue-routing/segue/spf/inet"
)

// DefaultRule reports whether one default route gives way to another, whatever their preferences. Its answers must
// not go in a circle.
type DefaultRule func(route, rival *Route) bool

// SetDefaultRule replaces the rule, and chooses the default routes again. It does not apply to members of a Group.
func (t *Table) SetDefaultRule(rule DefaultRule) {
	t.destinations.defaultRule = rule
	for _, family := range inet.Families {
		destination := Destination{Prefix: family.Default()}
		before, after := t.destinations.replace(destination, candidate{}, candidate{})
		t.announce(destination, before, after)
	}
}

// applyDefaultRule puts the candidates in order of preference, but with those that give way to another last.
func (c *candidates) applyDefaultRule(rule DefaultRule) {
	all := append([]candidate{c.best}, c.others...)
	slices.SortFunc(all, compareCandidates)

	var ahead, behind []candidate
	for _, offer := range all {
		beats := func(rival candidate) bool { return offer.own != nil && rival.own != nil && rule(offer.own, rival.own) }
		if slices.ContainsFunc(all, beats) {
			behind = append(behind, offer)
		} else {
			ahead = append(ahead, offer)
		}
	}
	ordered := slices.Concat(ahead, behind)
	c.best = ordered[0]
	c.others = ordered[1:]
}
