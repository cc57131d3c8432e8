package ospf

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/border"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// This file finds what an area border router tells each area of the others (RFC 2328 12.4.3).

// rangeFor returns the most specific of the area's ranges that holds a prefix, or nil. The ranges for an NSSA's
// external routes are separate from the others.
func (g *areaGraph) rangeFor(prefix netip.Prefix, external bool) (best *ospfdata.Range) {
	for i := range g.Ranges {
		r := &g.Ranges[i]
		holds := r.Prefix.Bits() <= prefix.Bits() && r.Prefix.Contains(prefix.Addr())
		if holds && r.External == external && (best == nil || r.Prefix.Bits() > best.Prefix.Bits()) {
			best = r
		}
	}
	return best
}

// areaOf returns the area that an advertisement is in.
func (d *decisionProcess) areaOf(a spf.Advertiser) *areaGraph { return d.areas[areaID(a.Area.ID)] }

func isIntraArea(a spf.Advertiser) bool { return ospfdata.PathTypeOf(a.Rank) == ospfdata.IntraArea }

// isTransitSummary reports whether an advertisement is a transit area's summary (RFC 2328 16.3).
func (d *decisionProcess) isTransitSummary(a spf.Advertiser) bool {
	return a.Readvertised && d.job.attachedToBackbone && a.Area.ID != graphID(ospfdata.Backbone)
}

// bestInternal returns a route's best advertiser as RFC 2328 16.1 and 16.2 find it. It ignores all that the later
// stages have placed, which is still in the graph from the last calculation. The route may be nil.
func (d *decisionProcess) bestInternal(r *spf.Route) (best spf.Advertiser, found bool) {
	if r == nil {
		return best, false
	}
	for _, a := range r.Advertisers {
		if a.Discard || a.External || d.isTransitSummary(a) || a.Distance() == spf.Unreachable {
			continue
		}
		if !found || isBetter(a, best) {
			best = a
			found = true
		}
	}
	return best, found
}

// isBetter compares two advertisements of a prefix. Our own wins, then the better path type, then the shorter path.
// Of equals it is that in the lowest area, so that the answer does not depend on which was heard first.
func isBetter(a, than spf.Advertiser) bool {
	switch {
	case a.IsRoot() != than.IsRoot():
		return a.IsRoot()
	case a.Rank != than.Rank:
		return a.Rank < than.Rank
	case a.Distance() != than.Distance():
		return a.Distance() < than.Distance()
	}
	return a.Area.ID.Compare(than.Area.ID) < 0
}

// rangeMembers is the reachable intra-area prefixes that lie in area address ranges. A range that holds any is active
// (RFC 2328 12.4.3). Only a border router has any.
type rangeMembers struct {
	byPrefix map[netip.Prefix]rangeMember
	costs    map[*ospfdata.Range]*policy.Tally
}

type rangeMember struct {
	in   *ospfdata.Range
	cost uint32
}

// cost returns the highest of the members of a range, and whether it has any.
func (m rangeMembers) cost(r *ospfdata.Range) (cost uint32, active bool) {
	if costs := m.costs[r]; costs != nil && !costs.Empty() {
		return costs.Highest(), true
	}
	return 0, false
}

// updateRanges brings d.ranges up to date with the internal routes.
func (d *decisionProcess) updateRanges(changes spf.Changes) {
	if changes.Everything() {
		d.ranges = rangeMembers{byPrefix: map[netip.Prefix]rangeMember{}, costs: map[*ospfdata.Range]*policy.Tally{}}
		for _, g := range d.areas {
			for i := range g.Ranges {
				d.ranges.costs[&g.Ranges[i]] = &policy.Tally{}
			}
		}
	}
	if !d.job.border || len(d.ranges.costs) == 0 {
		return
	}

	for prefix := range d.network.PrefixesOf(changes) {
		if old, counted := d.ranges.byPrefix[prefix]; counted {
			d.ranges.costs[old.in].Add(old.cost, -1)
			delete(d.ranges.byPrefix, prefix)
		}
		member := d.network.Route(prefix)
		best, found := d.bestInternal(member)
		if !found || !isIntraArea(best) {
			continue
		}
		r := d.areaOf(best).rangeFor(prefix, false)
		if r == nil {
			continue
		}
		if cost, exported := d.exportedCost(member, best); exported {
			d.ranges.costs[r].Add(cost, 1)
			d.ranges.byPrefix[prefix] = rangeMember{in: r, cost: cost}
		}
	}
}

// placeRangeDiscards adds a discard route for each range that we advertise, so that traffic for its unused parts does
// not loop (RFC 2328 11.1, 16.2 (3)). A range that is itself an intra-area prefix has no unused parts.
func (d *decisionProcess) placeRangeDiscards(p placement) {
	for _, g := range d.sortedAreas() {
		for i := range g.Ranges {
			r := &g.Ranges[i]
			cost, isActive := d.ranges.cost(r)
			if !isActive || !r.Advertise {
				continue
			}
			if exact, found := d.bestInternal(d.network.Route(r.Prefix)); found && isIntraArea(exact) {
				continue
			}
			p.add(g, d.root(), spf.Prefix{Prefix: r.Prefix, Metric: cost, Rank: ospfdata.InterArea.Rank(), Discard: true})
		}
	}
}

// summarizeRoutes brings the routes for our summary-LSAs in an area up to date with some changes (RFC 2328 12.4.3).
func (d *decisionProcess) summarizeRoutes(into *areaGraph, changes spf.Changes) {
	ranges := d.rangesInto(into)
	summarize := func(prefix netip.Prefix) {
		var candidates []route
		r := d.network.Route(prefix)
		if summary, exported := d.summaryInto(r, into); exported {
			candidates = d.appendIfImported(candidates, summary, r, into)
		}
		for _, summary := range ranges[prefix] {
			candidates = d.appendIfImported(candidates, summary, nil, into)
		}
		into.advertised.Set(prefix, bestOf(candidates), (*route).equal)
	}

	if changes.Everything() {
		for prefix := range into.advertised.All {
			if d.network.Slot(prefix) < 0 {
				summarize(prefix)
			}
		}
	}
	for prefix := range d.network.PrefixesOf(changes) {
		summarize(prefix)
	}
	for prefix := range ranges {
		summarize(prefix)
	}
}

// rangesInto returns, for the prefix of each of the other areas' ranges, the routes that stand for it in an area.
func (d *decisionProcess) rangesInto(into *areaGraph) map[netip.Prefix][]route {
	ranges := map[netip.Prefix][]route{}
	for _, from := range d.areas {
		if from == into || !into.Summaries || !rangesApply(from, into) {
			continue
		}
		for i := range from.Ranges {
			r := &from.Ranges[i]
			cost, active := d.ranges.cost(r)
			if r.Cost != nil {
				cost = *r.Cost
			}
			routes := ranges[r.Prefix]
			if active && r.Advertise {
				routes = append(routes, route{Prefix: spf.Prefix{Prefix: r.Prefix, Metric: cost}})
			}
			ranges[r.Prefix] = routes
		}
	}
	return ranges
}

// rangesApply reports whether one area's prefixes are condensed into its ranges for another. The backbone's are not
// for a transit area, because that would hide the paths that RFC 2328 16.3 needs.
func rangesApply(from, into *areaGraph) bool {
	return from.ID != ospfdata.Backbone || !into.transitCapable
}

// summaryInto returns the summary of its own that a route, which may be nil, would have in an area if that had no import
// policy. It reports whether there is one.
func (d *decisionProcess) summaryInto(r *spf.Route, into *areaGraph) (summary route, exported bool) {
	if r == nil || !into.Summaries || !d.needsSummary(r, into) {
		return summary, false
	}
	summary = d.summaryOf(r)
	var metrics flexMetrics
	summary.SIDs, metrics = border.FlexSIDs(&d.network, r, graphID(into.ID), summary.SIDs)
	border.SetPrefixMetrics(&summary.Prefix, metrics)

	cost, exported := d.exportedCost(r, r.Best)
	if rangesApply(d.sourceArea(r.Best), into) { // A transit area needs the backbone's true costs too.
		summary.Metric = cost
	}
	return summary, exported
}

// needsSummary reports whether a route gets a summary-LSA of its own in an area, if no policy holds it back.
func (d *decisionProcess) needsSummary(r *spf.Route, into *areaGraph) bool {
	if !r.Reachable() {
		return false
	}
	from := d.sourceArea(r.Best)
	if from == nil || from == into || d.hasNextHopIn(r.Hops, into) {
		return false
	}
	inRange := isIntraArea(r.Best) && rangesApply(from, into) && from.rangeFor(r.Prefix, false) != nil
	return !inRange
}

// hasNextHopIn is the split horizon of RFC 2328 12.4.3: a route is not advertised into an area that has one of its next
// hops. It also holds for a route whose only hops are virtual links, which has no real next hop yet.
func (d *decisionProcess) hasNextHopIn(hops spf.HopSet, g *areaGraph) bool {
	members := d.network.Members(hops)
	onlyVirtual := len(members) > 0
	for _, index := range members {
		hop := &d.network.Hops()[index]
		if hop.Area == g.topology {
			return true
		}
		if hop.Exits[d.job.config.Family()] != nil {
			onlyVirtual = false
		}
	}
	return onlyVirtual
}

// summaryOf returns a route as a border router advertises it. It has the SIDs of the best advertiser or, if that has
// none, of any other (RFC 8665 7.2). A transit area's summaries do not count, because two border routers would keep
// each other's SID alive.
func (d *decisionProcess) summaryOf(r *spf.Route) route {
	summary := route{Prefix: spf.Prefix{Prefix: r.Prefix, Metric: r.Metric}, attached: r.Best.IsRoot()}
	if source, found := border.SIDSource(r, d.isTransitSummary); found {
		summary.SIDs = source.SIDs
		summary.IsNode = source.IsNode
	}

	if !summary.attached {
		summary.SIDs = readvertisedSIDs(summary.SIDs)
	}
	return summary
}

// summarizeASBRs returns the contents of our ASBR-summary-LSAs in an area (RFC 2328 12.4.3). It includes those whose
// metrics are too high for one, so that they can be reported.
func (d *decisionProcess) summarizeASBRs(into *areaGraph) (asbrs []packet.InterAreaRouter) {
	if into.Type != ospfdata.NormalArea {
		return nil
	}
	for _, id := range d.possibleASBRs() {
		paths := d.pathsToASBR(id)
		if len(paths) == 0 {
			continue
		}
		// The first path says which area the route belongs to. As with prefixes, an inter-area route is passed on
		// only out of the backbone.
		isInterArea := paths[0].node != RouterKey(id)
		if paths[0].area == into || isInterArea && (into.ID == ospfdata.Backbone || !d.job.attachedToBackbone) {
			continue
		}

		// Of equal paths the last is taken. That is a transit area's, which has the next hops that a virtual link lacks.
		best := paths[0]
		for _, p := range paths[1:] {
			if p.distance() <= best.distance() {
				best = p
			}
		}
		if !d.hasNextHopIn(best.firstHops(), into) {
			asbr := packet.InterAreaRouter{Router: id, Metric: best.distance()}
			asbr.Sub = d.asbrMetricTLVs(paths, into)
			asbrs = append(asbrs, asbr)
		}
	}
	return asbrs
}

// possibleASBRs returns, in order, the routers that are flagged in any area or named in an ASBR-summary-LSA.
func (d *decisionProcess) possibleASBRs() []packet.ID {
	known := map[packet.ID]bool{}
	for _, g := range d.areas {
		for key, v := range g.flagged {
			known[packet.ID(key.ID)] = true
			for id := range v.asbrMetrics {
				known[id] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(known))
}
