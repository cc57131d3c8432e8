package oam

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// The UDP ports that traceroute sends to, with room for 255 hops of three probes each.
const (
	FirstTraceroutePort = 33434
	LastTraceroutePort  = FirstTraceroutePort + 3*255
)

// answerExpiredLabel returns Time Exceeded, or nil if that has no way to go.
func (q *Query) answerExpiredLabel(control ControlPlane) *Packet {
	family := inet.FamilyOf(q.ip.Source)
	ip := datagram.Packet{
		Source:       cmp.Or(addressOn(control.Interface(q.arrival.Index), family), control.Address(family)),
		Destination:  q.ip.Source,
		TTL:          answerTTL,
		TrafficClass: networkControl,
	}
	if !ip.Source.IsValid() {
		return nil
	}
	message := packet.ICMP{Kind: packet.TimeExceeded, Data: q.rawIP}
	if !q.hideStack {
		message.Stack = q.stack
	}
	answer := &Packet{Data: ip.WithICMP(message.Encode(family)).Encode()}

	// A label at the bottom that is not ours may be a VPN's, whose addresses mean something else in our table.
	bottom := q.stack[len(q.stack)-1].Label
	isOurs := isWellKnown(bottom) || control.Intent(bottom) != nil
	hasEntry := q.entry.Local || len(q.entry.NextHops) > 0
	switch {
	case q.labelDepth() == 0 && isOurs:
		return answer
	case q.labelDepth() == 1 && (isOurs || !hasEntry) && control.NextHopTo(ip.Destination) != nil:
		return answer
	case len(q.entry.NextHops) == 0:
		return nil
	}

	// RFC 3032 2.3.2: the message follows the packet's labels, to a router that knows the way back.
	labels := q.stack[q.popped:].Labels()
	hop := q.entry.NextHops[0]
	answer.Via = &hop.Exit
	answer.Stack = packet.StackOf(slices.Concat(hop.Labels, labels[1:]), answerTTL)
	return answer
}

// isProbeToSID reports whether the packet is a ping or a traceroute that has no segment left (RFC 9259 2.2).
func (q *Query) isProbeToSID() bool {
	if q.ip.SegmentsLeft > 0 || !q.ip.DeservesError() {
		return false
	}
	if udp, isUDP := q.ip.UDP(); isUDP {
		return FirstTraceroutePort <= udp.DestinationPort && udp.DestinationPort <= LastTraceroutePort
	}
	message, isKnown := packet.DecodeICMP(inet.IPv6, q.ip.Payload)
	return q.ip.IsSoundICMP() && isKnown && message.Kind == packet.EchoRequest
}

// answerProbeToSID does what a host would with the upper-layer header (RFC 8986 4.1.1). Linux drops such a packet.
func (q *Query) answerProbeToSID() *Packet {
	message := packet.ICMP{Kind: packet.Unreachable, Code: packet.PortUnreachable, Data: q.rawIP}
	if q.ip.IsICMP() {
		message, _ = packet.DecodeICMP(inet.IPv6, q.ip.Payload)
		message.Kind = packet.EchoReply
	}
	ip := datagram.Packet{Source: q.ip.Destination, Destination: q.ip.Source, TTL: answerTTL, TrafficClass: q.ip.TrafficClass}
	return &Packet{Data: ip.WithICMP(message.Encode(inet.IPv6)).Encode()}
}
