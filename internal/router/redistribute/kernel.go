package redistribute

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
)

// kernelPreference puts another program's route that we advertise before an IGP's route to the same prefix.
// Otherwise we would install the IGP's, and the kernel would prefer that if the other has a higher metric.
const kernelPreference = 2

var kernelOwner = &igp.Owner{Protocol: igp.Kernel}

// SetKernel replaces the prefixes that other programs have routes to. Those that some instance would advertise
// enter the table, as routes that are never installed. The caller must not change the slice afterwards.
func (r *Redistributor) SetKernel(prefixes []netip.Prefix) {
	r.kernelPrefixes = prefixes

	r.unfitKernelRoutes = map[igp.Owner]igp.Omissions{}
	for owner := range r.policies {
		r.unfitKernelRoutes[owner] = igp.Omissions{}
	}

	var routes []*rib.Route
	for _, prefix := range prefixes {
		if !r.anyPolicyMatches(kernelRoute(prefix)) {
			for owner, p := range r.policies {
				r.noteUnfit(r.unfitKernelRoutes[owner], p, kernelRoute(prefix))
			}
			continue
		}
		routes = append(routes, &rib.Route{
			Destination: rib.Destination{Prefix: prefix},
			Attributes:  rib.Attributes{Owner: kernelOwner, Preference: kernelPreference, Local: true},
		})
	}
	r.kernelRoutes.Replace(r.table, routes)
}

func kernelRoute(prefix netip.Prefix) policy.Route {
	return policy.Route{Owner: *kernelOwner, Prefix: prefix}
}
