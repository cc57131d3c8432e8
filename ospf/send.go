package ospf

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

const (
	// linkTTL keeps a packet on its link (RFC 2328 A.1).
	linkTTL = 1
	// routedTTL is for packets on a virtual link, which cross the transit area.
	routedTTL = 64
	// maxTTL is what a sender uses under TTL security (RFC 5082).
	maxTTL = 255

	// virtualMTU is assumed for a virtual link. It fits any path that IPv6 may take.
	virtualMTU = 1280
	// maxDatagram is the largest IP datagram, and the largest MTU that a packet can state.
	maxDatagram = 0xffff

	ipv4HeaderSize = 20
	ipv6HeaderSize = 40

	// maxPacketDelay is the longest that a link is expected to hold a packet.
	maxPacketDelay = 2 * time.Second
)

// send fills in a packet's header, signs it, and queues it for the next Poll to return (RFC 2328 8.1).
func (in *instance) send(c *circuit, to netip.Addr, p packet.Packet) {
	p.Version = c.version
	p.Router = c.router
	p.Area = c.config.Area
	p.Instance = c.config.InstanceID

	out := igp.Packet{
		Protocol: ospfdata.ProtocolOf(c.version),
		From:     c.source,
		To:       to,
		TTL:      routedTTL,
		Data:     in.sign(c, to, &p),
	}
	if c.link != nil {
		out.Interface = c.link.Index
		out.TTL = linkTTL
	}
	if c.config.MaxHops > 0 {
		out.TTL = maxTTL
	}
	c.unkept = true
	in.packets = append(in.packets, out)
}

// destinationFor returns where the packets for one neighbour go (RFC 2328 8.1).
func (c *circuit) destinationFor(n *neighbor) netip.Addr {
	// By mistake a point-to-point link may have more routers on it. They would all answer a multicast, and
	// take each other's answers for their own, so then the packet goes to the neighbour's address.
	routersHeard := len(c.neighbors) + c.refused.Len()
	switch {
	case c.config.Type == ospfdata.PointToPoint && routersHeard < 2:
		return c.version.AllSPFRouters()
	case c.isVirtual():
		return c.virtual.remote
	}
	return n.Address
}

// mtu returns the size of the largest IP datagram that the circuit carries whole.
func (c *circuit) mtu() int {
	if c.link == nil {
		return virtualMTU
	}
	return min(c.link.MTU, maxDatagram)
}

// itemsPerPacket returns how many items of a size fit in a packet after the fixed part of its body. It is at
// least one, so that progress is made whatever the MTU.
func (c *circuit) itemsPerPacket(fixedSize, itemSize int) int {
	ipHeaderSize := ipv4HeaderSize
	if c.version == packet.V3 {
		ipHeaderSize = ipv6HeaderSize
	}
	overhead := ipHeaderSize + c.version.HeaderSize() + c.config.Authentication.Size() + fixedSize
	return max(1, (c.mtu()-overhead)/itemSize)
}
