package ospf

import (
	"cmp"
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
	// distance is that of our route to its prefix. translate fills it in.
	distance uint32
}

// setTranslatable follows the placing of an ASBR's routes to one prefix. nssa is their area, or nil for the AS.
func (d *decisionProcess) setTranslatable(nssa *areaGraph, id externalID, routes []nssaRoute) {
	// A route is translated only while it is in our routing table, so any other to the same prefix bears on it.
	for _, g := range d.areas {
		g.translationsOutdated = g.translationsOutdated || len(g.externals.translatable[id.prefix]) > 0
	}
	if nssa == nil {
		return
	}
	all := nssa.externals.translatable
	nssa.translationsOutdated = nssa.translationsOutdated || len(routes) > 0
	routes = append(slices.DeleteFunc(all[id.prefix], func(r nssaRoute) bool { return r.asbr == id.asbr }), routes...)
	slices.SortStableFunc(routes, func(a, b nssaRoute) int { return cmp.Compare(a.asbr, b.asbr) })
	all[id.prefix] = routes
	if len(routes) == 0 {
		delete(all, id.prefix)
	}
}

// translatableRoutes returns all of an NSSA's. Those to one prefix are in order of ASBR.
func (g *areaGraph) translatableRoutes() (routes []nssaRoute) {
	for _, toPrefix := range g.externals.translatable {
		routes = append(routes, toPrefix...)
	}
	return routes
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

// translate returns the AS-external routes for those of an NSSA's routes that are in our routing table (RFC 3101 3.2).
func (d *decisionProcess) translate(g *areaGraph) (translations []route) {
	byRange := map[*ospfdata.Range][]nssaRoute{}
	for _, r := range g.translatableRoutes() {
		ours := d.network.Route(r.destination())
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

		if addressRange := g.rangeFor(r.destination(), true); addressRange == nil {
			translations = append(translations, r.route)
		} else if addressRange.Advertise {
			byRange[addressRange] = append(byRange[addressRange], r)
		}
	}

	for addressRange, members := range byRange {
		translations = append(translations, aggregate(addressRange, members))
	}
	return bestPerPrefix(translations)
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
	if !d.job.border || len(g.Ranges) == 0 {
		return
	}
	candidates := g.translatableRoutes()
	for i := range g.Ranges {
		addressRange := &g.Ranges[i]
		isMember := func(r nssaRoute) bool { return g.rangeFor(r.destination(), true) == addressRange }
		if !addressRange.Advertise || !slices.ContainsFunc(candidates, isMember) || !d.isElectedTranslator(g) {
			continue
		}

		isExternalRoute := slices.ContainsFunc(candidates, func(r nssaRoute) bool { return r.destination() == addressRange.Prefix })
		_, isInternalRoute := d.bestInternal(d.network.Route(addressRange.Prefix))
		if !isExternalRoute && !isInternalRoute {
			discard := spf.Prefix{Prefix: addressRange.Prefix, Rank: ospfdata.Type2External.Rank(), Discard: true}
			p.add(g, d.root(), discard)
		}
	}
}
