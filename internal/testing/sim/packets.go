package sim

// This file carries whole IP packets, with their labels and TTLs, as Linux would. Walk follows only the tables.

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/internal/dataplane/forward"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// hostTTL is that of what a simulated kernel sends.
const hostTTL = 64

// Inject sends a packet of the router's own.
func (r *Router) Inject(p oam.Packet) {
	if p.Via != nil {
		r.sendFrame(*p.Via, p.Stack, p.Data)
		return
	}
	if ip, ok := datagram.Parse(p.Data); ok {
		r.routeIP(nil, ip)
	}
}

// sendFrame puts a packet on a link.
func (r *Router) sendFrame(exit inet.Exit, stack packet.Stack, data []byte) {
	from := r.portAt(exit.Index)
	to := from.neighbor(exit.Gateway)
	payload := append(stack.Append(nil), data...)
	if to == nil || len(payload) > from.MTU {
		return
	}

	if n := r.network; n.Tap != nil {
		etherType := layers.EthernetTypeMPLSUnicast
		switch {
		case len(stack) == 0 && data[0]>>4 == 4:
			etherType = layers.EthernetTypeIPv4
		case len(stack) == 0:
			etherType = layers.EthernetTypeIPv6
		}
		n.Tap(from, slices.Concat(to.MAC[:], from.MAC[:], binary.BigEndian.AppendUint16(nil, uint16(etherType)), payload))
	}
	r.network.carry(from.Link, func() {
		to.offerToResponder(len(stack) > 0, payload)
		if ip, ok := datagram.Parse(data); ok && to.Carrier() {
			to.Router.switchLabels(to, stack, ip)
		}
	})
}

// switchLabels forwards a packet that has arrived. Like Linux, it leaves alone the TTL of a label that a pop exposes.
func (r *Router) switchLabels(in *Port, stack packet.Stack, ip datagram.Packet) {
	if len(stack) == 0 {
		r.routeIP(in, ip)
		return
	}
	top := stack[0]
	entry := kernelOf(r).LabelEntry(top.Label)
	entry.Local = entry.Local || top.Label == mpls.IPv4ExplicitNull || top.Label == mpls.IPv6ExplicitNull
	if top.TTL <= 1 || !entry.Local && len(entry.NextHops) == 0 {
		return
	}

	var hop oam.NextHop
	if !entry.Local {
		hop = entry.NextHops[entry.Choose(stack.Labels(), ip.Encode())]
	}
	stack = slices.Concat(packet.StackOf(hop.Labels, top.TTL-1), stack[1:])
	if len(stack) == 0 && !r.config().HideTTL {
		ip.TTL = top.TTL - 1
	}
	if entry.Local {
		r.switchLabels(in, stack, ip)
		return
	}
	r.sendFrame(hop.Exit, stack, ip.Encode())
}

// routeIP forwards or delivers a packet without labels. It has arrived on a port, or with nil is the router's own.
// One that a route would put in an SRv6 tunnel is lost.
func (r *Router) routeIP(in *Port, ip datagram.Packet) {
	if packet.IsEchoDestination(ip.Destination) {
		return
	}
	if r.owns(ip.Destination) && ip.SegmentsLeft == 0 {
		r.deliverIP(ip)
		return
	}

	p := forward.Packet{To: ip.Destination}
	if ip.SegmentsLeft > 0 {
		p.Headers = []forward.Header{slices.Concat([]netip.Addr{ip.Destination}, ip.Segments[len(ip.Segments)-ip.SegmentsLeft:])}
	}
	decision := forward.Decide(kernelOf(r), p)
	if len(decision.Hops) == 0 || ip.SegmentsLeft > 0 && len(decision.Headers) == 0 {
		return
	}
	if in != nil && ip.TTL <= 1 {
		r.sendTimeExceeded(in, ip)
		return
	}
	if in != nil {
		ip.TTL--
	}
	if ip.SegmentsLeft > 0 {
		ip.Destination = decision.Destination()
		ip.SegmentsLeft = len(decision.Headers[0]) - 1
	}

	hop := decision.Hops[r.hash(nil, ip.Encode())%len(decision.Hops)]
	ttl := ip.TTL
	if r.config().HideTTL {
		ttl = 255
	}
	exit := *hop.Exit
	exit.Gateway = cmp.Or(exit.Gateway, ip.Destination)
	if hop.Tunnel == nil {
		r.sendFrame(exit, packet.StackOf(hop.Labels, ttl), ip.Encode())
	}
}

func (r *Router) sendTimeExceeded(in *Port, cause datagram.Packet) {
	family := inet.FamilyOf(cause.Source)
	ip := datagram.Packet{Source: r.ownInterfaces().RouterID(family), Destination: cause.Source, TTL: hostTTL}
	for _, address := range r.interfaces.Named(in.Name).Addresses {
		if inet.FamilyOf(address.IP) == family && datagram.IsRoutable(address.IP) {
			ip.Source = address.IP
		}
	}
	if ip.Source.IsValid() && cause.DeservesError() {
		message := packet.ICMP{Kind: packet.TimeExceeded, Data: cause.Encode()}
		r.routeIP(nil, ip.WithICMP(message.Encode(family)))
	}
}

// deliverIP answers a ping, and gives anything else to the router's own ping or traceroute.
func (r *Router) deliverIP(ip datagram.Packet) {
	family := inet.FamilyOf(ip.Source)
	message, _ := packet.DecodeICMP(family, ip.Payload)
	udp, isUDP := ip.UDP()
	switch session := r.oam.session; {
	case ip.IsSoundICMP() && message.Kind == packet.EchoRequest:
		message.Kind = packet.EchoReply
		r.routeIP(nil, datagram.Packet{Source: ip.Destination, Destination: ip.Source, TTL: hostTTL}.WithICMP(message.Encode(family)))
	case session == nil:
	case ip.IsSoundICMP():
		session.ReceiveICMP(r.network.Now, ip.Source, ip.Payload)
	case isUDP && udp.DestinationPort == probePort:
		session.ReceiveUDP(r.network.Now, ip.Source, udp.Data)
	}
}
