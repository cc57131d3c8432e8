package policy

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf/inet"
)

// Redistribution says which routes from elsewhere an instance advertises.
type Redistribution struct {
	// Families is those that the instance can carry.
	Families inet.FamilySet
	// Rules is tried in order, and the first that matches a route decides.
	Rules []Rule
	// Summaries is in order of prefix length, the longest first.
	Summaries []Summary
	// Default has the attributes of the default route to originate, or is nil for none.
	Default *igp.External
	// Always originates it even while the router has no default route itself.
	Always bool
	// Tagless is the families in which the instance's advertisements have no room for a tag.
	Tagless inet.FamilySet
	// Shared is those of Families that another of the router's instances routes too.
	Shared inet.FamilySet
}

// Rule takes some of the best routes of one protocol.
type Rule struct {
	Protocol igp.Protocol
	// Instances names those whose routes are taken. Empty is all.
	Instances []string
	Filter    Filter
	// ExceptTags holds back the routes that have any of these tags.
	ExceptTags []uint32
	// KeepTag advertises a route with its own tag, in place of the one in External.
	KeepTag bool
	// External has the attributes to advertise. Its prefix and SIDs are not used.
	igp.External
}

// Summary stands for the redistributed prefixes within its own.
type Summary struct {
	igp.External
	// Advertise is false for a summary that only hides them.
	Advertise bool
	// OwnMetric advertises the metric in External, and not the lowest of theirs.
	OwnMetric bool
}

// Route is what a policy can see of a route.
type Route struct {
	Owner  igp.Owner
	Prefix netip.Prefix
	// Tags may have several in IS-IS (RFC 5130 3).
	Tags []uint32
}

// Tag returns the route's first tag, or zero if it has none.
func (r Route) Tag() uint32 {
	if len(r.Tags) == 0 {
		return 0
	}
	return r.Tags[0]
}

// WantsKernel reports whether other programs' routes matter. They do to any summary, whose discard route must
// not displace one of them, and to a default route that says whether there is one behind it.
func (r *Redistribution) WantsKernel() bool {
	return r.Takes(igp.Owner{Protocol: igp.Kernel}) || len(r.Summaries) > 0 || r.marksDefault()
}

// Takes reports whether what is advertised may depend on any of an owner's routes.
func (r *Redistribution) Takes(owner igp.Owner) bool {
	return r.followsDefault() || r.hasRuleFor(owner)
}

// MayMatch is a quick test that is true of every route that Match accepts, whatever its tags.
func (r *Redistribution) MayMatch(owner igp.Owner, prefix netip.Prefix) bool {
	if prefix.Bits() == 0 {
		return r.followsDefault() || r.marksDefault()
	}
	return r.hasRuleFor(owner)
}

// followsDefault reports whether a default route is advertised just while the router has one.
func (r *Redistribution) followsDefault() bool { return r.Default != nil && !r.Always }

// marksDefault reports whether a default route is always advertised, and could come back through another instance.
func (r *Redistribution) marksDefault() bool {
	return r.Default != nil && r.Always && r.Shared != inet.FamilySet{}
}

func (r *Redistribution) hasRuleFor(owner igp.Owner) bool {
	for i := range r.Rules {
		if r.Rules[i].takes(owner) {
			return true
		}
	}
	return false
}

// Match returns how a route is to be advertised, and whether it is. No rule matches a default route, so that one is
// never advertised by accident: only Default lets it through.
func (r *Redistribution) Match(route Route) (igp.External, bool) {
	if !r.Families[inet.FamilyOf(route.Prefix.Addr())] || !iface.Routable(route.Prefix) {
		return igp.External{}, false
	}
	if route.Prefix.Bits() == 0 {
		if !r.followsDefault() || r.Excepts(route) {
			return igp.External{}, false
		}
		external := *r.Default
		external.Prefix = route.Prefix
		return external, true
	}

	for i := range r.Rules {
		rule := &r.Rules[i]
		if !rule.matches(route) {
			continue
		}
		external := rule.External
		external.Prefix = route.Prefix
		if rule.KeepTag {
			external.Tag = route.Tag()
		}
		return external, true
	}
	return igp.External{}, false
}

// Excepts reports whether a route has a tag that the rule for its owner holds back. Such a tag says that the route
// has come from this instance, by way of another router.
func (r *Redistribution) Excepts(route Route) bool {
	if len(route.Tags) == 0 {
		return false
	}
	return slices.ContainsFunc(r.Rules, func(rule Rule) bool { return rule.takes(route.Owner) && rule.excepts(route) })
}

// Selects reports whether a rule asks for a route. Unlike Match, it does not mind whether the instance can carry it.
func (r *Redistribution) Selects(route Route) bool {
	return route.Prefix.Bits() > 0 && slices.ContainsFunc(r.Rules, func(rule Rule) bool { return rule.matches(route) })
}

func (r *Rule) takes(owner igp.Owner) bool {
	return r.Protocol == owner.Protocol && (len(r.Instances) == 0 || slices.Contains(r.Instances, owner.Name))
}

func (r *Rule) matches(route Route) bool {
	return r.takes(route.Owner) && r.Filter.Passes(route.Prefix) && !r.excepts(route)
}

// excepts reports whether a route has one of the rule's ExceptTags. A route without tags counts as having tag zero.
func (r *Rule) excepts(route Route) bool {
	excepted := func(tag uint32) bool { return slices.Contains(r.ExceptTags, tag) }
	return excepted(route.Tag()) || slices.ContainsFunc(route.Tags, excepted)
}

// LongestSummaryOf returns the summary that stands for a redistributed prefix, or nil.
func (r *Redistribution) LongestSummaryOf(prefix netip.Prefix) *Summary {
	for i := range r.Summaries {
		if covering := r.Summaries[i].Prefix; covering.Bits() <= prefix.Bits() && covering.Contains(prefix.Addr()) {
			return &r.Summaries[i]
		}
	}
	return nil
}

// Parts is what a summary needs to know of the prefixes that it stands for. The zero value is none.
type Parts struct {
	metrics, tags Tally
	type1         int
	levels        [2]int
}

// Add counts a part in with the step 1, or out again with -1.
func (p *Parts) Add(part *igp.External, step int) {
	p.metrics.Add(part.Metric, step)
	p.tags.Add(part.Tag, step)
	if !part.Type2 {
		p.type1 += step
	}
	for level, into := range part.Levels {
		if into {
			p.levels[level] += step
		}
	}
}

// For returns how the summary is advertised for some parts, or nil if it is not. It is of OSPF's type 1 if any of them
// is, and goes into every IS-IS level that one of them would. Unless it has a tag of its own it takes the highest of
// theirs, so that another router's ExceptTags, which would hold them back, hold it back too.
func (s *Summary) For(parts *Parts) *igp.External {
	if !s.Advertise || parts.metrics.Empty() {
		return nil
	}
	sum := &igp.External{Prefix: s.Prefix, Tag: s.Tag, Metric: s.Metric, Type2: parts.type1 == 0}
	for level, count := range parts.levels {
		sum.Levels[level] = count > 0
	}
	if s.Tag == 0 {
		sum.Tag = parts.tags.Highest()
	}
	if !s.OwnMetric {
		sum.Metric = parts.metrics.Lowest()
	}
	return sum
}
