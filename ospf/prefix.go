package ospf

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// This file decides which prefixes we advertise. route.go puts them into LSAs.

// subnets returns the prefixes of the routed family that a circuit has to advertise.
func (in *instance) subnets(c *circuit) []netip.Prefix {
	if !c.advertisesPrefixes() {
		return nil
	}
	return slices.DeleteFunc(c.link.Prefixes(), func(p netip.Prefix) bool {
		isUnnumberedAddress := c.open && c.isUnnumbered() && p == c.address.Subnet
		return p.Addr().Is4() != in.config.IPv4 || isUnnumberedAddress
	})
}

// advertisesPrefixes is false for a virtual link, a multi-area adjacency (RFC 5185 2.7), and under prefix
// suppression (RFC 6860).
func (c *circuit) advertisesPrefixes() bool {
	return c.link != nil && !c.suppressed() && !c.config.Secondary
}

func (c *circuit) suppressed() bool { return c.config.Suppression.Hides(c.link) }

// routableAddress returns an interface's first address of the routed family that can be reached from afar, or our
// router ID if a loopback has that. It is not valid if there is none.
func (in *instance) routableAddress(link *iface.Interface) netip.Addr {
	if id := in.id.Addr(); in.config.IPv4 && link.Loopback && link.HasAddress(id) && iface.Routable(hostPrefix(id)) {
		return id
	}
	for _, address := range link.Addresses {
		if address.IP.Is4() == in.config.IPv4 && iface.Routable(address.Subnet) {
			return address.IP
		}
	}
	return netip.Addr{}
}

// stableAddress returns our address on a loopback in an area, or the zero address. It prefers a router ID, because
// that stays the same when addresses are added, and is the least likely to be another router's too.
func (in *instance) stableAddress(a *area) netip.Addr {
	var addresses []netip.Addr
	for _, c := range in.circuits {
		if c.area == a && c.isUp() && c.isLoopback() && c.advertisesPrefixes() {
			addresses = append(addresses, in.routableAddress(c.link))
		}
	}
	if len(addresses) > 1 {
		for _, id := range []netip.Addr{in.id.Addr(), in.interfaces.Loopbacks().RouterID(in.config.Family())} {
			if id.IsValid() && slices.Contains(addresses, id) {
				return id
			}
		}
	}
	return cmp.Or(addresses...)
}

// transitNetworks says whether connectedRoutes includes the prefixes of transit networks. Our LSAs leave those to
// the DR, but our own routing table needs them.
type transitNetworks bool

const (
	withTransitNetworks    transitNetworks = true
	withoutTransitNetworks transitNetworks = false
)

// connectedRoutes returns the prefixes of our circuits in an area, in order (RFC 2328 12.4.1, RFC 5340 4.4.3.9).
func (in *instance) connectedRoutes(a *area, transit transitNetworks) (routes []route) {
	var firstAddress netip.Addr
	for _, c := range in.circuits {
		if c.area == a && c.isUp() && c.advertisesPrefixes() {
			routes = in.appendCircuitRoutes(routes, c, transit)
			firstAddress = cmp.Or(firstAddress, in.routableAddress(c.link))
		}
	}
	routes = bestPerPrefix(routes)

	isTransitArea := slices.ContainsFunc(in.config.Interfaces, func(c ospfdata.InterfaceConfig) bool {
		return c.Type == ospfdata.VirtualLink && c.Virtual.Transit == a.ID
	})
	switch {
	case !isTransitArea || in.config.Version != packet.V3:
		return routes
	case firstAddress.IsValid():
		return withVirtualEndpoint(routes, cmp.Or(in.stableAddress(a), firstAddress))
	}
	return in.withBorrowedEndpoint(routes, a)
}

// withBorrowedEndpoint is for a transit area in which our interfaces have only link-local addresses. It adds a
// loopback's address from another area (RFC 5340 4.4.3.9). The area's routers then prefer that route to the
// inter-area one, so it has the address's SIDs too.
func (in *instance) withBorrowedEndpoint(routes []route, transit *area) []route {
	for _, other := range in.areas {
		if address := in.stableAddress(other); address.IsValid() {
			routes = append(routes, in.ownRoute(transit, hostPrefix(address), 0, true))
			return withVirtualEndpoint(routes, address)
		}
	}
	return routes
}

// appendCircuitRoutes adds the prefixes of one circuit that is up.
func (in *instance) appendCircuitRoutes(routes []route, c *circuit, transit transitNetworks) []route {
	subnets := in.subnets(c)
	switch address := in.routableAddress(c.link); {
	case c.config.Type.IsMultipoint() && c.open && address.IsValid() && !c.isUnnumbered():
		// A point-to-multipoint interface has a host route in place of its subnet (RFC 2328 12.4.1.4). A hybrid
		// one has both.
		routes = append(routes, in.ownRoute(c.area, hostPrefix(address), 0, false))
		routes = append(routes, in.otherHostRoutes(c, address)...)
		if c.config.Type != ospfdata.Hybrid {
			subnets = nil
		}
	case transit == withoutTransitNetworks && c.isTransitNetwork():
		// OSPFv3's DR advertises all of the network's prefixes, and OSPFv2's only the subnet of the hellos.
		// It does not know our Prefix-SIDs, so we advertise a prefix that has one as well. The routes are the same.
		subnets = slices.DeleteFunc(subnets, func(p netip.Prefix) bool {
			leftToDR := c.version == packet.V3 || p == c.address.Subnet
			return leftToDR && len(in.ownRoute(c.area, p, 0, false).SIDs) == 0
		})
	}

	for _, prefix := range subnets {
		r := in.ownRoute(c.area, prefix, uint32(c.cost()), c.identifiesRouter())
		r.forceNodeFlag = r.IsNode && c.config.NodeFlag != nil
		routes = append(routes, r)
	}
	return routes
}

// identifiesRouter reports whether the circuit's host prefixes may have the N-flag (RFC 7684 2.1, RFC 8362 3.1.1).
func (c *circuit) identifiesRouter() bool {
	if c.config.NodeFlag != nil {
		return *c.config.NodeFlag
	}
	return c.isLoopback()
}

// otherHostRoutes returns a host route for each further IPv6 address of a point-to-multipoint or hybrid interface
// (RFC 5340 4.4.3.9, RFC 6845 4.6.2).
func (in *instance) otherHostRoutes(c *circuit, first netip.Addr) (routes []route) {
	for _, address := range c.link.Addresses {
		if first.Is6() && address.IP.Is6() && address.IP != first && iface.Routable(address.Subnet) {
			routes = append(routes, in.ownRoute(c.area, hostPrefix(address.IP), 0, false))
		}
	}
	return routes
}

// ownRoute returns one of our prefixes with its SIDs. If mayBeNode is set, a host prefix that is not anycast is
// marked as identifying this router.
func (in *instance) ownRoute(a *area, prefix netip.Prefix, metric uint32, mayBeNode bool) route {
	r := route{Prefix: spf.Prefix{Prefix: prefix, Metric: metric}, attached: true}
	anycast := false
	if a.SR {
		r.SIDs, anycast = in.config.SR.ConnectedSIDs(prefix)
	}
	r.IsNode = mayBeNode && prefix.IsSingleIP() && !anycast
	return r
}

// withVirtualEndpoint gives the far end of an OSPFv3 virtual link an address to send to (RFC 5340 4.7). It marks the
// host route of an address of ours, or else adds one.
func withVirtualEndpoint(routes []route, address netip.Addr) []route {
	for i := range routes {
		if routes[i].destination() == hostPrefix(address) {
			routes[i].virtualEndpoint = true
			return routes
		}
	}
	return append(routes, route{Prefix: spf.Prefix{Prefix: hostPrefix(address)}, attached: true, virtualEndpoint: true})
}

// linkPrefixes returns a circuit's prefixes as a link-LSA lists them.
func (in *instance) linkPrefixes(c *circuit) (tlvs packet.TLVs) {
	for _, prefix := range in.subnets(c) {
		tlvs = append(tlvs, &packet.Prefix{Prefix: prefix})
	}
	return tlvs
}

// mergeLinkPrefixes returns what the DR advertises for a transit network, given the TLVs of all its routers'
// link-LSAs: each routable prefix once, with all the options that any of them gave it (RFC 5340 4.4.3.9).
func mergeLinkPrefixes(all packet.TLVs) (merged packet.TLVs) {
	seen := map[netip.Prefix]*packet.Prefix{}
	for p := range packet.All[packet.Prefix](all) {
		prefix := p.Prefix.Masked()
		if p.Options&(packet.PrefixNoUnicast|packet.PrefixLocalAddress) != 0 || !iface.Routable(prefix) {
			continue
		}
		if seen[prefix] == nil {
			seen[prefix] = &packet.Prefix{Prefix: prefix}
			merged = append(merged, seen[prefix])
		}
		seen[prefix].Options |= p.Options
	}
	return merged
}

// maxRouteMetric is the highest metric of a summary or external route that can still be reached.
const maxRouteMetric = packet.LSInfinity - 1

// addSummaryAndNSSALSAs adds what we tell an area of the other areas (RFC 2328 12.4.3) and, if it is an NSSA, of the
// routes from outside OSPF (RFC 3101 2.4).
func (in *instance) addSummaryAndNSSALSAs(l *layout, a *area) {
	var externals []route
	if a.Type == ospfdata.NSSA {
		externals = in.asNSSARoutes(a, in.importedRoutes())
	}

	if derived := in.derived.areas[a.ID]; derived != nil && in.isBorderRouter() {
		summaries := slices.DeleteFunc(a.summaries.Sorted(), isTooDistant)
		defaultRoute := in.defaultRouteInto(a)
		switch {
		case a.Type == ospfdata.NSSA && a.Summaries:
			// Here the default route is external, so that one from inside the area can win (RFC 3101 2.7).
			defaultRoute.type2 = true
			defaultRoute.Rank = fallbackRank
			externals = bestPerPrefix(append(externals, defaultRoute))
		case a.Type != ospfdata.NormalArea: // RFC 2328 12.4.3.1
			summaries = bestPerPrefix(append(summaries, defaultRoute))
		}
		l.addRoutes(packet.InterAreaPrefixLSA, summaries)

		for _, boundary := range derived.advertisedASBRs() {
			// RFC 5340 4.4.3.5 asks for the ASBR's own options, but no calculation reads them.
			boundary.Options = l.options
			l.addASBRSummary(boundary)
		}
	}

	l.addRoutes(packet.NSSALSA, externals)
}

// defaultRouteInto returns the default route that a border router gives a stub area or an NSSA. While we have no
// adjacency in the backbone it has the highest metric, so that any other border router's wins.
func (in *instance) defaultRouteInto(a *area) route {
	metric := a.DefaultCost
	if !in.derived.attachedToBackbone {
		metric = maxRouteMetric
	}
	return route{Prefix: spf.Prefix{Prefix: in.config.Family().Default(), Metric: metric}}
}
