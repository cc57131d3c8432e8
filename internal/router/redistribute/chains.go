package redistribute

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// A rule looks only at a route's owner, prefix and tags. A chain of RFC 9067 can also look at its type, metric and
// next hops. This file supplies those, and costs nothing on a router that has no policies.

// UseLibrary hands over the router's policies, which may be nil, and all its interfaces. It must come before the
// Configure that brings their chains.
func (r *Redistributor) UseLibrary(library *policy.Library, interfaces iface.Table) {
	r.library = library
	before := r.interfaces.Table()
	r.interfaces = iface.Inventory{}
	if library == nil {
		return
	}
	r.interfaces = iface.NewInventory(interfaces)
	for _, table := range []iface.Table{before, interfaces} {
		for i := range table {
			r.markSubnetsStale(&table[i])
		}
	}
}

// UpdateInterfaces hands over changes to some interfaces.
func (r *Redistributor) UpdateInterfaces(changes []iface.Change) {
	if r.library == nil {
		return
	}
	for _, change := range changes {
		before := r.interfaces.Apply(change)
		r.markSubnetsStale(before)
		r.markSubnetsStale(change.Link)
	}
}

// markSubnetsStale has the connected routes of an interface, which may be nil, judged again. The RIB does not say
// when one of them moves to another interface.
func (r *Redistributor) markSubnetsStale(link *iface.Interface) {
	if link == nil {
		return
	}
	for owner, e := range r.exports {
		if p := r.policies[owner]; p == nil || !p.Reads().Exits {
			continue
		}
		for _, address := range link.Addresses {
			e.markStale(address.Subnet)
		}
	}
}

// describe returns what a policy can see of a route.
func (r *Redistributor) describe(route *rib.Route) policy.Route {
	if r.library == nil {
		return policy.Route{Owner: *route.Owner, Prefix: route.Prefix, Tags: route.Tags.All()}
	}
	return route.ForPolicy(r.library, r.interfaces.WithSubnet)
}

// candidateFor returns the best route to a prefix, if it is one that an instance may take from elsewhere.
func (r *Redistributor) candidateFor(into *labels.Instance, prefix netip.Prefix) (_ policy.Route, found bool) {
	eligible, found := r.eligible[prefix]
	if !found || *eligible.owner == into.Owner || advertisesAsOwn(into, prefix) {
		return policy.Route{}, false
	}
	if r.library == nil {
		return policy.Route{Owner: *eligible.owner, Prefix: prefix, Tags: eligible.tags.All()}, true
	}
	best := r.table.Best(rib.Destination{Prefix: prefix})
	if best == nil {
		return policy.Route{}, false
	}
	return r.describe(best), true
}

// AppendOffers adds the routes to a prefix that the instances' chains for redistribution judge.
func (r *Redistributor) AppendOffers(offers []policy.Offer, prefix netip.Prefix) []policy.Offer {
	add := func(offer policy.Offer, taken bool) {
		if taken && offer.Chain != nil {
			offers = append(offers, offer)
		}
	}
	for _, into := range r.labels.Instances() {
		p := r.policies[into.Owner]
		if p == nil {
			continue
		}
		if prefix.Bits() == 0 && p.Always {
			add(p.OfferAlways(inet.FamilyOf(prefix.Addr())))
			continue
		}
		if route, found := r.candidateFor(into, prefix); found {
			add(p.Offer(route))
		}
		// Another program's route that no instance accepts is not in the table.
		if inTable, routed := r.kernelRoutes[prefix]; routed && inTable == nil {
			add(p.Offer(kernelRoute(prefix)))
		}
	}
	return offers
}
