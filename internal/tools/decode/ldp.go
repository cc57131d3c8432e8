package decode

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// ldpPDU is a PDU, with how it was carried.
type ldpPDU struct {
	Transport  string         `json:"transport"` // udp or tcp
	From       netip.AddrPort `json:"from"`
	To         netip.AddrPort `json:"to"`
	LSRID      netip.Addr     `json:"lsr_id"`
	LabelSpace uint16         `json:"label_space"`
	Messages   []ldpMessage   `json:"messages"`
}

// ldpMessage has a field for each TLV that the message has.
type ldpMessage struct {
	Type string `json:"type"`
	Code uint16 `json:"code"`
	ID   uint32 `json:"id"`

	Status        *ldpStatus      `json:"status,omitempty"`
	Hello         *ldpHello       `json:"hello,omitempty"`
	Transport     []netip.Addr    `json:"transport_addresses,omitempty"`
	Configuration *uint32         `json:"configuration_sequence,omitempty"`
	DualStack     *uint8          `json:"dual_stack_preference,omitempty"`
	Session       *ldpSession     `json:"session,omitempty"`
	Restart       *ldpRestart     `json:"restart,omitempty"`
	Capabilities  []ldpCapability `json:"capabilities,omitempty"`
	Addresses     []netip.Addr    `json:"addresses,omitempty"`
	FECs          []ldpFEC        `json:"fecs,omitempty"`
	Label         *mpls.Label     `json:"label,omitempty"`
	RequestID     *uint32         `json:"request_id,omitempty"`
	HopCount      *uint8          `json:"hop_count,omitempty"`
	PathVector    []netip.Addr    `json:"path_vector,omitempty"`
	Other         []ldpTLV        `json:"other_tlvs,omitempty"`
}

type ldpStatus struct {
	Code      uint32 `json:"code"`
	Name      string `json:"name"`
	Fatal     bool   `json:"fatal"`
	MessageID uint32 `json:"message_id,omitempty"`
}

type ldpHello struct {
	HoldTime uint16 `json:"hold_time"`
	Targeted bool   `json:"targeted"`
	Request  bool   `json:"request"`
	GTSM     bool   `json:"gtsm"`
}

type ldpSession struct {
	KeepAliveTime uint16 `json:"keepalive_time"`
	OnDemand      bool   `json:"on_demand"`
	LoopDetection bool   `json:"loop_detection"`
	MaxLength     uint16 `json:"max_pdu_length"`
	Receiver      string `json:"receiver"`
}

type ldpRestart struct {
	Reconnect int64 `json:"reconnect_milliseconds"`
	Recovery  int64 `json:"recovery_milliseconds"`
}

type ldpCapability struct {
	Name    string `json:"name"`
	Enabled bool   `json:"enabled"`
}

// ldpFEC is a FEC element. Value is what follows the type of one that segue does not read, in hexadecimal.
type ldpFEC struct {
	Type   uint8        `json:"type"`
	Prefix netip.Prefix `json:"prefix,omitzero"`
	Family string       `json:"family,omitempty"`
	Value  string       `json:"value,omitempty"`
	text   string
}

type ldpTLV struct {
	Type  uint16 `json:"type"`
	Value string `json:"value"` // in hexadecimal
}

var ldpCapabilityNames = map[packet.TLVType]string{
	packet.DynamicCapability:                  "dynamic-announcement",
	packet.TypedWildcardCapability:            "typed-wildcard-fec",
	packet.UnrecognizedNotificationCapability: "unrecognized-notification",
}

// foreignFECNames names the FEC elements of multipoint LSPs (RFC 6388) and pseudowires (RFC 8077).
var foreignFECNames = map[packet.FECType]string{
	6: "p2mp", 7: "mp2mp-up", 8: "mp2mp-down", 128: "pseudowire", 129: "generalized-pseudowire",
}

// unimplemented lists the faults that say only that segue lacks something, and not that the message is malformed.
var unimplemented = []packet.Code{
	packet.UnknownMessageType, packet.UnknownTLV, packet.UnknownFEC, packet.UnsupportedAddressFamily, packet.UnsupportedCapability,
}

// decodeLDP returns the PDU even if a message is malformed, together with the first such error.
func decodeLDP(found Packet) (pdu, error) {
	if len(found.Data) == 0 {
		return nil, errors.New("a PDU is missing")
	}
	p, err := packet.Decode(found.Data)
	if err != nil {
		return nil, err
	}

	decoded := ldpPDU{
		Transport:  "udp",
		From:       netip.AddrPortFrom(found.From, found.fromPort),
		To:         netip.AddrPortFrom(found.To, found.toPort),
		LSRID:      p.Sender.LSR,
		LabelSpace: p.Sender.Space,
	}
	if found.segment != nil {
		decoded.Transport = "tcp"
	}
	for i, m := range p.Messages {
		decoded.Messages = append(decoded.Messages, newLDPMessage(&p.Messages[i]))
		if err == nil && m.Err != nil && !slices.Contains(unimplemented, m.Err.Code) {
			err = fmt.Errorf("%s: %w", m.Type, m.Err)
		}
	}
	return decoded, err
}

func newLDPMessage(m *packet.Message) ldpMessage {
	message := ldpMessage{
		Type:          "unknown",
		Code:          uint16(m.Type),
		ID:            m.ID,
		Transport:     slices.DeleteFunc(slices.Clone(m.Transport[:]), func(a netip.Addr) bool { return !a.IsValid() }),
		Configuration: m.Configuration,
		DualStack:     (*uint8)(m.DualStack),
		RequestID:     m.RequestID,
		HopCount:      m.HopCount,
		PathVector:    m.PathVector,
	}
	if m.Type.Known() {
		message.Type = strings.ReplaceAll(strings.ToLower(m.Type.String()), " ", "-")
	}
	if s := m.Status; s != nil {
		message.Status = &ldpStatus{Code: uint32(s.Code), Name: s.Code.String(), Fatal: s.Fatal, MessageID: s.MessageID}
	}
	if m.Hello != nil {
		message.Hello = new(ldpHello(*m.Hello))
	}
	if s := m.Session; s != nil {
		message.Session = &ldpSession{s.KeepAliveTime, s.OnDemand, s.LoopDetection, s.MaxLength, s.Receiver.String()}
	}
	if ft := m.FaultTolerance; ft != nil {
		message.Restart = &ldpRestart{Reconnect: ft.Reconnect.Milliseconds(), Recovery: ft.Recovery.Milliseconds()}
	}
	if m.Addresses != nil {
		message.Addresses = m.Addresses.Addresses
	}
	if m.HasLabel {
		message.Label = new(m.Label)
	}
	for _, c := range m.Capabilities {
		message.Capabilities = append(message.Capabilities, ldpCapability{ldpCapabilityNames[c.Type], c.Enabled})
	}
	for _, fec := range m.FECs {
		message.FECs = append(message.FECs, newLDPFEC(fec))
	}
	for _, tlv := range m.Other {
		message.Other = append(message.Other, ldpTLV{uint16(tlv.Type), hex.EncodeToString(tlv.Value)})
	}
	return message
}

func newLDPFEC(fec packet.FEC) ldpFEC {
	element := ldpFEC{Type: uint8(fec.Type), Prefix: fec.Prefix, Value: hex.EncodeToString(fec.Unread), text: fec.String()}
	if fec.Unread != nil {
		element.text = cmp.Or(foreignFECNames[fec.Type], element.text) + " " + element.Value
	} else if fec.Type == packet.TypedWildcardFEC {
		element.Family = fec.Family.String()
	}
	return element
}

func (p ldpPDU) describe() (headline, details string) {
	var lines strings.Builder
	for _, m := range p.Messages {
		lines.WriteString(indent + m.text() + "\n")
	}
	return fmt.Sprintf("from %s:%d %s %s > %s", p.LSRID, p.LabelSpace, p.Transport, p.From, p.To), lines.String()
}

// phrase gathers the words of a line.
type phrase []string

func (p *phrase) add(format string, values ...any) { *p = append(*p, fmt.Sprintf(format, values...)) }

func (p *phrase) addIf(condition bool, word string) {
	if condition {
		*p = append(*p, word)
	}
}

func (p *phrase) addAddresses(title string, addresses []netip.Addr) {
	p.addIf(len(addresses) > 0 && title != "", title)
	for _, address := range addresses {
		p.add("%s", address)
	}
}

func (m ldpMessage) text() string {
	words := phrase{m.Type}
	words.addIf(m.Type == "unknown", fmt.Sprintf("type %#04x", m.Code))
	if m.Status != nil {
		words.add("%q", m.Status.Name)
		words.addIf(m.Status.Fatal, "fatal")
	}
	m.describeDiscovery(&words)
	m.describeSession(&words)
	words.addAddresses("", m.Addresses)
	m.describeBinding(&words)
	for _, tlv := range m.Other {
		words.add("tlv %#04x %s", tlv.Type, cmp.Or(tlv.Value, "empty"))
	}
	words.add("id %d", m.ID)
	return strings.Join(words, " ")
}

func (m ldpMessage) describeDiscovery(words *phrase) {
	if m.Hello != nil {
		words.add("hold %d", m.Hello.HoldTime)
		words.addIf(m.Hello.Targeted, "targeted")
		words.addIf(m.Hello.Request, "request")
		words.addIf(m.Hello.GTSM, "gtsm")
	}
	words.addAddresses("transport", m.Transport)
	if m.DualStack != nil {
		words.add("dual-stack prefers ipv%d", *m.DualStack)
	}
	if m.Configuration != nil {
		words.add("configuration %d", *m.Configuration)
	}
}

func (m ldpMessage) describeSession(words *phrase) {
	if s := m.Session; s != nil {
		words.add("for %s keepalive %d", s.Receiver, s.KeepAliveTime)
		words.addIf(s.OnDemand, "on-demand")
		words.addIf(s.LoopDetection, "loop-detection")
		words.addIf(s.MaxLength != 0, fmt.Sprint("max-length ", s.MaxLength))
	}
	if m.Restart != nil {
		words.add("restart reconnect %dms recovery %dms", m.Restart.Reconnect, m.Restart.Recovery)
	}
	for _, c := range m.Capabilities {
		words.addIf(!c.Enabled, "no")
		words.add("%s", c.Name)
	}
}

func (m ldpMessage) describeBinding(words *phrase) {
	for _, fec := range m.FECs {
		words.add("%s", fec.text)
	}
	if m.Label != nil {
		words.add("label %s", show.DescribeLDPLabel(*m.Label))
	}
	if m.RequestID != nil {
		words.add("request %d", *m.RequestID)
	}
	if m.HopCount != nil {
		words.add("hops %d", *m.HopCount)
	}
	words.addAddresses("path", m.PathVector)
}
