package ospf

import (
	"maps"
	"net/netip"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// This file reduces the LSAs of an area to the nodes, links and prefixes of package spf, which then does the rest of
// RFC 2328 16.1 and 16.2.

// vertex is a router or a transit network (RFC 2328 16.1): its LSAs in one scope, and what they say. Those that
// only give a summary or an external route are in a routeSet instead.
type vertex struct {
	lsas lsaSet
	// decoded is nil unless the decision process caches reductions, and the LSAs have not changed since.
	decoded *decodedLSAs
	reduction
}

// reduction is what a vertex's LSAs say, in the terms of the calculation.
type reduction struct {
	// node is nil while the vertex has no router-LSA or network-LSA.
	node *spf.Node

	// These are for a router.
	flags             packet.RouterFlags
	linkData          []packet.ID // for each of the node's links
	virtualEndpoint   netip.Addr
	asbrMetrics       map[packet.ID]uint32 // from it to the ASBRs of other areas
	asbrFlexMetrics   map[packet.ID]flexMetrics
	asMappings        []spf.Mapping
	asDefinitions     []spf.Definition
	mappingPreference *packet.SRMSPreference

	// These are for a transit network.
	dr              packet.ID
	networkPrefixes []spf.Prefix
}

// networkKey returns package spf's name for a transit network, given the advertising router and the Link State ID of
// its network-LSA. In OSPFv2 that ID, the DR's address, names it alone.
func networkKey(version packet.Version, dr, id packet.ID) spf.Key {
	if version == packet.V2 {
		dr = 0
	}
	return spf.Key{ID: uint64(dr)<<32 | uint64(id), LAN: true}
}

// linkTarget returns the vertex that a link in a router-LSA leads to.
func linkTarget(version packet.Version, link *packet.Link) spf.Key {
	switch {
	case link.Type != packet.Transit:
		return RouterKey(link.ID)
	case version == packet.V2:
		return networkKey(version, 0, link.ID)
	}
	return networkKey(version, link.ID, link.NeighborInterface)
}

// leadsToVertex reports whether a link is an edge of the graph, as opposed to a stub network or of an unknown type.
func leadsToVertex(link *packet.Link) bool {
	return link.Type == packet.PointToPoint || link.Type == packet.Transit || link.Type == packet.Virtual
}

// isNumbered reports whether the Link Data of an OSPFv2 link is an address. An unnumbered link has its interface's
// index there, which reads as an address in 0.0.0.0/8.
func isNumbered(linkData packet.ID) bool { return linkData >= 1<<24 }

// putLSA gives a vertex a new instance of an LSA, or with nil removes the LSA. It creates the vertex if need be.
func putLSA[K comparable](vertices map[K]*vertex, owner K, key packet.Key, lsa *ospfdata.LSA) {
	v := vertices[owner]
	if v == nil {
		v = &vertex{}
		vertices[owner] = v
	}
	changed := v.lsas.put(key, lsa)
	if changed {
		v.decoded = nil
	}
}

// has reports whether a vertex, which may be nil, has an LSA.
func (v *vertex) has(key packet.Key) bool { return v != nil && v.lsas.get(key) != nil }

// sortIntoVertices gives each changed LSA to the vertex that it describes, and returns the vertices concerned.
func (d *decisionProcess) sortIntoVertices(g *areaGraph, changed map[packet.Key]*ospfdata.LSA) (stale map[spf.Key]bool) {
	stale = map[spf.Key]bool{}
	for key, lsa := range changed {
		if !d.observes {
			isSummary := g.summaries.put(d.job.config.Format, key, lsa)
			isExternal := g.externals.put(d.job.config.Format, key, lsa)
			if isSummary || isExternal {
				lsa = nil
			}
		}

		// The new instance may describe another vertex than the old one did.
		if network, found := g.networkOf[key]; found {
			putLSA(g.vertices, network, key, nil)
			delete(g.networkOf, key)
			stale[network] = true
		}

		owner := RouterKey(key.Router)
		if lsa != nil {
			owner = describedVertex(d.job.config.Format, lsa)
		} else if !g.vertices[owner].has(key) {
			continue
		}
		if owner.LAN {
			g.networkOf[key] = owner
		}
		putLSA(g.vertices, owner, key, lsa)
		stale[owner] = true
	}
	return stale
}

// describedVertex returns the vertex that an LSA is about. That is its advertising router, unless it is a network-LSA
// or lists the prefixes of one.
func describedVertex(format packet.Format, lsa *ospfdata.LSA) spf.Key {
	subject := lsa.Key
	if format.Form(subject).Kind == packet.IntraAreaPrefixLSA {
		subject = bodyOf(format, lsa).Reference
	}
	if format.Form(subject).Kind == packet.NetworkLSA {
		return networkKey(format.Version, lsa.Router, subject.ID)
	}
	return RouterKey(lsa.Router)
}

// reduceVertices reduces the stale vertices again, and gives package spf their nodes.
func (d *decisionProcess) reduceVertices(g *areaGraph, stale map[spf.Key]bool) {
	// Networks go first. Their prefixes are put on their routers, so those become stale too, both the routers that
	// were attached and those that now are.
	for _, key := range slices.Collect(maps.Keys(stale)) {
		if key.LAN {
			v := g.vertices[key]
			v.markAttached(stale)
			v.reduceNetwork(d.decode(v, g.ExtendedLSAs))
			v.markAttached(stale)
		}
	}

	for key := range stale {
		v := g.vertices[key]
		if v == nil {
			v = &vertex{}
			g.vertices[key] = v
		}
		if !key.LAN {
			before := v.reduction
			d.reduceRouter(g, key, v)
			d.outdated = d.outdated || !v.sameRole(before)
		}

		if v.flags != 0 {
			g.flagged[key] = v
		} else {
			delete(g.flagged, key)
		}
		if len(v.lsas.all()) == 0 && v.node == nil {
			delete(g.vertices, key)
		}
		d.setNode(g, key)
	}
}

// sameRole reports whether two reductions of a router agree in all that package spf is not told, and that decides where
// others' prefixes are placed.
func (r *reduction) sameRole(other reduction) bool {
	return r.flags == other.flags && maps.Equal(r.asbrMetrics, other.asbrMetrics) &&
		maps.EqualFunc(r.asbrFlexMetrics, other.asbrFlexMetrics, slices.Equal) &&
		reflect.DeepEqual(r.mappingPreference, other.mappingPreference)
}

// markAttached adds a transit network's routers to a set.
func (v *vertex) markAttached(set map[spf.Key]bool) {
	if v.node == nil {
		return
	}
	for _, link := range v.node.Links {
		set[link.To] = true
	}
}

// reduceNetwork reduces a transit network to a node with a link of no cost to each of its routers.
func (v *vertex) reduceNetwork(decoded *decodedLSAs) {
	v.reduction = reduction{}
	networkLSAs := decoded.routing[packet.NetworkLSA]
	if len(networkLSAs) == 0 {
		return
	}
	// There are two only if the DR has changed its router ID, until the old one is flushed.
	lsa := slices.MaxFunc(networkLSAs, func(a, b decodedLSA) int { return a.Installed.Compare(b.Installed) })

	v.dr = lsa.Router
	v.node = &spf.Node{}
	for _, id := range attachedRouters(lsa.Body) {
		v.node.Links = append(v.node.Links, spf.Link{To: RouterKey(id)})
	}

	v.networkPrefixes = decoded.intraAreaPrefixes()
	// OSPFv2 has the subnet in the network-LSA itself, unless a host mask hides it (RFC 6860).
	if decoded.Version == packet.V2 {
		subnet, ok := decoded.prefix(packet.RouterLSA, &packet.Prefix{Prefix: packet.PrefixFrom(lsa.ID, lsa.Mask)})
		if ok && !subnet.Prefix.IsSingleIP() {
			v.networkPrefixes = append(v.networkPrefixes, subnet)
		}
	}
}

// reduceRouter reduces a router. The transit networks that it is on must have been reduced before.
func (d *decisionProcess) reduceRouter(g *areaGraph, key spf.Key, v *vertex) {
	decoded := d.decode(v, g.ExtendedLSAs)
	routerLSAs := decoded.routing[packet.RouterLSA]
	v.reduction = reduction{}
	if len(routerLSAs) == 0 && key != d.root() {
		return
	}

	v.node = &spf.Node{}
	v.mappingPreference, _ = packet.First[packet.SRMSPreference](decoded.information)
	if g.SR {
		v.node.SR = d.srPool.Share(readSRCapability(decoded.information, d.job.config.Family()))
		v.node.Mappings = d.withPreference(g, packet.ID(key.ID), decoded.mappings)
		v.node.Flex = flexOf(decoded.definitions)
	}
	decoded.dropUnsupportedSIDs(v.node.SR)
	v.node.Prefixes = decoded.intraAreaPrefixes()
	v.virtualEndpoint = decoded.virtualEndpoint(packet.ID(key.ID))

	// An OSPFv3 router may have several router-LSAs. The first has its flags and options (RFC 5340 4.8.1).
	if len(routerLSAs) > 0 {
		v.flags = routerLSAs[0].Flags
		v.node.Overloaded = !forwardsTransit(decoded.Format, routerLSAs[0].Options)
	}
	for _, lsa := range routerLSAs {
		for link := range packet.All[packet.Link](lsa.TLVs) {
			if leadsToVertex(link) {
				d.reduceLink(g, key, v, decoded, link)
			}
		}
	}
	v.node.Links = slices.Clone(v.node.Links) // This frees the spare room that appending has left.

	if key == d.root() {
		// Our own summaries and external routes are no routes for us, and our LSAs may lag behind the interfaces.
		v.node.Prefixes = d.job.areas[g.ID].connected
		return
	}
	if v.flags&packet.AreaBorder != 0 {
		v.asbrMetrics = decoded.asbrMetrics()
		v.asbrFlexMetrics = decoded.asbrFlexMetrics
	}
}

// forwardsTransit reports whether paths may lead through a router with some options. In OSPFv3 that takes the R-bit
// and, for IPv6, the V6-bit (RFC 5340 4.8.1).
func forwardsTransit(format packet.Format, options packet.Options) bool {
	if format.Version == packet.V2 {
		return true
	}
	return options&packet.OptionRouter != 0 && (format.IPv4 || options&packet.OptionV6 != 0)
}

// reduceLink adds an edge to a router's node.
func (d *decisionProcess) reduceLink(g *areaGraph, from spf.Key, v *vertex, decoded *decodedLSAs, link *packet.Link) {
	attributes := decoded.linkAttributes(link)
	edge := spf.Link{
		To:         linkTarget(decoded.Version, link),
		Metric:     uint32(link.Metric),
		Attributes: decoded.readLinkAttributes(link, attributes),
	}
	if d.job.config.SRPolicies {
		edge.SetPolicy(decoded.readPolicyLink(link, attributes))
	}
	farEnd := link.ID
	if network := g.vertices[edge.To]; edge.To.LAN && network != nil && network.node != nil {
		farEnd = network.dr
		v.inheritPrefixes(g, from, edge, decoded)
	}
	if v.node.SR != nil {
		edge.AdjSIDs = readAdjSIDs(attributes, farEnd, v.node.SR, d.job.config.Family())
		v.node.GlobalAdjSIDs = appendGlobalAdjSIDs(v.node.GlobalAdjSIDs, attributes, d.job.config.Family())
	}
	v.node.Links = append(v.node.Links, edge)
	v.linkData = append(v.linkData, link.Data)
}

// inheritPrefixes puts a transit network's prefixes on a router that the network lists, at the cost of the router's
// link to it. RFC 2328 16.1 has them on the network's own vertex. The routes are the same, and this way a router
// advertises every prefix in the graph, as in IS-IS. Each has the SIDs that the router's own LSAs give it.
func (v *vertex) inheritPrefixes(g *areaGraph, router spf.Key, link spf.Link, decoded *decodedLSAs) {
	network := g.vertices[link.To]
	if !slices.ContainsFunc(network.node.Links, func(back spf.Link) bool { return back.To == router }) {
		return
	}
	for _, prefix := range network.networkPrefixes {
		if g.owners.excludes(router, link.To, prefix.Prefix) {
			continue
		}
		prefix.Metric += link.Metric
		prefix.SIDs = decoded.attributesOf(packet.RouterLSA, prefix.Prefix).sids
		prefix.IsNode = false

		// A router may have advertised the prefix itself, for the sake of its SIDs.
		same := func(own spf.Prefix) bool { return own.Prefix == prefix.Prefix && own.Metric == prefix.Metric }
		if len(prefix.SIDs) == 0 || !slices.ContainsFunc(v.node.Prefixes, same) {
			v.node.Prefixes = append(v.node.Prefixes, prefix)
		}
	}
}
