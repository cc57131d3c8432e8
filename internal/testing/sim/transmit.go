package sim

import (
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router/igp"
)

const ethernetHeaderLength = 14

// isFlooding holds, for each protocol, a function that tells whether a packet carries part of the link-state
// database. A network has not settled while such packets are sent. Each protocol's file adds its own from init.
// A protocol that has none is still carried, and counts as settled once the tables stop changing.
var isFlooding = map[igp.Protocol]func(data []byte) bool{}

func (n *Network) noteFlooding(p igp.Packet) {
	if floods := isFlooding[p.Protocol]; floods != nil && floods(p.Data) {
		n.activity = n.Now
	}
}

// transmit sends a routing protocol's packet, in the carrier that the protocol has declared.
func (n *Network) transmit(r *Router, p igp.Packet) {
	overIP := p.Protocol.Declaration().Carrier.OverIP()
	switch from := r.portAt(p.Interface); {
	case overIP && p.Interface == 0:
		n.transmitRouted(r, p)
	case overIP:
		n.transmitDatagram(from, p)
	case from != nil && p.InGRE:
		n.transmitInGRE(from, p)
	case from != nil:
		n.transmitFrame(from, p)
	}
}

// transmitFrame sends a whole Ethernet frame to every other port on the link whose MTU allows it.
func (n *Network) transmitFrame(from *Port, p igp.Packet) {
	if n.Tap != nil {
		n.Tap(from, p.Data)
	}
	from.traffic.Out.Packets++
	from.traffic.Out.Octets += uint64(len(p.Data))
	if !from.canSend() {
		from.traffic.Out.Discards++
		return
	}

	n.noteFlooding(p)
	protocol, frame := p.Protocol, p.Data
	for _, to := range from.Link.Ports {
		if to != from && len(frame) <= to.MTU+ethernetHeaderLength {
			n.carry(from.Link, func() { to.deliverFrame(protocol, frame) })
		}
	}
}

// transmitDatagram sends an IP packet on a link, to all of its ports or to the one that has the destination.
func (n *Network) transmitDatagram(from *Port, p igp.Packet) {
	n.noteFlooding(p)
	n.tapDatagram(from, p)
	if !from.canSend() {
		return
	}

	// IP fragments what is too large for the sender, and the receiver drops what is too large for it.
	addressesLength := 2 * p.To.BitLen() / 8
	size := min(len(p.Data)+addressesLength, from.MTU)
	for _, to := range from.Link.Ports {
		if to == from || size > to.MTU {
			continue
		}
		if p.To.IsMulticast() || to.Router.interfaces.Named(to.Name) != nil && to.answersFor(p.To) {
			n.carry(from.Link, func() { to.deliver(p) })
		}
	}
}

// transmitRouted sends an IP packet that names no interface along the routes to its destination, as for a virtual
// link. Only the first link's impairment applies.
func (n *Network) transmitRouted(r *Router, p igp.Packet) {
	n.noteFlooding(p)
	path := r.Walk(p.To)[0]
	if path.Lost != "" || len(path.Steps) == 0 {
		return
	}

	from := path.Steps[0].From
	to := path.Steps[len(path.Steps)-1].To
	n.tapDatagram(from, p)
	p.TTL -= len(path.Steps) - 1
	n.carry(from.Link, func() { to.deliver(p) })
}

// tapDatagram shows an IP packet to the Tap, inside the IP and Ethernet headers that the kernel would add.
func (n *Network) tapDatagram(from *Port, p igp.Packet) {
	if n.Tap == nil || from == nil {
		return
	}

	n.tapIP(from, p.From, p.To, layers.IPProtocol(p.Protocol.Declaration().Carrier.IPProtocol), 1, gopacket.Payload(p.Data))
}

// tapUDP shows a datagram to the Tap, inside the headers that the kernel would add.
func (n *Network) tapUDP(from *Port, source, destination netip.AddrPort, ttl uint8, data []byte) {
	if n.Tap == nil {
		return
	}
	udp := &layers.UDP{SrcPort: layers.UDPPort(source.Port()), DstPort: layers.UDPPort(destination.Port())}
	n.tapIP(from, source.Addr(), destination.Addr(), layers.IPProtocolUDP, ttl, udp, gopacket.Payload(data))
}

// tapIP shows the Tap an IP packet that carries some layers. There must be a Tap.
func (n *Network) tapIP(
	from *Port, source, destination netip.Addr, protocol layers.IPProtocol, ttl uint8, carried ...gopacket.SerializableLayer,
) {
	ethernet := &layers.Ethernet{SrcMAC: from.MAC[:], DstMAC: layers.EthernetBroadcast}
	var ip interface {
		gopacket.NetworkLayer
		gopacket.SerializableLayer
	}
	if destination.Is4() {
		ethernet.EthernetType = layers.EthernetTypeIPv4
		ip = &layers.IPv4{Version: 4, TTL: ttl, Protocol: protocol, SrcIP: source.AsSlice(), DstIP: destination.AsSlice()}
	} else {
		ethernet.EthernetType = layers.EthernetTypeIPv6
		ip = &layers.IPv6{Version: 6, HopLimit: ttl, NextHeader: protocol, SrcIP: source.AsSlice(), DstIP: destination.AsSlice()}
	}
	if transport, ok := carried[0].(withPseudoHeader); ok {
		_ = transport.SetNetworkLayerForChecksum(ip) // It takes either version of IP.
	}

	frame := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(frame, options, append([]gopacket.SerializableLayer{ethernet, ip}, carried...)...); err == nil {
		n.Tap(from, frame.Bytes())
	}
}

// withPseudoHeader is UDP or TCP, whose checksums cover the IP addresses.
type withPseudoHeader interface {
	SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
}

func (n *Network) transmitBFD(from *Port, p bfd.Packet) {
	to := from.neighbor(p.To.Gateway)
	if to == nil || from.MuteBFD {
		return
	}
	n.carry(from.Link, func() {
		if to.canReceive() {
			to.Router.bfd.Receive(n.Now, to.Index, p.To.Local, bfd.TTL, p.Data)
			to.Router.poll()
		}
	})
}

// carry calls arrive as often, and as late, as the link's impairment decides.
func (n *Network) carry(link *Link, arrive func()) {
	for range n.copies(link) {
		jitter := time.Duration(n.random.Int64N(int64(link.Jitter) + 1))
		n.after(link.Delay+jitter, arrive)
	}
}

// copies draws how many times one packet arrives.
func (n *Network) copies(link *Link) int {
	switch draw := n.random.Float64(); {
	case draw < link.Loss:
		return 0
	case draw < link.Loss+link.Duplication:
		return 2
	}
	return 1
}

func (p *Port) canReceive() bool { return p.Router.Running() && p.Carrier() }

// deliverFrame counts an Ethernet frame, and hands it to the port's router.
func (p *Port) deliverFrame(protocol igp.Protocol, frame []byte) {
	if !p.canReceive() {
		return
	}
	p.traffic.In.Packets++
	p.traffic.In.Octets += uint64(len(frame))
	p.traffic.Multicast++
	p.deliver(igp.Packet{Protocol: protocol, Data: frame})
}

// deliver hands a packet to the port's router, as having arrived on this port.
func (p *Port) deliver(arrived igp.Packet) {
	if !p.canReceive() {
		return
	}
	arrived.Interface = p.Index
	p.Router.protocols.Receive(p.Router.network.Now, arrived)
	p.Router.poll()
}
