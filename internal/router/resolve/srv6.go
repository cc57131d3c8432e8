package resolve

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/tilfa"
)

func (in *Instance) hasSRv6TILFA() bool { return in.SRv6 != nil && in.SRv6.TILFA }

// steeredBySRv6 reports whether a prefix's traffic is steered with SRv6 when it has to leave its shortest path.
// That is so for an IPv6 prefix, unless it has a label: then it is left to MPLS.
func (in *Instance) steeredBySRv6(slot int) bool {
	_, labelled := in.Labels.PushedSID(slot)
	return in.SRv6 != nil && in.Network.AllRoutes()[slot].Prefix.Addr().Is6() && !labelled
}

// repairedBySRv6 reports whether the i'th hop of a prefix takes SRv6's repair, or its reason for having none.
// It does not where SRv6 has no repair and the other plane has one, such as an LFA.
func (in *Instance) repairedBySRv6(slot, i int) bool {
	if !in.hasSRv6TILFA() || !in.steeredBySRv6(slot) {
		return false
	}
	p := &in.protection
	return p.srv6Repairs.ForRoute(slot)[i].Kind != tilfa.None || p.mplsRepairs.ForRoute(slot)[i].Kind == tilfa.None
}

// updateSIDRoutes gives each of the instance's own SRv6 SIDs a route, and withdraws the routes of those that are gone.
func (in *Instance) updateSIDRoutes() {
	var routes map[netip.Prefix]*rib.Route
	if in.SRv6 != nil && in.takesPart() {
		routes = map[netip.Prefix]*rib.Route{}
		for _, sid := range in.SRv6.SIDs {
			if !in.Network.Computes(sid.Algorithm) {
				continue
			}
			old := in.sidRoutes[sid.Prefix()]
			draft := in.draftSIDRoute(sid, old)
			if !draft.Usable() {
				continue
			}
			route := draft.Freeze(old, nil, in.hasSRv6TILFA() && !draft.Local)
			in.table.Replace(old, route)
			routes[route.Prefix] = route
			delete(in.sidRoutes, route.Prefix)
		}
	}

	for _, gone := range in.sidRoutes {
		in.table.Replace(gone, nil)
	}
	in.sidRoutes = routes
}

// draftSIDRoute returns the route of an own SID. An End.X leads to its neighbour, and any other ends here.
func (in *Instance) draftSIDRoute(sid srv6.SID, old *rib.Route) *rib.Route {
	isEndX := sid.Exit.Gateway.IsValid()
	route := &rib.Route{
		Destination: rib.Destination{Prefix: sid.Prefix()},
		Attributes:  rib.Attributes{Owner: &in.Labels.Owner, SID: &sid, Local: !isEndX, Held: sid.Stale},
	}
	route.Area.Algorithm = in.Network.Algorithm
	// Routes compare their SIDs by address, so one that has not changed must keep its address.
	if old != nil && *old.SID == sid {
		route.SID = old.SID
	}

	if sid.Stale {
		route.NextHops = in.heldEndXNextHops(old)
	} else if isEndX {
		route.NextHops = []rib.NextHop{{Exit: &route.SID.Exit, Neighbor: sid.Neighbor}}
	}
	return route
}

// heldEndXNextHops returns the next hops of an End.X SID whose adjacency is gone. They are those of the repair that
// it had (RFC 9855 6.2), until srv6.RepairHold has passed. Then, or without a repair, there are none.
func (in *Instance) heldEndXNextHops(old *rib.Route) []rib.NextHop {
	now := in.table.Now()
	switch {
	case old == nil:
		return nil
	case old.Held:
		end := old.Updated().Add(srv6.RepairHold)
		if !end.After(now) {
			return nil
		}
		in.wakeAt(end)
		return old.NextHops
	case old.Protected():
		in.wakeAt(now.Add(srv6.RepairHold))
		return old.RepairHops(old.Repairs[0])
	}
	return nil
}

// protectEndXSIDs gives each End.X SID whose adjacency is up a repair that leads to the same neighbour.
func (in *Instance) protectEndXSIDs() {
	for prefix, route := range in.sidRoutes {
		if route.Local || route.Held {
			continue
		}
		repairs, twoWay := in.draftEndXRepair(route)
		// When the neighbour has withdrawn the link first, we are about to need the repair that we have.
		if twoWay || route.RepairsPending || !in.hasSRv6TILFA() {
			in.sidRoutes[prefix] = in.replaceRepairs(route, repairs)
		}
	}
}

// draftEndXRepair also reports whether the network has the SID's link in both directions. A neighbour at two levels
// has one SID and two hops, and then the repair is the first that either has.
func (in *Instance) draftEndXRepair(route *rib.Route) (repairs []rib.Repair, twoWay bool) {
	d := &in.draft
	d.startRepairs()
	outside := false
	for index := range in.Network.Hops() {
		hop := &in.Network.Hops()[index]
		if !route.NextHops[0].LeavesBy(hop, inet.IPv6) {
			continue
		}
		if hop.Node == spf.NoNode {
			outside = outside || in.isOutsideSlice(hop)
			continue
		}
		twoWay = true

		repaired := len(d.repairs) > 0 && d.repairs[0].Kind != tilfa.None
		if in.hasSRv6TILFA() && !repaired {
			found := in.protection.srv6Repairs.ForAdjacency(index, inet.IPv6)
			d.startRepairs()
			in.addRepair(found, in.tunnels(found, hop.Node))
		}
	}
	// A link that is outside a slice has not failed, and so must not keep the repair that it had.
	if outside && !twoWay && in.hasSRv6TILFA() {
		d.repairs = append(d.repairs, rib.Repair{Reason: tilfa.OutsideAlgorithm})
	}
	return d.repairs, twoWay || outside
}

// addLocators lists in a snapshot each locator of each reachable router, once even if the router is in several areas.
func (in *Instance) addLocators(snapshot *rib.Snapshot) {
	for slot := range in.Network.AllRoutes() {
		path := &in.Network.AllRoutes()[slot]
		first := len(snapshot.Locators)
		for _, advertiser := range path.Advertisers {
			if advertiser.Origin == nil || advertiser.Origin.Locator == nil || !srmpls.SIDsApply(path, advertiser) {
				continue
			}
			router := advertiser.Area.Key(advertiser.Node)
			if slices.ContainsFunc(snapshot.Locators[first:], func(l rib.Locator) bool { return l.Router == router }) {
				continue
			}
			snapshot.Locators = append(snapshot.Locators, rib.Locator{
				Locator:      advertiser.Origin.Locator,
				Prefix:       path.Prefix,
				Owner:        &in.Labels.Owner,
				Router:       router,
				Own:          advertiser.IsRoot(),
				Anycast:      advertiser.Origin.Anycast,
				Readvertised: advertiser.Readvertised,
			})
		}
	}
}
