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
	// Chain then judges the routes that a rule has taken.
	Chain *Chain
	// Summaries is in order of prefix length, the longest first.
	Summaries []Summary
	// Default has the attributes of the default route to originate, or is nil for none.
	Default *igp.External
	// DefaultChain judges the default route in the place of Chain, and DefaultHasMetric is as a Rule's HasMetric.
	DefaultChain     *Chain
	DefaultHasMetric bool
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
	// HasMetric says that the metric in External is configured. A policy then adds to that, and not to the route's own.
	HasMetric bool
	// External has the attributes to advertise. Its prefix and SIDs are not used.
	igp.External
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

// Reads returns what the chains' verdicts depend on.
func (r *Redistribution) Reads() Reads { return r.Chain.Reads().With(r.DefaultChain.Reads()) }

// Match returns how a route is to be advertised, and whether it is. No rule matches a default route, so that one is
// never advertised by accident: only Default lets it through.
func (r *Redistribution) Match(route Route) (igp.External, bool) {
	if !r.carries(route.Prefix) {
		return igp.External{}, false
	}
	external, offer, taken := r.take(route)
	if !taken {
		return igp.External{}, false
	}
	return judged(external, offer)
}

// Offer returns what Match gives to which chain, and whether the route gets that far.
func (r *Redistribution) Offer(route Route) (_ Offer, taken bool) {
	_, offer, taken := r.take(route)
	return offer, taken && r.carries(route.Prefix)
}

// MatchAlways returns the default route of a family that is advertised whatever routes there are, if there is one.
func (r *Redistribution) MatchAlways(family inet.Family) (igp.External, bool) {
	offer, originated := r.OfferAlways(family)
	if !originated {
		return igp.External{}, false
	}
	external := *r.Default
	external.Prefix = offer.Route.Prefix
	return judged(external, offer)
}

// OfferAlways is Offer for MatchAlways. Such a route comes from the instance itself.
func (r *Redistribution) OfferAlways(family inet.Family) (_ Offer, originated bool) {
	if r.Default == nil || !r.Always || !r.Families[family] {
		return Offer{}, false
	}
	offer := Offer{Chain: r.DefaultChain, Route: Route{Prefix: family.Default(), Metric: r.Default.Metric}}
	if offer.Chain != nil {
		offer.Route.Owner = offer.Chain.Owner
	}
	return offer, true
}

func (r *Redistribution) carries(prefix netip.Prefix) bool {
	return r.Families[inet.FamilyOf(prefix.Addr())] && iface.Routable(prefix)
}

// take returns how the rules or Default would advertise a route if there were no policy, and the offer to that policy.
func (r *Redistribution) take(route Route) (external igp.External, _ Offer, taken bool) {
	var chain *Chain
	var hasMetric bool
	if route.Prefix.Bits() == 0 {
		if !r.followsDefault() || r.Excepts(route) {
			return external, Offer{}, false
		}
		external, chain, hasMetric = *r.Default, r.DefaultChain, r.DefaultHasMetric
	} else {
		rule := r.ruleFor(route)
		if rule == nil {
			return external, Offer{}, false
		}
		external, chain, hasMetric = rule.External, r.Chain, rule.HasMetric
		if rule.KeepTag {
			external.Tag = route.Tag()
		}
	}

	external.Prefix = route.Prefix
	if hasMetric {
		route.Metric = external.Metric
	}
	return external, Offer{Chain: chain, Route: route}, true
}

// ruleFor returns the first rule that matches a route, or nil.
func (r *Redistribution) ruleFor(route Route) *Rule {
	for i := range r.Rules {
		if r.Rules[i].matches(route) {
			return &r.Rules[i]
		}
	}
	return nil
}

// judged returns an advertisement as the policy of an offer leaves it, and whether that accepts it.
func judged(external igp.External, offer Offer) (igp.External, bool) {
	verdict := offer.Judge()
	if !verdict.Accepted() {
		return igp.External{}, false
	}
	return verdict.onto(external), true
}

// Excepts reports whether a route has a tag that the rule for its owner holds back. Such a tag says that the route
// has come from this instance, by way of another router.
func (r *Redistribution) Excepts(route Route) bool {
	if len(route.Tags) == 0 {
		return false
	}
	return slices.ContainsFunc(r.Rules, func(rule Rule) bool { return rule.takes(route.Owner) && rule.excepts(route) })
}

// Selects reports whether a rule takes a route, whatever the chain then says.
func (r *Redistribution) Selects(route Route) bool {
	return route.Prefix.Bits() > 0 && r.ruleFor(route) != nil
}

// Wants reports whether a rule takes a route and the chain accepts it. Unlike Match, it does not mind whether the
// instance can carry it.
func (r *Redistribution) Wants(route Route) bool {
	_, offer, taken := r.take(route)
	return taken && route.Prefix.Bits() > 0 && offer.Judge().Accepted()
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
