package srpolicy

import (
	"fmt"
	"math"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// unknownDepths stands for the limits of a router that the database does not have.
var unknownDepths = spf.Depths{SegmentsLeft: math.MaxUint8, EndPop: math.MaxUint8, EndD: math.MaxUint8}

// hasRouterAt reports whether an address stands for a router, and is no SID.
func (d *database) hasRouterAt(address netip.Addr) bool {
	if route := d.Network.Route(netip.PrefixFrom(address, address.BitLen())); route != nil {
		return true
	}
	// An address in no locator is more likely that of a router which is down, and is reported as one.
	covers := func(network *spf.Network) bool {
		route := longestMatch(network, address)
		return route != nil && slices.ContainsFunc(route.Advertisers, isLocator)
	}
	return !covers(d.Network) && !slices.ContainsFunc(d.Network.Slices(), covers)
}

func isLocator(a spf.Advertiser) bool { return a.Origin != nil && a.Origin.Locator != nil }

// longestMatch leaves out a default route, which says nothing of whether an address is there.
func longestMatch(network *spf.Network, address netip.Addr) *spf.Route {
	for bits := address.BitLen(); bits > 0; bits-- {
		if route := network.Route(netip.PrefixFrom(address, bits).Masked()); route != nil && route.Reachable() {
			return route
		}
	}
	return nil
}

// addStep adds a segment with its SID.
func (w *walk) addStep(segment srpolicydata.Resolved, step srv6.Step, endIsKnown bool) {
	segment.SID = step.Address
	segment.Behavior = step.Behavior
	w.steps = append(w.steps, step)
	w.add(segment, endIsKnown)
}

// addEndSID adds a router's node segment. The address is the one by which the router has been named.
func (w *walk) addEndSID(router spf.Key, algorithm spf.Algorithm, address netip.Addr) (problem string) {
	d := w.inAlgorithm(w.database, algorithm)
	if d == nil {
		return notTakingPart(algorithm)
	}
	if w.isAt(router) || w.addNodeSID(d, router, false) {
		return ""
	}
	if algorithm.IsFlexible() {
		return fmt.Sprintf("algorithm %d has no path to a locator of %s", algorithm, address)
	}
	return fmt.Sprintf("the router that has %s advertises no locator with an End SID", address)
}

// addNodeSID adds a router's End SID, or with last its SID that takes the outer header off. It reports whether it has one.
func (w *walk) addNodeSID(d *database, router spf.Key, last bool) bool {
	for _, p := range d.placesOf(router) {
		if step, found := d.sids().NodeStep(p.area, p.node, last); found {
			w.addStep(srpolicydata.Resolved{
				Kind: srpolicydata.Prefix, Prefix: d.locatorAt(p), Algorithm: d.Network.Algorithm, To: router,
			}, step, true)
			return true
		}
	}
	return false
}

// locatorAt returns the locator of a router's node segment, which it must have.
func (d *database) locatorAt(p place) netip.Prefix {
	slot, _ := d.sids().NodePrefix(p.area, p.node, inet.IPv6)
	return d.Network.AllRoutes()[slot].Prefix
}

// endXSID returns the SID of an adjacency, and whether it has one.
func (d *database) endXSID(a adjacency) (srv6.Step, bool) {
	if !a.isOwn() {
		return d.sids().AdjacencyStep(a.area, a.Segment)
	}
	hop := &d.Network.Hops()[a.Link]
	if exit := hop.Exits[inet.IPv6]; exit != nil {
		for _, sid := range d.SRv6.EndX(exit.Interface, hop.Neighbor) {
			if !sid.Algorithm.IsFlexible() {
				return srv6.Step{SRv6SID: sid.SRv6SID, Depths: srv6.OwnDepths}, true
			}
		}
	}
	return srv6.Step{}, false
}

// addEndXSID adds an adjacency segment. Its SID leads to its router as that router's node segment would, and so takes
// the place of one that comes just before (RFC 9855 7.2).
func (w *walk) addEndXSID(a adjacency, segment srpolicydata.Resolved) {
	step, _ := w.database.endXSID(a)
	if !a.isOwn() {
		segment.Prefix = w.database.locatorAt(place{a.area, a.From})
	}
	if last := len(w.segments) - 1; last >= w.endsAsGiven && w.endsWithEnd() && w.segments[last].Prefix == segment.Prefix {
		w.dropLastStep()
	}
	w.addStep(segment, step, true)
}

// endsWithEnd reports whether the last segment is an End SID that the database has.
func (w *walk) endsWithEnd() bool {
	last := &w.segments[len(w.segments)-1]
	return last.Kind == srpolicydata.Prefix && last.Behavior.Function() == endpoint.End
}

func (w *walk) dropLastStep() {
	w.segments = w.segments[:len(w.segments)-1]
	w.steps = w.steps[:len(w.steps)-1]
}

// addSID adds a segment of type B. It is written as it is given: it may be a whole container of compressed SIDs.
func (w *walk) addSID(sid netip.Addr, verify bool) (problem string) {
	segment := srpolicydata.Resolved{}
	step := srv6.Step{SRv6SID: spf.SRv6SID{Address: sid}, Depths: unknownDepths}
	for _, d := range w.databases {
		if segment.Kind == srpolicydata.Unknown && d.Labels.Owner == w.database.Labels.Owner {
			segment, step.Behavior = d.identifySID(sid)
		}
	}
	if verify && segment.Kind == srpolicydata.Unknown {
		return fmt.Sprintf("no router advertises the SID %s", sid)
	}
	w.addStep(segment, step, segment.Kind != srpolicydata.Unknown)
	w.endsAsGiven = len(w.steps)
	return ""
}

// identifySID returns what a SID stands for, as far as the database tells.
func (d *database) identifySID(sid netip.Addr) (srpolicydata.Resolved, endpoint.Behavior) {
	locator := longestMatch(d.Network, sid)
	if locator == nil {
		return srpolicydata.Resolved{}, 0
	}
	owner, isOne := ownerOf(locator)
	for _, a := range locator.Advertisers {
		if !isLocator(a) {
			continue
		}
		for _, known := range a.Origin.Locator.SIDs {
			if known.Address == sid {
				fec := srpolicydata.Resolved{Kind: srpolicydata.Prefix, Prefix: locator.Prefix, Algorithm: d.Network.Algorithm, To: owner}
				return fec, known.Behavior
			}
		}
	}
	if !isOne {
		return srpolicydata.Resolved{}, 0
	}
	for _, a := range d.adjacenciesOf(owner) {
		if step, found := d.endXSID(a); found && step.Address == sid {
			return d.describe(a, inet.IPv6), step.Behavior
		}
	}
	return srpolicydata.Resolved{}, 0
}

// finishSIDs completes a list of SIDs, or says why it is invalid.
func (w *walk) finishSIDs() (problem string) {
	if w.endsAsGiven < len(w.steps) && !w.addDecapsulation() {
		return "the router at its end advertises no SID that takes the outer header off"
	}
	w.bound = srv6.Encode(w.steps)
	w.header = w.bound
	w.first, problem = w.routeTo(w.segments[0])
	if problem != "" {
		return "segment 1: " + problem
	}
	// Linux does not act on a SID of its own in a packet that it has sent itself, but it does on that SID's lead.
	if own := w.first.SID; own != nil {
		if own.Address != w.steps[0].Address {
			return fmt.Sprintf("segment 1: give this router's own SID, %s, by itself and not in a container", own.Address)
		}
		w.steps[0].SRv6SID, _ = own.Lead()
		w.header = srv6.Encode(w.steps)
	}
	if w.header == nil || w.bound == nil {
		return fmt.Sprintf("its %d SIDs are more than one of its routers can handle", len(w.steps))
	}
	return ""
}

// addDecapsulation has the router at the end of a list take the outer header off, and reports whether it can.
func (w *walk) addDecapsulation() bool {
	last := w.segments[len(w.segments)-1]
	if last.Kind == srpolicydata.Adjacency && last.Behavior.Flavors().Has(endpoint.USD) {
		return true
	}
	if w.endsWithEnd() {
		w.dropLastStep()
	}
	return w.addNodeSID(w.inAlgorithm(w.database, last.Algorithm), last.To, true)
}

// routeTo returns the IGP's route that takes packets to a first segment's SID (RFC 9256 5.1).
func (w *walk) routeTo(segment srpolicydata.Resolved) (_ *rib.Route, problem string) {
	sid := segment.SID
	longest := sid.BitLen()
	if segment.Prefix.IsValid() && segment.To != w.database.self() {
		longest = segment.Prefix.Bits()
	}
	for bits := longest; bits > 0; bits-- {
		prefix := netip.PrefixFrom(sid, bits).Masked()
		candidates := w.table.Candidates(rib.Destination{Prefix: prefix})
		at := slices.IndexFunc(candidates, func(route *rib.Route) bool {
			return route.Owner.Protocol != igp.Kernel && !route.Owner.Protocol.BorrowsNextHops()
		})
		switch {
		case at < 0:
			continue
		case candidates[at].Held:
			return nil, fmt.Sprintf("the adjacency of %s is down", sid)
		case len(candidates[at].NextHops) == 0:
			return nil, fmt.Sprintf("%s is in %s, which ends at this router", sid, prefix)
		}
		w.interest.resolved[prefix] = true
		return candidates[at], ""
	}
	return nil, fmt.Sprintf("no IGP has a route to %s, and a default route does not count", sid)
}
