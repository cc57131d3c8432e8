package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// carriesTraffic reports whether an adjacency is a link of a topology at a level.
func (in *instance) carriesTraffic(c *circuit, a *adjacency, number packet.Level, t isisdata.Topology) bool {
	return a.upAt(number) && c.sharesTopology(&a.neighbor, t) && in.usable(c, a)
}

// ownLink returns the link that we advertise for a circuit, if any, with only the sub-TLVs that identify it.
// It leads to the neighbour on a point-to-point circuit, and to the pseudonode on a LAN.
func (in *instance) ownLink(c *circuit, number packet.Level, t isisdata.Topology) (link packet.Neighbor, advertised bool) {
	carriesTraffic := func(a *adjacency) bool { return in.carriesTraffic(c, a, number, t) }
	switch {
	case !slices.ContainsFunc(c.adjacencies, carriesTraffic) || c.ldpSync.State == igp.NotAdvertised:
		return packet.Neighbor{}, false
	case c.config.PointToPoint:
		link.ID = routerNode(c.adjacencies[0].SystemID)
	case c.dis[number].known():
		link.ID = c.dis[number].lanID
	default:
		return packet.Neighbor{}, false
	}

	link.Metric = in.advertisedMetric(c, number, t)
	link.Sub = in.linkIdentitySubTLVs(c)
	return link, true
}

// ownLinks returns the links that we advertise in a topology, with their attributes and SIDs.
// A link with more of those than one entry holds is listed several times.
func (in *instance) ownLinks(number packet.Level, t isisdata.Topology) (links []packet.Neighbor) {
	for _, c := range in.circuits {
		if link, advertised := in.ownLink(c, number, t); advertised {
			attributes := isisdata.AttributeSubTLVs(in.linkAdvertisement(c))
			link.Sub = slices.Concat(link.Sub, in.ipv6AddressSubTLVs(c), attributes,
				in.adjSIDSubTLVs(c, number, t), in.endXSubTLVs(c, number, t))
			links = append(links, link.Split(in.config.Room(), t.Field())...)
		}
	}
	return links
}

// linkIdentitySubTLVs tells a circuit's link from parallel ones: by the IPv4 addresses of its ends
// (RFC 5305 3.2, 3.3), or on a point-to-point link without a common subnet by their circuit IDs (RFC 5307 1.1).
func (in *instance) linkIdentitySubTLVs(c *circuit) packet.TLVs {
	var addresses packet.TLVs
	numbered := c.families[inet.IPv4] && c.link.Has(inet.IPv4) && !c.link.Borrows
	if numbered {
		addresses = append(addresses, packet.LocalAddress{Addr: in.interfaceAddresses(c, inet.IPv4)[0]})
	}
	if !c.config.PointToPoint && !numbered && in.isEngineered(c) {
		return packet.TLVs{packet.LinkIDs{Local: uint32(c.link.Index)}} // RFC 9479 4.3 wants some identifier.
	}
	if !c.config.PointToPoint {
		return addresses
	}

	a := c.adjacencies[0]
	if exit := c.exitTo(a, inet.IPv4); numbered && exit != nil && !exit.OnLink {
		return append(addresses, packet.RemoteAddress{Addr: exit.Gateway})
	}
	ids := packet.LinkIDs{Local: uint32(c.link.Index)}
	if a.Circuit != nil {
		ids.Remote = *a.Circuit
	}
	return packet.TLVs{ids}
}

// linkItems returns an item for each link in each metric style that is on (ISO 10589 9.8, RFC 5305 3, RFC 5120 7.2).
func linkItems(style isisdata.MetricStyle, t isisdata.Topology, links []packet.Neighbor) (items []item) {
	linksTo := map[packet.NodeID]int{}
	for _, link := range links {
		linksTo[link.ID]++
		subject := linkSubject(link.ID, linksTo[link.ID])
		if style.Narrow {
			narrow := packet.NarrowNeighbor{ID: link.ID, Metrics: packet.NewNarrowMetrics(link.Metric, false)}
			tlv := packet.NarrowNeighbors{Neighbors: []packet.NarrowNeighbor{narrow}}
			items = append(items, item{subject: subject, tlv: tlv})
		}
		if style.Wide {
			tlv := packet.Neighbors{Topology: t.Field(), Neighbors: []packet.Neighbor{link}}
			items = append(items, item{subject: subject, tlv: tlv})
		}
	}
	return items
}
