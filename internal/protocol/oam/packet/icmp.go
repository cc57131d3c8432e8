package packet

import (
	"encoding/binary"

	"github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/spf/inet"
)

// ICMPKind is a type of ICMP message, in either version.
type ICMPKind string

// The kinds.
const (
	EchoRequest      ICMPKind = "echo-request"
	EchoReply        ICMPKind = "echo-reply"
	TimeExceeded     ICMPKind = "time-exceeded"
	Unreachable      ICMPKind = "unreachable"
	TooBig           ICMPKind = "too-big"
	ParameterProblem ICMPKind = "parameter-problem"
)

// icmpTypes has the type of each kind, by address family. IPv4 has no TooBig, and 2 is not assigned there.
var icmpTypes = [...]struct {
	kind  ICMPKind
	types [2]uint8
}{
	{EchoRequest, [2]uint8{8, 128}},
	{EchoReply, [2]uint8{0, 129}},
	{TimeExceeded, [2]uint8{11, 3}},
	{Unreachable, [2]uint8{3, 1}},
	{TooBig, [2]uint8{2, 2}},
	{ParameterProblem, [2]uint8{12, 4}},
}

// PortUnreachable is a code of ICMPv6's Unreachable.
const PortUnreachable = 4

const (
	// quoteSize is how much of a packet comes before an extension. Programs older than RFC 4884 look for it only there.
	quoteSize        = 128
	extensionVersion = 2
	objectHeaderSize = 4
	// labelStackObject is the class and the C-Type of the incoming label stack (RFC 4950 5).
	labelStackObject = 1<<8 | 1
)

// ICMP is an echo message or an error.
type ICMP struct {
	Kind ICMPKind `json:"kind"`
	Code uint8    `json:"code"`
	// ID and Sequence are those of an echo message.
	ID       uint16 `json:"-"`
	Sequence uint16 `json:"-"`
	// Data is the data of an echo message, or the start of the packet that an error is about.
	Data []byte `json:"-"`
	// Stack is the labels with which that packet arrived, if the error has them.
	Stack Stack `json:"labels,omitempty"`
	// OtherObjects is set only by DecodeICMP. It has the class of each other object in the extension.
	OtherObjects []int `json:"other_objects,omitempty"`
}

// IsEcho reports whether the message is no error.
func (m *ICMP) IsEcho() bool { return m.Kind == EchoRequest || m.Kind == EchoReply }

// lengthField returns the offset of the field with the length of the quoted packet, and its unit (RFC 4884 4).
func lengthField(family inet.Family) (offset, unit int) {
	if family == inet.IPv4 {
		return 5, 4
	}
	return 4, 8
}

// DecodeICMP reads a message, and is ok if it is of one of the kinds. It does not look at the message's checksum.
func DecodeICMP(family inet.Family, data []byte) (m ICMP, ok bool) {
	r := wire.NewReader(data)
	found := r.Uint8()
	for _, known := range icmpTypes {
		if known.types[family] == found {
			m.Kind = known.kind
		}
	}
	m.Code = r.Uint8()
	r.Uint16() // the checksum
	id, sequence := r.Uint16(), r.Uint16()
	m.Data = r.Rest()

	switch {
	case r.Failed() || m.Kind == "":
		return ICMP{}, false
	case m.IsEcho():
		m.ID = id
		m.Sequence = sequence
	case m.Kind == TimeExceeded || m.Kind == Unreachable:
		offset, unit := lengthField(family)
		// Routers that came before the length field leave it zero (RFC 4884 5.5).
		m.readExtension(max(int(data[offset])*unit, quoteSize))
	}
	return m, true
}

// readExtension takes what follows so much of Data for an extension, if it looks like one (RFC 4884 7).
func (m *ICMP) readExtension(offset int) {
	if len(m.Data) <= offset {
		return
	}
	extension := m.Data[offset:]
	r := wire.NewReader(extension)
	found := r.Uint16() >> 12
	hasChecksum := r.Uint16() != 0
	if r.Failed() || found != extensionVersion || hasChecksum && datagram.Checksum(extension) != 0 {
		return
	}

	m.Data = m.Data[:offset]
	for r.More() {
		size := int(r.Uint16()) - objectHeaderSize
		kind := r.Uint16()
		if size < 0 || size > r.Len() {
			return
		}
		object := r.Bytes(size)
		if kind == labelStackObject && size%EntrySize == 0 {
			m.Stack = readEntries(wire.NewReader(object))
		} else {
			m.OtherObjects = append(m.OtherObjects, int(kind>>8))
		}
	}
}

// Encode returns the message's bytes, with a checksum of zero. An error quotes no more than 128 bytes, which keeps it
// small whatever it is about.
func (m *ICMP) Encode(family inet.Family) []byte {
	b := []byte{0, m.Code, 0, 0}
	for _, known := range icmpTypes {
		if known.kind == m.Kind {
			b[0] = known.types[family]
		}
	}
	b = binary.BigEndian.AppendUint16(b, m.ID)
	b = binary.BigEndian.AppendUint16(b, m.Sequence)
	if m.IsEcho() {
		return append(b, m.Data...)
	}

	quote := m.Data[:min(len(m.Data), quoteSize)]
	b = append(b, quote...)
	if len(m.Stack) == 0 {
		return b
	}
	offset, unit := lengthField(family)
	b[offset] = byte(quoteSize / unit)
	b = append(b, make([]byte, quoteSize-len(quote))...)

	extension := []byte{extensionVersion << 4, 0, 0, 0}
	extension = binary.BigEndian.AppendUint16(extension, uint16(objectHeaderSize+EntrySize*len(m.Stack)))
	extension = m.Stack.Append(binary.BigEndian.AppendUint16(extension, labelStackObject))
	binary.BigEndian.PutUint16(extension[2:], datagram.Checksum(extension))
	return append(b, extension...)
}
