// This file reads /routing-policy/defined-sets/prefix-sets of ietf-routing-policy (RFC 9067), and the
// redistribute container that module segue adds to each protocol.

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

// readPrefixSets returns the sets by name. The IPv4 set and the IPv6 set of one name become one.
func readPrefixSets(v tree.View) map[string]*policy.PrefixSet {
	ranges := map[string][]policy.Range{}
	for _, set := range v.Each("prefix-set") {
		name := set.At("name").Text()
		mode := set.At("mode").Text()
		for _, entry := range set.Each("prefixes/prefix-list") {
			ranges[name] = append(ranges[name], readPrefixRange(entry, mode))
		}
	}

	sets := map[string]*policy.PrefixSet{}
	for name := range ranges {
		sets[name] = policy.NewPrefixSet(ranges[name]...)
	}
	return sets
}

// readPrefixRange reads an entry of a set whose mode is "ipv4" or "ipv6".
func readPrefixRange(v tree.View, mode string) policy.Range {
	r := policy.Range{
		Prefix:   leaf.Prefix(v.At("ip-prefix")),
		Shortest: int(v.At("mask-length-lower").Uint()),
		Longest:  int(v.At("mask-length-upper").Uint()),
	}
	hostLength := r.Prefix.Addr().BitLen()
	switch {
	case inet.FamilyOf(r.Prefix.Addr()).String() != mode:
		v.Refuse(fmt.Sprintf("%s is not an %s prefix (RFC 9067 7.2)", r.Prefix, mode),
			"put it in a set of the same name and the other mode")
	case r.Shortest < r.Prefix.Bits() || r.Longest < r.Shortest || r.Longest > hostLength:
		// The second condition stands for the must statement of mask-length-upper.
		v.Refuse(fmt.Sprintf("lengths %d to %d do not fit %s (RFC 9067 7.2)", r.Shortest, r.Longest, r.Prefix),
			fmt.Sprintf("keep %d <= mask-length-lower <= mask-length-upper <= %d", r.Prefix.Bits(), hostLength))
	}
	return r
}

// ReadFilter reads module segue's grouping prefix-filter. Without a prefix set, the filter passes everything.
func (g *Global) ReadFilter(v tree.View) policy.Filter {
	set := v.At("prefix-set")
	options := v.At("match-set-options")
	if !set.Exists() && options.Exists() {
		options.Refuse("there is no prefix set to match", "add prefix-set, or remove this")
	}
	return policy.Filter{Set: g.prefixSets[set.Text()], Only: set.Exists() && options.Text() != "invert"}
}

// ReadRedistribution reads the redistribute container of an instance that routes some families. It returns nil if
// nothing is to be advertised. readAttributes reads the leaves of a source, or of the default route, that say how
// the instance's protocol advertises it.
func (g *Global) ReadRedistribution(
	v tree.View, owner igp.Owner, families inet.FamilySet, readAttributes func(tree.View) igp.External,
) *policy.Redistribution {
	r := &policy.Redistribution{Families: families, Always: v.At("default-route/always").Bool()}
	if route := v.At("default-route"); route.Exists() {
		r.Default = new(readAttributes(route))
	}
	for _, source := range v.Each("source") {
		r.Rules = append(r.Rules, g.readSource(source, owner, readAttributes))
	}
	for _, entry := range v.Each("summary") {
		r.Summaries = append(r.Summaries, readSummary(entry, families))
	}
	// The longest summary that covers a route must be found first.
	slices.SortStableFunc(r.Summaries, func(a, b policy.Summary) int { return b.Prefix.Bits() - a.Prefix.Bits() })

	if len(r.Rules) == 0 && r.Default == nil {
		return nil
	}
	return r
}

// readSource reads which routes of one protocol an instance takes.
func (g *Global) readSource(v tree.View, owner igp.Owner, readAttributes func(tree.View) igp.External) policy.Rule {
	rule := policy.Rule{
		Protocol: igp.ProtocolNamed(v.At("protocol").Text()),
		Filter:   g.ReadFilter(v),
		KeepTag:  !v.At("tag").Exists(),
		External: readAttributes(v),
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
