package rib

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/igp"
	"github.com/segue-routing/segue/internal/policy"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

const (
	// lastResort is the preference of a redistributed prefix's label: the entry of the instance that it comes from goes first.
	lastResort = 255
	// summaryPreference puts a summary's discard route before the same summary from another router, or the two would loop.
	summaryPreference = 1
)

// passable reports whether a route leads somewhere, and is not there for one instance's own ends.
func (r *Route) passable() bool {
	return !r.IsLabel() && r.SID == nil && (r.Special == Ordinary || r.Owner.Protocol == Static)
}

// Redistribution is which routes from elsewhere an instance advertises. In each
// igp.External here only the attributes count, unless it is a summary.
type Redistribution struct {
	Families  iface.FamilySet
	Rules     []Rule
	Summaries []Summary
	Default   *igp.External // nil originates no default route
	Always    bool          // whether or not the router has one
}

// Rule takes the chosen routes of one protocol.
type Rule struct {
	Protocol   Protocol
	Instances  []string // empty for all
	Filter     policy.Filter
	ExceptTags []uint32
	KeepTag    bool
	igp.External
}

// Summary stands for the redistributed prefixes within it.
type Summary struct {
	igp.External
	Advertise bool
	OwnMetric bool // otherwise it has the lowest of theirs
}

// WantsKernel reports whether other programs' routes matter.
func (r *Redistribution) WantsKernel() bool {
	return r.Default != nil && !r.Always || slices.ContainsFunc(r.Rules, func(rule Rule) bool { return rule.Protocol == Kernel })
}

// SetRedistribution takes effect with the next Update.
func (t *Table) SetRedistribution(wanted map[Owner]*Redistribution) { t.redistribution = wanted }

// SetKernel records the prefixes that other programs have routes to.
func (t *Table) SetKernel(prefixes []netip.Prefix) { t.kernel = prefixes }

var kernelOwner = &Owner{Protocol: Kernel}

// export finds what a source is to advertise, and the routes and labels that this needs here.
func (t *Table) export(s *Source) {
	var found []igp.External
	var routes []*Route
	if r := t.redistribution[s.Owner]; r != nil {
		chosen := t.choose(s, r)
		routes = r.summarize(s, chosen)
		found = slices.SortedFunc(maps.Values(chosen), func(a, b igp.External) int { return a.Prefix.Compare(b.Prefix) })
	}
	for _, external := range found {
		for _, sid := range external.SIDs {

			// The label ends here, and the packet goes on by the prefix's own route.
			if label, status := s.Config.Bind(sid.SID); status == srmpls.Active && sid.LastHop == spf.NoPHP {
				routes = append(routes, &Route{Destination: Destination{Label: label}, Attributes: Attributes{Owner: &s.Owner, FEC: external.Prefix, Preference: lastResort, Local: true}})
			}
		}
	}
	if len(routes)+len(s.forExports) > 0 {
		s.forExports = t.exchange(s.forExports, routes)
	}
	if !slices.EqualFunc(found, s.exports, igp.External.Equal) {
		s.exports, s.exportsChanged = found, true
	}
}

// TakeExports returns what the instance is to advertise, if that has changed since the last call.
func (s *Source) TakeExports() (exports []igp.External, changed bool) {
	changed, s.exportsChanged = s.exportsChanged, false
	return s.exports, changed
}

func (t *Table) choose(s *Source, r *Redistribution) map[netip.Prefix]igp.External {
	chosen := map[netip.Prefix]igp.External{}
	consider := func(route *Route) {
		if external, ok := r.match(route); ok && r.Families[iface.FamilyOf(route.Prefix.Addr())] && !s.advertisesItself(route.Prefix) {
			external.Prefix, external.SIDs = route.Prefix, t.exportedSIDs(s, route)
			chosen[route.Prefix] = external
		}
	}
	for _, prefix := range t.kernel {
		consider(&Route{Destination: Destination{Prefix: prefix}, Attributes: Attributes{Owner: kernelOwner}})
	}
	for _, list := range t.candidates {
		if best := list[0]; best.passable() && *best.Owner != s.Owner {
			consider(best)
		}
	}
	for _, family := range iface.Families {
		if r.Default != nil && r.Always && r.Families[family] {
			external := *r.Default
			external.Prefix = family.Default()
			chosen[external.Prefix] = external
		}
	}
	return chosen
}

// match leaves default routes to Default alone, so that one is never advertised by accident.
func (r *Redistribution) match(route *Route) (igp.External, bool) {
	if route.Prefix.Bits() == 0 {
		return *cmp.Or(r.Default, &igp.External{}), r.Default != nil
	}
	for _, rule := range r.Rules {
		if rule.Protocol == route.Owner.Protocol && (len(rule.Instances) == 0 || slices.Contains(rule.Instances, route.Owner.Name)) &&
			iface.Routable(route.Prefix) && rule.Filter.Passes(route.Prefix) && !slices.Contains(rule.ExceptTags, route.Tag) {
			if rule.KeepTag {
				rule.Tag = route.Tag
			}
			return rule.External, true
		}
	}
	return igp.External{}, false
}

func (s *Source) advertisesItself(prefix netip.Prefix) bool {
	route := s.Network.Route(prefix)
	return route != nil && route.Reachable() && route.Best.IsRoot()
}

// exportedSIDs is those configured for the prefix, or else the one that it has where it comes from (RFC 8667 2.1.2, RFC 8665 7.3).
func (t *Table) exportedSIDs(s *Source, route *Route) []spf.PrefixSID {
	if s.Config == nil {
		return nil
	}
	if sids, _ := s.Config.SIDs(route.Prefix); len(sids) > 0 && route.Owner.Protocol == Direct {
		return sids
	}
	if sids := s.Config.LocalSIDs(route.Prefix); len(sids) > 0 {
		return sids
	}
	for _, origin := range t.sources {
		if &origin.Owner != route.Owner {
			continue
		}
		if sid, ok := origin.Pushed(origin.Network.Slot(route.Prefix)); ok {
			return []spf.PrefixSID{{SID: sid, LastHop: spf.NoPHP}}
		}
	}
	return nil
}

// summarize puts summaries in the place of what they cover, and returns the routes that discard the rest of their traffic.
func (r *Redistribution) summarize(s *Source, chosen map[netip.Prefix]igp.External) (discards []*Route) {
	summaries := map[netip.Prefix]igp.External{}
	for prefix, part := range chosen {
		// They are in order of length, the longest first.
		at := slices.IndexFunc(r.Summaries, func(sum Summary) bool {
			return sum.Prefix.Bits() <= prefix.Bits() && sum.Prefix.Contains(prefix.Addr())
		})
		if at < 0 {
			continue
		}
		if delete(chosen, prefix); r.Summaries[at].Advertise {
			summaries[r.Summaries[at].Prefix] = r.Summaries[at].including(summaries, part)
		}
	}
	for prefix, summary := range summaries {
		chosen[prefix] = summary
		fromElsewhere := func(route *Route) bool { return route.passable() && *route.Owner != s.Owner }
		if !slices.Contains(s.table.kernel, prefix) && !slices.ContainsFunc(s.table.candidates[Destination{Prefix: prefix}], fromElsewhere) {
			discards = append(discards, &Route{
				Destination: Destination{Prefix: prefix},
				Attributes:  Attributes{Owner: &s.Owner, Preference: summaryPreference, Metric: summary.Metric, Tag: summary.Tag, summary: true, Local: true, Special: Blackhole},
			})
		}
	}
	return discards
}

// including returns the summary with one more part. It is of type 1 if any part is, and goes wherever they would.
func (s Summary) including(sofar map[netip.Prefix]igp.External, part igp.External) igp.External {
	summary, begun := sofar[s.Prefix]
	if !begun {
		summary = igp.External{Prefix: s.Prefix, Tag: s.Tag, Metric: part.Metric, Type2: true}
	}
	summary.Type2, summary.Levels = summary.Type2 && part.Type2, [2]bool{summary.Levels[0] || part.Levels[0], summary.Levels[1] || part.Levels[1]}
	if summary.Metric = min(summary.Metric, part.Metric); s.OwnMetric {
		summary.Metric = s.Metric
	}
	return summary
}
