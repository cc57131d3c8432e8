package rib

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const (
	// summaryPreference puts a summary's discard route before the same summary from another router, or the two would loop.
	summaryPreference = 1
	// kernelPreference does the same for another program's route that is redistributed. The kernel would put ours first if its metric is higher.
	kernelPreference = 2
)

// passable reports whether a route leads somewhere, and is not there for one instance's own ends.
func (r *Route) passable() bool {
	return !r.IsLabel() && r.SID == nil && (r.Special == Ordinary || r.Owner.Protocol == Static)
}

// Redistribution is which routes from elsewhere an instance advertises. In each
// igp.External here only the attributes count, unless it is a summary.
type Redistribution struct {
	Families  inet.FamilySet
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
	return r.Takes(*kernelOwner) || len(r.Summaries) > 0
}

// Takes reports whether what is advertised may depend on an owner's routes.
func (r *Redistribution) Takes(owner Owner) bool {
	return r.Default != nil && !r.Always || slices.ContainsFunc(r.Rules, func(rule Rule) bool { return rule.takes(owner) })
}

func (r *Rule) takes(owner Owner) bool {
	return r.Protocol == owner.Protocol && (len(r.Instances) == 0 || slices.Contains(r.Instances, owner.Name))
}

// SetRedistribution takes effect with the next Update.
func (t *Table) SetRedistribution(wanted map[Owner]*Redistribution) {
	t.redistribution = wanted
	t.SetKernel(t.kernel)
}

// SetKernel records the prefixes that other programs have routes to. Those that an instance would advertise enter the table.
func (t *Table) SetKernel(prefixes []netip.Prefix) {
	t.kernel = prefixes
	routes := t.local.where(func(route *Route) bool { return route.Owner.Protocol != Kernel })
	for _, prefix := range prefixes {
		route := Route{Destination: Destination{Prefix: prefix}, Attributes: Attributes{Owner: kernelOwner, Preference: kernelPreference, Local: true}}
		for _, r := range t.redistribution {
			if r != nil && r.wants(&route) {
				routes = append(routes, new(route))
			}
		}
	}
	t.local = t.exchange(t.local, routes)
}

var kernelOwner = &Owner{Protocol: Kernel}

func (r *Redistribution) wants(route *Route) bool {
	_, ok := r.match(route, []uint32{route.Tag})
	return ok
}

// ClaimExports enters the SIDs that this router gives to redistributed prefixes in the contest
// for labels (RFC 8660 2.5). It reports whether they have changed: then Update must run again.
func (t *Table) ClaimExports() (changed bool) {
	for _, s := range t.sources {
		var claims []srmpls.Export
		for _, external := range s.exports {
			for _, sid := range external.SIDs {
				if s.gives(external.Prefix, sid) {
					claims = append(claims, srmpls.Export{Prefix: external.Prefix, Binding: srmpls.Binding{SID: sid.SID}})
				}
			}
		}
		if !slices.EqualFunc(claims, s.Exported, func(a, b srmpls.Export) bool { return a.Prefix == b.Prefix && a.SID == b.SID }) {
			s.Exported, changed = claims, true
		}
	}
	return changed
}

// gives reports whether a SID is configured here. One that is carried over from another instance has its claim there.
func (s *Source) gives(prefix netip.Prefix, sid spf.PrefixSID) bool {
	connected, _ := s.Config.SIDs(prefix)
	return slices.Contains(connected, sid) || slices.Contains(s.Config.LocalSIDs(prefix), sid)
}

// exportLabels ends the label of each exported SID here, so that the packet goes on by the prefix's own route, unless that
// route's instance switches it. The entry comes before the instance's own, which leads to another router that exports the prefix.
func (t *Table) exportLabels(s *Source, exports []igp.External) (routes []*Route) {
	won := map[mpls.Label]netip.Prefix{}
	for _, e := range s.Exported {
		if e.Status == srmpls.Active {
			won[e.Label] = e.Prefix
		}
	}
	for _, external := range exports {
		for _, sid := range external.SIDs {
			label, status := s.Config.Bind(sid.SID)
			if status != srmpls.Active || sid.LastHop != spf.NoPHP || won[label] != external.Prefix && s.gives(external.Prefix, sid) {
				continue
			}
			if origin := t.sourceOf(t.contests.of(Destination{Prefix: external.Prefix}).best); origin == nil || origin.labels.At(label).route == nil {
				routes = append(routes, &Route{Destination: Destination{Label: label}, Attributes: Attributes{Owner: &s.Owner, FEC: external.Prefix, Local: true}})
			}
		}
	}
	return routes
}

// export finds what a source is to advertise, and the routes and labels that this needs here.
func (t *Table) export(s *Source) {
	var found []igp.External
	var routes []*Route
	if r := t.redistribution[s.Owner]; r != nil {
		chosen := t.choose(s, r)
		routes = r.summarize(s, chosen)
		found = slices.SortedFunc(maps.Values(chosen), func(a, b igp.External) int { return a.Prefix.Compare(b.Prefix) })
	}
	routes = append(routes, t.exportLabels(s, found)...)
	if len(routes)+len(s.forExports) > 0 {
		s.forExports = t.exchange(s.forExports, routes)
	}
	if !slices.EqualFunc(found, s.exports, igp.External.Equal) {
		s.exports = found
		s.exportsChanged = true
	}
}

// TakeExports returns what the instance is to advertise, if that has changed since the last call.
func (s *Source) TakeExports() (exports []igp.External, changed bool) {
	changed = s.exportsChanged
	s.exportsChanged = false
	return s.exports, changed
}

func (t *Table) choose(s *Source, r *Redistribution) map[netip.Prefix]igp.External {
	chosen := map[netip.Prefix]igp.External{}
	for c := range t.contests.each() {
		best := c.best
		if !best.passable() || *best.Owner == s.Owner {
			continue
		}
		if external, ok := r.match(best, t.tagsOf(best)); ok && !s.advertisesItself(best.Prefix) {
			external.Prefix = best.Prefix
			external.SIDs = t.exportedSIDs(s, best)
			chosen[best.Prefix] = external
		}
	}
	for _, family := range inet.Families {
		if r.Default != nil && r.Always && r.Families[family] {
			external := *r.Default
			external.Prefix = family.Default()
			chosen[external.Prefix] = external
		}
	}
	return chosen
}

// sourceOf returns nil for a route that is not an IGP's.
func (t *Table) sourceOf(route *Route) *Source {
	if at := slices.IndexFunc(t.sources, func(s *Source) bool { return s.Owner == *route.Owner }); at >= 0 {
		return t.sources[at]
	}
	return nil
}

// tagsOf returns all the tags of a route that leads somewhere. In IS-IS it may have several (RFC 5130 3).
func (t *Table) tagsOf(route *Route) []uint32 {
	if origin := t.sourceOf(route); origin != nil && route.Tag != 0 {
		if path := origin.Network.Route(route.Prefix); path != nil && path.Reachable() && path.Best.Origin != nil {
			return path.Best.Origin.Tags
		}
	}
	return []uint32{route.Tag}
}

// match leaves default routes to Default alone, so that one is never advertised by accident.
func (r *Redistribution) match(route *Route, tags []uint32) (igp.External, bool) {
	if !r.Families[inet.FamilyOf(route.Prefix.Addr())] {
		return igp.External{}, false
	}
	if route.Prefix.Bits() == 0 {
		return *cmp.Or(r.Default, &igp.External{}), r.Default != nil && !r.Always
	}
	for _, rule := range r.Rules {
		if rule.takes(*route.Owner) && iface.Routable(route.Prefix) && rule.Filter.Passes(route.Prefix) &&
			!slices.ContainsFunc(tags, func(tag uint32) bool { return slices.Contains(rule.ExceptTags, tag) }) {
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
	if origin := t.sourceOf(route); origin != nil {
		// In another SRGB the index would be another label, which may be taken (RFC 8660 2.5.2).
		if sid, ok := origin.Pushed(origin.Network.Slot(route.Prefix)); ok && (sid.Absolute || slices.Equal(origin.Config.SRGB, s.Config.SRGB)) {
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
		delete(chosen, prefix)
		if r.Summaries[at].Advertise {
			summaries[r.Summaries[at].Prefix] = r.Summaries[at].including(summaries, part)
		}
	}
	for prefix, summary := range summaries {
		chosen[prefix] = summary
		fromElsewhere := func(route *Route) bool { return route.passable() && *route.Owner != s.Owner }
		if !slices.Contains(s.table.kernel, prefix) && !s.table.contests.of(Destination{Prefix: prefix}).any(fromElsewhere) {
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
	summary.Type2 = summary.Type2 && part.Type2
	summary.Levels = [2]bool{summary.Levels[0] || part.Levels[0], summary.Levels[1] || part.Levels[1]}
	summary.Metric = min(summary.Metric, part.Metric)
	if s.OwnMetric {
		summary.Metric = s.Metric
	}
	return summary
}
