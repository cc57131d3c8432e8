package resolve

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
)

// An instance's import policy decides which of its IP routes enter the RIB, and with what preference and tag
// (RFC 9067 6). It leaves the routes of labels alone, because other routers send labelled traffic through us
// whatever we install for our own.

// importOffer returns a prefix's route as the import policy sees it. It reports false if there is no such policy or
// no such route. Our own prefixes and the discard routes of our summaries are not for a policy to take away.
func (in *Instance) importOffer(path *spf.Route) (_ policy.Offer, judged bool) {
	if in.Import == nil || path == nil || !path.Reachable() || path.Best.IsRoot() || !in.routesIP(path) {
		return policy.Offer{}, false
	}
	route := policy.Computed(in.Labels.Owner, in.Classifier, in.Network, path.Best, path.Hops)
	return policy.Offer{Chain: in.Import, Route: route}, true
}

// applyImportPolicy changes the draft of a prefix's route. One that is rejected loses its next hops, and like any
// route that leads nowhere it then stays out of the table.
func (in *Instance) applyImportPolicy(draft *rib.Route, path *spf.Route) {
	offer, judged := in.importOffer(path)
	if !judged {
		return
	}
	verdict := offer.Judge()
	if !verdict.Accepted() {
		draft.NextHops = draft.NextHops[:0]
		return
	}
	draft.Preference = verdict.Preference.Or(draft.Preference)
	if verdict.Tag.IsSet {
		draft.Tags = rib.NewTags(verdict.TagsFor(path.Prefix, offer.Route.Tags), draft.Tags.All64())
	}
}

// markRejected finds, among some of the instance's routes that lead nowhere, those that the policy has rejected.
func (in *Instance) markRejected(entries []rib.Entry) {
	if in.Import == nil {
		return
	}
	for i := range entries {
		offer, judged := in.importOffer(in.Network.Route(entries[i].Prefix))
		if !judged {
			continue
		}
		verdict := offer.Judge()
		if verdict.Accepted() {
			continue
		}
		entries[i].Rejected = true
		entries[i].Problem = "rejected by default-import-policy"
		if verdict.By != nil {
			entries[i].Problem = fmt.Sprintf("rejected by policy %s, statement %s", verdict.By.Policy, verdict.By.Name)
		}
	}
}

// AppendOffers adds the routes to a prefix that the instances' import policies judge.
func (r *Resolver) AppendOffers(offers []policy.Offer, prefix netip.Prefix) []policy.Offer {
	for _, in := range r.withSlices {
		if offer, judged := in.importOffer(in.Network.Route(prefix)); judged {
			offers = append(offers, offer)
		}
	}
	return offers
}
