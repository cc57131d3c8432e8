package isis

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// neighbor is what a router says of itself in a hello: the part that readers see, and the part that only the engine needs.
type neighbor struct {
	isisdata.Neighbor

	helloType     packet.Type
	lanID         packet.NodeID // names the router that it takes for the DIS
	maxAreas      uint8
	mtu           int  // as its padding shows; zero if it does not pad
	authenticates bool // its hello has an Authentication TLV
	topologies    topologySet

	globalIPv6Address netip.Addr // of its interface, if it gives one for traffic engineering
}

// readNeighbor returns what a hello says of its sender.
func (c *circuit) readNeighbor(from inet.MAC, hello *packet.Hello) neighbor {
	threeWay, _ := packet.First[packet.ThreeWay](hello.TLVs)
	_, authenticates := packet.First[packet.Authentication](hello.TLVs)
	topologies, _ := readTopologies(hello.TLVs)
	n := neighbor{
		Neighbor: isisdata.Neighbor{
			SystemID:  hello.Source,
			MAC:       from,
			Levels:    hello.Levels,
			Priority:  hello.Priority,
			Circuit:   threeWay.Circuit,
			Areas:     packet.Joined[packet.Areas](hello.TLVs),
			Families:  readFamilies(hello.TLVs),
			Addresses: readNextHops(hello.TLVs),

			ReverseMetric: readReverseMetric(hello),
		},
		helloType:     hello.Type,
		lanID:         hello.LAN,
		maxAreas:      maxAreasOf(hello.Header),
		authenticates: authenticates,
		topologies:    topologies,

		globalIPv6Address: readGlobalIPv6Address(hello.TLVs),
	}
	if hello.TLVs.Has(packet.Code(packet.Padding(0))) {
		n.mtu = hello.Length + c.overhead()
	}
	return n
}

// readFamilies returns the address families that the Protocols Supported TLVs list.
func readFamilies(tlvs packet.TLVs) (families inet.FamilySet) {
	protocols := packet.Joined[packet.Protocols](tlvs)
	for _, family := range inet.Families {
		families[family] = slices.Contains(protocols, isisdata.NLPID(family))
	}
	return families
}

// readNextHops returns, for each family, those of a hello's interface addresses that packets can be forwarded to.
func readNextHops(tlvs packet.TLVs) (addresses [2][]netip.Addr) {
	addresses[inet.IPv4] = slices.DeleteFunc(packet.Joined[packet.IPv4Addresses](tlvs), func(a netip.Addr) bool {
		return !a.IsGlobalUnicast() && !a.IsLinkLocalUnicast()
	})
	addresses[inet.IPv6] = slices.DeleteFunc(packet.Joined[packet.IPv6Addresses](tlvs), func(a netip.Addr) bool {
		return !a.IsLinkLocalUnicast() || a.Is4In6()
	})
	return addresses
}

// forwardsLike reports whether two hellos of a neighbour give us the same routes and the same LSPs.
func (n *neighbor) forwardsLike(other *neighbor) bool {
	sameCircuit := n.Circuit == other.Circuit || n.Circuit != nil && other.Circuit != nil && *n.Circuit == *other.Circuit
	return sameCircuit &&
		n.Families == other.Families &&
		n.topologies == other.topologies &&
		n.globalIPv6Address == other.globalIPv6Address &&
		n.ReverseMetric == other.ReverseMetric &&
		slices.Equal(n.Addresses[inet.IPv4], other.Addresses[inet.IPv4]) &&
		slices.Equal(n.Addresses[inet.IPv6], other.Addresses[inet.IPv6])
}

// areaMismatch begins the one reason for a refusal that has a notification of its own.
const areaMismatch = "area mismatch"

// acceptableLevels returns the levels at which a neighbour may be adjacent, which ISO 10589 calls the adjacency's
// usage (8.2.5.2, 8.4.2). If there are none, it says why.
func (in *instance) acceptableLevels(c *circuit, n *neighbor) (usage packet.Levels, refusal string) {
	theirsIsP2P := n.helloType == packet.P2PHello
	usage = n.Levels & c.levels
	if !theirsIsP2P {
		usage &= n.helloType.Level().Only()
	}
	noCommonTopology := !c.sharesTopology(n, isisdata.Standard) && !c.sharesTopology(n, isisdata.IPv6Unicast)

	switch {
	case n.SystemID == in.systemID:
		return 0, "duplicate system ID, or the link is looped"
	case c.config.PointToPoint && !theirsIsP2P:
		return 0, "interface type mismatch: point-to-point here, broadcast there"
	case !c.config.PointToPoint && theirsIsP2P:
		return 0, "interface type mismatch: broadcast here, point-to-point there"
	case n.maxAreas != in.config.MaxAreas:
		return 0, fmt.Sprintf("maximum-area-addresses mismatch: %d here, %d there", in.config.MaxAreas, n.maxAreas)
	case usage == 0:
		return 0, fmt.Sprintf("level mismatch: %s here, %s there", c.levels, n.Levels)
	case noCommonTopology && !c.config.PointToPoint:
		// RFC 5120 2.2: the adjacency forms all the same, since all routers on a LAN must agree on its DIS.
	case c.families.And(n.Families) == inet.FamilySet{}:
		return 0, fmt.Sprintf("address family mismatch: %v here, %v there",
			isisdata.ProtocolsTLV(c.families), isisdata.ProtocolsTLV(n.Families))
	case noCommonTopology: // RFC 5120 2.1
		return 0, fmt.Sprintf("topology mismatch: %s here, %s there", c.topologies(), n.topologies)
	}

	// Only level 1 needs an area address in common.
	if !shareArea(in.config.Areas, n.Areas) {
		usage &^= packet.Level1.Only()
		if usage == 0 {
			return 0, fmt.Sprintf("%s: %v here, %v there", areaMismatch, in.config.Areas, n.Areas)
		}
	}
	return usage, ""
}

// shareArea reports whether two lists have an area address in common.
func shareArea(a, b []packet.Area) bool {
	return slices.ContainsFunc(a, func(area packet.Area) bool { return slices.Contains(b, area) })
}

// exitTo returns the interface and gateway by which packets of a family reach a neighbour, or nil if they cannot.
// A gateway in a shared subnet is kept for as long as the neighbour lists it, whatever it lists before it.
func (c *circuit) exitTo(a *adjacency, family inet.Family) *inet.Exit {
	if !c.families[family] || !a.Families[family] || !a.topologies[c.topologyOf[family]] {
		return nil
	}
	addresses := a.Addresses[family]
	if at := slices.Index(addresses, a.gateways[family]); at >= 0 && c.link.Reaches(addresses[at]) {
		addresses = addresses[at : at+1]
	}
	return c.link.ExitTo(addresses)
}
