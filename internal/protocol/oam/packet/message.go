package packet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Port is the UDP port that requests go to, and that replies come from.
const Port = 3503

const (
	version       = 1
	tlvHeaderSize = 4
	// firstOptional is the lowest type of TLV that a router which does not know it passes over.
	firstOptional = 32768
)

// Type is the type of a message.
type Type uint8

// The types.
const (
	Request Type = 1
	Reply   Type = 2
)

// Flags is the global flags of a message.
type Flags uint16

// The flags.
const (
	ValidateFEC      Flags = 1 // V
	OnlyIfTTLExpired Flags = 2 // T
)

// ReplyMode is how the sender of a request wants it answered.
type ReplyMode uint8

// The reply modes.
const (
	DoNotReply           ReplyMode = 1
	ReplyByUDP           ReplyMode = 2
	ReplyWithRouterAlert ReplyMode = 3
	ReplyByChannel       ReplyMode = 4
)

// CopyPad is the first octet of a Pad TLV that is to be in the reply, and DropPad of one that is not (RFC 8029 3.5).
const (
	DropPad = 1
	CopyPad = 2
)

// The types of TLV.
const (
	tlvFECStack             = 1
	tlvDeprecatedDownstream = 2
	tlvPad                  = 3
	tlvVendor               = 5
	tlvInterface            = 7
	tlvErrored              = 9
	tlvReplyTOS             = 10
	tlvDownstream           = 20
)

// Timestamp is a time in NTP's format: seconds since 1900, and a binary fraction of one.
type Timestamp uint64

// TimestampOf returns the time stamp of a time.
func TimestampOf(t time.Time) Timestamp {
	const secondsFrom1900To1970 = 2_208_988_800
	return Timestamp(t.Unix()+secondsFrom1900To1970)<<32 | Timestamp(t.Nanosecond())<<32/Timestamp(time.Second)
}

// Header is the fixed part of a message.
type Header struct {
	Type      Type      `json:"type"`
	Flags     Flags     `json:"flags"`
	ReplyMode ReplyMode `json:"reply_mode"`
	Code      Code      `json:"return_code"`
	Subcode   uint8     `json:"return_subcode"`
	Handle    uint32    `json:"handle"`
	Sequence  uint32    `json:"sequence"`
	Sent      Timestamp `json:"sent,string"`
	Received  Timestamp `json:"received,string"`
}

// Message is an echo request or an echo reply.
type Message struct {
	Header
	// FECs is the Target FEC Stack, the outermost first.
	FECs        []FEC        `json:"fecs,omitempty"`
	Downstreams []Downstream `json:"downstreams,omitempty"`
	Arrival     *Arrival     `json:"arrival,omitempty"`
	// Pad is the value of the Pad TLV, if there is one.
	Pad      []byte `json:"-"`
	ReplyTOS *uint8 `json:"reply_tos,omitempty"`
	// Errored is the value of the Errored TLVs TLV.
	Errored []TLV `json:"errored_tlvs,omitempty"`
	// NotUnderstood is set only by Decode. It has the TLVs that are mandatory and unknown, or hold such a sub-TLV.
	NotUnderstood []TLV `json:"other_tlvs,omitempty"`
}

// Arrival is the Interface and Label Stack TLV: where a request came in, and with which labels (RFC 8029 3.7).
type Arrival struct {
	Interface
	Stack Stack `json:"labels,omitempty"`
}

// Interface names the end of a link at the router that receives a packet.
type Interface struct {
	// Router is that router's ID, or its address on the link.
	Router netip.Addr `json:"router"`
	// Address is its address on the link. An unnumbered link has an Index instead.
	Address netip.Addr `json:"address,omitzero"`
	Index   uint32     `json:"index,omitempty"`
}

// TLV is a TLV or a sub-TLV whose value has not been read.
type TLV struct {
	Type  uint16 `json:"type"`
	Value []byte `json:"value"`
}

// ErrNoHeader is the error for bytes that are not even the start of a message, and so cannot be answered.
var ErrNoHeader = errors.New("it is shorter than the header of an echo message")

// Decode reads a message. With any error but ErrNoHeader, it still returns the header and the TLVs before the fault.
func Decode(data []byte) (m Message, err error) {
	r := wire.NewReader(data)
	found := r.Uint16()
	m.Flags = Flags(r.Uint16())
	m.Type = Type(r.Uint8())
	m.ReplyMode = ReplyMode(r.Uint8())
	m.Code = Code(r.Uint8())
	m.Subcode = r.Uint8()
	m.Handle = r.Uint32()
	m.Sequence = r.Uint32()
	m.Sent = Timestamp(r.Uint64())
	m.Received = Timestamp(r.Uint64())
	switch {
	case r.Failed():
		return Message{}, ErrNoHeader
	case found != version:
		return m, fmt.Errorf("it is of version %d", found)
	}

	for r.More() {
		tlv := readTLV(r)
		if r.Failed() {
			return m, fmt.Errorf("TLV %d is cut short", tlv.Type)
		}
		if !m.take(tlv) {
			return m, fmt.Errorf("TLV %d is malformed, or is there twice", tlv.Type)
		}
	}
	return m, nil
}

// readTLV also takes one whose padding is missing at the end of the input, as some routers send it.
func readTLV(r *wire.Reader) TLV {
	tlv := TLV{Type: r.Uint16()}
	size := int(r.Uint16())
	if size > r.Len() {
		r.Fail()
		return tlv
	}
	tlv.Value = r.Bytes(size)
	r.Bytes(min(padding(size), r.Len()))
	return tlv
}

func padding(size int) int { return -size & 3 }

// take puts a TLV in the message, and reports whether it is well formed.
func (m *Message) take(tlv TLV) bool {
	r := wire.NewReader(tlv.Value)
	understood := true
	switch tlv.Type {
	case tlvFECStack:
		if m.FECs != nil {
			return false
		}
		m.FECs = wire.List(r, readFEC)
		for _, fec := range m.FECs {
			understood = understood && fec.isUnderstood()
		}
	case tlvDownstream, tlvDeprecatedDownstream:
		var d Downstream
		understood = d.read(r, tlv.Type == tlvDeprecatedDownstream)
		m.Downstreams = append(m.Downstreams, d)
	case tlvPad:
		m.Pad = r.Rest()
		return len(m.Pad) > 0
	case tlvVendor:
		r.Uint32()
	case tlvInterface:
		addressType := uint8(r.Uint32() >> 24)
		m.Arrival = &Arrival{Interface: readInterface(r, addressType), Stack: readEntries(r)}
	case tlvErrored:
		m.Errored = wire.List(r, readTLV)
	case tlvReplyTOS:
		m.ReplyTOS = new(uint8(r.Uint32() >> 24))
	default:
		r.Rest()
		understood = tlv.Type >= firstOptional
	}

	if !understood {
		m.NotUnderstood = append(m.NotUnderstood, tlv)
	}
	return r.Done()
}

// The address types of an interface.
const (
	ipv4Numbered   = 1
	ipv4Unnumbered = 2
	ipv6Numbered   = 3
	ipv6Unnumbered = 4
)

func readInterface(r *wire.Reader, addressType uint8) Interface {
	switch addressType {
	case ipv4Numbered:
		return Interface{Router: r.IPv4(), Address: r.IPv4()}
	case ipv4Unnumbered:
		return Interface{Router: r.IPv4(), Index: r.Uint32()}
	case ipv6Numbered:
		return Interface{Router: r.IPv6(), Address: r.IPv6()}
	case ipv6Unnumbered:
		return Interface{Router: r.IPv6(), Index: r.Uint32()}
	}
	r.Fail()
	return Interface{}
}

func (i Interface) addressType() uint8 {
	switch numbered := i.Address.IsValid(); {
	case i.Router.Is4() && numbered:
		return ipv4Numbered
	case i.Router.Is4():
		return ipv4Unnumbered
	case numbered:
		return ipv6Numbered
	}
	return ipv6Unnumbered
}

func (i Interface) append(b []byte) []byte {
	b = append(b, i.Router.AsSlice()...)
	if i.Address.IsValid() {
		return append(b, i.Address.AsSlice()...)
	}
	return binary.BigEndian.AppendUint32(b, i.Index)
}

func (t TLV) append(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, t.Type)
	b = binary.BigEndian.AppendUint16(b, uint16(len(t.Value)))
	b = append(b, t.Value...)
	return append(b, make([]byte, padding(len(t.Value)))...)
}

// Encode returns the message's bytes.
func (m *Message) Encode() []byte {
	b := binary.BigEndian.AppendUint16(nil, version)
	b = binary.BigEndian.AppendUint16(b, uint16(m.Flags))
	b = append(b, byte(m.Type), byte(m.ReplyMode), byte(m.Code), m.Subcode)
	b = binary.BigEndian.AppendUint32(b, m.Handle)
	b = binary.BigEndian.AppendUint32(b, m.Sequence)
	b = binary.BigEndian.AppendUint64(b, uint64(m.Sent))
	b = binary.BigEndian.AppendUint64(b, uint64(m.Received))

	if len(m.FECs) > 0 {
		var value []byte
		for _, fec := range m.FECs {
			value = fec.tlv().append(value)
		}
		b = TLV{tlvFECStack, value}.append(b)
	}
	for _, d := range m.Downstreams {
		b = d.tlv().append(b)
	}
	if m.Arrival != nil {
		value := m.Arrival.append([]byte{m.Arrival.addressType(), 0, 0, 0})
		b = TLV{tlvInterface, m.Arrival.Stack.Append(value)}.append(b)
	}
	if len(m.Errored) > 0 {
		var value []byte
		for _, tlv := range m.Errored {
			value = tlv.append(value)
		}
		b = TLV{tlvErrored, value}.append(b)
	}
	if m.ReplyTOS != nil {
		b = TLV{tlvReplyTOS, []byte{*m.ReplyTOS, 0, 0, 0}}.append(b)
	}
	if len(m.Pad) > 0 {
		b = TLV{tlvPad, m.Pad}.append(b)
	}
	return b
}

// PadBy returns the value of a Pad TLV that makes a message longer by up to so many bytes, and is not to be copied
// to the reply. It is nil if there is no room for one.
func PadBy(size int) []byte {
	size = size&^3 - tlvHeaderSize
	if size <= 0 {
		return nil
	}
	return append([]byte{DropPad}, make([]byte, size-1)...)
}
