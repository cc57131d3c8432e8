package ospf

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
)

// describe returns all the LSAs that we should have.
func (in *Instance) describe() map[*scope]map[packet.Key]packet.LSA {
	wanted := map[*scope]map[packet.Key]packet.LSA{}
	in.updateTranslators()
	for _, a := range in.areas {
		if !in.active(a) {
			continue
		}
		lay := func(s *scope, reach packet.Scope) *layout {
			l := in.newLayout(a, reach)
			wanted[s] = l.lsas
			return l
		}
		l := lay(a.scope, packet.AreaScope)
		in.describeRouter(l, a)
		in.describeInformation(l)
		in.describeRoutes(l, a)
		for _, c := range in.circuits {
			if c.area != a || !c.open {
				continue
			}
			in.describeNetwork(l, c)
			if c.version == packet.V3 && c.link != nil && !c.config.Secondary {
				in.describeLink(lay(c.scope, packet.LinkScope), c)
			}
		}
		if a.SR {
			l.addMappings(slices.Concat(in.config.SR.Advertised, cmp.Or(in.derived.areas[a.ID], &derivedArea{}).mappings))
		}
		if a.Type == NormalArea && wanted[in.as] == nil {
			l = lay(in.as, packet.ASScope)
			l.extended = in.config.ExtendedLSAs
			l.sr = in.config.SR != nil
			l.addRoutes(packet.ExternalLSA, in.externalRoutes())
		}
	}
	return wanted
}

func (in *Instance) flags(a *area) (flags packet.RouterFlags) {
	border := in.isBorder()
	if border {
		flags |= packet.AreaBorder
	}
	// RFC 3101 3.1: every border router of an NSSA is a boundary router too.
	if a.Type != StubArea && (slices.ContainsFunc(in.imported, in.routes) || border && slices.ContainsFunc(in.areas, func(a *area) bool { return a.Type == NSSA && in.active(a) })) {
		flags |= packet.ASBoundary
	}
	if border && a.Type == NSSA && a.AlwaysTranslate {
		flags |= packet.NSSATranslator
	}
	for _, c := range in.circuits {
		if c.config.Type == VirtualLink && c.config.Virtual.Transit == a.ID && len(in.links(c)) > 0 {
			flags |= packet.VirtualLinkEndpoint
		}
	}
	return flags
}

// transit returns the link to a circuit's LAN, if it has one to advertise.
func (c *circuit) transit() (link packet.Link, ok bool) {
	link, ok = c.toDR()
	return link, ok && c.config.Type.IsLAN()
}

// toDR is ok once we are adjacent to the DR, or as DR to anyone (12.4.1.2).
func (c *circuit) toDR() (link packet.Link, ok bool) {
	link = packet.Link{Type: packet.Transit, ID: c.dr}
	switch dr := c.named(c.dr); {
	case c.state == statusDR:
		link.NeighborInterface, ok = c.id, slices.ContainsFunc(c.neighbors, (*neighbor).adjacent)
	case dr != nil:
		link.NeighborInterface = dr.interfaceID
		ok = dr.adjacent()
	}
	if c.version == packet.V2 {
		link.NeighborInterface = 0
	}
	return link, ok
}

// ownLink is one of our links, and the neighbours that it leads to.
type ownLink struct {
	packet.Link
	neighbors []*neighbor
}

// links returns a circuit's links to routers and LANs (12.4.1, RFC 5340 4.4.3.2).
func (in *Instance) links(c *circuit) (links []ownLink) {
	usable := slices.DeleteFunc(slices.Clone(c.neighbors), func(n *neighbor) bool { return !in.forwards(c, n) })
	if link, ok := c.transit(); ok && len(usable) > 0 {
		link.Metric = c.cost()
		links = []ownLink{{link, usable}}
	}
	for _, n := range usable {
		link := packet.Link{Type: packet.PointToPoint, ID: n.ID, NeighborInterface: n.interfaceID, Metric: c.costTo(n)}
		if c.config.Type == VirtualLink {
			link.Type = packet.Virtual
		}
		// On a hybrid network, two routers are in step by way of the DR (RFC 6845 4.6).
		if _, synchronized := c.toDR(); !c.config.Type.ElectsDR() || c.config.Type == Hybrid && synchronized && (c.state != statusDR || n.adjacent()) {
			links = append(links, ownLink{link, []*neighbor{n}})
		}
	}
	for i := range links {
		links[i].Data = c.linkData()
		if in.config.StubRouter || in.overload.Active() {
			links[i].Metric = maxCost
		}
	}
	return links
}

// linkData is how our router LSA names the circuit.
func (c *circuit) linkData() packet.ID {
	if c.version == packet.V2 && !c.unnumbered() {
		return packet.IDFrom(c.source)
	}
	return c.id
}

func (in *Instance) describeRouter(l *layout, a *area) {
	router := packet.Body{Flags: in.flags(a), Options: l.options}
	segments := router
	for _, c := range in.circuits {
		if c.area != a {
			continue
		}
		for _, link := range in.links(c) {
			router.TLVs = append(router.TLVs, &link.Link)
			if l.sr {
				link.Sub = in.adjSIDTLVs(c, link)
			}
			if len(link.Sub) > 0 {
				segments.TLVs = append(segments.TLVs, &link.Link)
			}
			if c.version == packet.V2 {
				in.describeLinkAttributes(l, c, &link.Link)
			}
		}
	}
	var id packet.ID
	if l.format.Version == packet.V2 {
		id = in.id
	}
	router.TLVs = append(router.TLVs, l.addConnected(in.connected(a, false))...)
	l.add(l.main(packet.RouterLSA), id, router)
	if l.sparse() && len(segments.TLVs) > 0 {
		l.add(packet.Form{Kind: packet.RouterLSA, Extended: true}, 0, segments)
	}
}

// describeLinkAttributes adds the opaque LSAs of an OSPFv2 link.
func (in *Instance) describeLinkAttributes(l *layout, c *circuit, link *packet.Link) {
	subject := c.config.Name
	if c.config.Type.IsMultipoint() {
		subject = fmt.Sprint(subject, " ", link.ID)
	}
	if form := (packet.Form{Kind: packet.ExtendedLinkLSA}); len(link.Sub) > 0 {
		l.add(form, l.idFor(form, subject), packet.Body{TLVs: packet.TLVs{link}})
	}
	if form := (packet.Form{Kind: packet.TELSA}); len(c.config.SRLGs) > 0 {
		l.addTEAddress(cmp.Or(in.config.TEAddress, in.id.Addr()))
		l.add(form, l.idFor(form, subject), packet.Body{TLVs: packet.TLVs{srlgTLV(c, link)}})
	}
}

// addTEAddress follows RFC 3630 2.4.1 and RFC 5329 3.
func (l *layout) addTEAddress(addr netip.Addr) {
	l.add(packet.Form{Kind: packet.TELSA}, 0, packet.Body{TLVs: packet.TLVs{packet.AddressTLV(addr)}})
}

// describeInformation follows RFC 7770.
func (in *Instance) describeInformation(l *layout) {
	capabilities := packet.StubRouterCapable | packet.P2PLANCapable
	if in.config.Restart.Enabled {
		capabilities |= packet.RestartCapable
	}
	if in.config.Restart.Helper {
		capabilities |= packet.HelperCapable
	}
	tlvs := packet.TLVs{&packet.Capabilities{capabilities}}
	if in.config.Hostname != "" {
		tlvs = append(tlvs, new(packet.Hostname(in.config.Hostname)))
	}
	if len(in.config.NodeTags) > 0 {
		tlvs = append(tlvs, new(packet.NodeTags(in.config.NodeTags)))
	}
	if in.config.TEAddress.IsValid() {
		l.addTEAddress(in.config.TEAddress)
	}
	if l.sr {
		tlvs = append(tlvs, capabilityTLVs(in.config.SR)...)
	}
	l.add(packet.Form{Kind: packet.RouterInformationLSA}, 0, packet.Body{TLVs: tlvs})
}

// describeNetwork adds what a DR says for its LAN (12.4.2, RFC 5340 4.4.3.3, 4.4.3.9).
func (in *Instance) describeNetwork(l *layout, c *circuit) {
	if _, ok := c.transit(); !ok || c.state != statusDR {
		return
	}
	attached := packet.AttachedRouters{in.id}
	network := packet.Body{Options: l.options, TLVs: packet.TLVs{&attached}}
	prefixes := in.linkPrefixes(c)
	for _, n := range c.neighbors {
		if n.adjacent() {
			theirs := in.linkLSA(c, n)
			attached = append(attached, n.ID)
			network.Options = network.Options | theirs.Options
			prefixes = append(prefixes, theirs.TLVs...)
		}
	}
	if c.version == packet.V2 {
		network.Mask = packet.Mask(c.address.Subnet)
		if c.config.Suppressed {
			network.Mask = ^packet.ID(0) // RFC 6860 2.2.2
		}
		l.add(l.main(packet.NetworkLSA), c.dr, network)
		return
	}
	l.add(l.main(packet.NetworkLSA), c.id, network)
	if shared := sharedPrefixes(prefixes); len(shared) > 0 {
		l.add(l.main(packet.IntraAreaPrefixLSA), c.id, packet.Body{Reference: l.key(l.main(packet.NetworkLSA), c.id), TLVs: shared})
	}
}

// describeLink follows RFC 5340 4.4.3.8.
func (in *Instance) describeLink(l *layout, c *circuit) {
	tlvs := append(packet.TLVs{packet.AddressTLV(c.address.IP)}, in.linkPrefixes(c)...)
	l.add(l.main(packet.LinkLSA), c.id, packet.Body{Priority: c.config.Priority, Options: l.options, TLVs: tlvs})
}
