package ldproute

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// Relabel gives LDP's labels to the routes of some changes for the data plane, in place.
func (r *Routes) Relabel(changes []rib.Change) {
	for i := range changes {
		change := &changes[i]
		if change.Route == nil {
			continue
		}
		if route := r.relabel(change.Destination, change.Route); route != change.Route {
			change.Route = route
			change.Sharers = 0
		}
	}
}

// RelabelSnapshot does the same to the chosen routes in a snapshot, and notes which next hops have LDP's labels.
func (r *Routes) RelabelSnapshot(snapshot *rib.Snapshot) {
	snapshot.OverLabelRange = len(r.local.starved)
	snapshot.FromLDP = map[rib.Destination][]bool{}
	for i := range snapshot.Routes {
		entry := &snapshot.Routes[i]
		if !entry.Active {
			continue
		}
		if fromLDP := r.labelledByLDP(entry.Route); slices.Contains(fromLDP, true) {
			snapshot.FromLDP[entry.Destination] = fromLDP
		}
		entry.Route = r.relabel(entry.Destination, entry.Route)
	}
}

// labelledByLDP says of each next hop of a route in the table whether the data plane has it with a peer's label.
func (r *Routes) labelledByLDP(route *rib.Route) []bool {
	f := r.fecOf(route.Destination, route)
	if f == nil || route.Detour == rib.Steered {
		return nil
	}
	route = r.withoutDeadEnds(route, f)
	fromLDP := make([]bool, len(route.NextHops))
	for i, hop := range route.NextHops {
		label, bound := r.labelOver(hop, f)
		if route.Owner.Protocol == igp.LDP {
			fromLDP[i] = bound && slices.Equal(hop.Labels, r.draft.withLabels(hop, label).Labels)
		} else {
			fromLDP[i] = bound && r.givesWay(route.Destination, route, hop)
		}
	}
	return fromLDP
}

// fecOf returns the FEC of a route to a prefix or to a prefix's label, if some peer has a label for that.
func (r *Routes) fecOf(destination rib.Destination, route *rib.Route) *fec {
	// LDP follows the shortest paths, and so has no part in those of a Flexible Algorithm or of an SRv6 SID.
	if route.Area.Algorithm != spf.ShortestPath || route.SID != nil {
		return nil
	}
	if f := r.fecs[prefixOf(destination, route)]; f != nil && len(f.remote) > 0 {
		return f
	}
	return nil
}

// relabel returns a route as the data plane is to have it, which is the route itself if LDP changes nothing.
func (r *Routes) relabel(destination rib.Destination, route *rib.Route) *rib.Route {
	if route.Owner.Protocol == igp.LDP || len(route.NextHops) == 0 {
		return route
	}
	f := r.fecOf(destination, route)
	if f == nil {
		return route
	}

	route = r.withoutDeadEnds(route, f)
	d := &r.draft
	d.reset()
	changed := false
	withPeersLabel := func(hop rib.NextHop) (rib.NextHop, bool) {
		if label, bound := r.labelOver(hop, f); bound && r.givesWay(destination, route, hop) {
			labelled := d.withLabels(hop, label)
			changed = changed || !labelled.Equal(hop)
			return labelled, true
		}
		return hop, true
	}

	nextHops := route.NextHops
	if route.Detour != rib.Steered {
		nextHops = d.rewrite(route.NextHops, withPeersLabel)
	}
	for i, repair := range route.Repairs {
		if repair.Kind != tilfa.None && len(repair.Segments) == 0 {
			repair.Via = d.rewrite(repair.Via, withPeersLabel)
		}
		if other, found := r.missingRepair(route, i, f); found {
			repair = other
			changed = true
		}
		d.repairs = append(d.repairs, repair)
	}

	if !changed {
		return route
	}
	return route.Relabelled(destination, nextHops, d.repairs, f.entry)
}

// withoutDeadEnds returns the entry of a SID without the next hops that have no label from either SR or LDP, unless all
// are like that. They would be sent whatever label is under the SID. It returns any other route as it is.
func (r *Routes) withoutDeadEnds(route *rib.Route, f *fec) *rib.Route {
	if !route.IsLabel() || route.Owner.Protocol == igp.LDP {
		return route
	}
	goesOn := func(hop rib.NextHop) (rib.NextHop, bool) {
		_, bound := r.labelOver(hop, f)
		return hop, bound || !r.givesWay(route.Destination, route, hop)
	}
	d := &r.draft
	d.reset()
	kept := d.rewrite(route.NextHops, goesOn)
	if len(kept) == 0 || len(kept) == len(route.NextHops) {
		return route
	}

	for _, hop := range kept[:min(len(kept), len(route.Repairs))] {
		repair := repairAt(route, hop)
		if repair.Kind == tilfa.EqualCost {
			repair.Via = d.rewrite(repair.Via, goesOn)
		}
		if repair.Kind != tilfa.None && len(repair.Via) == 0 {
			repair = rib.Repair{Reason: tilfa.NoLDPLabels}
		}
		d.repairs = append(d.repairs, repair)
	}
	return route.Relabelled(route.Destination, kept, d.repairs, nil)
}

// givesWay reports whether a next hop without a list of segments takes its peer's label, if there is one. The route to
// the destination may be a group's.
func (r *Routes) givesWay(destination rib.Destination, route *rib.Route, hop rib.NextHop) bool {
	switch {
	case hop.Tunnel != nil || hasOwnLabels(route, hop):
		return false
	case !destination.IsLabel() && !r.config.PreferSR:
		return true // RFC 8661 6.1
	case len(hop.Labels) > 0:
		return false
	case !destination.IsLabel() && !r.hasSID(route.Owner, destination.Prefix):
		return true
	}
	// The SID has no label here: before the prefix's owner, or because the neighbour has no Segment Routing
	// (RFC 8661 3.2.2).
	toPrefix := rib.Route{Destination: rib.Destination{Prefix: prefixOf(destination, route)}}
	toPrefix.Owner = route.Owner
	return !r.rib.IGPs.Originates(&toPrefix, hop.Neighbor)
}

// hasSID reports whether an instance has a SID to push for a prefix.
func (r *Routes) hasSID(owner *igp.Owner, prefix netip.Prefix) bool {
	in := r.rib.Labels.Instance(*owner)
	if in == nil {
		return false
	}
	_, labelled := in.PushedSID(in.Network.Slot(prefix))
	return labelled
}

// prefixOf returns the prefix that a destination is, or that its label stands for.
func prefixOf(destination rib.Destination, route *rib.Route) netip.Prefix {
	if destination.IsLabel() {
		return route.FEC
	}
	return destination.Prefix
}

// missingRepair returns a repair that only LDP can give to the i'th next hop of a route, and whether there is one.
func (r *Routes) missingRepair(route *rib.Route, i int, f *fec) (rib.Repair, bool) {
	if route.Repairs[i].Kind != tilfa.None {
		return rib.Repair{}, false
	}
	if tunnel, ok := r.throughPQNode(route.Repairs[i].OverLDP, f); ok || !route.IsLabel() {
		return tunnel, ok
	}

	// The packets of a SID can go wherever those of LDP's label do, if both follow the same route.
	byIP := r.rib.Table.Shared(rib.Destination{Prefix: route.FEC})
	if byIP == nil || *byIP.Owner != *route.Owner {
		return rib.Repair{}, false
	}
	borrowed := repairAt(f.entry, route.NextHops[i])
	return borrowed, borrowed.Kind != tilfa.None
}
