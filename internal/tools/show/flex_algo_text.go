package show

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
)

// mostListed is how many routers or links of an algorithm are named without detail.
const mostListed = 10

// inAlgorithm names a prefix, and with it a Flexible Algorithm unless that is zero.
func inAlgorithm(prefix netip.Prefix, algorithm uint8) string {
	if algorithm == 0 {
		return prefix.String()
	}
	return fmt.Sprintf("%s algorithm %d", prefix, algorithm)
}

func (r FlexAlgo) lines(state *router.State) [][]string {
	area := r.Area
	if r.Topology != 0 {
		area += fmt.Sprint(" topology ", r.Topology)
	}
	metric, protected := "", ""
	if len(r.Definitions) > 0 {
		metric = r.Definitions[0].MetricType
	}
	if r.State == algorithmActive {
		protected = fmt.Sprintf("%d of %d", r.Protected, r.Destinations)
	}
	routers := fmt.Sprintf("%d of %d", len(r.Participants), len(r.Participants)+len(r.Outsiders))
	protocol := ""
	if slices.ContainsFunc(state.RIB.Algorithms, func(a rib.Algorithm) bool { return a.Owner.Protocol.String() != r.Protocol }) {
		protocol = r.Protocol
	}
	return oneLine(fmt.Sprint(r.Algorithm), protocol, r.instanceCell(state), area, r.State, metric, routers, protected, r.Reason)
}

// explain returns the text under a row.
func (r FlexAlgo) explain(detailed bool) string {
	var out strings.Builder
	// add writes a heading, and beside it each item on a line of its own.
	add := func(heading string, items ...string) {
		for _, item := range items {
			fmt.Fprintf(&out, "  %-16s %s\n", heading, text.Printable(item))
			heading = ""
		}
	}
	some := func(items []string) []string {
		if detailed || len(items) <= mostListed {
			return items
		}
		return append(items[:mostListed:mostListed], fmt.Sprintf("and %d more: see detail", len(items)-mostListed))
	}
	addNames := func(heading string, names []string) {
		for line := range slices.Chunk(some(names), mostListed+1) {
			add(heading, strings.Join(line, ", "))
			heading = ""
		}
	}

	if len(r.Definitions) > 0 {
		add("definition", r.Definitions[0].String())
		add("wins because", r.Election)
		agreeing, differing := r.losers()
		addNames("the same from", agreeing)
		add("overruled", some(differing)...)
	}

	var participants, unreachable, pruned []string
	for _, p := range r.Participants {
		participants = append(participants, p.Router+ownMark(p.Own))
		if p.Metric == nil && r.State == algorithmActive {
			unreachable = append(unreachable, p.Router)
		}
	}
	for _, link := range r.Pruned {
		pruned = append(pruned, fmt.Sprintf("%s to %s: %s", link.From, link.To, link.Reason))
	}
	addNames("taking part", participants)
	addNames("not taking part", r.Outsiders)
	addNames("no path to", unreachable)
	add("pruned", some(pruned)...)
	return out.String()
}

// losers returns the routers whose definitions say the same as the winner, and the definitions that differ.
func (r FlexAlgo) losers() (agreeing, differing []string) {
	for _, d := range r.Definitions[1:] {
		if d.rules() == r.Definitions[0].rules() {
			agreeing = append(agreeing, d.Router)
		} else {
			differing = append(differing, d.String())
		}
	}
	return agreeing, differing
}

func (d AlgorithmDefinition) String() string {
	return fmt.Sprintf("%s (from %s, priority %d)", d.rules(), d.Router, d.Priority)
}

// rules puts in words all of a definition that bears on paths.
func (d AlgorithmDefinition) rules() string {
	rules := []string{"metric " + d.MetricType}
	for _, rule := range [][2]string{
		{"exclude ", joined(d.ExcludeAny, ", ")},
		{"exclude SRLG ", joined(d.ExcludeSRLGs, ", ")},
		{"include any of ", joined(d.IncludeAny, ", ")},
		{"include all of ", joined(d.IncludeAll, ", ")},
		{"", d.Unsupported},
	} {
		if rule[1] != "" {
			rules = append(rules, rule[0]+rule[1])
		}
	}
	if d.PrefixMetric {
		rules = append(rules, "prefix metric")
	}
	return strings.Join(rules, "; ")
}
