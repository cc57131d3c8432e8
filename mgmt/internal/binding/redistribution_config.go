// This file reads the redistribute container that module segue adds to each protocol, and the policies for it.

package binding

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// Advertiser is what an instance can say of the routes that it redistributes.
type Advertiser struct {
	Owner    igp.Owner
	Families inet.FamilySet
	// ReadAttributes reads the leaves of a source, or of the default route, that say how its routes are advertised.
	ReadAttributes func(tree.View) igp.External
	// These are what a policy can set besides the metric.
	HasTags     bool
	MetricTypes policy.MetricType
	Levels      policy.Level
}

// place returns one where the instance's chain judges the routes of some protocols.
func (a Advertiser) place(name string, sources []igp.Protocol) policy.Place {
	hasNextHops := func(p igp.Protocol) bool { return p != igp.Direct && p != igp.Kernel }
	return policy.Place{
		PlaceID:       policy.PlaceID{Owner: a.Owner, Name: name},
		Protocols:     sources,
		Types:         policy.RouteTypesOf(sources...),
		HasTags:       slices.ContainsFunc(sources, hasNextHops),
		HasNeighbors:  slices.ContainsFunc(sources, hasNextHops),
		HasInterfaces: slices.ContainsFunc(sources, func(p igp.Protocol) bool { return p != igp.Kernel }),
		SetsMetric:    true,
		SetsTag:       a.HasTags,
		MetricTypes:   a.MetricTypes,
		Levels:        a.Levels,
	}
}

// ReadRedistribution reads what an instance advertises for others, given the instance's own container. It returns nil
// if that is nothing.
func (g *Global) ReadRedistribution(instance tree.View, into Advertiser) *policy.Redistribution {
	v := instance.At("redistribute")
	r := &policy.Redistribution{Families: into.Families}
	if route := v.At("default-route"); route.Exists() {
		g.readDefaultRoute(route, into, r)
	}

	var sources []igp.Protocol
	for _, source := range v.Each("source") {
		rule := g.readSource(source, into.Owner, into.ReadAttributes)
		r.Rules = append(r.Rules, rule)
		sources = append(sources, rule.Protocol)
	}
	place := into.place("redistribution", sources)
	place.NoDefault = true
	r.Chain = g.ReadExportChain(instance, place)
	if len(sources) == 0 {
		g.InactiveBelow(instance, "it judges the routes of redistribute/source, and the instance has none: add the protocols there",
			"apply-policy/export-policy")
	}

	for _, entry := range v.Each("summary") {
		r.Summaries = append(r.Summaries, readSummary(entry, into.Families))
	}
	// The longest summary that covers a route must be found first.
	slices.SortStableFunc(r.Summaries, func(a, b policy.Summary) int { return b.Prefix.Bits() - a.Prefix.Bits() })

	if len(r.Rules) == 0 && r.Default == nil {
		return nil
	}
	return r
}

func (g *Global) readDefaultRoute(v tree.View, into Advertiser, r *policy.Redistribution) {
	r.Default = new(into.ReadAttributes(v))
	r.DefaultHasMetric = v.At("metric").Exists()
	r.Always = v.At("always").Bool()

	sources := []igp.Protocol{igp.Static, igp.Kernel}
	for _, owner := range g.owners {
		if owner != into.Owner {
			sources = append(sources, owner.Protocol)
		}
	}
	if r.Always {
		sources = nil // There is no route to look at, but only a prefix.
	}
	place := into.place("default route", sources)
	place.OnlyDefault = true
	r.DefaultChain = g.ReadExportChain(v, place)
}

// readSource reads which routes of one protocol an instance takes.
func (g *Global) readSource(v tree.View, owner igp.Owner, readAttributes func(tree.View) igp.External) policy.Rule {
	rule := policy.Rule{
		Protocol:  igp.ProtocolNamed(v.At("protocol").Text()),
		Filter:    g.ReadFilter(v),
		KeepTag:   !v.At("tag").Exists(),
		HasMetric: v.At("metric").Exists(),
		External:  readAttributes(v),
	}
	for _, tag := range v.Each("except-tag") {
		rule.ExceptTags = append(rule.ExceptTags, tag.Uint())
	}
	for _, instance := range v.Each("instance") {
		source := igp.Owner{Protocol: rule.Protocol, Name: instance.Text()}
		rule.Instances = append(rule.Instances, source.Name)
		if source == owner || !slices.Contains(g.owners, source) {
			instance.Refuse(fmt.Sprintf("there is no other %s instance called %q", source.Protocol, source.Name),
				"name one, or remove this to take the routes of all")
		}
	}
	isSource := func(other igp.Owner) bool { return other.Protocol == rule.Protocol && other != owner }
	if slices.Contains(igp.Protocols(), rule.Protocol) && !slices.ContainsFunc(g.owners, isSource) {
		g.Inactive(v, fmt.Sprintf("there is no other %s instance", rule.Protocol))
	}
	return rule
}

func readSummary(v tree.View, families inet.FamilySet) policy.Summary {
	summary := policy.Summary{Advertise: v.At("advertise").Bool(), OwnMetric: v.At("metric").Exists()}
	summary.Prefix = leaf.Prefix(v.At("prefix"))
	summary.Metric = v.At("metric").Uint()
	summary.Tag = v.At("tag").Uint()
	if summary.Prefix.Bits() == 0 || !families[inet.FamilyOf(summary.Prefix.Addr())] {
		v.Refuse(summary.Prefix.String()+" is a default route, or of a family that the instance does not route",
			"use default-route, or another prefix")
	}
	return summary
}
