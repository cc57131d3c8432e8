package isis

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// This file asks the chains of policies between the levels (RFC 9067) about the routes that would pass.

// judgeLeak returns the verdict on a route of the other level that would go into a level. The network is
// the one that has the route.
func (d *decisionProcess) judgeLeak(network *spf.Network, route *spf.Route, to packet.Level) policy.Verdict {
	if d.job.config.PolicyInto[to] == nil {
		return policy.Verdict{Result: policy.Accept}
	}
	return d.leakOffer(network, route, to).Judge()
}

func (d *decisionProcess) leakOffer(network *spf.Network, route *spf.Route, to packet.Level) policy.Offer {
	config := d.job.config
	seen := policy.Computed(config.Owner(), config, network, route.Best, route.Hops)
	if hasExternalMetric(route.Best.Rank) {
		seen.Metric = route.Best.Metric // Such a metric is passed on without the distance.
	}
	return policy.Offer{Chain: config.PolicyInto[to], Route: seen}
}

// withChanges returns a prefix with the metric and the tag that a policy has given it.
func withChanges(p spf.Prefix, changes policy.Changes) spf.Prefix {
	p.Metric = changes.Metric.Or(p.Metric)
	if !changes.Tag.IsSet {
		return p
	}
	var origin spf.PrefixOrigin
	if p.Origin != nil {
		origin = *p.Origin
	}
	origin.Tags = changes.TagsFor(p.Prefix, origin.Tags)
	p.Origin = &origin
	return p
}

// judgeOwnLeak returns how the prefix of one of our level-1 circuits goes into level 2, and whether it does. It is
// advertised there as our own and not by leakRoute, but the policy is the same.
func (in *instance) judgeOwnLeak(p spf.Prefix) (_ spf.Prefix, accepted bool) {
	seen := policy.Route{Owner: in.config.Owner(), Prefix: p.Prefix, Type: policy.ISISLevel1, Metric: p.Metric}
	if p.Origin != nil {
		seen.Tags = p.Origin.Tags
	}
	verdict := in.config.PolicyInto[packet.Level2].Judge(seen)
	return withChanges(p, verdict.Changes), verdict.Accepted()
}

// ownLeaks returns the prefixes that judgeOwnLeak has a policy for.
func (in *instance) ownLeaks() map[netip.Prefix]bool {
	if in.config.PolicyInto[packet.Level2] == nil {
		return nil
	}
	prefixes := map[netip.Prefix]bool{}
	for _, c := range in.circuits {
		if !c.up() || c.levels.Has(packet.Level2) {
			continue
		}
		for _, prefix := range c.link.Prefixes() {
			prefixes[prefix] = true
		}
	}
	return prefixes
}

// Offers implements policy.Border.
func (p pendingJob) Offers(prefix netip.Prefix) (offers []policy.Offer) {
	d := &p.instance.decision
	config := d.job.config
	network, route := d.routeToLeak(prefix)
	for _, to := range bothLevels {
		if config.PolicyInto[to] == nil || !comesFrom(route, otherLevel(to)) || route.Best.Discard {
			continue
		}
		leaked := leaksInto(config, to) && (summaryStandsFor(config, to, prefix, route) || passesInto(config, route, to))
		if leaked || to == packet.Level2 && d.job.ownLeaks[prefix] {
			offers = append(offers, d.leakOffer(network, route, to))
		}
	}
	return offers
}
