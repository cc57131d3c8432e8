package ospf

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// wantedLSAs returns, by scope, all the LSAs that we should have now (RFC 2328 12.4, RFC 5340 4.4.3). It records
// and logs what they leave out.
func (in *instance) wantedLSAs() map[*scope]map[packet.Key]packet.LSA {
	in.updateTranslators()
	earlier := in.omitted
	in.omitted = omissions{prefixes: igp.Omissions{}}

	wanted := map[*scope]map[packet.Key]packet.LSA{}
	for _, a := range in.areas {
		if !in.isActive(a) {
			continue
		}
		wanted[a.scope] = in.areaLSAs(a)
		for _, c := range in.circuits {
			if c.area == a && c.open && c.version == packet.V3 && c.link != nil && !c.config.Secondary {
				wanted[c.scope] = in.linkLSAs(c)
			}
		}
		if a.Type == ospfdata.NormalArea && wanted[in.asScope] == nil {
			wanted[in.asScope] = in.externalLSAs(a)
		}
	}

	in.noteStrandedImports()
	in.omitted.report(in.Log, earlier)
	return wanted
}

// areaLSAs returns the LSAs of area scope that we should have in an area.
func (in *instance) areaLSAs(a *area) map[packet.Key]packet.LSA {
	l := in.newLayout(a, packet.AreaScope)
	a.scope.contested = l.contested
	in.addRouterLSAs(l, a)
	in.addRouterInformationLSA(l, a)
	a.scope.aboutLinks = l.keysAboutLinks()
	in.addSummaryAndNSSALSAs(l, a)
	in.omitted.noteLayout(l, "in area "+a.ID.String())
	in.noteDistantRoutes(a)
	for _, c := range in.circuits {
		if c.area == a && c.open {
			in.addNetworkLSA(l, c)
		}
	}

	if a.SR {
		mappings, _ := in.mappingsFor(a)
		l.addMappings(mappings)
	}
	return l.lsas
}

// linkLSAs returns the one LSA of link scope that we should have on an OSPFv3 circuit: the link-LSA
// (RFC 5340 4.4.3.8).
func (in *instance) linkLSAs(c *circuit) map[packet.Key]packet.LSA {
	l := in.newLayout(c.area, packet.LinkScope)
	body := packet.Body{Priority: c.config.Priority, Options: l.options}
	body.TLVs = append(packet.TLVs{packet.AddressTLV(c.address.IP)}, in.linkPrefixes(c)...)
	l.add(l.routingForm(packet.LinkLSA), c.id, body)
	return l.lsas
}

// newExternalLayout returns an empty layout for the AS scope. Any normal area serves to give it its options.
func (in *instance) newExternalLayout(normal *area) *layout {
	l := in.newLayout(normal, packet.ASScope)
	l.extended = in.config.ExtendedLSAs
	l.sr = in.config.SR != nil
	return l
}

// externalLSAs returns the AS-external-LSAs that we should have (RFC 2328 12.4.4).
func (in *instance) externalLSAs(normal *area) map[packet.Key]packet.LSA {
	l := in.newExternalLayout(normal)
	in.asScope.contested = l.contested
	l.addRoutes(packet.ExternalLSA, in.externalRoutes())
	in.omitted.noteLayout(l, "among the AS-external-LSAs")
	return l.lsas
}

// addRouterLSAs adds our router-LSA (RFC 2328 12.4.1, RFC 5340 4.4.3.2), and the LSAs that say more about its
// links and our own prefixes.
func (in *instance) addRouterLSAs(l *layout, a *area) {
	var links, linksWithSubTLVs packet.TLVs
	for _, c := range in.circuits {
		if c.area != a || c.ldpSync.State == igp.NotAdvertised {
			continue
		}
		for _, link := range in.routerLinks(c) {
			attributes := in.linkAdvertisement(c, &link)
			if l.sr {
				link.Sub = in.adjSIDTLVs(c, link)
			}
			link.Sub = append(link.Sub, applicationTLVs(attributes.Specific)...)
			links = append(links, &link.Link)
			if len(link.Sub) > 0 {
				linksWithSubTLVs = append(linksWithSubTLVs, &link.Link)
			}
			in.addLinkAttributeLSAs(l, c, &link, &attributes.Legacy)
		}
	}

	var id packet.ID
	prefixes := in.connectedRoutes(a, withoutTransitNetworks)
	if l.format.Version == packet.V2 {
		id = in.id
		for _, r := range prefixes {
			links = append(links, r.stubLink())
			l.addExtendedPrefixLSA(packet.RouterLSA, r)
		}
	} else {
		l.addIntraAreaPrefixLSAs(prefixes)
	}

	body := packet.Body{Flags: in.routerFlags(a), Options: l.options, TLVs: links}
	l.add(l.routingForm(packet.RouterLSA), id, body)
	if l.sparse() && len(linksWithSubTLVs) > 0 {
		body.TLVs = linksWithSubTLVs
		l.add(packet.Form{Kind: packet.RouterLSA, Extended: true}, 0, body)
	}
}

// routerFlags returns the B, E, V and Nt bits of our router-LSA in an area.
func (in *instance) routerFlags(a *area) (flags packet.RouterFlags) {
	border := in.isBorderRouter()
	if border {
		flags |= packet.AreaBorder
	}
	// Every border router of an NSSA is an AS boundary router too (RFC 3101 3.1).
	boundary := in.importsRoutes() || border && in.hasActiveArea(ospfdata.NSSA)
	if boundary && a.Type != ospfdata.StubArea {
		flags |= packet.ASBoundary
	}
	if border && a.Type == ospfdata.NSSA && a.AlwaysTranslate {
		flags |= packet.NSSATranslator
	}
	for _, c := range in.circuits {
		if c.isVirtual() && c.config.Virtual.Transit == a.ID && len(in.routerLinks(c)) > 0 {
			flags |= packet.VirtualLinkEndpoint
		}
	}
	return flags
}

// routerLink is a link in our router-LSA, with the neighbours that it leads to.
type routerLink struct {
	packet.Link
	neighbors []*neighbor
}

// routerLinks returns a circuit's links to routers and transit networks (RFC 2328 12.4.1.1 to 12.4.1.4).
func (in *instance) routerLinks(c *circuit) (links []routerLink) {
	usable := slices.DeleteFunc(slices.Clone(c.neighbors), func(n *neighbor) bool { return !in.forwardsTo(c, n) })
	if c.isTransitNetwork() && len(usable) > 0 {
		links = append(links, routerLink{Link: c.transitLink(), neighbors: usable})
	}
	for _, n := range in.withOwnLinks(c, usable) {
		link := packet.Link{Type: packet.PointToPoint, ID: n.ID, NeighborInterface: n.interfaceID, Metric: c.costTo(n)}
		if c.isVirtual() {
			link.Type = packet.Virtual
		}
		links = append(links, routerLink{Link: link, neighbors: []*neighbor{n}})
	}

	for i := range links {
		links[i].Data = c.linkData()
		if in.costsOut(c) || in.awaitsLDP(c, links[i]) {
			links[i].Metric = maxLinkMetric
		}
	}
	return links
}

// costsOut reports whether a circuit's links are to carry only the traffic that has no other way (RFC 6987).
func (in *instance) costsOut(c *circuit) bool {
	return in.config.StubRouter || in.overload.Active() || c.config.Drained
}

// withOwnLinks returns those of the neighbours that traffic may go to that are advertised as point-to-point links.
func (in *instance) withOwnLinks(c *circuit, usable []*neighbor) []*neighbor {
	switch {
	case !c.config.Type.ElectsDR():
		return usable
	case c.config.Type != ospfdata.Hybrid || !c.synchronizedWithDR():
		return nil
	case c.state == ospfdata.InterfaceDR:
		return slices.DeleteFunc(slices.Clone(usable), func(n *neighbor) bool { return !n.fullyAdjacent() })
	}

	// On a hybrid network, two routers' databases are in step only if both are adjacent to the DR (RFC 6845 4.6).
	// A DR that is restarting has yet to learn its role again.
	dr := c.neighborByHelloID(c.dr)
	if dr.dr != c.dr && dr.helping == nil {
		return nil
	}
	adjacent := map[packet.ID]bool{dr.ID: true}
	for _, link := range in.linksOnNetwork(c, dr) {
		if link.Type == packet.PointToPoint {
			adjacent[link.ID] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(usable), func(n *neighbor) bool { return !adjacent[n.ID] })
}

// synchronizedWithDR reports whether we are fully adjacent to the DR or, as the DR, to any other router.
func (c *circuit) synchronizedWithDR() bool {
	if c.state == ospfdata.InterfaceDR {
		return slices.ContainsFunc(c.neighbors, (*neighbor).fullyAdjacent)
	}
	dr := c.neighborByHelloID(c.dr)
	return dr != nil && dr.fullyAdjacent()
}

// isTransitNetwork reports whether the circuit is advertised as a link to a transit network, and not as a stub
// network (RFC 2328 12.4.1.2).
func (c *circuit) isTransitNetwork() bool { return c.config.Type.IsLAN() && c.synchronizedWithDR() }

// transitLink returns the link to the circuit's network, for which isTransitNetwork must hold.
func (c *circuit) transitLink() packet.Link {
	link := packet.Link{Type: packet.Transit, ID: c.dr, Metric: c.cost()}
	switch {
	case c.version == packet.V2:
		// The DR's address alone names the network.
	case c.state == ospfdata.InterfaceDR:
		link.NeighborInterface = c.id
	default:
		link.NeighborInterface = c.neighborByHelloID(c.dr).interfaceID
	}
	return link
}

// linkData returns how our router-LSA names the circuit: by its address if it is a numbered one of OSPFv2, and
// otherwise by its interface ID.
func (c *circuit) linkData() packet.ID {
	if c.version == packet.V2 && !c.isUnnumbered() {
		return packet.IDFrom(c.source)
	}
	return c.id
}

// addRouterInformationLSA adds the LSA with our capabilities, host name, tags and definitions (RFC 7770), and the
// one with our TE router address if that is configured.
func (in *instance) addRouterInformationLSA(l *layout, a *area) {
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
	if l.sr {
		_, preference := in.mappingsFor(a)
		tlvs = append(tlvs, srCapabilityTLVs(in.config.SR, l.algorithms, preference)...)
	}
	for _, definition := range in.config.FlexAlgos.Advertised() {
		tlvs = append(tlvs, ospfdata.DefinitionTLV(definition))
	}
	l.add(packet.Form{Kind: packet.RouterInformationLSA}, 0, bodyWith(tlvs...))

	if in.config.TEAddress.IsValid() {
		l.addTEAddressLSA(in.config.TEAddress)
	}
}

// addNetworkLSA adds the network-LSA of a transit network on which we are the DR (RFC 2328 12.4.2,
// RFC 5340 4.4.3.3). In OSPFv3 it also adds the intra-area-prefix-LSA with the network's prefixes (4.4.3.9).
func (in *instance) addNetworkLSA(l *layout, c *circuit) {
	if c.state != ospfdata.InterfaceDR || !c.isTransitNetwork() {
		return
	}
	attached := packet.AttachedRouters{in.id}
	options := l.options
	prefixes := in.linkPrefixes(c)
	for _, n := range c.neighbors {
		if n.fullyAdjacent() {
			linkLSA := in.linkLSAOf(c, n)
			attached = append(attached, n.ID)
			options |= linkLSA.Options
			prefixes = append(prefixes, linkLSA.TLVs...)
		}
	}

	form := l.routingForm(packet.NetworkLSA)
	body := packet.Body{Options: options, TLVs: packet.TLVs{&attached}}
	if c.version == packet.V2 {
		body.Mask = packet.Mask(c.address.Subnet)
		if c.suppressed() {
			body.Mask = hostMask // RFC 6860 2.2.2
		}
		l.add(form, c.dr, body)
		return
	}

	l.add(form, c.id, body)
	if merged := mergeLinkPrefixes(prefixes); len(merged) > 0 {
		l.add(l.routingForm(packet.IntraAreaPrefixLSA), c.id, packet.Body{Reference: l.key(form, c.id), TLVs: merged})
	}
}
