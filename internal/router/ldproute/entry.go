package ldproute

import (
	"math"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// entryPreference is the worst, so that a SID which wants the same label has it at once.
const entryPreference = math.MaxUint8

// path is a FEC's label switched path as it leaves this router, while it is being worked out.
type path struct {
	*Routes
	fec   *fec
	route *rib.Route // the best one to the prefix
	// bySID is the entry of the Prefix-SID that leads to the prefix, or nil.
	bySID *rib.Route

	nextHops []rib.NextHop
	// labelled is set if the next hops carry on the path. Otherwise it ends here, and they take the packet as IP.
	labelled bool
}

// findPath drafts the next hops and the repairs of a FEC's labelled packets.
func (r *Routes) findPath(prefix netip.Prefix, f *fec, route *rib.Route) path {
	r.draft.reset()
	p := path{Routes: r, fec: f, route: route, bySID: r.sidEntry(prefix, route)}
	if p.bySID != nil && p.bySID.Detour == rib.Steered {
		// For now only the segments avoid micro-loops.
		p.route = p.bySID
		p.nextHops = p.bySID.NextHops
		p.labelled = true
		r.draft.repairs = append(r.draft.repairs, p.bySID.Repairs...)
		return p
	}

	// A next hop without a label would lose what is under the top one, so it is used only if all are like that.
	p.nextHops = r.draft.rewrite(route.NextHops, p.switchOver)
	p.labelled = len(p.nextHops) > 0
	if !p.labelled {
		p.nextHops = r.draft.rewrite(route.NextHops, p.popOver)
	}
	if len(route.Repairs) > 0 {
		for _, hop := range p.nextHops {
			repair := p.repair(hop)
			r.draft.repairs = append(r.draft.repairs, repair)
		}
	}
	return p
}

// sidEntry returns the entry of the Prefix-SID that takes packets along a route to its prefix, or nil.
func (r *Routes) sidEntry(prefix netip.Prefix, route *rib.Route) *rib.Route {
	// The route of a group has another member's prefix, but then none of them has a SID.
	if route.Prefix != prefix {
		return nil
	}
	entry := r.rib.IGPs.LabelRoute(route)
	if entry != nil {
		r.local.stitched[entry.Label] = prefix
	}
	return entry
}

// switchOver returns a next hop of the route with the label that carries on the path: the peer's, or else that of the
// Prefix-SID (RFC 8661 3.1.1). It reports whether there is one.
func (p *path) switchOver(hop rib.NextHop) (rib.NextHop, bool) {
	var bySID []rib.NextHop
	if p.bySID != nil {
		bySID = p.bySID.NextHops
	}
	return p.switchOverOr(hop, bySID)
}

// switchOverOr is switchOver, given the next hops that the Prefix-SID has.
func (p *path) switchOverOr(hop rib.NextHop, bySID []rib.NextHop) (rib.NextHop, bool) {
	if hasOwnLabels(p.route, hop) {
		return hop, true
	}
	if label, bound := p.labelOver(hop, p.fec); bound {
		return p.draft.withLabels(hop, label), true
	}
	if at := sameExit(bySID, hop); at >= 0 {
		return bySID[at], true
	}
	return hop, false
}

// popOver returns a next hop of the route without labels, and whether it leads to a router.
func (p *path) popOver(hop rib.NextHop) (rib.NextHop, bool) {
	return p.draft.withLabels(hop), leadsToRouter(p.route, hop)
}

// hasOwnLabels reports whether a next hop is a static route's and has labels. They are configured, or lead to the
// router that it resolves through, so the neighbour's label for the prefix would not do in their place.
func hasOwnLabels(route *rib.Route, hop rib.NextHop) bool {
	return route.Owner.Protocol == igp.Static && len(hop.Labels) > 0
}

// repair returns the repair of one of the path's next hops.
func (p *path) repair(hop rib.NextHop) rib.Repair {
	// Where all the route's next hops are in use, those of an equal-cost repair need not be listed.
	if at := sameExit(p.route.NextHops, hop); len(p.nextHops) == len(p.route.NextHops) && p.route.Repairs[at].UsesOwnHops() {
		return p.route.Repairs[at]
	}

	forIP := repairAt(p.route, hop)
	forSID := repairAt(p.bySID, hop)
	repair := forIP
	switch {
	case forIP.Kind == tilfa.None || forIP.Tunnelled():
		repair.Via = nil
	case len(forIP.Segments) == 0:
		repair.Via = p.draft.rewrite(forIP.Via, func(via rib.NextHop) (rib.NextHop, bool) { return p.alternate(via, forSID) })
	case p.labelled && p.route.Owner.Protocol != igp.Static:
		repair.Via = nil // Its list of segments may end in plain IP.
	}
	if len(repair.Via) > 0 {
		return repair
	}

	// The Prefix-SID takes the place of LDP's label until the network has converged (RFC 8661 4.1).
	if forSID.Kind != tilfa.None {
		return forSID
	}
	if tunnel, ok := p.throughPQNode(forIP.OverLDP, p.fec); ok {
		return tunnel
	}
	if forIP.Kind == tilfa.None {
		return rib.Repair{Reason: forIP.Reason}
	}
	if len(forIP.Segments) == 0 {
		return rib.Repair{Reason: tilfa.NoLDPLabels}
	}
	return rib.Repair{Reason: tilfa.NoSegments}
}

// alternate is switchOver for a loop-free neighbour. A path that ends here needs no label from it.
func (p *path) alternate(via rib.NextHop, forSID rib.Repair) (rib.NextHop, bool) {
	if len(forSID.Segments) > 0 {
		forSID.Via = nil
	}
	if switched, ok := p.switchOverOr(via, forSID.Via); ok || p.labelled {
		return switched, ok
	}
	return p.popOver(via)
}

// makeEntry returns the route for the packets that arrive with a local label, or nil for a label that needs none. It is
// old, which may be nil, if nothing differs.
func (r *Routes) makeEntry(local ldp.Binding, f *fec, route, old *rib.Route) *rib.Route {
	if !isOrdinary(local.Label) {
		return nil
	}
	p := r.findPath(local.FEC, f, route)
	draft := rib.Route{
		Destination: rib.Destination{Label: local.Label},
		Attributes:  rib.Attributes{Owner: r.owner, FEC: local.FEC, Preference: entryPreference, Detour: p.detour()},
		NextHops:    p.nextHops,
	}
	entry := draft.Freeze(old, route, p.route.RepairsPending)
	if p.route.RepairsPending {
		return entry
	}
	return entry.WithRepairs(r.draft.repairs, route.Repairs)
}

// detour says how the path avoids micro-loops. LDP's own labels cannot steer.
func (p *path) detour() rib.Detour {
	if p.route.Detour == rib.Steered && p.route != p.bySID {
		return rib.NoDetour
	}
	return p.route.Detour
}

// LabelRoute returns a route whose next hops and repairs take a packet to the router that has a route's prefix,
// whatever is under their labels, or nil if there is none. It chooses between LDP and Segment Routing as for IP
// packets. It must follow Update, and route must be the prefix's own and not a group's.
func (r *Routes) LabelRoute(route *rib.Route) *rib.Route {
	bySID := r.rib.IGPs.LabelRoute(route)
	f := r.fecs[route.Prefix]
	if bySID != nil && r.config.PreferSR || !slices.ContainsFunc(route.NextHops, r.hasBinding(f)) {
		return bySID
	}
	p := r.findPath(route.Prefix, f, route)
	return p.route.Relabelled(route.Destination, p.nextHops, r.draft.repairs, f.entry)
}

// Originates is that of the IGPs, so that Routes can stand in for them.
func (r *Routes) Originates(route *rib.Route, router spf.Key) bool {
	return r.rib.IGPs.Originates(route, router)
}

// SliceRoute is the IGPs' too, since LDP has no part in a Flexible Algorithm.
func (r *Routes) SliceRoute(address netip.Addr, algorithm spf.Algorithm) (route *rib.Route, external bool, problem string) {
	return r.rib.IGPs.SliceRoute(address, algorithm)
}
