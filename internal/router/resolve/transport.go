package resolve

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// A recursive static route sends packets for other destinations along an IGP's route. This file tells it how far that
// route takes them. Its methods must follow Update.

// instanceOf returns the instance that has made a route, or nil.
func (r *Resolver) instanceOf(route *rib.Route) *Instance {
	for _, in := range r.withSlices {
		if in.Labels.Owner == *route.Owner && in.Network.Algorithm == route.Area.Algorithm {
			return in
		}
	}
	return nil
}

// LabelRoute returns the route of the Prefix-SID that an IP route pushes, or nil if no label goes all the way.
//
// Every next hop and repair of that route takes a packet to the prefix's router, whatever is under the label. Those of
// the IP route need not: they may end as soon as plain IP would do, since they are for packets to the prefix itself.
func (r *Resolver) LabelRoute(route *rib.Route) *rib.Route {
	in := r.instanceOf(route)
	if in == nil {
		return nil
	}
	slot := in.Network.Slot(route.Prefix)
	if slot < 0 {
		return nil
	}
	return in.labelRoute(slot)
}

// labelRoute is LabelRoute for the prefix in a slot.
func (in *Instance) labelRoute(slot int) *rib.Route {
	path := &in.Network.AllRoutes()[slot]
	sid, labelled := in.Labels.PushedSID(slot)
	bindings := in.Labels.BindingsOf(slot)
	at := slices.IndexFunc(bindings, func(b srmpls.Binding) bool { return b.SID == sid && b.Status == srmpls.Active })
	if !labelled || at < 0 {
		return nil
	}

	labelRoute := in.Labels.Route(bindings[at].Label)
	if labelRoute == nil || labelRoute.FEC != path.Prefix || len(labelRoute.NextHops) == 0 {
		return nil
	}
	// Where every path crosses a router without SR, a label is passed on in hope, and the IP route pushes none.
	carriesLabel := func(hop int32) bool { return in.carriesLabel(hop, in.ipTarget(slot)) }
	if !slices.ContainsFunc(in.Network.Members(path.Hops), carriesLabel) {
		return nil
	}
	return labelRoute
}

// Originates reports whether a router has the prefix of an IGP's route itself, and does not just lead to it.
func (r *Resolver) Originates(route *rib.Route, router spf.Key) bool {
	in := r.instanceOf(route)
	if in == nil {
		return false
	}
	path := in.Network.Route(route.Prefix)
	return path != nil && slices.ContainsFunc(path.Advertisers, func(a spf.Advertiser) bool {
		isOwn := !a.Readvertised && !a.External || a.Attached
		return isOwn && a.Area.Key(a.Node) == router
	})
}
