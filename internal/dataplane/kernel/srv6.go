package kernel

import (
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink/nl"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// seg6Action is what a seg6local route does to a packet: the kernel's form of an endpoint behaviour.
type seg6Action struct {
	number    uint32     // a SEG6_LOCAL_ACTION constant
	flavors   uint32     // flavorPSP, flavorNextCSID or zero
	blockBits uint8      // for NEXT-CSID, the length of the Locator-Block
	shiftBits uint8      // for NEXT-CSID, the length of the CSID that is shifted out
	neighbor  netip.Addr // for End.X
	header    string     // for End.B6.Encaps, the segment routing header that it puts on
}

var actionNumbers = map[endpoint.Function]uint32{
	endpoint.End:    nl.SEG6_LOCAL_ACTION_END,
	endpoint.EndX:   nl.SEG6_LOCAL_ACTION_END_X,
	endpoint.EndDT6: nl.SEG6_LOCAL_ACTION_END_DT6,

	endpoint.EndB6Encaps: nl.SEG6_LOCAL_ACTION_END_B6_ENCAPS,
}

// actionOf returns the action of a local SID's route, or of its lead route.
func actionOf(route *rib.Route) seg6Action {
	sid := route.SID.SRv6SID
	action := seg6Action{number: actionNumbers[sid.Behavior.Function()]}
	if route.Special == rib.Receive {
		sid, _ = route.SID.Lead()
	}

	switch flavors := sid.Behavior.Flavors(); {
	case sid.Behavior.Function() == endpoint.EndDT6:
		// It needs no flavor, because it is always the last SID in its container.
	case flavors.Has(endpoint.NextCSID):
		action.flavors = flavorNextCSID
		action.blockBits = sid.Structure.Block
		action.shiftBits = sid.Structure.Node + sid.Structure.Function
	case flavors.Has(endpoint.PSP):
		action.flavors = flavorPSP
	}
	if sid.Behavior.Function() == endpoint.EndX {
		action.neighbor = route.SID.Relay()
	}
	if list := route.SID.Policy; list != nil {
		action.header = string(appendHeader(nil, list))
	}
	return action
}

// splitEndX turns the route of each End.X SID into three kernel routes, and withdraws the three together.
//
//   - The relay is an ordinary route to a spare address under the SID. It has the next hop and the repairs.
//   - The SID itself has the End.X action, with the relay's address as its neighbour.
//   - The lead is the SID that starts the router's own segment lists, to send them over this adjacency. It has
//     the same action. It is a local route, or the router's own packets would leave without the action.
//
// The relay makes a link-local next hop work, which Linux before 6.17 looks for on the incoming interface. It
// also lets the SID be repaired as any route is. The slice that is given stays as it is.
func (t *table) splitEndX(changes []rib.Change) []rib.Change {
	var added []rib.Change
	sids := map[int]*rib.Route{} // by their place in changes
	for i, change := range changes {
		if sid, wasSplit := t.endX[change.Destination]; wasSplit {
			added = append(added, t.withdrawLeadAndRelay(change.Destination, sid)...)
		}
		route := change.Route
		if route == nil || route.SID == nil || route.Local {
			continue
		}

		sid, lead, relay := endXRoutes(route)
		t.endX[change.Destination] = *route.SID
		t.leads[lead.Destination] = change.Destination
		sids[i] = sid
		added = append(added, rib.Change{Destination: relay.Destination, Route: relay})
		added = append(added, rib.Change{Destination: lead.Destination, Route: lead})
	}
	if len(added) == 0 {
		return changes
	}

	all := slices.Concat(added, changes)
	for i, sid := range sids {
		all[len(added)+i].Route = sid
	}
	return all
}

// endXRoutes returns the three routes that splitEndX describes.
func endXRoutes(route *rib.Route) (sid, lead, relay *rib.Route) {
	sid = new(*route)
	sid.Local = true
	sid.NextHops = nil
	sid.Repairs = nil
	sid.RepairsPending = false

	lead = new(*sid)
	lead.Destination = leadOf(*route.SID)
	lead.Special = rib.Receive

	relay = new(*route)
	relay.Destination = relayOf(*route.SID)
	relay.SID = nil
	return sid, lead, relay
}

// withdrawLeadAndRelay forgets that a SID was split, and returns the withdrawals of its other two routes.
func (t *table) withdrawLeadAndRelay(destination rib.Destination, sid srv6.SID) []rib.Change {
	delete(t.endX, destination)
	withdrawals := []rib.Change{{Destination: relayOf(sid)}}
	// The SID of a renumbered locator may have taken over the lead, which must then stay.
	if lead := leadOf(sid); t.leads[lead] == destination {
		delete(t.leads, lead)
		withdrawals = append(withdrawals, rib.Change{Destination: lead})
	}
	return withdrawals
}

func leadOf(sid srv6.SID) rib.Destination {
	_, prefix := sid.Lead()
	return rib.Destination{Prefix: prefix}
}

func relayOf(sid srv6.SID) rib.Destination {
	return rib.Destination{Prefix: netip.PrefixFrom(sid.Relay(), 128)}
}

func (f forwarding) needsSRv6() bool {
	return f.hasAction() || slices.ContainsFunc(f.nextHops, func(hop rib.NextHop) bool { return hop.Tunnel != nil })
}

// supportsSRv6 asks the kernel the first time that a route needs to know, and again after each reconcile. It
// warns only once if the answer is no.
func (t *table) supportsSRv6() bool {
	if t.hasSRv6 != nil {
		return *t.hasSRv6
	}

	err := t.kernel.prepareSRv6()
	t.hasSRv6 = new(err == nil)
	if err != nil && !t.warnedOfSRv6 {
		t.warnedOfSRv6 = true
		t.log.Warn("the kernel cannot forward SRv6: SIDs are advertised but not installed, so traffic to them will be dropped",
			"reason", err, "fix", "use a kernel with CONFIG_IPV6_SEG6_LWTUNNEL and the dummy module")
	}
	return *t.hasSRv6
}

// srv6Watch is who wants to know whether the kernel has SRv6, and what it was last told.
type srv6Watch struct {
	report func(available bool)
	last   *bool
}

// WatchSRv6 has report told what supportsSRv6 finds.
func (p *Plane) WatchSRv6(report func(available bool)) { p.srv6 = srv6Watch{report: report} }

// reportIfChanged takes nil for an answer that is not known.
func (w *srv6Watch) reportIfChanged(available *bool) {
	if w.report == nil || available == nil || w.last != nil && *w.last == *available {
		return
	}
	w.last = available
	w.report(*available)
}
