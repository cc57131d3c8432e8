package cspf

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
)

// exclude forbids the arcs of the router or the link that has an address, in both directions. An address that nothing in
// the area has forbids none: its router may just be down.
func (g *Graph) exclude(costs []uint32, address netip.Addr) {
	host := g.network.Route(netip.PrefixFrom(address, address.BitLen()))
	// An unnumbered link has the address of its router. OSPF may advertise a link's address as a host's.
	isRouter := host != nil && slices.ContainsFunc(host.Advertisers, func(a spf.Advertiser) bool { return a.IsNode })
	if !isRouter && g.excludeLinks(costs, address) || host == nil {
		return
	}
	for i, a := range g.arcs {
		if g.advertises(a.to, host) {
			costs[i] = spf.Unreachable
		}
	}
}

// excludeLinks reports whether any link has the address.
func (g *Graph) excludeLinks(costs []uint32, address netip.Addr) (found bool) {
	subnet := Subnet(g.network, address)
	for node := range spf.NodeID(g.size()) {
		if g.area.IsLAN(node) || g.area.Node(node) == nil {
			continue
		}
		for i := g.first[node]; i < g.first[node+1]; i++ {
			a := g.arcs[i]
			lan := g.lanOf(node, a)
			if !g.mayHave(node, a, lan != spf.NoNode, address, subnet) {
				continue
			}
			found = true
			costs[i] = spf.Unreachable
			if lan != spf.NoNode {
				g.forbidLeavingLAN(costs, lan, node)
			}
		}
	}
	return found
}

// lanOf returns the LAN that an arc of a router's leads to or across, or NoNode.
func (g *Graph) lanOf(from spf.NodeID, a arc) spf.NodeID {
	next := a.to
	if from == g.root {
		next = g.area.Find(g.network.Hops()[a.link].Via)
	}
	if !g.area.IsLAN(next) {
		return spf.NoNode
	}
	return next
}

// mayHave reports whether a router's end of a link has an address, or the far end of a point-to-point link does. A link
// that is advertised without addresses goes by the subnets of its routers, which errs on the safe side. subnet may be nil.
func (g *Graph) mayHave(from spf.NodeID, a arc, isLAN bool, address netip.Addr, subnet *spf.Route) bool {
	link := g.attributes(from, a)
	switch own := link.LocalLike(address); {
	case slices.Contains(link.Local, address) || slices.Contains(link.Remote, address):
		return true
	case subnet == nil:
		return false
	case own.IsValid():
		return !isLAN && subnet.Prefix.Contains(own)
	}
	return g.advertises(from, subnet) && (isLAN || g.advertises(a.to, subnet))
}

// forbidLeavingLAN keeps paths from reaching a router across a LAN.
func (g *Graph) forbidLeavingLAN(costs []uint32, lan, router spf.NodeID) {
	for _, from := range []spf.NodeID{lan, g.root} {
		for i := g.first[from]; i < g.first[from+1]; i++ {
			if a := g.arcs[i]; a.to == router && (from == lan || g.lanOf(from, a) == lan) {
				costs[i] = spf.Unreachable
			}
		}
	}
}

// advertises reports whether a node has a route's prefix itself.
func (g *Graph) advertises(node spf.NodeID, route *spf.Route) bool {
	return slices.ContainsFunc(route.Advertisers, func(a spf.Advertiser) bool {
		return a.Area == g.area && a.Node == node && !a.Readvertised
	})
}

// Subnet returns the route to the subnet of the link that has an address, or nil. That is the longest prefix, other than
// a host's or a default route, which some router has itself.
func Subnet(network *spf.Network, address netip.Addr) *spf.Route {
	isOwn := func(a spf.Advertiser) bool { return !a.Readvertised && !a.External }
	for bits := address.BitLen() - 1; bits > 0; bits-- {
		route := network.Route(netip.PrefixFrom(address, bits).Masked())
		if route != nil && slices.ContainsFunc(route.Advertisers, isOwn) {
			return route
		}
	}
	return nil
}
