package ospf

import (
	"hash/fnv"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// forwardingAddress is one that some external routes have. It is looked up once for them all.
type forwardingAddress struct {
	forwardingPaths
	users map[externalID]bool
}

// forwardingPaths is the ways to a forwarding address.
type forwardingPaths struct {
	paths []path
	// gateway is set if the address is on one of our links, at gatewayCost, and is no neighbour's. There is one path then.
	gateway     inet.Exit
	gatewayCost uint32
}

func (p forwardingPaths) isGateway() bool { return p.gateway != inet.Exit{} }

// forwardingAddress returns what is known of an address, and looks it up if it is new.
func (d *decisionProcess) forwardingAddress(all *externals, address netip.Addr, nssa *areaGraph) *forwardingAddress {
	known := all.forwarding[address]
	if known == nil {
		known = &forwardingAddress{forwardingPaths: d.pathsToForwardingAddress(address, nssa), users: map[externalID]bool{}}
		all.forwarding[address] = known
		d.gatewaysOutdated = d.gatewaysOutdated || known.isGateway()
	}
	return known
}

// setForwardingAddresses records which ones an ASBR's routes to a prefix have now, and forgets those that no route has.
func (d *decisionProcess) setForwardingAddresses(all *externals, id externalID, addresses []netip.Addr) {
	for _, address := range addresses {
		all.forwarding[address].users[id] = true
	}
	for _, address := range all.forwardingOf[id] {
		known := all.forwarding[address]
		if known == nil || slices.Contains(addresses, address) {
			continue
		}
		delete(known.users, id)
		if len(known.users) == 0 {
			delete(all.forwarding, address)
			d.gatewaysOutdated = d.gatewaysOutdated || known.isGateway()
		}
	}

	delete(all.forwardingOf, id)
	if len(addresses) > 0 {
		all.forwardingOf[id] = addresses
	}
}

// reviewForwardingAddresses looks them all up again, and makes stale the routes of those whose paths have changed.
func (d *decisionProcess) reviewForwardingAddresses(all *externals, nssa *areaGraph) {
	for address, known := range all.forwarding {
		found := d.pathsToForwardingAddress(address, nssa)
		// The order of the paths is that of the advertisers, which means nothing.
		isNew := func(p path) bool { return !slices.ContainsFunc(known.paths, p.equal) }
		if len(found.paths) != len(known.paths) || slices.ContainsFunc(found.paths, isNew) {
			for id := range known.users {
				all.markStale(id.asbr, id.prefix)
			}
		}
		d.gatewaysOutdated = d.gatewaysOutdated || found.isGateway() || known.isGateway()
		known.forwardingPaths = found
	}
}

// setGateways gives each gateway a node, and the root a hop to it, in order of address.
func (d *decisionProcess) setGateways() {
	d.gatewaysOutdated = false
	byAddress := map[netip.Addr]forwardingPaths{}
	addFrom := func(all *externals) {
		for address, known := range all.forwarding {
			if known.isGateway() {
				byAddress[address] = known.forwardingPaths
			}
		}
	}
	addFrom(&d.externals)
	for _, g := range d.sortedAreas() {
		addFrom(&g.externals)
	}

	d.gateways = nil
	hops := map[*areaGraph][]spf.Hop{}
	for _, address := range slices.SortedFunc(maps.Keys(byAddress), netip.Addr.Compare) {
		found := byAddress[address]
		to := found.paths[0]
		hop := spf.Hop{Neighbor: to.node, Via: to.node, Metric: found.gatewayCost}
		hop.Exits[d.job.config.Family()] = &found.gateway
		hops[to.area] = append(hops[to.area], hop)
		d.gateways = append(d.gateways, found.gateway)
	}
	for _, g := range d.areas {
		d.setGatewayHops(g, hops[g])
	}
}

func (d *decisionProcess) setGatewayHops(g *areaGraph, hops []spf.Hop) {
	for _, old := range g.gateways {
		if !slices.ContainsFunc(hops, func(hop spf.Hop) bool { return hop.Neighbor == old.Neighbor }) {
			g.topology.Set(old.Neighbor, nil)
		}
	}
	for _, hop := range hops {
		// A gateway has no LSAs. It needs a link back to pass the two-way check, and no path may lead through it.
		g.topology.Set(hop.Neighbor, &spf.Node{Overloaded: true, Links: []spf.Link{{To: d.root()}}})
	}
	g.gateways = hops
	d.setRoot(g)
}

// pathsToForwardingAddress looks a forwarding address up among the internal routes (RFC 2328 16.4 (3)). For an NSSA's
// route it must be an intra-area route of that NSSA, and for an AS-external route it must lead through a normal area
// (RFC 3101 2.5).
func (d *decisionProcess) pathsToForwardingAddress(address netip.Addr, nssa *areaGraph) (found forwardingPaths) {
	r := d.longestInternalMatch(address)
	if r == nil || r.Best.Discard {
		return found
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
			return d.pathsOnOwnLink(g, address)
		}
		found.paths = append(found.paths, path{
			area:       g,
			node:       a.Area.Key(a.Node),
			beyond:     a.Metric,
			preferred:  intraArea && g.ID != ospfdata.Backbone,
			leavesArea: !intraArea,
			flexBeyond: flexMetricsOf(a.Prefix),
		})
	}
	return found
}

// longestInternalMatch returns the most specific route to an address that is not external, or nil.
func (d *decisionProcess) longestInternalMatch(address netip.Addr) *spf.Route {
	for bits := address.BitLen(); bits >= 0; bits-- {
		r := d.network.Route(netip.PrefixFrom(address, bits).Masked())
		if r != nil && r.Reachable() && ospfdata.PathTypeOf(r.Best.Rank) <= ospfdata.InterArea {
			return r
		}
	}
	return nil
}

// pathsOnOwnLink makes a forwarding address on one of our links the next hop, whether or not it runs OSPF. There is no
// path to an address of our own.
func (d *decisionProcess) pathsOnOwnLink(g *areaGraph, address netip.Addr) forwardingPaths {
	part := d.job.areas[g.ID]
	at := slices.IndexFunc(part.interfaces, func(i ownInterface) bool { return i.Reaches(address) })
	if at < 0 {
		return forwardingPaths{}
	}
	link := part.interfaces[at]
	if link.Loopback || slices.ContainsFunc(link.Addresses, func(a iface.Address) bool { return a.IP == address }) {
		return forwardingPaths{}
	}

	family := d.job.config.Family()
	exit := link.ExitTo([]netip.Addr{address})
	for _, hop := range part.hops {
		if theirs := hop.Exits[family]; theirs != nil && *theirs == *exit && g.topology.Reaches(hop.Neighbor) {
			// It is a neighbour's. The cost is that of the interface, even if there is a shorter way to the neighbour.
			p := g.intraAreaPath(hop.Neighbor)
			p.beyond = link.cost - min(link.cost, p.distance())
			return forwardingPaths{paths: []path{p}}
		}
	}

	return forwardingPaths{paths: []path{g.intraAreaPath(gatewayKey(address))}, gateway: *exit, gatewayCost: link.cost}
}

// gatewayBit tells the key of a gateway from that of a router. A gateway is a node that we make up for a forwarding
// address that is on one of our links and is no neighbour's.
const gatewayBit = 1 << 63

func gatewayKey(address netip.Addr) spf.Key {
	h := fnv.New64a()
	_, _ = h.Write(address.AsSlice()) // A hash never fails to write.
	return spf.Key{ID: h.Sum64() | gatewayBit}
}
