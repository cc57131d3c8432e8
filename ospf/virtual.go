package ospf

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// virtualPath is the way across a virtual link's transit area, from which the link takes its cost and its addresses
// (RFC 2328 15).
type virtualPath struct {
	ospfdata.VirtualEnd
	// problem says why there is no way. It is empty if there is one.
	problem       string
	cost          uint32
	local, remote netip.Addr
}

const unreachablePeer = "the far end is not a border router that can be reached through the transit area"

// virtualInterfaceID returns the interface ID of a virtual link. It is a hash, so that it is the same after a restart.
// Its top bit is set, unlike in any interface index of the kernel. The next bit is clear, which keeps it away from
// the IDs of spreadOwnPrefixes.
func virtualInterfaceID(end ospfdata.VirtualEnd) packet.ID {
	const topBit = 1 << 31
	return topBit | hash(fmt.Sprint(end))>>2
}

// virtualPath returns what the latest calculation found for a virtual link.
func (s *derivedState) virtualPath(end ospfdata.VirtualEnd) virtualPath {
	for _, p := range s.virtualPaths {
		if p.VirtualEnd == end {
			return p
		}
	}
	return virtualPath{VirtualEnd: end, problem: unreachablePeer}
}

// virtualPaths finds the path of each configured virtual link.
func (d *decisionProcess) virtualPaths() (paths []virtualPath) {
	for _, config := range d.job.config.Interfaces {
		if config.Type == ospfdata.VirtualLink {
			paths = append(paths, d.findVirtualPath(config.Virtual))
		}
	}
	return paths
}

func (d *decisionProcess) findVirtualPath(end ospfdata.VirtualEnd) virtualPath {
	g := d.areas[end.Transit]
	peer := RouterKey(end.Peer)
	if g == nil || !g.reachesWithFlag(peer, packet.AreaBorder) || peer == d.root() {
		return virtualPath{VirtualEnd: end, problem: unreachablePeer}
	}

	toPeer := g.intraAreaPath(peer)
	p := virtualPath{
		VirtualEnd: end,
		cost:       toPeer.distance(),
		local:      g.vertices[d.root()].virtualEndpoint,
		remote:     g.vertices[peer].virtualEndpoint,
	}
	if d.job.config.Version == packet.V2 {
		// OSPFv2 uses the addresses of the interfaces at the two ends of the path (RFC 2328 16.1 (4)).
		if departure, found := d.departureAddress(toPeer); found {
			p.local = departure
		}
		if arrival, found := g.arrivalAddress(peer); found {
			p.remote = arrival
		}
	}
	if !p.local.IsValid() || !p.remote.IsValid() {
		return virtualPath{VirtualEnd: end, problem: "an end has no routable address in the transit area"}
	}
	return p
}

// departureAddress returns our address on the interface that a path leaves by, unless that is hidden (RFC 6860 4.2).
func (d *decisionProcess) departureAddress(p path) (_ netip.Addr, found bool) {
	firstHop := d.network.Members(p.firstHops())[0]
	exit := d.network.Hops()[firstHop].Exits[d.job.config.Family()]
	for _, link := range d.job.areas[p.area.ID].interfaces {
		if exit != nil && link.Index == exit.Index && !d.suppresses(link.Interface) {
			return link.source, true
		}
	}
	return netip.Addr{}, false
}

// suppresses reports whether one of our interfaces has prefix suppression.
func (d *decisionProcess) suppresses(link *iface.Interface) bool {
	hides := func(c ospfdata.InterfaceConfig) bool { return c.Name == link.Name && c.Suppression.Hides(link) }
	return slices.ContainsFunc(d.job.config.Interfaces, hides)
}

// arrivalAddress returns a router's address on a numbered interface by which a shortest path reaches it, unless
// that is hidden (RFC 6860 4.2).
func (g *areaGraph) arrivalAddress(router spf.Key) (_ netip.Addr, found bool) {
	id := g.topology.Find(router)
	for _, edge := range g.topology.Edges(id) {
		linkData := g.vertices[router].linkData[edge.Link]
		if isNumbered(linkData) && g.shortestPathArrivesBy(id, edge) && g.advertises(router, linkData.Addr()) {
			return linkData.Addr(), true
		}
	}
	return netip.Addr{}, false
}

// advertises reports whether a router's own address is within an intra-area prefix of its own, or is the host route
// that a neighbour has for it (RFC 2328 12.4.1.1).
func (g *areaGraph) advertises(router spf.Key, address netip.Addr) bool {
	covers := func(p spf.Prefix) bool { return p.Rank < ospfdata.InterArea.Rank() && p.Prefix.Contains(address) }
	hasPrefix := func(key spf.Key) bool {
		v := g.vertices[key]
		return v != nil && v.node != nil && slices.ContainsFunc(v.node.Prefixes, covers)
	}
	return hasPrefix(router) || slices.ContainsFunc(g.vertices[router].node.Links, func(l spf.Link) bool { return hasPrefix(l.To) })
}

// shortestPathArrivesBy reports whether a shortest path to a router comes in over one of that router's own edges.
func (g *areaGraph) shortestPathArrivesBy(router spf.NodeID, edge spf.Edge) bool {
	distance := g.topology.Tree.Distance
	comesFromFarEnd := func(e spf.Edge) bool { return e.To != router && spf.Add(distance[e.To], e.Back) == distance[router] }
	if g.topology.IsLAN(edge.To) {
		// The tree has no distance for a network that we are on ourselves, so we look at the routers behind it.
		return edge.Back == 0 && slices.ContainsFunc(g.topology.Edges(edge.To), comesFromFarEnd)
	}
	return comesFromFarEnd(edge)
}

// placeTransitSummaries lets the backbone's routes take the paths that the summary-LSAs of transit areas offer
// (RFC 2328 16.3). That is also how the routes over our own virtual links get their next hops.
func (d *decisionProcess) placeTransitSummaries(p placement) {
	for _, g := range d.areas {
		if !g.transitCapable {
			continue
		}
		for border := range g.flagged {
			for _, summary := range d.transitSummaries(g, border) {
				best, found := d.bestInternal(d.network.Route(summary.Prefix))
				if found && best.Area.ID == graphID(ospfdata.Backbone) && !best.IsRoot() {
					summary.Rank = best.Rank // The route keeps its path type, so only the distance decides.
					p.add(g, border, summary)
				}
			}
		}
	}
}
