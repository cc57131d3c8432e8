package show

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
)

const flexAlgoView = "flex-algo"

func init() {
	addViews(View{
		Name: flexAlgoView, Args: "[detail]", Global: true, build: flexAlgos, settings: []string{"flex-algo"},
		Summary: "Flexible Algorithms: the winning definition, who takes part, and which links are pruned",
	})
	addToSummary(summaryOfProtocols, summarizeFlexAlgos)
}

// FlexAlgo is a row of show flex-algo: one algorithm in one level or area.
type FlexAlgo struct {
	Algorithm uint8 `json:"algorithm"`
	Source
	Area     string `json:"area"`
	Topology uint16 `json:"topology,omitempty"`
	State    string `json:"state"` // active, inactive or not-configured
	Reason   string `json:"reason,omitempty"`
	// Definitions has the winner first, and Election says why it has won.
	Definitions  []AlgorithmDefinition `json:"definitions"`
	Election     string                `json:"election,omitempty"`
	Participants []Participant         `json:"participants"`
	Outsiders    []string              `json:"not_participating"`
	Pruned       []PrunedLink          `json:"pruned"`
	Destinations int                   `json:"destinations"`
	Protected    int                   `json:"protected"`
	Computations uint64                `json:"computations"`
}

// The states of an algorithm on this router.
const (
	algorithmActive        = "active"
	algorithmInactive      = "inactive"
	algorithmNotConfigured = "not-configured"
)

// AlgorithmDefinition is one router's definition. Administrative groups have the names that this router gives them.
type AlgorithmDefinition struct {
	Router       string   `json:"router"`
	Priority     uint8    `json:"priority"`
	MetricType   string   `json:"metric_type"`
	ExcludeAny   []string `json:"exclude_any"`
	IncludeAny   []string `json:"include_any"`
	IncludeAll   []string `json:"include_all"`
	ExcludeSRLGs []uint32 `json:"exclude_srlgs"`
	PrefixMetric bool     `json:"prefix_metric"`
	Unsupported  string   `json:"unsupported,omitempty"`
}

// Participant is a router that takes part in an algorithm.
type Participant struct {
	Router string `json:"router"`
	Own    bool   `json:"own"`
	// Metric is its distance in the algorithm. It is absent if there is no path, or if this router computes none.
	Metric *uint32 `json:"metric,omitempty"`
}

// PrunedLink is one direction of a link that an algorithm must not use.
type PrunedLink struct {
	From   string `json:"from"`
	To     string `json:"to"`
	Rule   string `json:"rule"`
	Reason string `json:"reason"`
}

func flexAlgos(state *router.State, args []string) (report, error) {
	state = state.With(rib.Selection{Algorithms: true, Database: true})
	detailed := slices.Contains(args, detailWord)
	return table[FlexAlgo]{
		rows:    rowsOf(state.RIB.Algorithms, func(a rib.Algorithm) (FlexAlgo, bool) { return newFlexAlgo(state, &a), true }),
		headers: []string{"ALGORITHM", "PROTOCOL", "INSTANCE", "AREA", "STATE", "METRIC", "ROUTERS", "PROTECTED", "REASON"},
		lines:   func(r FlexAlgo) [][]string { return r.lines(state) },
		under:   func(r FlexAlgo) string { return r.explain(detailed) },
		empty:   "No Flexible Algorithm is configured, and no router advertises one.",
	}, nil
}

func newFlexAlgo(state *router.State, a *rib.Algorithm) FlexAlgo {
	name := func(key spf.Key) string { return state.RouterName(a.Owner, key) }
	row := FlexAlgo{
		Algorithm:    uint8(a.Area.Algorithm),
		Source:       sourceOf(*a.Owner),
		Area:         protocolOf(a.Owner.Protocol).areaName(a.Area.Number),
		Topology:     uint16(a.Area.Topology),
		State:        algorithmActive,
		Reason:       algorithmProblem(state, a),
		Definitions:  []AlgorithmDefinition{},
		Election:     explainElection(a.Definitions),
		Participants: []Participant{},
		Outsiders:    []string{},
		Pruned:       []PrunedLink{},
		Destinations: a.Destinations,
		Protected:    a.Protected,
		Computations: a.Computations,
	}
	if !a.Configured {
		row.State = algorithmNotConfigured
	} else if !a.TakesPart() {
		row.State = algorithmInactive
	}

	for _, d := range a.Definitions {
		row.Definitions = append(row.Definitions, AlgorithmDefinition{
			Router:       name(d.Source),
			Priority:     d.Priority,
			MetricType:   d.Metric.String(),
			ExcludeAny:   groupNames(state, d.ExcludeAny.Groups()),
			IncludeAny:   groupNames(state, d.IncludeAny.Groups()),
			IncludeAll:   groupNames(state, d.IncludeAll.Groups()),
			ExcludeSRLGs: nonNil(d.ExcludeSRLGs),
			PrefixMetric: d.PrefixMetric,
			Unsupported:  d.Problem(),
		})
	}
	for _, p := range a.Participants {
		participant := Participant{Router: name(p.Router), Own: p.Own}
		if p.Metric != spf.Unreachable {
			participant.Metric = &p.Metric
		}
		row.Participants = append(row.Participants, participant)
	}
	for _, key := range a.Outsiders {
		row.Outsiders = append(row.Outsiders, name(key))
	}
	for _, link := range a.Pruned {
		reason := explainPruning(state, &a.Definitions[0].Constraints, link)
		row.Pruned = append(row.Pruned, PrunedLink{From: name(link.From), To: name(link.To), Rule: link.Rule.String(), Reason: reason})
	}
	return row
}

// algorithmProblem says why this router does not take part in an algorithm that it is configured for.
func algorithmProblem(state *router.State, a *rib.Algorithm) string {
	if a.Problem == "" || len(a.Definitions) == 0 {
		return a.Problem
	}
	return "the definition of " + state.RouterName(a.Owner, a.Definitions[0].Source) + " wins, and its " + a.Problem
}

// explainElection says why the first of some definitions has won (RFC 9350 5.3).
func explainElection(definitions []spf.Definition) string {
	switch {
	case len(definitions) == 0:
		return ""
	case len(definitions) == 1:
		return "it is the only one"
	case definitions[0].Priority > definitions[1].Priority:
		return "it has the highest priority"
	}
	return "of those with the highest priority, its router has the highest ID"
}

// groupNames returns the name of each administrative group, or the number of one that has none.
func groupNames(state *router.State, groups []uint32) []string {
	names := []string{}
	for _, group := range groups {
		names = append(names, cmp.Or(state.AdminGroupNames[group], fmt.Sprint(group)))
	}
	return names
}

// explainPruning names what a link has or lacks, for which a rule forbids it.
func explainPruning(state *router.State, c *spf.Constraints, link rib.PrunedLink) string {
	has := cmp.Or(link.Attributes, &spf.TEAttributes{})
	// among returns those of a rule's numbers that the link has, or else those that it lacks.
	among := func(rule, own []uint32, present bool) []uint32 {
		return slices.DeleteFunc(slices.Clone(rule), func(n uint32) bool { return slices.Contains(own, n) != present })
	}
	groups := func(rule spf.AdminGroups, present bool) string {
		return strings.Join(groupNames(state, among(rule.Groups(), has.AdminGroups.Groups(), present)), ", ")
	}

	switch {
	case link.Rule == spf.PrunedByExclude:
		return "it is in " + groups(c.ExcludeAny, true)
	case link.Rule == spf.PrunedBySRLG:
		return "it is in SRLG " + joined(among(c.ExcludeSRLGs, has.SRLGs, true), ", ")
	case link.Rule == spf.PrunedByIncludeAny:
		return "it is in none of " + groups(c.IncludeAny, false)
	case link.Rule == spf.PrunedByIncludeAll:
		return "it is not in " + groups(c.IncludeAll, false)
	case c.Metric == spf.DelayMetric:
		return "its router advertises no delay for it"
	case c.Metric == spf.TEMetric:
		return "its router advertises no usable TE metric for it"
	}
	return "its metric takes it out of service"
}

func summarizeFlexAlgos(s *Summary, state *router.State) {
	state = state.With(rib.Selection{Algorithms: true})
	var active, inactive []spf.Algorithm
	for i := range state.RIB.Algorithms {
		a := &state.RIB.Algorithms[i]
		subject := fmt.Sprintf("%s %d", flexAlgoView, a.Area.Algorithm)
		where := "in " + a.Owner.Protocol.String() + " " + protocolOf(a.Owner.Protocol).areaName(a.Area.Number) + ", "
		switch unreachable := a.Unreachable(); {
		case !a.Configured:
			continue
		case !a.TakesPart():
			inactive = append(inactive, a.Area.Algorithm)
			s.fault(subject, where+algorithmProblem(state, a), "show "+flexAlgoView)
			continue
		case len(unreachable) == 1:
			s.warn(subject, where+"it has no path to "+state.RouterName(a.Owner, unreachable[0]), "show "+flexAlgoView)
		case len(unreachable) > 1:
			s.warn(subject, fmt.Sprintf("%sit has no path to %d of its routers", where, len(unreachable)), "show "+flexAlgoView)
		}
		active = append(active, a.Area.Algorithm)
	}

	list := func(algorithms []spf.Algorithm) string {
		return joined(slices.Compact(slices.Sorted(slices.Values(algorithms))), ", ")
	}
	var parts []string
	if len(active) > 0 {
		parts = append(parts, list(active)+" "+algorithmActive)
	}
	if len(inactive) > 0 {
		parts = append(parts, list(inactive)+" "+algorithmInactive)
	}
	if len(parts) > 0 {
		s.say(flexAlgoView, strings.Join(parts, "; "))
	}
}
