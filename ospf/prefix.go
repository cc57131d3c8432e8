package ospf

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// route is a prefix as an LSA advertises it.
type route struct {
	spf.Prefix
	attached bool // it is on one of the advertiser's interfaces
	flagged  bool // its N flag is to be sent even without a SID
	endpoint bool // it is our end of a virtual link
	// The rest is for external routes.
	type2, propagate bool
	forwarding       netip.Addr
	tag              uint32
}

// subnets returns an interface's prefixes of the routed family.
func (in *Instance) subnets(c *circuit) []netip.Prefix {
	if c.link == nil || c.config.Suppressed || c.config.Secondary {
		return nil
	}
	return slices.DeleteFunc(c.link.Prefixes(), func(p netip.Prefix) bool {
		return p.Addr().Is4() != in.config.IPv4 || c.open && c.unnumbered() && p == c.address.Subnet
	})
}

// hostAddress returns a routable address on an interface, if it has one.
func (in *Instance) hostAddress(link *iface.Interface) netip.Addr {
	for _, a := range link.Addresses {
		if a.IP.Is4() == in.config.IPv4 && iface.Routable(a.Subnet) {
			return a.IP
		}
	}
	return netip.Addr{}
}

func hostPrefix(addr netip.Addr) netip.Prefix { return netip.PrefixFrom(addr, addr.BitLen()) }

// connected returns the prefixes of our circuits in an area (12.4.1, RFC 5340 4.4.3.9).
// Those that a DR advertises for us are left out unless all is set.
func (in *Instance) connected(a *area, all bool) (routes []route) {
	var anyAddress netip.Addr
	for _, c := range in.circuits {
		if c.area != a || c.problem != "" || c.link == nil || c.config.Suppressed || c.config.Secondary {
			continue
		}
		address := in.hostAddress(c.link)
		anyAddress = cmp.Or(anyAddress, address)
		subnets := in.subnets(c)
		switch _, transit := c.transit(); {
		case c.config.Type.IsMultipoint() && c.open && address.IsValid() && !c.unnumbered():
			routes = append(routes, in.ownRoute(a.SR, hostPrefix(address), 0, false))
			if c.config.Type != Hybrid {
				subnets = nil
			}
		case transit && !all:
			subnets = slices.DeleteFunc(subnets, func(p netip.Prefix) bool { return c.version == packet.V3 || p == c.address.Subnet })
		}
		for _, prefix := range subnets {
			r := in.ownRoute(a.SR, prefix, uint32(c.cost()), c.link.Loopback || c.config.NodeFlag)
			r.flagged = r.IsNode && c.config.NodeFlag
			routes = append(routes, r)
		}
	}
	// The far end of an OSPFv3 virtual link needs an address to send to.
	transit := slices.ContainsFunc(in.config.Interfaces, func(c InterfaceConfig) bool { return c.Type == VirtualLink && c.Virtual.Transit == a.ID })
	routes = distinct(routes)
	if transit && in.config.Version == packet.V3 && anyAddress.IsValid() {
		at := slices.IndexFunc(routes, func(r route) bool { return r.Prefix.Prefix.IsSingleIP() })
		if at < 0 {
			at, routes = len(routes), append(routes, in.ownRoute(false, hostPrefix(anyAddress), 0, false))
		}
		routes[at].endpoint = true
	}
	return routes
}

func (in *Instance) ownRoute(sr bool, prefix netip.Prefix, metric uint32, loopback bool) route {
	r := route{Prefix: spf.Prefix{Prefix: prefix, Metric: metric, IsNode: loopback && prefix.IsSingleIP()}, attached: true}
	if sr {
		sids, anycast := in.config.SR.SIDs(prefix)
		r.SIDs = sids
		r.IsNode = r.IsNode && !anycast
	}
	return r
}

// distinct sorts routes and keeps the best for each prefix.
func distinct(routes []route) []route {
	slices.SortStableFunc(routes, func(a, b route) int {
		return cmp.Or(a.Prefix.Prefix.Compare(b.Prefix.Prefix), cmp.Compare(a.Rank, b.Rank), cmp.Compare(a.Metric, b.Metric))
	})
	return slices.CompactFunc(routes, func(a, b route) bool { return a.Prefix.Prefix == b.Prefix.Prefix })
}

func (in *Instance) linkPrefixes(c *circuit) (tlvs packet.TLVs) {
	for _, prefix := range in.subnets(c) {
		tlvs = append(tlvs, &packet.Prefix{Prefix: prefix})
	}
	return tlvs
}

// sharedPrefixes merges those of a LAN's link LSAs (RFC 5340 4.4.3.9).
func sharedPrefixes(all packet.TLVs) (merged packet.TLVs) {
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

// tlv returns the route for any LSA. The fixed formats leave out what they have no room for.
func (r *route) tlv(sr, extended bool) *packet.Prefix {
	// FRR ignores an inter-area prefix with the LA bit, which its own border routers copy from here. So in the
	// fixed LSAs the bit is only on the address that needs it (RFC 5340 4.4.3.9).
	local := r.endpoint || extended && r.attached && r.Prefix.Prefix.IsSingleIP() && !r.External
	p := &packet.Prefix{Prefix: r.Prefix.Prefix, Metric: r.Metric}
	for option, set := range map[packet.PrefixOptions]bool{
		packet.PrefixLocalAddress: local, packet.PrefixNode: r.flagged || r.IsNode && sr && len(r.SIDs) > 0, packet.PrefixPropagate: r.propagate,
	} {
		if set {
			p.Options |= option
		}
	}
	if r.type2 {
		p.Flags = packet.Type2
	}
	if r.forwarding.IsValid() {
		p.Sub = append(p.Sub, packet.AddressTLV(r.forwarding))
	}
	if r.tag != 0 {
		p.Sub = append(p.Sub, new(packet.RouteTag(r.tag)))
	}
	if sr {
		p.Sub = append(p.Sub, prefixSIDTLVs(r.SIDs)...)
	}
	return p
}

// addConnected adds the LSAs for our own prefixes, and returns those that go in the router LSA instead.
func (l *layout) addConnected(routes []route) (stubs packet.TLVs) {
	const perLSA = 32 // with SIDs, about a packet's worth
	var prefixes, labelled packet.TLVs
	for _, r := range routes {
		if l.format.Version == packet.V2 {
			stubs = append(stubs, &packet.Link{Type: packet.Stub, ID: packet.IDFrom(r.Prefix.Prefix.Addr()), Data: packet.Mask(r.Prefix.Prefix), Metric: uint16(r.Metric)})
			l.addExtendedPrefix(packet.RouterLSA, r)
		} else if prefixes = append(prefixes, r.tlv(l.sr, l.extended)); l.sparse() && len(r.SIDs) > 0 {
			labelled = append(labelled, r.tlv(l.sr, true))
		}
	}
	for i, tlvs := range []packet.TLVs{prefixes, labelled} {
		// A LAN's LSA has the interface's ID, which is positive and small, so ours count down from zero.
		var id packet.ID
		extended := l.extended || i > 0
		for some := range slices.Chunk(tlvs, perLSA) {
			l.add(packet.Form{Kind: packet.IntraAreaPrefixLSA, Extended: extended}, id, packet.Body{Reference: l.key(packet.Form{Kind: packet.RouterLSA, Extended: extended}, 0), TLVs: some})
			id--
		}
	}
	return stubs
}

// addExtendedPrefix adds the OSPFv2 LSA for a route's SIDs, if it has any (RFC 7684 2.1).
func (l *layout) addExtendedPrefix(kind packet.Kind, r route) {
	if !r.flagged && (!l.sr || len(r.SIDs) == 0) {
		return
	}
	p := &packet.ExtendedPrefix{Route: kind, Prefix: r.Prefix.Prefix, Nested: packet.Nested{Sub: prefixSIDTLVs(r.SIDs)}}
	if r.IsNode {
		p.Flags |= packet.ExtendedPrefixNode
	}
	if r.attached && kind != packet.RouterLSA {
		p.Flags |= packet.ExtendedPrefixAttach
	}
	form := packet.Form{Kind: packet.ExtendedPrefixLSA}
	l.add(form, l.idFor(form, p.Prefix.String()), packet.Body{TLVs: packet.TLVs{p}})
}

// addRoutes adds an inter-area or external LSA for each route.
func (l *layout) addRoutes(kind packet.Kind, routes []route) {
	form := l.main(kind)
	sortForIDs(routes)
	for _, r := range routes {
		body := packet.Body{TLVs: packet.TLVs{r.tlv(l.sr, l.extended)}}
		if l.format.Version == packet.V3 {
			id := l.idFor(form, r.Prefix.Prefix.String())
			l.add(form, id, body)
			if l.sparse() && l.sr && len(r.SIDs) > 0 {
				l.add(packet.Form{Kind: kind, Extended: true}, id, packet.Body{TLVs: packet.TLVs{r.tlv(l.sr, true)}})
			}
		} else if id, ok := l.addressFor(form, r.Prefix.Prefix); ok {
			options := l.options & packet.OptionExternal
			body.Mask = packet.Mask(r.Prefix.Prefix)
			if r.propagate {
				options |= packet.OptionNSSA
			}
			l.addWith(options, form, id, body)
			l.addExtendedPrefix(kind, r)
		}
	}
}

// lastResort is the cost of the default route from a border router that has lost the backbone, so that any other wins.
const lastResort = packet.LSInfinity - 1

// describeRoutes adds what an area is told of other areas and of the outside.
func (in *Instance) describeRoutes(l *layout, a *area) {
	var externals []route
	if a.Type == NSSA {
		externals = in.nssaRoutes(a)
	}
	if derived := in.derived.areas[a.ID]; derived != nil && in.isBorder() {
		summaries := slices.Clone(derived.summaries)
		// RFC 3101 2.7: with summaries, the default is external, so that one from inside the area can win.
		byDefault := route{Prefix: spf.Prefix{Prefix: in.config.Family().Default(), Metric: a.DefaultCost}}
		if !in.derived.inBackbone {
			byDefault.Metric = lastResort
		}
		switch {
		case a.Type == NSSA && a.Summaries:
			byDefault.type2 = true
			byDefault.Rank = 1
			externals = distinct(append(externals, byDefault))
		case a.Type != NormalArea:
			summaries = distinct(append(summaries, byDefault))
		}
		l.addRoutes(packet.InterAreaPrefixLSA, summaries)
		for _, boundary := range derived.boundaries {
			boundary.Options = l.options
			l.add(l.main(packet.InterAreaRouterLSA), boundary.Router, packet.Body{TLVs: packet.TLVs{&boundary}})
		}
	}
	l.addRoutes(packet.NSSALSA, externals)
}

func (in *Instance) externalRoutes() []route {
	routes := in.importedRoutes()
	for _, a := range in.areas {
		if derived := in.derived.areas[a.ID]; derived != nil && a.translator != noTranslator {
			routes = append(routes, derived.translations...)
		}
	}
	return distinct(routes)
}

// nssaRoutes follows RFC 3101 2.3 and 2.4.
func (in *Instance) nssaRoutes(a *area) []route {
	routes := distinct(in.importedRoutes())
	if slices.ContainsFunc(in.areas, func(a *area) bool { return a.Type == NormalArea && in.active(a) }) {
		return routes // we tell the rest of the AS ourselves
	}
	forwarding := in.forwardingAddress(a)
	border := in.isBorder()
	for i := range routes {
		if r := &routes[i]; forwarding.IsValid() && (!border || r.Prefix.Prefix.Bits() > 0) {
			r.forwarding = forwarding
			r.propagate = true
		}
	}
	return routes
}

// forwardingAddress prefers a loopback's, and then a stub network's (RFC 3101 2.3).
func (in *Instance) forwardingAddress(a *area) netip.Addr {
	var loopback, stub, other netip.Addr
	for _, c := range in.circuits {
		if c.area != a || c.problem != "" || len(in.subnets(c)) == 0 {
			continue
		}
		kind := &stub
		if _, transit := c.transit(); transit {
			kind = &other
		} else if c.link.Loopback {
			kind = &loopback
		}
		*kind = cmp.Or(*kind, in.hostAddress(c.link))
	}
	return cmp.Or(loopback, stub, other)
}
