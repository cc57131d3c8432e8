package ospf

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/border"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// This file is an NSSA's border router translating the area's NSSA-LSAs into AS-external-LSAs (RFC 3101 3).

// stabilityInterval is how long a translator goes on after another has been elected (RFC 3101 3.1).
const stabilityInterval = 40 * time.Second

// nssaRoute is a route of an NSSA that may be translated, by way of one path.
type nssaRoute struct {
	route
	asbr packet.ID
	// pathRank is its rank in our routing table, by that path.
	pathRank uint32
	// distance is that of our route to its prefix. inRoutingTable fills it in.
	distance uint32
}

// translations is what a border router knows of an NSSA's routes in order to translate them. The zero value is none.
type translations struct {
	// candidates is the routes that have the P-bit and a forwarding address, in order of ASBR for each prefix.
	candidates map[netip.Prefix][]nssaRoute
	// stale is the prefixes whose candidates have changed since the last translation.
	stale []netip.Prefix
	// inRange has the prefixes of the candidates that lie in each external range.
	inRange map[netip.Prefix]map[netip.Prefix]bool
}

// setTranslatable follows the placing of an ASBR's routes to one prefix in an NSSA.
func (g *areaGraph) setTranslatable(id externalID, routes []nssaRoute) {
	t := &g.translations
	if len(routes) == 0 && len(t.candidates[id.prefix]) == 0 {
		return
	}
	t.stale = append(t.stale, id.prefix)

	routes = append(slices.DeleteFunc(t.candidates[id.prefix], func(r nssaRoute) bool { return r.asbr == id.asbr }), routes...)
	slices.SortStableFunc(routes, func(a, b nssaRoute) int { return cmp.Compare(a.asbr, b.asbr) })
	if t.candidates == nil {
		t.candidates = map[netip.Prefix][]nssaRoute{}
	}
	t.candidates[id.prefix] = routes
	if len(routes) == 0 {
		delete(t.candidates, id.prefix)
	}
	g.sortIntoRange(id.prefix)
}

// sortIntoRange brings inRange up to date for one prefix.
func (g *areaGraph) sortIntoRange(prefix netip.Prefix) {
	t := &g.translations
	switch addressRange := g.rangeFor(prefix, true); {
	case addressRange == nil:
	case len(t.candidates[prefix]) == 0:
		delete(t.inRange[addressRange.Prefix], prefix)
	case t.inRange[addressRange.Prefix] == nil:
		t.inRange[addressRange.Prefix] = map[netip.Prefix]bool{prefix: true}
	default:
		t.inRange[addressRange.Prefix][prefix] = true
	}
}

// sortIntoRanges makes inRange afresh, for when the ranges may have changed.
func (g *areaGraph) sortIntoRanges() {
	g.translations.inRange = map[netip.Prefix]map[netip.Prefix]bool{}
	for prefix := range g.translations.candidates {
		g.sortIntoRange(prefix)
	}
}

// isElectedTranslator is the election of RFC 3101 3.1. We lose it to any border router of the NSSA that can also be
// reached as an ASBR outside it, and that has a higher router ID or always translates.
func (d *decisionProcess) isElectedTranslator(g *areaGraph) bool {
	if g.Type != ospfdata.NSSA {
		return false
	}
	if g.AlwaysTranslate {
		return true
	}
	for _, border := range g.borders {
		id := packet.ID(border.ID)
		outranksUs := id > d.job.id || g.flagged[border].flags&packet.NSSATranslator != 0
		if outranksUs && len(d.pathsToASBR(id)) > 0 {
			return false
		}
	}
	return true
}

// updateTranslators brings our role in each area in line with the latest election.
func (in *instance) updateTranslators() {
	for _, a := range in.areas {
		derived := in.derived.areas[a.ID]
		role := a.translator
		switch elected := derived != nil && derived.electedTranslator; {
		case elected && a.AlwaysTranslate:
			role = ospfdata.TranslatorEnabled
			a.translateUntil = time.Time{}
		case elected:
			role = ospfdata.TranslatorElected
			a.translateUntil = time.Time{}
		case clock.Due(a.translateUntil, in.now):
			role = ospfdata.TranslatorDisabled
			a.translateUntil = time.Time{}
		case role != ospfdata.TranslatorDisabled && a.translateUntil.IsZero():
			a.translateUntil = in.now.Add(stabilityInterval)
		}

		if role != a.translator {
			a.translator = role
			a.translatorEvents++
			in.notify(nil, ospfdata.TranslatorChange{Area: a.ID, Role: role})
		}
		in.originateAt = clock.Earliest(in.originateAt, a.translateUntil)
	}
}

// translate brings the AS-external routes for an NSSA's routes up to date with some changes (RFC 3101 3.2). A change
// within an external range costs as all the routes of that range.
func (d *decisionProcess) translate(g *areaGraph, changes spf.Changes) {
	t := &g.translations
	stale := t.stale
	t.stale = nil
	if changes.Everything() {
		stale = slices.AppendSeq(stale, maps.Keys(t.candidates))
		stale = slices.AppendSeq(stale, maps.Keys(g.translated.All))
	} else {
		// A route is translated only while it is in our routing table, so any other to the same prefix bears on it.
		for prefix := range d.network.PrefixesOf(changes) {
			if len(t.candidates[prefix]) > 0 {
				stale = append(stale, prefix)
			}
		}
	}

	staleRanges := map[*ospfdata.Range]bool{}
	for _, prefix := range stale {
		addressRange := g.rangeFor(prefix, true)
		if addressRange == nil {
			g.translated.Set(prefix, bestOf(d.translationsOf(g, prefix)), (*route).equal)
			continue
		}
		staleRanges[addressRange] = true
		if prefix != addressRange.Prefix {
			g.translated.Set(prefix, nil, nil)
		}
	}
	for addressRange := range staleRanges {
		g.translated.Set(addressRange.Prefix, d.translateRange(g, addressRange), (*route).equal)
	}
}

// translateRange returns the route that stands for those in an external range, or nil.
func (d *decisionProcess) translateRange(g *areaGraph, addressRange *ospfdata.Range) *route {
	if !addressRange.Advertise {
		return nil
	}
	var members []nssaRoute
	for prefix := range g.translations.inRange[addressRange.Prefix] {
		members = append(members, d.inRoutingTable(g, prefix)...)
	}
	if len(members) == 0 {
		return nil
	}
	return new(aggregate(addressRange, members))
}

// translationsOf returns the routes that could stand for those to a prefix outside all ranges.
func (d *decisionProcess) translationsOf(g *areaGraph, prefix netip.Prefix) (routes []route) {
	for _, r := range d.inRoutingTable(g, prefix) {
		routes = append(routes, r.route)
	}
	return routes
}

// inRoutingTable returns those of an NSSA's candidates to a prefix that our own route follows, as they are translated.
func (d *decisionProcess) inRoutingTable(g *areaGraph, prefix netip.Prefix) (routes []nssaRoute) {
	ours := d.network.Route(prefix)
	for _, r := range g.translations.candidates[prefix] {
		if ours == nil || !ours.Reachable() || ours.Best.IsRoot() || ours.Best.Area != g.topology || ours.Best.Rank != r.pathRank {
			continue
		}
		r.distance = ours.Metric
		r.Rank = fallbackRank // A route that we import ourselves goes before a translation.
		r.propagate = false
		if len(r.SIDs) == 0 {
			// Another ASBR of the NSSA may give the prefix a SID. Another translator's copy must not keep one alive.
			if source, found := border.SIDSource(ours, func(a spf.Advertiser) bool { return a.Area != g.topology }); found {
				r.SIDs = source.SIDs
			}
		}
		r.SIDs = readvertisedSIDs(r.SIDs)

		if hiding := g.rangeFor(hostPrefix(r.forwarding), false); hiding != nil && !hiding.Advertise {
			// Nobody outside the area could reach the forwarding address, so the traffic comes to us instead.
			r.forwarding = netip.Addr{}
			if !r.type2 {
				r.Metric = min(r.distance, maxRouteMetric)
			}
		}
		routes = append(routes, r)
	}
	return routes
}

// aggregate returns the one route that stands for all those in a range (RFC 3101 3.2 (3)). It is of type 2 if any of
// them is. A route that is the range itself, and alone in it, is translated as it is.
func aggregate(addressRange *ospfdata.Range, members []nssaRoute) route {
	if !slices.ContainsFunc(members, func(r nssaRoute) bool { return r.destination() != addressRange.Prefix }) {
		return members[0].route
	}

	whole := route{Prefix: spf.Prefix{Prefix: addressRange.Prefix, Rank: fallbackRank, External: true}}
	var highestDistance, highestType2Metric uint32
	for _, r := range members {
		highestDistance = max(highestDistance, r.distance)
		if r.type2 {
			whole.type2 = true
			highestType2Metric = max(highestType2Metric, r.Metric)
		}
	}

	switch {
	case addressRange.Cost != nil:
		whole.Metric = *addressRange.Cost
	case whole.type2:
		whole.Metric = min(highestType2Metric+1, maxRouteMetric)
	default:
		whole.Metric = min(highestDistance, maxRouteMetric)
	}
	return whole
}

// placeExternalRangeDiscards adds a discard route for each of an NSSA's external ranges that we advertise, so that
// traffic for its unused parts does not loop. A range that is itself a route has no unused parts.
func (d *decisionProcess) placeExternalRangeDiscards(p placement, g *areaGraph) {
	if !d.job.border {
		return
	}
	for i := range g.Ranges {
		addressRange := &g.Ranges[i]
		members := g.translations.inRange[addressRange.Prefix]
		if !addressRange.External || !addressRange.Advertise || len(members) == 0 || !d.isElectedTranslator(g) {
			continue
		}

		isExternalRoute := members[addressRange.Prefix]
		_, isInternalRoute := d.bestInternal(d.network.Route(addressRange.Prefix))
		if !isExternalRoute && !isInternalRoute {
			discard := spf.Prefix{Prefix: addressRange.Prefix, Rank: ospfdata.Type2External.Rank(), Discard: true}
			p.add(g, d.root(), discard)
		}
	}
}
