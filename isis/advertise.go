package isis

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// wantedLSPs returns what each of our LSPs at a level should say now: those of the router itself
// (ISO 10589 7.3.7, 7.3.9), and those of the LANs whose DIS it is (7.3.8, 7.3.10). It brings the layouts up to date.
func (in *instance) wantedLSPs(l *level) map[packet.LSPID]lspContent {
	wanted := map[packet.LSPID]lspContent{}
	layouts := map[packet.NodeID]layout{}
	var leftOut []item

	addNode := func(node packet.NodeID, first packet.TLVs, items []item, statusFlags packet.LSPFlags) {
		bodies, next, rest := l.layouts[node].pack(in.config.Room(), first, items)
		for fragment, body := range bodies {
			switch {
			case fragment == 0: // it is always sent, and only its status flags count
				wanted[node.LSP(0)] = lspContent{flags: in.isTypeFlags() | statusFlags, body: body}
			case len(body) > 0:
				wanted[node.LSP(uint8(fragment))] = lspContent{flags: in.isTypeFlags(), body: body}
			}
		}
		if node == routerNode(in.systemID) {
			l.packed = packing{
				first:     first,
				flags:     statusFlags,
				connected: in.connectedPrefixes(l.number),
				fragments: sortIntoFragments(bodies, items, next),
				nextOrder: len(items),
				linkItems: countLinks(items),
			}
		}
		layouts[node] = next
		leftOut = append(leftOut, rest...)
	}

	addNode(routerNode(in.systemID), in.firstTLVs(l), in.routerItems(l), in.statusFlags(l.number, isisdata.Standard))
	for _, c := range in.circuits {
		if dis := c.dis[l.number]; dis.isUs {
			addNode(dis.lanID, nil, in.pseudonodeItems(c, l), 0)
		}
	}

	l.layouts = layouts
	in.reportLeftOut(l, leftOut)
	return wanted
}

// isTypeFlags returns the IS Type field of our LSPs' headers (ISO 10589 9.8).
func (in *instance) isTypeFlags() packet.LSPFlags {
	if in.config.Levels.Has(packet.Level2) {
		return packet.LSPLevel1 | packet.LSPLevel2
	}
	return packet.LSPLevel1
}

// statusFlags returns a topology's overload and attached bits (RFC 5120 4).
// An overloaded router does not say that it is attached, as that would draw traffic to it.
func (in *instance) statusFlags(number packet.Level, t isisdata.Topology) packet.LSPFlags {
	switch {
	case in.overloaded(number):
		return packet.LSPOverload
	case number == packet.Level1 && in.interlevel.attached[t] && in.runs(packet.Level2):
		return packet.LSPAttached
	}
	return 0
}

// reportLeftOut logs the items that our LSPs have no room for, and keeps their prefixes for the snapshot.
func (in *instance) reportLeftOut(l *level, items []item) {
	const maxPrefixesInLog = 10
	var prefixes []netip.Prefix
	for _, i := range items {
		if i.subject.prefix.IsValid() {
			prefixes = append(prefixes, i.subject.prefix)
		}
	}
	l.othersLeftOut = len(items) - len(prefixes)
	prefixes = slices.Compact(prefixes)

	alreadyLogged := len(prefixes) > 0 && slices.Equal(prefixes, l.leftOut)
	if len(items) > 0 && !alreadyLogged {
		in.Log.Error("entries do not fit in 256 LSPs and are not advertised: raise lsp-mtu",
			"level", l.number, "entries", len(items), "prefixes", atMost(prefixes, maxPrefixesInLog))
	}
	l.leftOut = prefixes
}

// firstTLVs returns the TLVs that begin our LSP number zero, and that describe the router itself.
func (in *instance) firstTLVs(l *level) packet.TLVs {
	areas := in.config.Areas
	if l.number == packet.Level2 && in.runs(packet.Level1) {
		areas = in.computeAreaAddresses()
	}
	tlvs := in.config.IdentityTLVs(areas, in.forwardedFamilies(), in.routerIDs, in.flexAlgorithms(l.number))

	// The list of topologies counts only in LSP number zero, so it goes
	// straight after the areas, ahead of anything that could fill that LSP.
	topologies := topologySet(in.config.Topologies).tlvs(in.statusFlags(l.number, isisdata.IPv6Unicast))
	tlvs = slices.Insert(tlvs, 1, topologies...)
	return append(tlvs, in.addressTLVs()...)
}

// routerItems returns all else that the router's own LSPs say, which may go into any fragment.
func (in *instance) routerItems(l *level) (items []item) {
	items = in.ownLinkItems(l.number)

	wholeTLVs := slices.Concat(in.definitionTLVs(), in.srlgTLVs(l.number), in.nodeTagTLVs(), in.mappingTLVs(l.number))
	for _, capability := range in.readvertisedInto(l.number).capabilities {
		wholeTLVs = append(wholeTLVs, capability)
	}
	for _, tlv := range wholeTLVs {
		items = append(items, item{subject: wholeTLVSubject(tlv), tlv: tlv})
	}

	for _, p := range in.advertisedPrefixes(l.number) {
		items = append(items, in.prefixItems(l.number, p)...)
	}
	return items
}

// ownLinkItems returns the entries of our links at a level, in both topologies.
func (in *instance) ownLinkItems(number packet.Level) (items []item) {
	for _, t := range bothTopologies {
		items = append(items, linkItems(in.config.StyleOf(number, t), t, in.ownLinks(number, t))...)
	}
	return items
}

// prefixItems returns the entries that advertise one prefix in a level.
func (in *instance) prefixItems(number packet.Level, p spf.Prefix) (items []item) {
	// As a plain prefix too, a Flexible Algorithm's locator would get the routes of algorithm 0 (RFC 9352 5).
	if isFlexibleLocator(&p) {
		if !in.takesPart(number, p.Origin.Locator.Algorithm) {
			return nil
		}
		return in.locatorItems(p)
	}

	t := in.config.TopologyOf(inet.FamilyOf(p.Prefix.Addr()))
	p = in.advertisedForm(number, t, p)
	for _, tlv := range prefixTLVs(in.config.StyleOf(number, t), t, p) {
		items = append(items, item{subject: prefixSubject(p.Prefix), tlv: tlv})
	}
	return append(items, in.locatorItems(p)...)
}

// pseudonodeItems returns what a LAN's LSPs say: a link to each of its routers, for all topologies.
func (in *instance) pseudonodeItems(c *circuit, l *level) []item {
	return linkItems(in.config.MetricStyle[l.number], isisdata.Standard, in.pseudonodeLinks(c, l.number))
}

// forwardedFamilies returns the address families that run on any circuit that is up.
func (in *instance) forwardedFamilies() (families inet.FamilySet) {
	for _, c := range in.circuits {
		for _, family := range inet.Families {
			if c.up() && c.families[family] {
				families[family] = true
			}
		}
	}
	return families
}

// nodeTagTLVs advertises the router's administrative tags (RFC 7917 3).
func (in *instance) nodeTagTLVs() (tlvs packet.TLVs) {
	const tagsPerTLV = 16 // so that a TLV fits in the smallest LSP
	for tags := range slices.Chunk(in.config.NodeTags, tagsPerTLV) {
		tlvs = append(tlvs, isisdata.CapabilityTLV(in.routerIDs, packet.NodeTags(tags)))
	}
	return tlvs
}

// addressTLVs advertises one address of each family (RFC 1195 5.2, RFC 5308 3).
func (in *instance) addressTLVs() (tlvs packet.TLVs) {
	if addr := in.routerAddress(inet.IPv4); addr.IsValid() {
		tlvs = append(tlvs, packet.IPv4Addresses{addr})
	}
	if addr := in.routerAddress(inet.IPv6); addr.IsValid() {
		tlvs = append(tlvs, packet.IPv6Addresses{addr})
	}
	return tlvs
}

// routerAddress returns the router ID of a family if a circuit has that address,
// and otherwise the first routable address of any circuit, if possible one whose prefixes are advertised. It is the zero
// Addr if there is none.
func (in *instance) routerAddress(family inet.Family) netip.Addr {
	var first, firstAdvertised netip.Addr
	for _, c := range in.circuits {
		if !c.up() || !c.families[family] {
			continue
		}
		for _, a := range c.link.Addresses {
			if inet.FamilyOf(a.IP) != family || !iface.Routable(a.Subnet) {
				continue
			}
			if a.IP == in.routerIDs[family] {
				return a.IP
			}
			first = cmp.Or(first, a.IP)
			if !c.suppressed() {
				firstAdvertised = cmp.Or(firstAdvertised, a.IP)
			}
		}
	}
	return cmp.Or(firstAdvertised, first)
}
