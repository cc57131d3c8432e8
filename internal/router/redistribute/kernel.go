package redistribute

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// kernelPreference puts another program's route that we advertise before an IGP's route to the same prefix.
// Otherwise we would install the IGP's, and the kernel would prefer that if the other has a higher metric.
const kernelPreference = 2

var kernelOwner = &igp.Owner{Protocol: igp.Kernel}

// KernelInterest says for which prefixes some policies depend on whether another program routes them: those that
// are listed, which are in order, and any for which others is true. That is nil if there can be none.
func KernelInterest(policies []*policy.Redistribution) (listed []netip.Prefix, others func(netip.Prefix) bool) {
	anyButDefault := netip.PrefixFrom(netip.IPv4Unspecified(), 1)
	var withRules []*policy.Redistribution
	for _, p := range policies {
		for _, summary := range p.Summaries {
			listed = append(listed, summary.Prefix)
		}
		for _, family := range inet.Families {
			if p.Families[family] && p.MayMatch(*kernelOwner, family.Default()) {
				listed = append(listed, family.Default())
			}
		}
		if p.MayMatch(*kernelOwner, anyButDefault) {
			withRules = append(withRules, p)
		}
	}
	slices.SortFunc(listed, netip.Prefix.Compare)

	if len(withRules) > 0 {
		others = func(prefix netip.Prefix) bool {
			return slices.ContainsFunc(withRules, func(p *policy.Redistribution) bool { return p.Selects(kernelRoute(prefix)) })
		}
	}
	return slices.Compact(listed), others
}

// UpdateKernel takes in the prefixes that other programs have begun and ceased to route. Those that some instance
// would advertise enter the table, as routes that are never installed.
func (r *Redistributor) UpdateKernel(added, removed []netip.Prefix) {
	for _, prefix := range removed {
		r.table.Replace(r.kernelRoutes[prefix], nil)
		delete(r.kernelRoutes, prefix)
		for _, unfit := range r.unfitKernelRoutes {
			unfit.set(prefix, "")
		}
	}

	if r.kernelRoutes == nil {
		r.kernelRoutes = map[netip.Prefix]*rib.Route{}
	}
	for _, prefix := range added {
		if !r.kernelHas(prefix) {
			r.offerKernelRoute(prefix)
		}
	}
}

// kernelHas reports whether another program routes a prefix.
func (r *Redistributor) kernelHas(prefix netip.Prefix) bool {
	_, has := r.kernelRoutes[prefix]
	return has
}

// reviewKernel holds all of other programs' routes against new policies.
func (r *Redistributor) reviewKernel() {
	maps.DeleteFunc(r.unfitKernelRoutes, func(owner igp.Owner, _ *omissions) bool { return r.policies[owner] == nil })
	for owner := range r.policies {
		if r.unfitKernelRoutes[owner] == nil {
			r.unfitKernelRoutes[owner] = &omissions{}
		}
	}
	for prefix := range r.kernelRoutes {
		r.offerKernelRoute(prefix)
	}
}

// offerKernelRoute sees to it that the table has a route to a prefix just if some policy matches that.
func (r *Redistributor) offerKernelRoute(prefix netip.Prefix) {
	route := r.kernelRoutes[prefix]
	matched := r.anyPolicyMatches(kernelRoute(prefix))
	switch {
	case matched && route == nil:
		route = &rib.Route{
			Destination: rib.Destination{Prefix: prefix},
			Attributes:  rib.Attributes{Owner: kernelOwner, Preference: kernelPreference, Local: true},
		}
		r.table.Replace(nil, route)
	case !matched && route != nil:
		r.table.Replace(route, nil)
		route = nil
	}
	r.kernelRoutes[prefix] = route

	for owner, p := range r.policies {
		reason := ""
		if !matched {
			reason = r.whyUnfit(p, kernelRoute(prefix))
		}
		r.unfitKernelRoutes[owner].set(prefix, reason)
	}
}

func kernelRoute(prefix netip.Prefix) policy.Route {
	return policy.Route{Owner: *kernelOwner, Prefix: prefix}
}
