package decode

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strings"

	ip "github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// echoPDU is an MPLS echo request or reply, with how it was carried.
type echoPDU struct {
	From netip.AddrPort `json:"from"`
	To   netip.AddrPort `json:"to"`
	// Labels is those that it had where it was captured.
	Labels packet.Stack `json:"labels,omitempty"`
	packet.Message
	PadSize int `json:"pad_bytes,omitempty"`
}

func decodeEcho(p Packet) (pdu, error) {
	message, err := packet.Decode(p.Data)
	if message.Type == 0 && err != nil {
		return nil, err
	}
	from, to := netip.AddrPortFrom(p.From, p.fromPort), netip.AddrPortFrom(p.To, p.toPort)
	return &echoPDU{From: from, To: to, Labels: p.labels, Message: message, PadSize: len(message.Pad)}, err
}

func (e *echoPDU) describe() (headline, details string) {
	kind := map[packet.Type]string{packet.Request: "request", packet.Reply: "reply"}[e.Type]
	kind = cmp.Or(kind, fmt.Sprint("type ", e.Type))
	headline = fmt.Sprintf("%s from %s to %s, handle %#x, sequence %d", kind, e.From.Addr(), e.To.Addr(), e.Handle, e.Sequence)

	var b strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&b, indent+format+"\n", args...) }
	if len(e.Labels) > 0 {
		line("labels %s", formatStack(e.Labels))
	}
	if e.Type == packet.Reply {
		line("%s (code %d, subcode %d)", e.Code, uint8(e.Code), e.Subcode)
	} else {
		line("reply mode %d, flags %#x", e.ReplyMode, e.Flags)
	}
	for _, fec := range e.FECs {
		line("fec %s", fec)
	}
	for _, d := range e.Downstreams {
		line("downstream %s", describeDownstream(d, e.From.Addr().Is6()))
	}
	if e.Arrival != nil {
		line("arrived at %s with %s", describeInterface(e.Arrival.Interface), cmp.Or(formatStack(e.Arrival.Stack), "no label"))
	}
	if e.ReplyTOS != nil {
		line("reply tos %#x", *e.ReplyTOS)
	}
	if e.PadSize > 0 {
		line("pad of %d bytes", e.PadSize)
	}
	for _, tlv := range e.Errored {
		line("errored tlv %d: %x", tlv.Type, tlv.Value)
	}
	for _, tlv := range e.NotUnderstood {
		line("tlv %d is not understood: %x", tlv.Type, tlv.Value)
	}
	return headline, b.String()
}

func formatStack(stack packet.Stack) string {
	var entries []string
	for _, entry := range stack {
		entries = append(entries, fmt.Sprintf("%d ttl %d", entry.Label, entry.TTL))
	}
	return strings.Join(entries, ", ")
}

func describeInterface(i packet.Interface) string {
	switch {
	case i.Address.IsValid() && i.Address != i.Router:
		return fmt.Sprintf("%s on %s", i.Router, i.Address)
	case i.Index != 0:
		return fmt.Sprintf("%s on link %d", i.Router, i.Index)
	}
	return i.Router.String()
}

func describeDownstream(d packet.Downstream, isIPv6 bool) string {
	parts := []string{describeInterface(d.Interface), fmt.Sprint("mtu ", d.MTU)}
	for _, label := range d.Labels {
		parts = append(parts, fmt.Sprint("label ", label.Label))
	}
	if d.Code != packet.NoCode {
		parts = append(parts, fmt.Sprintf("%s (code %d, subcode %d)", d.Code, uint8(d.Code), d.Subcode))
	}
	if flows := d.Multipath.Addresses(isIPv6); len(flows) > 0 {
		parts = append(parts, fmt.Sprintf("%d flows from %s", len(flows), flows[0]))
	}
	for _, change := range d.Changes {
		if change.Operation == packet.Push {
			parts = append(parts, fmt.Sprint("push ", change.FEC))
		} else {
			parts = append(parts, "pop")
		}
	}
	return strings.Join(parts, ", ")
}

// icmp returns an error that has an extension (RFC 4884). Other ICMP says nothing of labels or of routing.
func icmp(h ipHeader, data []byte) Packet {
	message, _ := packet.DecodeICMP(inet.FamilyOf(h.from), data)
	if len(message.Stack) == 0 && len(message.OtherObjects) == 0 {
		return otherIPProtocol(h.next)
	}
	return Packet{Protocol: ICMP, From: h.from, To: h.to, Data: data}
}

// icmpPDU is an ICMP error with an extension.
type icmpPDU struct {
	From netip.Addr `json:"from"`
	To   netip.Addr `json:"to"`
	packet.ICMP
	// About is the destination of the packet that has caused it.
	About netip.Addr `json:"about,omitzero"`
}

func decodeICMP(p Packet) (pdu, error) {
	message, ok := packet.DecodeICMP(inet.FamilyOf(p.From), p.Data)
	if !ok {
		return nil, errors.New("it is no ICMP error")
	}
	cause, _ := ip.Parse(message.Data)
	return &icmpPDU{From: p.From, To: p.To, ICMP: message, About: cause.Destination}, nil
}

func (m *icmpPDU) describe() (headline, details string) {
	headline = fmt.Sprintf("%s from %s to %s", m.Kind, m.From, m.To)
	if m.About.IsValid() {
		headline += fmt.Sprint(", about a packet for ", m.About)
	}
	if len(m.Stack) > 0 {
		details = indent + "labels " + formatStack(m.Stack) + "\n"
	}
	for _, class := range m.OtherObjects {
		details += fmt.Sprintf("%sextension object of class %d\n", indent, class)
	}
	return headline, details
}
