package binding

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
	isispacket "github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/spf/inet"
)

// readPrefixSets joins the IPv4 and the IPv6 set of each name.
func readPrefixSets(v tree.View) map[string][]policy.Range {
	sets := map[string][]policy.Range{}
	for _, set := range v.Each("prefix-set") {
		name := set.At("name").Text()
		mode := set.At("mode").Text()
		for _, entry := range set.Each("prefixes/prefix-list") {
			r := policy.Range{
				Prefix:   netip.MustParsePrefix(entry.At("ip-prefix").Text()).Masked(),
				Shortest: int(entry.At("mask-length-lower").Uint()), Longest: int(entry.At("mask-length-upper").Uint()),
			}
			switch bits := r.Prefix.Addr().BitLen(); {
			case inet.FamilyOf(r.Prefix.Addr()).String() != mode:
				entry.Refuse(fmt.Sprintf("%s is not an %s prefix (RFC 9067 7.2)", r.Prefix, mode), "put it in a set of the same name and the other mode")
			case r.Shortest < r.Prefix.Bits() || r.Longest < r.Shortest || r.Longest > bits:
				entry.Refuse(fmt.Sprintf("lengths %d to %d do not fit %s (RFC 9067 7.2)", r.Shortest, r.Longest, r.Prefix),
					fmt.Sprintf("keep %d <= mask-length-lower <= mask-length-upper <= %d", r.Prefix.Bits(), bits))
			}
			sets[name] = append(sets[name], r)
		}
	}
	return sets
}

// readFilter reads the grouping prefix-filter.
func (s *shared) readFilter(v tree.View) policy.Filter {
	set := v.At("prefix-set")
	options := v.At("match-set-options")
	if !set.Exists() && options.Exists() {
		options.Refuse("there is no prefix set to match", "add prefix-set, or remove this")
	}
	return policy.Filter{Ranges: s.prefixSets[set.Text()], Only: set.Exists() && options.Text() != "invert"}
}

func (s *shared) readISISRedistribution(v tree.View, config *isis.Config) *rib.Redistribution {
	r := s.readRedistribution(v, rib.Owner{Protocol: rib.ISIS, Name: config.Name}, config.Families, func(v tree.View) igp.External {
		levels := config.Levels
		if level := v.At("level"); level.Exists() {
			levels &= readLevels(level)
			if levels == 0 {
				level.Refuse("the instance does not run "+level.Text(), "choose a level that it runs, or change level-type")
			}
		} else if levels == isispacket.BothLevels {
			levels = isispacket.Levels(isispacket.Level2)
		}
		return igp.External{Metric: v.At("metric").Uint(), Tag: v.At("tag").Uint(), Levels: [2]bool{levels.Has(isispacket.Level1), levels.Has(isispacket.Level2)}}
	})
	if r != nil && r.Default != nil && r.Always {
		copy(config.AlwaysDefault[isispacket.Level1:], r.Default.Levels[:])
	}
	return r
}

func (s *shared) readOSPFRedistribution(v tree.View, config *ospf.Config) *rib.Redistribution {
	var families inet.FamilySet
	families[config.Family()] = true
	return s.readRedistribution(v, config.Owner(), families, func(v tree.View) igp.External {
		const defaultMetric = 20
		return igp.External{Metric: numberOr[uint32](v.At("metric"), defaultMetric), Tag: v.At("tag").Uint(), Type2: v.At("metric-type").Uint() == 2}
	})
}

// readRedistribution returns nil if nothing is asked for.
func (s *shared) readRedistribution(v tree.View, owner rib.Owner, families inet.FamilySet, attributes func(tree.View) igp.External) *rib.Redistribution {
	r := &rib.Redistribution{Families: families, Always: v.At("default-route/always").Bool()}
	if route := v.At("default-route"); route.Exists() {
		r.Default = new(attributes(route))
	}
	for _, source := range v.Each("source") {
		rule := rib.Rule{Protocol: igp.ProtocolNamed(source.At("protocol").Text()), Filter: s.readFilter(source), KeepTag: !source.At("tag").Exists(), External: attributes(source)}
		for _, tag := range source.Each("except-tag") {
			rule.ExceptTags = append(rule.ExceptTags, tag.Uint())
		}
		for _, instance := range source.Each("instance") {
			named := rib.Owner{Protocol: rule.Protocol, Name: instance.Text()}
			rule.Instances = append(rule.Instances, named.Name)
			if named == owner || !slices.Contains(s.owners, named) {
				instance.Refuse(fmt.Sprintf("there is no other %s instance called %q", named.Protocol, named.Name), "name one, or remove this to take the routes of all")
			}
		}
		r.Rules = append(r.Rules, rule)
	}
	for _, entry := range v.Each("summary") {
		summary := rib.Summary{Advertise: entry.At("advertise").Bool(), OwnMetric: entry.At("metric").Exists()}
		summary.Prefix = netip.MustParsePrefix(entry.At("prefix").Text()).Masked()
		summary.Metric = entry.At("metric").Uint()
		summary.Tag = entry.At("tag").Uint()
		if summary.Prefix.Bits() == 0 || !families[inet.FamilyOf(summary.Prefix.Addr())] {
			entry.Refuse(summary.Prefix.String()+" is a default route, or of a family that the instance does not route", "use default-route, or another prefix")
		}
		r.Summaries = append(r.Summaries, summary)
	}
	slices.SortStableFunc(r.Summaries, func(a, b rib.Summary) int { return b.Prefix.Bits() - a.Prefix.Bits() })
	if len(r.Rules) == 0 && r.Default == nil {
		return nil
	}
	return r
}
