package sim

import (
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// transmitOSPF sends a packet on a link, or for a virtual link along the routes to its far end.
func (n *Network) transmitOSPF(r *Router, p igp.Packet) {
	if packet.Type(p.Data[1]) == packet.UpdateType {
		n.activity = n.Now
	}
	from := r.portAt(p.Interface)
	if p.Interface == 0 {
		if path := r.Walk(p.To)[0]; path.Lost == "" && len(path.Steps) > 0 {
			n.tapOSPF(path.Steps[0].From, p)
			p.TTL -= len(path.Steps) - 1
			n.carry(path.Steps[0].From.Link, func() { path.Steps[len(path.Steps)-1].To.DeliverOSPF(p) })
		}
		return
	}
	n.tapOSPF(from, p)
	if from == nil || from.Link == nil || from.Mute || !from.Carrier() {
		return
	}
	for _, to := range from.Link.Ports {
		// IP fragments what is too large for the sender, and the receiver drops what is too large for it.
		if to != from && (p.To.IsMulticast() || to.takes(p.To)) && min(len(p.Data)+p.To.BitLen()/4, from.MTU) <= to.MTU {
			n.carry(from.Link, func() { to.DeliverOSPF(p) })
		}
	}
}

// takes reports whether a unicast packet is for the port's router. One that has never run has no addresses yet.
func (p *Port) takes(to netip.Addr) bool {
	i := p.Router.interfaces.Named(p.Name)
	return i != nil && (holds(i, to) || to.Is4() && p.Router.owns(to))
}

// DeliverOSPF hands a packet to the port's router.
func (p *Port) DeliverOSPF(arrived igp.Packet) {
	if r := p.Router; r.Running() && p.Carrier() {
		arrived.Interface = p.Index
		arrived.Protocol = ospfdata.ProtocolV3
		if arrived.From.Is4() {
			arrived.Protocol = ospfdata.ProtocolV2
		}
		r.protocols.Receive(r.network.Now, arrived)
		r.poll()
	}
}

func (n *Network) tapOSPF(from *Port, p igp.Packet) {
	if n.Tap == nil || from == nil {
		return
	}
	ethernet := &layers.Ethernet{SrcMAC: from.MAC[:], DstMAC: layers.EthernetBroadcast, EthernetType: layers.EthernetTypeIPv6}
	var ip gopacket.SerializableLayer = &layers.IPv6{Version: 6, HopLimit: 1, NextHeader: packet.Protocol, SrcIP: p.From.AsSlice(), DstIP: p.To.AsSlice()}
	if p.To.Is4() {
		ethernet.EthernetType = layers.EthernetTypeIPv4
		ip = &layers.IPv4{Version: 4, TTL: 1, Protocol: packet.Protocol, SrcIP: p.From.AsSlice(), DstIP: p.To.AsSlice()}
	}
	frame := gopacket.NewSerializeBuffer()
	if gopacket.SerializeLayers(frame, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, ethernet, ip, gopacket.Payload(p.Data)) == nil {
		n.Tap(from, frame.Bytes())
	}
}
