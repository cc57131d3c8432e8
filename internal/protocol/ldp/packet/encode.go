package packet

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf/inet"
)

// Writer packs messages into as few PDUs as will hold them.
type Writer struct {
	Sender ID
	// MaxLength is the size that no PDU exceeds, unless a single message makes it. Zero is DefaultMaxLength.
	// It counts the whole header, because not every router agrees that it need not.
	MaxLength int

	data []byte
	last int // where the last PDU starts
}

// Encode returns PDUs with the messages in them.
func Encode(sender ID, messages ...Message) []byte {
	w := Writer{Sender: sender}
	for i := range messages {
		w.Add(&messages[i])
	}
	return w.Take()
}

// Add writes a message.
func (w *Writer) Add(m *Message) {
	if len(w.data) == 0 {
		w.data = w.appendHeader(w.data)
	}
	start := len(w.data)
	w.data = m.append(w.data)

	maxLength := w.MaxLength
	if maxLength == 0 {
		maxLength = DefaultMaxLength
	}
	if isFirst := start-w.last < minLength; !isFirst && len(w.data)-w.last > maxLength {
		w.data = slices.Insert(w.data, start, w.appendHeader(nil)...)
		w.last = start
	}
	setLength(w.data, w.last)
}

func (w *Writer) appendHeader(b []byte) []byte { return w.Sender.append(appendPrefix(b, Version)) }

// Len returns how many bytes Take would.
func (w *Writer) Len() int { return len(w.data) }

// Take returns the PDUs that have been written since the last call.
func (w *Writer) Take() []byte {
	data := w.data
	w.data = nil
	w.last = 0
	return data
}

// appendPrefix starts a PDU, a message or a TLV. It leaves room for setLength.
func appendPrefix(b []byte, kind uint16) []byte {
	return append(binary.BigEndian.AppendUint16(b, kind), 0, 0)
}

// setLength ends the PDU, message or TLV that begins at start.
func setLength(b []byte, start int) {
	binary.BigEndian.PutUint16(b[start+2:], uint16(len(b)-start-prefixLength))
}

func flag[T uint8 | uint16 | uint32](set bool, bit T) T {
	if set {
		return bit
	}
	return 0
}

// tlvWriter appends TLVs to a message. Each lasts until the next begins.
type tlvWriter struct {
	data  []byte
	start int // of the TLV that is being written, or zero before the first
}

func (w *tlvWriter) begin(kind TLVType) {
	w.end()
	w.start = len(w.data)
	w.data = appendPrefix(w.data, uint16(kind))
}

func (w *tlvWriter) end() {
	if w.start > 0 {
		setLength(w.data, w.start)
	}
}

func (w *tlvWriter) uint8(v uint8)   { w.data = append(w.data, v) }
func (w *tlvWriter) uint16(v uint16) { w.data = binary.BigEndian.AppendUint16(w.data, v) }
func (w *tlvWriter) uint32(v uint32) { w.data = binary.BigEndian.AppendUint32(w.data, v) }

func (w *tlvWriter) addresses(addresses ...netip.Addr) {
	for _, addr := range addresses {
		w.data = append(w.data, addr.AsSlice()...)
	}
}

// append writes the TLVs in an order that puts the mandatory ones first in every kind of message (RFC 5036 3.5).
func (m *Message) append(b []byte) []byte {
	start := len(b)
	w := tlvWriter{data: appendPrefix(b, uint16(m.Type)|flag[uint16](m.Ignorable, unknownBit))}
	w.uint32(m.ID)
	if m.Status != nil && m.Type == Notification {
		w.status(m.Status, StatusTLV)
	}
	w.hello(m)
	w.initialization(m)
	if m.Addresses != nil {
		w.begin(AddressListTLV)
		w.uint16(familyNumber(m.Addresses.Family))
		w.addresses(m.Addresses.Addresses...)
	}
	w.binding(m)
	if m.Status != nil && m.Type != Notification {
		w.status(m.Status, StatusTLV|unknownBit)
	}
	for _, tlv := range m.Other {
		w.begin(tlv.Type | TLVType(flag[uint16](tlv.Ignorable, unknownBit)|flag[uint16](tlv.Forward, forwardBit)))
		w.data = append(w.data, tlv.Value...)
	}
	w.end()
	setLength(w.data, start)
	return w.data
}

func (w *tlvWriter) status(s *Status, kind TLVType) {
	w.begin(kind | TLVType(flag[uint16](s.Forward, forwardBit)))
	w.uint32(uint32(s.Code) | flag[uint32](s.Fatal, statusFatal) | flag[uint32](s.Forward, statusForward))
	w.uint32(s.MessageID)
	w.uint16(uint16(s.MessageType))
}

func (w *tlvWriter) hello(m *Message) {
	if p := m.Hello; p != nil {
		w.begin(HelloParametersTLV)
		w.uint16(p.HoldTime)
		w.uint16(flag[uint16](p.Targeted, helloTargeted) | flag[uint16](p.Request, helloRequest) | flag[uint16](p.GTSM, helloGTSM))
	}
	for family, kind := range [...]TLVType{inet.IPv4: IPv4TransportTLV, inet.IPv6: IPv6TransportTLV} {
		if m.Transport[family].IsValid() {
			w.begin(kind)
			w.addresses(m.Transport[family])
		}
	}
	if m.Configuration != nil {
		w.begin(ConfigurationTLV)
		w.uint32(*m.Configuration)
	}
	if m.DualStack != nil {
		w.begin(DualStackTLV | unknownBit)
		preference := uint32(*m.DualStack)
		w.uint32(flag(m.DualStackForm != CiscoForm, preference<<preferenceShift) | flag(m.DualStackForm != StandardForm, preference))
	}
}

func (w *tlvWriter) initialization(m *Message) {
	if p := m.Session; p != nil {
		w.begin(SessionParametersTLV)
		w.uint16(p.Version)
		w.uint16(p.KeepAliveTime)
		w.uint8(flag[uint8](p.OnDemand, sessionOnDemand) | flag[uint8](p.LoopDetection, sessionLoopDetection))
		w.uint8(p.PathVectorLimit)
		w.uint16(p.MaxLength)
		w.data = p.Receiver.append(w.data)
	}
	if p := m.FaultTolerance; p != nil {
		w.begin(FaultToleranceTLV | unknownBit)
		w.uint16(flag[uint16](p.Learn, learnFromNetwork))
		w.uint16(0)
		w.uint32(uint32(p.Reconnect.Milliseconds()))
		w.uint32(uint32(p.Recovery.Milliseconds()))
	}
	for _, capability := range m.Capabilities {
		w.begin(capability.Type | unknownBit)
		w.uint8(flag[uint8](capability.Enabled, capabilityState))
	}
}

func (w *tlvWriter) binding(m *Message) {
	if len(m.FECs) > 0 {
		w.begin(FECTLV)
		for _, fec := range m.FECs {
			w.data = fec.append(w.data)
		}
	}
	if m.HasLabel {
		w.begin(GenericLabelTLV)
		w.uint32(uint32(m.Label))
	}
	if m.RequestID != nil {
		w.begin(RequestIDTLV)
		w.uint32(*m.RequestID)
	}
	if m.HopCount != nil {
		w.begin(HopCountTLV)
		w.uint8(*m.HopCount)
	}
	if len(m.PathVector) > 0 {
		w.begin(PathVectorTLV)
		w.addresses(m.PathVector...)
	}
}
