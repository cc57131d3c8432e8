package isis

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

type neighbor struct {
	isisdata.Neighbor
	helloType     packet.Type
	lan           packet.NodeID
	maxAreas      uint8
	mtu           int // what its padding shows; zero without
	authenticates bool
	topologies    topologySet
}

func readNeighbor(from inet.MAC, hello *packet.Hello) neighbor {
	n := neighbor{Neighbor: isisdata.Neighbor{
		SystemID: hello.Source, MAC: from, Levels: hello.Levels, Priority: hello.Priority,
		Areas: packet.Joined[packet.Areas](hello.TLVs)},
		helloType: hello.Type, lan: hello.LAN, maxAreas: maxAreasOf(hello.Header),
	}
	if hello.TLVs.Has(packet.Code(packet.Padding(0))) {
		n.mtu = hello.Length + packet.LLCSize
	}
	protocols := packet.Joined[packet.Protocols](hello.TLVs)
	for _, family := range inet.Families {
		n.Families[family] = slices.Contains(protocols, isisdata.NLPID(family))
	}
	n.Addresses[inet.IPv4] = slices.DeleteFunc(packet.Joined[packet.IPv4Addresses](hello.TLVs), func(a netip.Addr) bool {
		return !a.IsGlobalUnicast() && !a.IsLinkLocalUnicast()
	})
	n.Addresses[inet.IPv6] = slices.DeleteFunc(packet.Joined[packet.IPv6Addresses](hello.TLVs), func(a netip.Addr) bool {
		return !a.IsLinkLocalUnicast() || a.Is4In6()
	})
	handshake, _ := packet.First[packet.ThreeWay](hello.TLVs)
	n.Circuit = handshake.Circuit
	_, n.authenticates = packet.First[packet.Authentication](hello.TLVs)
	n.topologies, _ = readTopologies(hello.TLVs)
	return n
}

// forwardsLike reports whether routes and LSPs are the same with either.
func (n *neighbor) forwardsLike(other *neighbor) bool {
	sameCircuit := n.Circuit == other.Circuit || n.Circuit != nil && other.Circuit != nil && *n.Circuit == *other.Circuit
	return n.Families == other.Families && n.topologies == other.topologies && sameCircuit &&
		slices.Equal(n.Addresses[inet.IPv4], other.Addresses[inet.IPv4]) &&
		slices.Equal(n.Addresses[inet.IPv6], other.Addresses[inet.IPv6])
}

const areaMismatch = "area mismatch"

// usage returns the levels at which a neighbour is acceptable, or why at none
// (ISO 10589 8.2.5.2, 8.4.2).
func (in *Instance) usage(c *circuit, n *neighbor) (usage packet.Levels, refusal string) {
	offered := n.Levels
	if n.helloType != packet.P2PHello {
		offered &= n.helloType.Level().Only()
	}
	usage = offered & c.levels
	apart := !c.shares(n, Standard) && !c.shares(n, IPv6Unicast)
	switch {
	case n.SystemID == in.systemID:
		return 0, "duplicate system ID, or the link is looped"
	case c.config.PointToPoint && n.helloType != packet.P2PHello:
		return 0, "interface type mismatch: point-to-point here, broadcast there"
	case !c.config.PointToPoint && n.helloType == packet.P2PHello:
		return 0, "interface type mismatch: broadcast here, point-to-point there"
	case n.maxAreas != in.config.MaxAreas:
		return 0, fmt.Sprintf("maximum-area-addresses mismatch: %d here, %d there", in.config.MaxAreas, n.maxAreas)
	case usage == 0:
		return 0, fmt.Sprintf("level mismatch: %s here, %s there", c.levels, n.Levels)
	case apart && !c.config.PointToPoint: // RFC 5120 2.2: a LAN must agree on its DIS
	case c.families.And(n.Families) == inet.FamilySet{}:
		return 0, fmt.Sprintf("address family mismatch: %v here, %v there", isisdata.ProtocolsTLV(c.families), isisdata.ProtocolsTLV(n.Families))
	case apart: // RFC 5120 2.1
		return 0, fmt.Sprintf("topology mismatch: %s here, %s there", c.topologies(), n.topologies)
	}
	if !shareArea(in.config.Areas, n.Areas) {
		usage &^= packet.Level1.Only()
		if usage == 0 {
			return 0, fmt.Sprintf("%s: %v here, %v there", areaMismatch, in.config.Areas, n.Areas)
		}
	}
	return usage, ""
}

func shareArea(a, b []packet.Area) bool {
	return slices.ContainsFunc(a, func(area packet.Area) bool { return slices.Contains(b, area) })
}

// exit returns the way to a neighbour for a family, or nil.
func (c *circuit) exit(n *neighbor, family inet.Family) *inet.Exit {
	if !c.families[family] || !n.Families[family] || !n.topologies[c.topologyOf[family]] {
		return nil
	}
	return c.link.ExitTo(n.Addresses[family])
}

// remark says why an adjacency is not up, or what is amiss with one that is.
func (in *Instance) remark(c *circuit, a *adjacency) string {
	// Padding can fall one byte short, and some routers pad only to their LSP size.
	mtuDiffers := a.mtu != 0 && (a.mtu > c.link.MTU || a.mtu < c.link.MTU-1 && !a.Up)
	switch {
	case !a.Up && a.authenticates && len(in.keysFor(c, a.helloType)) == 0:
		return "the neighbour requires authentication"
	case mtuDiffers:
		return fmt.Sprintf("MTU mismatch: %d here, %d there", c.link.MTU, a.mtu)
	case !a.Up:
		return "the neighbour does not hear or accept our hellos"
	case a.Suppressed:
		return "the neighbour is starting, and asks not to be used yet"
	case a.Mode != PeerRunning:
		return "the neighbour is restarting gracefully"
	case in.quarantined(c, a):
		return iface.InQuarantine
	case c.families[inet.IPv6] && c.topologyOf[inet.IPv6] == Standard && a.topologies[IPv6Unicast]:
		return "IPv6 topology mismatch: MT 0 here, MT 2 there"
	case c.topologies()[IPv6Unicast] && a.Families[inet.IPv6] && !a.topologies[IPv6Unicast]:
		return "IPv6 topology mismatch: MT 2 here, MT 0 there"
	case c.topologies()[Standard] && !a.topologies[Standard]:
		return fmt.Sprintf("topology mismatch: %s here, %s there", c.topologies(), a.topologies)
	}
	for _, family := range inet.Families {
		if c.families[family] && c.exit(&a.neighbor, family) == nil {
			return fmt.Sprintf("the neighbour has no %s address on the link", family)
		}
	}
	return ""
}
