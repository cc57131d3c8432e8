package router

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// addOffers lists in a snapshot, which has the selected routes, what each chain of policies is given for their prefixes.
func (r *Routing) addOffers(snapshot *rib.Snapshot, selection rib.Selection) {
	if !selection.Offers || r.config.Policies == nil || len(r.config.Policies.Chains) == 0 {
		return
	}
	for prefix := range r.offeredPrefixes(snapshot, selection) {
		snapshot.Offers = r.appendOffers(snapshot.Offers, prefix)
	}
}

// offeredPrefixes returns the selected prefixes that a chain may judge. Besides those that have routes, they are the
// default routes and other programs' routes.
func (r *Routing) offeredPrefixes(snapshot *rib.Snapshot, selection rib.Selection) map[netip.Prefix]bool {
	prefixes := map[netip.Prefix]bool{}
	for _, destination := range append(snapshot.Destinations(), selection.Named()...) {
		if !destination.IsLabel() {
			prefixes[destination.Prefix] = true
		}
	}
	if !selection.AllRoutes && !selection.NeedsSearch() {
		return prefixes
	}

	addIfSelected := func(prefix netip.Prefix) {
		if selection.AllRoutes || selection.IsWithin(prefix) {
			prefixes[prefix] = true
		}
	}
	for _, family := range inet.Families {
		addIfSelected(family.Default())
	}
	for prefix := range r.kernelPrefixes {
		addIfSelected(prefix)
	}
	return prefixes
}

// appendOffers adds those for one prefix, in the order in which a route meets the chains.
func (r *Routing) appendOffers(offers []policy.Offer, prefix netip.Prefix) []policy.Offer {
	for _, in := range r.instances {
		if in.border != nil {
			offers = append(offers, in.border.Offers(prefix)...)
		}
	}
	offers = r.pipeline.resolver.AppendOffers(offers, prefix)
	return r.pipeline.redistributor.AppendOffers(offers, prefix)
}
