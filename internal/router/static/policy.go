package static

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// A route into an SR policy takes that policy's next hops (RFC 9256 8.7). Policies are computed after all else, so such
// a route stays as it is, even through a new configuration, until FollowPolicies names its policy.

// Policies knows where the SR policies lead. Package srpolicy implements it.
type Policies interface {
	// Into returns a route that sends a prefix's packets into a policy with some labels beneath, or else says why not.
	Into(name string, prefix netip.Prefix, labels mpls.Stack) (_ *rib.Route, problem string)
	// Lookup describes a policy as what a route resolves through.
	Lookup(name string) rib.Lookup
}

// policy returns the name of the SR policy that a route leads into, or "". Such a route has no other next hop.
func (r *Route) policy() string {
	if len(r.NextHops) == 0 {
		return ""
	}
	return r.NextHops[0].Policy
}

// FollowPolicies resolves the routes into some SR policies afresh. Update must follow.
func (r *Routes) FollowPolicies(names []string) {
	for _, name := range names {
		for _, o := range r.byPolicy[name] {
			r.explained = nil
			r.resolve(o)
		}
	}
}

// SteeredInto returns the prefixes whose chosen routes lead into an SR policy.
func (r *Routes) SteeredInto(name string) (prefixes []netip.Prefix) {
	for _, o := range r.byPolicy[name] {
		if o.route != nil && r.table.Shared(o.route.Destination) == o.route {
			prefixes = append(prefixes, o.route.Prefix)
		}
	}
	return prefixes
}

// pathsInto returns the ways of a next hop that is an SR policy, or else why there are none.
func (r *Routes) pathsInto(hop Hop, prefix netip.Prefix) (_ paths, problem string) {
	route, problem := r.Policies.Into(hop.Policy, prefix, hop.Labels)
	if route == nil {
		return paths{}, problem
	}
	into := pathsOfRoute(route)
	into.traits = rib.Trait(route.Rank)
	into.special = route.Special
	into.carryLabels = !route.UsesSRv6()
	return into, ""
}
