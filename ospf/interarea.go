package ospf

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/border"
	"github.com/segue-routing/segue/internal/router/ospfdata"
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
func isBetter(a, than spf.Advertiser) bool {
	switch {
	case a.IsRoot() || than.IsRoot():
		return a.IsRoot()
	case a.Rank != than.Rank:
		return a.Rank < than.Rank
	}
	return a.Distance() < than.Distance()
}

// activeRange is an area address range that holds at least one reachable intra-area prefix (RFC 2328 12.4.3).
type activeRange struct {
	area *areaGraph
	cost uint32 // the highest of those prefixes'
}

// activeRanges returns the ranges that are active. Only a border router has any.
func (d *decisionProcess) activeRanges() map[*ospfdata.Range]activeRange {
	if !d.job.border || !slices.ContainsFunc(d.sortedAreas(), func(g *areaGraph) bool { return len(g.Ranges) > 0 }) {
		return nil
	}
	active := map[*ospfdata.Range]activeRange{}
	for i := range d.network.AllRoutes() {
		best, found := d.bestInternal(&d.network.AllRoutes()[i])
		if !found || !isIntraArea(best) {
			continue
		}
		g := d.areaOf(best)
		if r := g.rangeFor(best.Prefix.Prefix, false); r != nil {
			active[r] = activeRange{area: g, cost: max(active[r].cost, best.Distance())}
		}
	}
	return active
}

// placeRangeDiscards adds a discard route for each range that we advertise, so that traffic for its unused parts does
// not loop (RFC 2328 11.1, 16.2 (3)). A range that is itself an intra-area prefix has no unused parts.
func (d *decisionProcess) placeRangeDiscards(p placement, active map[*ospfdata.Range]activeRange) {
	for _, g := range d.sortedAreas() {
		for i := range g.Ranges {
			r := &g.Ranges[i]
			state, isActive := active[r]
			if !isActive || !r.Advertise {
				continue
			}
			if exact, found := d.bestInternal(d.network.Route(r.Prefix)); found && isIntraArea(exact) {
				continue
			}
			p.add(g, d.root(), spf.Prefix{Prefix: r.Prefix, Metric: state.cost, Rank: ospfdata.InterArea.Rank(), Discard: true})
		}
	}
}

// summarizeRoutes returns the routes for our summary-LSAs in an area (RFC 2328 12.4.3).
func (d *decisionProcess) summarizeRoutes(into *areaGraph, active map[*ospfdata.Range]activeRange) (summaries []route) {
	if !into.Summaries {
		return nil
	}
	for i := range d.network.AllRoutes() {
		if r := &d.network.AllRoutes()[i]; d.needsSummary(r, into) {
			summaries = append(summaries, d.summaryOf(r))
		}
	}

	for r, state := range active {
		cost := state.cost
		if r.Cost != nil {
			cost = *r.Cost
		}
		if r.Advertise && state.area != into && rangesApply(state.area, into) {
			summaries = append(summaries, route{Prefix: spf.Prefix{Prefix: r.Prefix, Metric: cost}})
		}
	}
	return bestPerPrefix(summaries)
}

// splitByMetric separates, in place, the routes whose metrics a summary-LSA can hold from the others.
func splitByMetric(routes []route) (fitting []route, tooDistant []netip.Prefix) {
	fitting = routes[:0]
	for _, r := range routes {
		if r.Metric < packet.LSInfinity {
			fitting = append(fitting, r)
		} else {
			tooDistant = append(tooDistant, r.destination())
		}
	}
	return fitting, tooDistant
}

// rangesApply reports whether one area's prefixes are condensed into its ranges for another. The backbone's are not
// for a transit area, because that would hide the paths that RFC 2328 16.3 needs.
func rangesApply(from, into *areaGraph) bool {
	return from.ID != ospfdata.Backbone || !into.transitCapable
}

// needsSummary reports whether a route gets a summary-LSA of its own in an area.
func (d *decisionProcess) needsSummary(r *spf.Route, into *areaGraph) bool {
	if !r.Reachable() || r.Best.Discard || r.Best.External {
		return false
	}
	from := d.areaOf(r.Best)
	if r.Best.Readvertised {
		// Only the backbone's inter-area routes are passed on. One that a transit area has improved is still the
		// backbone's.
		if !d.job.attachedToBackbone {
			return false
		}
		from = d.areas[ospfdata.Backbone]
	}
	if from == into || d.hasNextHopIn(r.Hops, into) {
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

// summarizeASBRs returns the contents of our ASBR-summary-LSAs in an area (RFC 2328 12.4.3).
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
		if !d.hasNextHopIn(best.firstHops(), into) && best.distance() < packet.LSInfinity {
			asbrs = append(asbrs, packet.InterAreaRouter{Router: id, Metric: best.distance()})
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
