package ospf

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// This file puts the prefixes of other border routers' summary-LSAs on their nodes (RFC 2328 16.2, 16.5).

// usesSummariesOf reports whether we take inter-area routes from an area. A border router that is attached to the
// backbone takes them only from there (RFC 2328 16.2, RFC 3509 2.2).
func (d *decisionProcess) usesSummariesOf(g *areaGraph) bool {
	return g.ID == ospfdata.Backbone || !d.job.attachedToBackbone
}

// isOtherBorder reports whether a router's summary-LSAs count in an area.
func (d *decisionProcess) isOtherBorder(g *areaGraph, router spf.Key) bool {
	v := g.flagged[router]
	return v != nil && v.flags&packet.AreaBorder != 0 && router != d.root()
}

// placeSummaries brings the inter-area prefixes up to date with the area's LSAs. reduced is the vertices that have
// just been.
func (d *decisionProcess) placeSummaries(g *areaGraph, reduced map[spf.Key]bool) {
	if g.transitCapable && len(g.summaries.stale) > 0 {
		d.outdated = true // RFC 2328 16.3 reads summaries that are not in the graph.
	}
	for id := range g.summaries.stale {
		reduced[RouterKey(id)] = true
	}
	for key := range reduced {
		if id, isRouter := RouterID(key); isRouter && g.summaries.byRouter[id] != nil {
			g.summaries.setTerms(id, d.summaryTerms(g, key))
		}
	}

	g.summaries.placeStale(func(router packet.ID, set *routeSet, prefix netip.Prefix) (placed []placedPrefix) {
		if len(set.terms.paths) == 0 {
			return nil
		}
		for _, summary := range d.summariesOf(g, router, prefix) {
			placed = append(placed, placedPrefix{area: g.topology, node: RouterKey(router), prefix: [1]spf.Prefix{summary}})
		}
		return placed
	})
}

func (d *decisionProcess) summaryTerms(g *areaGraph, router spf.Key) placementTerms {
	if !d.isOtherBorder(g, router) {
		return placementTerms{}
	}
	terms := placementTerms{sids: []sidTerms{g.sidTermsOf(router)}, extended: g.ExtendedLSAs, border: d.job.border}
	if d.usesSummariesOf(g) {
		terms.paths = []path{g.intraAreaPath(router)}
	}
	return terms
}

// summariesOf decodes a border router's advertisements of one prefix. There is seldom more than one.
func (d *decisionProcess) summariesOf(g *areaGraph, router packet.ID, prefix netip.Prefix) []spf.Prefix {
	decoded := d.decodeLSAs(g.summaries.byRouter[router].byPrefix[prefix].lsas, g.ExtendedLSAs)
	decoded.dropUnsupportedSIDs(g.vertices[RouterKey(router)].node.SR)
	return slices.DeleteFunc(decoded.interAreaPrefixes(), func(p spf.Prefix) bool {
		// Two border routers that have both lost the backbone must not take each other's default route.
		isLastResort := d.job.border && g.Type != ospfdata.NormalArea && p.Prefix.Bits() == 0 && p.Metric == maxRouteMetric
		return p.Prefix != prefix || isLastResort
	})
}

// transitSummaries returns a router's inter-area prefixes if they are not in the graph, because only RFC 2328 16.3 may
// use them.
func (d *decisionProcess) transitSummaries(g *areaGraph, router spf.Key) []spf.Prefix {
	id := packet.ID(router.ID)
	set := g.summaries.byRouter[id]
	if set == nil || !d.isOtherBorder(g, router) || d.usesSummariesOf(g) {
		return nil
	}
	if set.transitSummaries == nil {
		for _, prefix := range slices.SortedFunc(maps.Keys(set.byPrefix), netip.Prefix.Compare) {
			set.transitSummaries = append(set.transitSummaries, d.summariesOf(g, id, prefix)...)
		}
	}
	return set.transitSummaries
}
