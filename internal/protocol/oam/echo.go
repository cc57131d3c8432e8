package oam

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// largestReply fits any link that carries IPv6, with its headers and some labels. Only the copy of a Pad TLV, or of
// TLVs that were not understood, makes a reply larger, and then no larger than its request.
const largestReply = 1200

// echo is a reply while it is being worked out.
type echo struct {
	*Query
	control ControlPlane
	link    *iface.Interface // Interface-I
	reply   packet.Message
	// mapping is the request's Downstream Mapping, or nil.
	mapping *packet.Downstream
}

func (q *Query) answerEchoRequest(control ControlPlane) (_ *Packet, fault string) {
	e := echo{Query: q, control: control, link: control.Interface(q.arrival.Index)}
	if e.link == nil {
		return nil, ""
	}
	e.reply.Header = packet.Header{
		Type:      packet.Reply,
		ReplyMode: q.request.ReplyMode,
		Handle:    q.request.Handle,
		Sequence:  q.request.Sequence,
		Sent:      q.request.Sent,
		Received:  packet.TimestampOf(q.at),
	}
	e.process()
	return e.encode(), e.fault()
}

// process follows RFC 8029 4.4.
func (e *echo) process() {
	request := &e.request
	isKnownMode := request.ReplyMode == packet.ReplyByUDP || request.ReplyMode == packet.ReplyWithRouterAlert
	switch {
	case e.malformed || !isKnownMode || len(request.FECs) == 0 || len(request.Downstreams) > 1:
		e.reply.Code = packet.Malformed
		return
	case len(request.NotUnderstood) > 0:
		e.reply.Code = packet.TLVNotUnderstood
		e.reply.Errored = request.NotUnderstood
		return
	}

	if len(request.Downstreams) > 0 {
		e.mapping = &request.Downstreams[0]
	}
	if e.mapping != nil && e.mapping.Flags&packet.WantArrival != 0 {
		e.reportArrival()
	}
	switch {
	case e.labelDepth() == 0:
		e.processAtEgress()
	case len(e.entry.NextHops) == 0:
		e.conclude(packet.NoLabelEntry, e.labelDepth())
	default:
		e.processInTransit()
	}
}

// labelDepth is that of the first label which does not end here, or zero. The bottom of the stack is 1.
func (q *Query) labelDepth() int { return len(q.stack) - q.popped }

func (e *echo) conclude(code packet.Code, depth int) {
	e.reply.Code = code
	e.reply.Subcode = uint8(depth)
}

// processAtEgress is steps 5 and 6. Unlike a transit router, the egress validates the FECs even if it is not asked to.
func (e *echo) processAtEgress() {
	if !e.verifyMapping() {
		return
	}
	labels := e.labelsByFEC()
	// Without a Downstream Mapping nothing says that a label has been popped before us. That is certain only if there is
	// none at all for the FECs, but for those that go with Nil FECs (RFC 8029 4.2).
	fecs := e.request.FECs
	if len(labels) < len(fecs) && !slices.ContainsFunc(fecs[len(fecs)-len(labels):], isNotNil) {
		labels = slices.Insert(labels, 0, packet.ImplicitNull)
	}
	e.conclude(packet.Egress, 1)
	e.validate(labels, 1)
}

func isNotNil(fec packet.FEC) bool { return fec.Kind != packet.Nil }

// isInformed reports whether the request says how it is expected to arrive.
func (e *echo) isInformed() bool { return e.mapping != nil && !e.mapping.IsAllRouters() }

// labelsByFEC returns the labels that have arrived, with Implicit Null for each that the request says was popped before
// us. Counted from the bottom, each goes with the FEC at the same depth. It must follow verifyMapping.
func (e *echo) labelsByFEC() (labels mpls.Stack) {
	if !e.isInformed() || len(e.mapping.Labels) == 0 {
		return e.stack.Labels()
	}
	for _, entry := range e.mapping.Labels {
		labels = append(labels, entry.Label)
	}
	return labels
}

// verifyMapping reports whether the request has arrived as it says that it should. If not, that is the answer.
func (e *echo) verifyMapping() bool {
	if !e.isInformed() {
		return true
	}
	expected := e.mapping
	isRightRouter := e.control.IsNamedBy(expected.Router)
	// The index of an unnumbered link is the upstream router's own, and means nothing here.
	isRightLink := !expected.Address.IsValid() || e.link.HasAddress(expected.Address)
	hasRightLabels := len(expected.Labels) == 0 || slices.Equal(expected.OnWire(), e.stack.Labels())
	if hasRightLabels && (expected.IsUnknownNeighbor() || isRightRouter && isRightLink) {
		return true
	}
	e.conclude(packet.DownstreamMismatch, e.labelDepth())
	e.reportArrival()
	return false
}

// reportArrival adds the Interface and Label Stack TLV (RFC 8029 3.7).
func (e *echo) reportArrival() {
	family := inet.FamilyOf(e.ip.Source)
	arrival := &packet.Arrival{Stack: e.stack}
	arrival.Address = addressOn(e.link, family)
	arrival.Router = cmp.Or(e.control.Address(family), arrival.Address)
	if !arrival.Address.IsValid() {
		arrival.Index = uint32(e.link.Index)
	}
	e.reply.Arrival = arrival
}

// addressOn returns an interface's first routable address in a family, if it has one. The interface may be nil.
func addressOn(link *iface.Interface, family inet.Family) netip.Addr {
	if link == nil {
		return netip.Addr{}
	}
	for _, address := range link.Addresses {
		if inet.FamilyOf(address.IP) == family && datagram.IsRoutable(address.IP) {
			return address.IP
		}
	}
	return netip.Addr{}
}

// encode follows RFC 8029 4.5. It returns nil if the router has no address to reply from.
func (e *echo) encode() *Packet {
	family := inet.FamilyOf(e.ip.Source)
	ip := datagram.Packet{
		Source:       cmp.Or(e.control.Address(family), addressOn(e.link, family)),
		Destination:  e.ip.Source,
		TTL:          answerTTL,
		TrafficClass: networkControl,
		RouterAlert:  e.request.ReplyMode == packet.ReplyWithRouterAlert,
	}
	if !ip.Source.IsValid() {
		return nil
	}
	if e.request.ReplyTOS != nil {
		ip.TrafficClass = *e.request.ReplyTOS
	}

	for len(e.reply.Downstreams) > 1 && len(e.reply.Encode()) > largestReply {
		e.reply.Downstreams = e.reply.Downstreams[:len(e.reply.Downstreams)-1]
	}
	if pad := e.request.Pad; len(pad) > 0 && pad[0] == packet.CopyPad {
		e.reply.Pad = pad
	}
	udp := datagram.UDPMessage{SourcePort: packet.Port, DestinationPort: e.udp.SourcePort, Data: e.reply.Encode()}
	reply := &Packet{Data: ip.WithUDP(udp).Encode()}

	// Over an LSP such a reply would need the Router Alert label, which Linux drops. So it leaves without labels.
	if ip.RouterAlert {
		reply.Via = e.control.NextHopTo(ip.Destination)
	}
	return reply
}

// fault describes the request and its error. It is empty if the reply has none.
func (e *echo) fault() string {
	const mostFECs = 4 // The rest is of little use to a reader, and a stranger chooses how long it is.
	code := e.reply.Code
	if code == packet.Egress || code == packet.SeeDownstream || code.IsTransit() {
		return ""
	}
	reason := fmt.Sprintf("%s (code %d), for %s on %s", code, uint8(code), e.ip.Source, e.arrival.Interface)
	if len(e.stack) > 0 {
		reason += fmt.Sprint(", labels ", e.stack.Labels())
	}
	for _, fec := range e.request.FECs[:min(len(e.request.FECs), mostFECs)] {
		reason += fmt.Sprint(", FEC ", fec)
	}
	return reason
}
