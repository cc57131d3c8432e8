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

// This file calculates the AS-external and NSSA routes (RFC 2328 16.4, RFC 3101 2.5). Each is placed on the last node
// of its path that is in our graph: the ASBR, the border router that leads to it, or the router that advertises the
// forwarding address. Package spf then chooses among them by rank and distance, and they get repairs like any prefix.

// applyASScope takes in the changed LSAs of AS scope, and reduces their routers again; with reduceAll, all routers. It
// returns those whose preference as mapping servers may have changed.
func (d *decisionProcess) applyASScope(changes lsaChanges, reduceAll bool) (mappingServers []packet.ID) {
	if changes.fromScratch {
		mappingServers = slices.Collect(maps.Keys(d.asScope))
		d.asScope = map[packet.ID]*vertex{}
		d.externals.withdraw()
		d.externals = newExternals(packet.ExternalLSA)
		d.outdated = true
	}
	stale := map[packet.ID]bool{}
	for key, lsa := range changes.lsas {
		if !d.observes && d.externals.put(d.job.config.Format, key, lsa) {
			lsa = nil
		}
		if lsa == nil && !d.asScope[key.Router].has(key) {
			continue
		}
		putLSA(d.asScope, key.Router, key, lsa)
		stale[key.Router] = true
		if d.job.config.Form(key).Kind == packet.RouterInformationLSA {
			mappingServers = append(mappingServers, key.Router)
		}
	}
	if reduceAll {
		for id := range d.asScope {
			stale[id] = true
		}
	}

	for id := range stale {
		d.outdated = true
		v := d.asScope[id]
		decoded := d.decode(v, d.job.config.ExtendedLSAs)
		v.asMappings = decoded.mappings
		v.asDefinitions = decoded.definitions
		v.mappingPreference, _ = packet.First[packet.SRMSPreference](decoded.information)
		if len(v.lsas.all()) == 0 {
			delete(d.asScope, id)
		}
	}
	return mappingServers
}

// path is a way to an ASBR or a forwarding address: the shortest path to a node of an area, and some cost beyond it.
type path struct {
	area   *areaGraph
	node   spf.Key
	beyond uint32
	// preferred is set for an intra-area path in another area than the backbone (RFC 2328 16.4.1).
	preferred bool
	// leavesArea is set if beyond is the metric of a summary-LSA. flexBeyond is then that in each Flexible Algorithm.
	leavesArea bool
	flexBeyond flexMetrics
}

func (p path) equal(other path) bool {
	return p.area == other.area && p.node == other.node && p.beyond == other.beyond && p.preferred == other.preferred &&
		p.leavesArea == other.leavesArea && slices.Equal(p.flexBeyond, other.flexBeyond)
}

// intraAreaPath returns the path that ends at a node of the area.
func (g *areaGraph) intraAreaPath(node spf.Key) path {
	return path{area: g, node: node, preferred: g.ID != ospfdata.Backbone}
}

func (p path) distance() uint32 {
	topology := p.area.topology
	return spf.Add(topology.Tree.Distance[topology.Find(p.node)], p.beyond)
}

func (p path) firstHops() spf.HopSet {
	topology := p.area.topology
	return topology.Tree.Hops[topology.Find(p.node)]
}

// pathsToASBR returns the paths to an ASBR that its external routes may take (RFC 2328 16.4 (3), 16.4.1).
//
// If there are preferred paths, the result is the shortest of those; of equal ones, that in the area with the highest
// ID. Otherwise it is all the paths in the backbone or by way of summaries, the longer ones too, which repairs may
// need. The paths that transit areas offer come last, and only ever improve on another (16.3).
func (d *decisionProcess) pathsToASBR(id packet.ID) []path {
	if id == d.job.id {
		return nil
	}
	var preferred, others, byTransitArea []path
	for _, g := range d.sortedAreas() {
		if g.Type != ospfdata.NormalArea {
			continue
		}
		direct := g.intraAreaPath(RouterKey(id))
		switch inArea := g.reachesWithFlag(RouterKey(id), packet.ASBoundary); {
		case inArea && direct.preferred:
			if len(preferred) == 0 || direct.distance() <= preferred[0].distance() {
				preferred = []path{direct}
			}
		case inArea:
			others = append(others, direct)
		case d.usesSummariesOf(g):
			others = append(others, g.interAreaPathsTo(id)...)
		case g.transitCapable:
			byTransitArea = append(byTransitArea, g.interAreaPathsTo(id)...)
		}
	}

	if len(preferred) > 0 || len(others) == 0 {
		return preferred
	}
	return append(others, byTransitArea...)
}

// interAreaPathsTo returns a path for each of the area's border routers that has a summary-LSA for an ASBR.
func (g *areaGraph) interAreaPathsTo(asbr packet.ID) (paths []path) {
	for _, border := range g.borders {
		v := g.flagged[border]
		if metric, listed := v.asbrMetrics[asbr]; listed {
			paths = append(paths, path{area: g, node: border, beyond: metric, leavesArea: true, flexBeyond: v.asbrFlexMetrics[asbr]})
		}
	}
	return paths
}

// externals is the AS-external-LSAs, or one area's NSSA-LSAs, and what their routes depend on.
type externals struct {
	routeSets
	// forwarding has the forwarding addresses of the routes whose ASBRs can be reached, and forwardingOf the reverse.
	forwarding   map[netip.Addr]*forwardingAddress
	forwardingOf map[externalID][]netip.Addr
}

// externalID names one ASBR's routes to one prefix.
type externalID struct {
	asbr   packet.ID
	prefix netip.Prefix
}

func newExternals(kind packet.Kind) externals {
	return externals{
		routeSets:    newRouteSets(kind),
		forwarding:   map[netip.Addr]*forwardingAddress{},
		forwardingOf: map[externalID][]netip.Addr{},
	}
}

// placeExternals places again the external routes whose LSAs or paths have changed, and gives the root its hops to
// gateways. The internal routes must be up to date.
func (d *decisionProcess) placeExternals(changed scale) {
	d.placeExternalsOf(&d.externals, nil, changed)
	for _, g := range d.sortedAreas() {
		if changed == topologyChanged {
			g.sortIntoRanges()
		}
		d.placeExternalsOf(&g.externals, g, changed)
	}
	if d.gatewaysOutdated || changed == topologyChanged {
		d.setGateways()
	}
}

// placeExternalsOf does that for one scope. nssa is its area, or nil for the AS.
func (d *decisionProcess) placeExternalsOf(all *externals, nssa *areaGraph, changed scale) {
	for id := range all.stale {
		all.setTerms(id, d.externalTerms(id, nssa))
	}
	if changed == topologyChanged {
		for id := range all.byRouter {
			all.setTerms(id, d.externalTerms(id, nssa))
			all.markStale(id, d.job.config.Family().Default()) // It has rules of its own.
		}
	}
	if changed >= internalRoutesChanged {
		d.reviewForwardingAddresses(all, nssa)
	}

	all.placeStale(func(asbr packet.ID, set *routeSet, prefix netip.Prefix) []placedPrefix {
		return d.placeExternal(all, nssa, externalID{asbr, prefix}, set)
	})
}

// externalTerms returns the terms for an ASBR's routes. nssa is the area of its NSSA-LSAs, or nil for its AS-external-LSAs.
func (d *decisionProcess) externalTerms(asbr packet.ID, nssa *areaGraph) placementTerms {
	key := RouterKey(asbr)
	terms := placementTerms{extended: d.job.config.ExtendedLSAs}
	switch {
	case nssa == nil:
		terms.paths = d.pathsToASBR(asbr)
	case nssa.Type == ospfdata.NSSA && key != d.root() && nssa.reachesWithFlag(key, packet.ASBoundary):
		terms = placementTerms{extended: nssa.ExtendedLSAs, border: d.job.border}
		terms.paths = []path{{area: nssa, node: key, preferred: true}}
	}
	if len(terms.paths) == 0 {
		return placementTerms{}
	}

	for _, g := range d.sortedAreas() {
		if g.reachesWithFlag(key, packet.ASBoundary) {
			terms.sids = append(terms.sids, g.sidTermsOf(key))
		} else {
			terms.sids = append(terms.sids, sidTerms{area: g, sr: g.SR})
		}
	}
	return terms
}

// placeExternal returns an ASBR's routes to one prefix at the end of each path that they may take (RFC 2328 16.4 (3), (4)).
func (d *decisionProcess) placeExternal(all *externals, nssa *areaGraph, id externalID, set *routeSet) (placed []placedPrefix) {
	var addresses []netip.Addr
	var translatable []nssaRoute
	for _, r := range d.usableExternals(all.kind, nssa, id, set) {
		paths := set.terms.paths
		if r.forwarding.IsValid() {
			addresses = append(addresses, r.forwarding)
			paths = d.forwardingAddress(all, r.forwarding, nssa).paths
		}

		for _, p := range paths {
			prefix := externalPrefix(r, RouterKey(id.asbr), p)
			prefix.BorderOnly = r.isDefault() && nssa != nil && nssa.reachesWithFlag(RouterKey(id.asbr), packet.AreaBorder)
			placed = append(placed, placedPrefix{area: p.area.topology, node: p.node, prefix: [1]spf.Prefix{prefix}})
			if nssa != nil && d.job.border && r.propagate && r.forwarding.IsValid() {
				translatable = append(translatable, nssaRoute{route: r, asbr: id.asbr, pathRank: prefix.Rank})
			}
		}
	}
	d.setForwardingAddresses(all, id, addresses)
	if nssa != nil {
		nssa.setTranslatable(id, translatable)
	}
	return placed
}

// usableExternals decodes an ASBR's routes to one prefix. There is seldom more than one, and none if it cannot be reached.
func (d *decisionProcess) usableExternals(kind packet.Kind, nssa *areaGraph, id externalID, set *routeSet) []route {
	if len(set.terms.paths) == 0 {
		return nil
	}
	decoded := d.decodeLSAs(set.byPrefix[id.prefix].lsas, set.terms.extended)
	if nssa != nil {
		decoded.dropUnsupportedSIDs(nssa.vertices[RouterKey(id.asbr)].node.SR)
	}
	return slices.DeleteFunc(decoded.externalRoutes(kind), func(r route) bool {
		return r.destination() != id.prefix || r.isDefault() && d.ignoresDefault(r, nssa)
	})
}

// ignoresDefault reports whether an external default route must not be used. nssa is nil for one of AS scope.
func (d *decisionProcess) ignoresDefault(theirs route, nssa *areaGraph) bool {
	// A border router takes an NSSA's only if it has the P-bit, and the area gets summaries (RFC 3101 2.5).
	if nssa != nil && d.job.border && (!theirs.propagate || !nssa.Summaries) {
		return true
	}

	// While we advertise one with nothing behind it we take only a better one, or two such routers would send
	// traffic to each other.
	switch ours := d.job.unconditionalDefault; {
	case ours == nil:
		return false
	case ours.Type2 != theirs.type2:
		return theirs.type2
	default:
		return ours.Metric <= theirs.Metric
	}
}

// externalPrefix returns an ASBR's route as the node at the end of a path has to advertise it, for package spf to find
// the cost and the preference of RFC 2328 16.4 (4) to (6).
func externalPrefix(r route, origin spf.Key, p path) spf.Prefix {
	prefix := r.Prefix
	prefix.Rank = ospfdata.ExternalRank(r.type2, r.Metric, p.preferred)
	prefix.Metric = p.beyond
	if !r.type2 {
		prefix.Metric += r.Metric
	}
	border.SetPrefixMetrics(&prefix, externalFlexMetrics(&r, p))

	prefix.SIDs = p.area.usableExternalSIDs(r.SIDs, origin)
	if p.node != origin {
		prefix.Readvertised = true
		prefix.Attached = false
		prefix.SIDs = readvertisedSIDs(prefix.SIDs)
	}
	return prefix
}

// usableExternalSIDs returns those of an external route's SIDs that count in the area. They need the ASBR's algorithms
// (RFC 8665 5), but those can only be checked in an area that the ASBR is in.
func (g *areaGraph) usableExternalSIDs(sids []spf.PrefixSID, origin spf.Key) []spf.PrefixSID {
	switch {
	case len(sids) == 0 || !g.SR:
		return nil
	case g.reachesWithFlag(origin, packet.ASBoundary):
		return supportedSIDs(sids, g.flagged[origin].node.SR)
	}
	return sids
}
