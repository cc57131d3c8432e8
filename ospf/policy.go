package ospf

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/spf"
)

// This file asks the areas' chains of policies (RFC 9067) about a border router's summaries. A route first meets the
// export policy of its own area, then that area's ranges, and last the import policy of the area that it goes into.
//
// The costs in a transit area follow those in the backbone, since its border routers compare the two (RFC 2328 16.3).
// With a lower cost for a route of the backbone, two of them would each follow the other. With a higher cost for any, a
// route over a virtual link would get no next hop.

// sourceArea returns the area that an internal route is passed on from. Only the backbone's inter-area routes are, and
// one that a transit area has improved is still the backbone's. It returns nil for any other.
func (d *decisionProcess) sourceArea(best spf.Advertiser) *areaGraph {
	switch {
	case best.Discard || best.External:
		return nil
	case !best.Readvertised:
		return d.areaOf(best)
	case d.job.attachedToBackbone:
		return d.areas[ospfdata.Backbone]
	}
	return nil
}

// exportOffer returns the route to one advertisement of a prefix, as its area's export policy sees it.
func (d *decisionProcess) exportOffer(r *spf.Route, to spf.Advertiser) policy.Offer {
	hops := r.Hops
	if to != r.Best {
		hops = to.Area.Tree.Hops[to.Node]
	}
	config := d.job.config
	return policy.Offer{Chain: d.sourceArea(to).Export, Route: policy.Computed(config.Owner(), config, &d.network, to, hops)}
}

// exportedCost returns the cost with which such a route leaves its area, and whether it does.
func (d *decisionProcess) exportedCost(r *spf.Route, to spf.Advertiser) (cost uint32, accepted bool) {
	if d.sourceArea(to).Export == nil {
		return to.Distance(), true
	}
	verdict := d.exportOffer(r, to).Judge()
	return verdict.Metric.Or(to.Distance()), verdict.Accepted()
}

// importOffer returns a summary as the import policy of an area sees it. r is the route that it is made from, or nil
// for a range, which has no next hops.
func (d *decisionProcess) importOffer(summary *route, r *spf.Route, into *areaGraph) policy.Offer {
	seen := policy.Route{Owner: d.job.config.Owner(), Prefix: summary.destination(), Type: policy.OSPFInternal}
	if r != nil {
		seen = d.exportOffer(r, r.Best).Route
	}
	seen.Metric = summary.Metric
	chain := into.Import
	if into.transitCapable {
		chain = new(*chain)
		chain.SetsMetric = false
	}
	return policy.Offer{Chain: chain, Route: seen}
}

// appendIfImported adds such a summary to some routes, with the cost that the policy gives it, unless it is rejected.
func (d *decisionProcess) appendIfImported(routes []route, summary route, r *spf.Route, into *areaGraph) []route {
	if into.Import != nil {
		verdict := d.importOffer(&summary, r, into).Judge()
		if !verdict.Accepted() {
			return routes
		}
		summary.Metric = verdict.Metric.Or(summary.Metric)
	}
	if into.transitCapable {
		summary.Metric = min(summary.Metric, d.costInBackbone(summary, r))
	}
	return append(routes, summary)
}

// costInBackbone returns the cost that the backbone's import policy gives such a summary, or else its own.
func (d *decisionProcess) costInBackbone(summary route, r *spf.Route) uint32 {
	backbone := d.areas[ospfdata.Backbone]
	if backbone == nil || backbone.Import == nil || r != nil && d.sourceArea(r.Best) == backbone {
		return summary.Metric
	}
	verdict := d.importOffer(&summary, r, backbone).Judge()
	if !verdict.Accepted() {
		return summary.Metric
	}
	return verdict.Metric.Or(summary.Metric)
}

// Offers implements policy.Border.
func (p pendingJob) Offers(prefix netip.Prefix) (offers []policy.Offer) {
	d := &p.instance.decision
	if !d.job.border {
		return nil
	}
	r := d.network.Route(prefix)
	if r != nil && r.Reachable() {
		if from := d.sourceArea(r.Best); from != nil && from.Export != nil {
			offers = append(offers, d.exportOffer(r, r.Best))
		}
	}

	for _, into := range d.sortedAreas() {
		if into.Import == nil {
			continue
		}
		if summary, exported := d.summaryInto(r, into); exported {
			offers = append(offers, d.importOffer(&summary, r, into))
		}
		for _, summary := range d.rangesInto(into)[prefix] {
			offers = append(offers, d.importOffer(&summary, nil, into))
		}
	}
	return offers
}
