package resolve

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls"
)

// Preview makes the primary routes of a few prefixes, at a fraction of the cost of an Update and with no table.
// The zero value is ready for use. It keeps memory between calls, and so belongs to one goroutine.
type Preview struct {
	instance Instance
	binder   srmpls.Binder
}

// Routes returns what Update would make of some prefixes, for a router with just this instance and no history: the
// route of each that is reachable, and those of its labels. The routes of all calls share one Owner, the latest.
func (p *Preview) Routes(owner igp.Owner, inputs Inputs, prefixes []netip.Prefix) []*rib.Route {
	in := &p.instance
	in.Inputs = inputs
	in.Labels.Owner = owner
	in.Labels.Configure(&in.Routes)
	p.binder.Bind([]*srmpls.Domain{&in.Labels.Domain})

	var routes []*rib.Route
	for _, prefix := range prefixes {
		slot := in.Network.Slot(prefix)
		if slot < 0 || !in.Network.AllRoutes()[slot].Reachable() {
			continue
		}
		to := in.ipTarget(slot)
		routes = append(routes, in.draftIPRoute(to).Freeze(nil, nil, false))
		for _, binding := range in.Labels.BindingsOf(slot) {
			if binding.Status == srmpls.Active {
				draft := in.draftLabelRoute(binding.Label, to.withSID(binding.SID))
				routes = append(routes, draft.Freeze(nil, nil, false))
			}
		}
	}
	return routes
}
