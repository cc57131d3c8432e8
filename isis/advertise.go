package isis

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

func (in *Instance) typeFlags() packet.LSPFlags {
	if in.config.Levels.Has(packet.Level2) {
		return packet.LSPLevel1 | packet.LSPLevel2
	}
	return packet.LSPLevel1
}

// statusFlags returns a topology's overload and attached bits (RFC 5120 4).
func (in *Instance) statusFlags(number packet.Level, t Topology) packet.LSPFlags {
	switch {
	case in.overloaded(number):
		return packet.LSPOverload
	case number == packet.Level1 && in.derived.attached[t] && in.runs(packet.Level2):
		return packet.LSPAttached
	}
	return 0
}

// describe returns what each of our LSPs at a level should say.
func (in *Instance) describe(l *level) map[packet.LSPID]content {
	wanted := map[packet.LSPID]content{}
	layouts := map[packet.NodeID]layout{}
	var leftOut []item
	add := func(node packet.NodeID, first packet.TLVs, items []item, firstFlags packet.LSPFlags) {
		bodies, next, rest := l.layouts[node].pack(in.config.Room(), first, items)
		for number, body := range bodies {
			if number == 0 || len(body) > 0 {
				wanted[node.LSP(uint8(number))] = content{in.typeFlags() | firstFlags, body}
			}
			firstFlags = 0
		}
		layouts[node] = next
		leftOut = append(leftOut, rest...)
	}
	add(packet.NodeID{System: in.systemID}, in.describeSelf(l), in.describeRouter(l), in.statusFlags(l.number, Standard))
	for _, c := range in.circuits {
		if c.dis[l.number].won {
			add(c.dis[l.number].lan, nil, in.describeLAN(c, l), 0)
		}
	}
	l.layouts = layouts
	in.reportLeftOut(l, leftOut)
	return wanted
}

func (in *Instance) reportLeftOut(l *level, items []item) {
	var prefixes []netip.Prefix
	for _, i := range items {
		if i.prefix.IsValid() {
			prefixes = append(prefixes, i.prefix)
		}
	}
	prefixes = slices.Compact(prefixes)
	if len(items) > 0 && (len(prefixes) == 0 || !slices.Equal(prefixes, l.leftOut)) {
		in.Log.Error("entries do not fit in 256 LSPs and are not advertised: raise lsp-mtu",
			"level", l.number, "entries", len(items), "prefixes", prefixes[:min(len(prefixes), 10)])
	}
	l.leftOut = prefixes
}

// describeLAN makes the pseudonode LSP (ISO 10589 7.3.8, 7.3.10).
func (in *Instance) describeLAN(c *circuit, l *level) []item {
	links := []packet.Neighbor{{ID: packet.NodeID{System: in.systemID}}}
	for _, a := range c.adjacencies {
		if a.upAt(l.number) && !a.Suppressed {
			links = append(links, packet.Neighbor{ID: packet.NodeID{System: a.SystemID}})
		}
	}
	return linkItems(in.config.MetricStyle[l.number], Standard, links)
}

func (in *Instance) describeSelf(l *level) packet.TLVs {
	areas := in.config.Areas
	if l.number == packet.Level2 && in.runs(packet.Level1) {
		areas = in.mergeAreas()
	}
	topologies := topologySet(in.config.Topologies).tlvs(in.statusFlags(l.number, IPv6Unicast))
	// The topologies count only in fragment zero, so they go ahead of whatever could fill it.
	return slices.Concat(slices.Insert(in.config.IdentityTLVs(areas, in.families(), in.routerIDs), 1, topologies...), in.addressTLVs())
}

func (in *Instance) describeRouter(l *level) []item {
	var items []item
	for _, t := range bothTopologies {
		items = append(items, linkItems(in.config.StyleOf(l.number, t), t, in.links(l.number, t))...)
	}
	others := slices.Concat(in.srlgTLVs(l.number), in.nodeTagTLVs(), in.mappingTLVs(l.number))
	for _, capability := range in.crossing(l.number).capabilities {
		others = append(others, capability)
	}
	for _, tlv := range others {
		items = append(items, item{itself(tlv), tlv})
	}
	for _, p := range in.prefixesAt(l.number) {
		t := in.config.TopologyOf(inet.FamilyOf(p.Prefix.Addr()))
		for _, tlv := range prefixTLVs(in.config.StyleOf(l.number, t), t, p) {
			items = append(items, item{subject{prefix: p.Prefix}, tlv})
		}
		items = append(items, in.locatorItems(p)...)
	}
	return items
}

// families returns what the router forwards: what any of its circuits does.
func (in *Instance) families() (families inet.FamilySet) {
	for _, c := range in.circuits {
		for _, family := range inet.Families {
			families[family] = families[family] || c.advertised() && c.families[family]
		}
	}
	return families
}

// nodeTagTLVs follows RFC 7917 3.
func (in *Instance) nodeTagTLVs() (tlvs packet.TLVs) {
	const tagsPerTLV = 16 // fits the smallest LSP
	for tags := range slices.Chunk(in.config.NodeTags, tagsPerTLV) {
		tlvs = append(tlvs, isisdata.CapabilityTLV(in.routerIDs, packet.NodeTags(tags)))
	}
	return tlvs
}

// addressTLVs gives one address of each family, a loopback's if there is one (RFC 1195 5.2, RFC 5308 3).
func (in *Instance) addressTLVs() (tlvs packet.TLVs) {
	if addr := in.ownAddress(inet.IPv4); addr.IsValid() {
		tlvs = append(tlvs, packet.IPv4Addresses{addr})
	}
	if addr := in.ownAddress(inet.IPv6); addr.IsValid() {
		tlvs = append(tlvs, packet.IPv6Addresses{addr})
	}
	return tlvs
}

func (in *Instance) ownAddress(family inet.Family) (first netip.Addr) {
	for _, c := range in.circuits {
		if !c.advertised() || !c.families[family] {
			continue
		}
		for _, a := range c.link.Addresses {
			switch {
			case inet.FamilyOf(a.IP) != family || !iface.Routable(a.Subnet):
			case a.IP == in.routerIDs[family]:
				return a.IP
			case !first.IsValid():
				first = a.IP
			}
		}
	}
	return first
}

// link returns a circuit's neighbour: the router on a point-to-point link, or a LAN's pseudonode.
func (in *Instance) link(c *circuit, number packet.Level, t Topology) (link packet.Neighbor, advertised bool) {
	if !slices.ContainsFunc(c.adjacencies, func(a *adjacency) bool { return a.upAt(number) && c.shares(&a.neighbor, t) && in.usable(c, a) }) {
		return link, false
	}
	link = packet.Neighbor{ID: c.dis[number].lan, Metric: in.linkMetric(c, number, t), Sub: in.linkIdentity(c)}
	if c.config.PointToPoint {
		link.ID = packet.NodeID{System: c.adjacencies[0].SystemID}
	}
	return link, c.config.PointToPoint || c.dis[number].known()
}

func (in *Instance) links(number packet.Level, t Topology) (links []packet.Neighbor) {
	for _, c := range in.circuits {
		if link, advertised := in.link(c, number, t); advertised {
			link.Sub = slices.Concat(link.Sub, in.adjSIDTLVs(c, number, t), in.endXTLVs(c, number, t))
			links = append(links, link.Split(in.config.Room(), t.Field())...)
		}
	}
	return links
}

// linkIdentity tells parallel links apart (RFC 5305 3.2, 3.3; RFC 5307 1.1).
func (in *Instance) linkIdentity(c *circuit) (tlvs packet.TLVs) {
	numbered := c.families[inet.IPv4] && c.link.Has(inet.IPv4)
	if numbered {
		tlvs = append(tlvs, packet.LocalAddress{Addr: in.ownAddresses(c, inet.IPv4)[0]})
	}
	if !c.config.PointToPoint {
		return tlvs
	}
	a := c.adjacencies[0]
	if exit := c.exit(&a.neighbor, inet.IPv4); numbered && exit != nil && !exit.OnLink {
		return append(tlvs, packet.RemoteAddress{Addr: exit.Gateway})
	}
	ids := packet.LinkIDs{Local: uint32(c.link.Index)}
	if a.Circuit != nil {
		ids.Remote = *a.Circuit
	}
	return packet.TLVs{ids}
}

func linkItems(style MetricStyle, t Topology, links []packet.Neighbor) (items []item) {
	seen := map[packet.NodeID]int{}
	for _, link := range links {
		seen[link.ID]++
		about := nthLink(link.ID, seen[link.ID])
		if style.Narrow {
			narrow := packet.NarrowNeighbor{ID: link.ID, Metrics: packet.NewNarrowMetrics(link.Metric, false)}
			items = append(items, item{about, packet.NarrowNeighbors{Neighbors: []packet.NarrowNeighbor{narrow}}})
		}
		if style.Wide {
			items = append(items, item{about, packet.Neighbors{Topology: t.Field(), Neighbors: []packet.Neighbor{link}}})
		}
	}
	return items
}

// srlgTLVs follows RFC 5307 1.4.
func (in *Instance) srlgTLVs(number packet.Level) (tlvs packet.TLVs) {
	const groupsPerTLV = 16 // fits the smallest LSP
	for _, c := range in.circuits {
		for _, t := range bothTopologies {
			if link, advertised := in.link(c, number, t); advertised && in.config.StyleOf(number, t).Wide {
				for groups := range slices.Chunk(c.config.SRLGs, groupsPerTLV) {
					tlvs = append(tlvs, packet.NewSRLG(link, groups))
				}
				break // the TLV names the link in every topology
			}
		}
	}
	return tlvs
}
