package ospf

import (
	"hash/fnv"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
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
	}
	stale := map[packet.ID]bool{}
	for key, lsa := range changes.lsas {
		putLSA(d.asScope, key.Router, key, lsa)
		stale[key.Router] = true
		if d.job.config.Form(key).Kind == packet.RouterInformationLSA {
			mappingServers = append(mappingServers, key.Router)
		}
	}

	for id, v := range d.asScope {
		if len(v.lsas.all()) == 0 {
			delete(d.asScope, id)
		} else if stale[id] || reduceAll {
			decoded := d.decode(v, d.job.config.ExtendedLSAs)
			v.externals = decoded.externalRoutes(packet.ExternalLSA)
			v.asMappings = decoded.mappings
			v.mappingPreference, _ = packet.First[packet.SRMSPreference](decoded.information)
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
		if metric, listed := g.flagged[border].asbrMetrics[asbr]; listed {
			paths = append(paths, path{area: g, node: border, beyond: metric})
		}
	}
	return paths
}

// externalResult is the outcome of examining all AS-external-LSAs and NSSA-LSAs.
type externalResult struct {
	placement placement
	// gateways is the forwarding addresses that are on our own links and are no neighbour's. gatewayHops has the first
	// hops to them, by area.
	gateways    []inet.Exit
	gatewayHops map[*areaGraph][]spf.Hop
	// translatable is each NSSA's routes that have the P-bit and a forwarding address.
	translatable map[*areaGraph][]nssaRoute
}

// findExternals works out where each external route is to be placed, and gives the root its hops to gateways. The
// internal routes must be up to date.
func (d *decisionProcess) findExternals() *externalResult {
	result := &externalResult{
		placement:    placement{},
		gatewayHops:  map[*areaGraph][]spf.Hop{},
		translatable: map[*areaGraph][]nssaRoute{},
	}
	for _, id := range slices.Sorted(maps.Keys(d.asScope)) {
		if paths := d.pathsToASBR(id); len(paths) > 0 {
			d.placeExternals(result, asbr{key: RouterKey(id), paths: paths}, d.asScope[id].externals)
		}
	}
	for _, g := range d.sortedAreas() {
		if g.Type != ospfdata.NSSA {
			continue
		}
		for _, key := range g.sortedFlagged() {
			if g.reachesWithFlag(key, packet.ASBoundary) {
				paths := []path{{area: g, node: key, preferred: true}}
				d.placeExternals(result, asbr{key: key, paths: paths, nssa: g}, g.flagged[key].externals)
			}
		}
	}

	for _, g := range d.areas {
		d.placeExternalRangeDiscards(result, g)
		g.gateways = result.gatewayHops[g]
		d.setRoot(g)
	}
	return result
}

// asbr is an AS boundary router that can be reached, as the source of one scope's external routes.
type asbr struct {
	key   spf.Key
	paths []path
	// nssa is the area of its NSSA-LSAs. It is nil for its AS-external-LSAs.
	nssa *areaGraph
}

// placeExternals places each of an ASBR's routes at the end of each path that it may take (RFC 2328 16.4 (3), (4)).
func (d *decisionProcess) placeExternals(result *externalResult, source asbr, routes []route) {
	for _, r := range routes {
		if r.isDefault() && d.ignoresDefault(r, source.nssa) {
			continue
		}
		paths := source.paths
		if r.forwarding.IsValid() {
			paths = d.pathsToForwardingAddress(result, r.forwarding, source.nssa)
		}

		for _, p := range paths {
			prefix := externalPrefix(r, source.key, p)
			result.placement.add(p.area, p.node, prefix)
			if source.nssa != nil && r.propagate && r.forwarding.IsValid() {
				candidate := nssaRoute{route: r, pathRank: prefix.Rank}
				result.translatable[source.nssa] = append(result.translatable[source.nssa], candidate)
			}
		}
	}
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

	prefix.SIDs = p.area.usableExternalSIDs(r.SIDs, origin)
	if p.node != origin {
		prefix.Readvertised = true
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

// pathsToForwardingAddress looks a forwarding address up among the internal routes (RFC 2328 16.4 (3)). For an NSSA's
// route it must be an intra-area route of that NSSA, and for an AS-external route it must lead through a normal area
// (RFC 3101 2.5).
func (d *decisionProcess) pathsToForwardingAddress(result *externalResult, address netip.Addr, nssa *areaGraph) (paths []path) {
	r := d.longestInternalMatch(address)
	if r == nil || r.Best.Discard {
		return nil
	}
	for _, a := range r.Advertisers {
		if a.Rank != r.Best.Rank || a.Distance() == spf.Unreachable || a.IsRoot() != r.Best.IsRoot() {
			continue
		}
		g := d.areaOf(a)
		intraArea := isIntraArea(a) && !a.Readvertised
		allowed := g.Type == ospfdata.NormalArea
		if nssa != nil {
			allowed = g == nssa && intraArea
		}
		if !allowed {
			continue
		}

		if a.IsRoot() {
			return d.pathsOnOwnLink(result, g, address)
		}
		preferred := intraArea && g.ID != ospfdata.Backbone
		paths = append(paths, path{area: g, node: a.Area.Key(a.Node), beyond: a.Metric, preferred: preferred})
	}
	return paths
}

// longestInternalMatch returns the most specific route to an address that is not external, or nil.
func (d *decisionProcess) longestInternalMatch(address netip.Addr) *spf.Route {
	for bits := address.BitLen(); bits >= 0; bits-- {
		r := d.network.Route(netip.PrefixFrom(address, bits).Masked())
		if r != nil && r.Reachable() && !r.Best.External {
			return r
		}
	}
	return nil
}

// pathsOnOwnLink makes a forwarding address on one of our links the next hop, whether or not it runs OSPF. There is no
// path to an address of our own.
func (d *decisionProcess) pathsOnOwnLink(result *externalResult, g *areaGraph, address netip.Addr) []path {
	part := d.job.areas[g.ID]
	at := slices.IndexFunc(part.interfaces, func(i ownInterface) bool { return i.Reaches(address) })
	if at < 0 {
		return nil
	}
	link := part.interfaces[at]
	if link.Loopback || slices.ContainsFunc(link.Addresses, func(a iface.Address) bool { return a.IP == address }) {
		return nil
	}

	family := d.job.config.Family()
	exit := link.ExitTo([]netip.Addr{address})
	for _, hop := range part.hops {
		if theirs := hop.Exits[family]; theirs != nil && *theirs == *exit && g.topology.Reaches(hop.Neighbor) {
			// It is a neighbour's. The cost is that of the interface, even if there is a shorter way to the neighbour.
			p := g.intraAreaPath(hop.Neighbor)
			p.beyond = link.cost - min(link.cost, p.distance())
			return []path{p}
		}
	}

	key := gatewayKey(address)
	if !slices.Contains(result.gateways, *exit) {
		hop := spf.Hop{Neighbor: key, Via: key, Metric: link.cost}
		hop.Exits[family] = exit
		result.gateways = append(result.gateways, *exit)
		result.gatewayHops[g] = append(result.gatewayHops[g], hop)
	}
	return []path{g.intraAreaPath(key)}
}

// gatewayBit tells the key of a gateway from that of a router. A gateway is a node that we make up for a forwarding
// address that is on one of our links and is no neighbour's.
const gatewayBit = 1 << 63

func gatewayKey(address netip.Addr) spf.Key {
	h := fnv.New64a()
	_, _ = h.Write(address.AsSlice()) // A hash never fails to write.
	return spf.Key{ID: h.Sum64() | gatewayBit}
}

func isGateway(key spf.Key) bool { return !key.LAN && key.ID&gatewayBit != 0 }
