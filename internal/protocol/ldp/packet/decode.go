package packet

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// decode reads the next message of a PDU. It reads on after a fault that is not fatal, for those who only look at the
// message. Err is then the first fault, unless a fatal one follows.
func (m *Message) decode(pdu *wire.Reader) {
	kind := pdu.Uint16()
	m.Type = MessageType(kind &^ unknownBit)
	m.Ignorable = kind&unknownBit != 0
	length := int(pdu.Uint16())
	if pdu.Failed() || length < 4 || length > pdu.Len() {
		m.Err = errorf(BadMessageLength, "the length is %d, with %d bytes left in the PDU", length, pdu.Len())
		return
	}
	m.ID = pdu.Uint32()
	parameters := pdu.Bytes(length - 4)

	layout := layouts[m.Type]
	switch {
	case layout != nil:
		m.decodeTLVs(layout, parameters)
	case !m.Ignorable:
		m.Err = errorf(UnknownMessageType, "the type is %#04x", uint16(m.Type))
	}
}

func (m *Message) decodeTLVs(layout *layout, parameters []byte) {
	seen := make([]TLVType, 0, 8)
	for r := wire.NewReader(parameters); r.More(); {
		start := len(parameters) - r.Len()
		kind := r.Uint16()
		length := int(r.Uint16())
		if r.Failed() || length > r.Len() {
			m.Err = errorf(BadTLVLength, "TLV %#04x reaches beyond its message", kind)
			return
		}
		tlv := TLV{
			Type:      TLVType(kind &^ (unknownBit | forwardBit)),
			Ignorable: kind&unknownBit != 0,
			Forward:   kind&forwardBit != 0,
			Value:     r.Bytes(length),
		}
		whole := parameters[start : len(parameters)-r.Len()]

		var err *Error
		switch {
		case !layout.has(tlv.Type):
			err = m.keepUnknown(tlv, whole)
		case !slices.Contains(seen, tlv.Type):
			seen = append(seen, tlv.Type)
			err = m.decodeTLV(tlv)
		case slices.ContainsFunc(m.Capabilities, func(c CapabilityParameter) bool { return c.Type == tlv.Type }):
			err = errorf(MalformedTLVValue, "capability %#04x is there twice", uint16(tlv.Type)) // RFC 5561 3
			err.TLV = whole
		}
		if err != nil && err.Code.Fatal() {
			m.Err = err
			return
		}
		if m.Err == nil {
			m.Err = err
		}
	}

	for _, kind := range layout.mandatory {
		if m.Err == nil && !slices.Contains(seen, kind) {
			m.Err = errorf(MissingMessageParameters, "it lacks TLV %#04x", uint16(kind))
		}
	}
}

func (l *layout) has(kind TLVType) bool {
	return slices.Contains(l.mandatory, kind) || slices.Contains(l.optional, kind) || kind == StatusTLV
}

// keepUnknown deals with a TLV that is not known in this kind of message (RFC 5036 3.3). Nothing but its place and
// its S bit tells that one is a capability (RFC 5561 6).
func (m *Message) keepUnknown(tlv TLV, whole []byte) *Error {
	m.Other = append(m.Other, tlv)
	if tlv.Ignorable {
		return nil
	}
	code := UnknownTLV
	announces := len(tlv.Value) > 0 && tlv.Value[0] == capabilityState
	if m.Type == Capability || m.Type == Initialization && announces {
		code = UnsupportedCapability
	}
	err := errorf(code, "the TLV has type %#04x", uint16(tlv.Type))
	err.TLV = whole
	return err
}

// decodeTLV sets the field that belongs to a TLV.
func (m *Message) decodeTLV(tlv TLV) *Error {
	r := wire.NewReader(tlv.Value)
	switch tlv.Type {
	case FECTLV:
		return m.decodeFECs(tlv.Value)
	case GenericLabelTLV:
		m.Label = mpls.Label(r.Uint32())
		m.HasLabel = true
		if m.Label > mpls.MaxLabel {
			return errorf(MalformedTLVValue, "the label is %d", m.Label)
		}
	case AddressListTLV:
		return m.decodeAddresses(tlv.Value)
	case HopCountTLV:
		m.HopCount = new(r.Uint8())
	case PathVectorTLV:
		for r.More() {
			m.PathVector = append(m.PathVector, r.IPv4())
		}
	case RequestIDTLV:
		m.RequestID = new(r.Uint32())
	case StatusTLV:
		m.Status = readStatus(r)
	case HelloParametersTLV:
		m.Hello = readHelloParameters(r)
	case IPv4TransportTLV:
		m.Transport[inet.IPv4] = r.IPv4()
	case IPv6TransportTLV:
		m.Transport[inet.IPv6] = r.IPv6()
	case ConfigurationTLV:
		m.Configuration = new(r.Uint32())
	case DualStackTLV:
		m.DualStack, m.DualStackForm = readPreference(r)
	case SessionParametersTLV:
		m.Session = readSessionParameters(r)
	case FaultToleranceTLV:
		m.FaultTolerance = readFaultTolerance(r)
	case DynamicCapability, TypedWildcardCapability, UnrecognizedNotificationCapability:
		m.Capabilities = append(m.Capabilities, CapabilityParameter{Type: tlv.Type, Enabled: r.Uint8()&capabilityState != 0})
	default:
		m.Other = append(m.Other, tlv)
		return nil
	}
	if !r.Done() {
		return errorf(MalformedTLVValue, "TLV %#04x has %d bytes", uint16(tlv.Type), len(tlv.Value))
	}
	return nil
}

func (m *Message) decodeAddresses(value []byte) *Error {
	r := wire.NewReader(value)
	family, err := familyNumbered(r.Uint16())
	if err != nil && !r.Failed() {
		return err
	}
	read := (*wire.Reader).IPv4
	if family == inet.IPv6 {
		read = (*wire.Reader).IPv6
	}
	m.Addresses = &AddressList{Family: family, Addresses: wire.List(r, read)}
	if r.Failed() {
		return errorf(MalformedTLVValue, "the address list has %d bytes", len(value))
	}
	return nil
}

func readStatus(r *wire.Reader) *Status {
	code := r.Uint32()
	return &Status{
		Code:        Code(code &^ (statusFatal | statusForward)),
		Fatal:       code&statusFatal != 0,
		Forward:     code&statusForward != 0,
		MessageID:   r.Uint32(),
		MessageType: MessageType(r.Uint16()),
	}
}

func readHelloParameters(r *wire.Reader) *HelloParameters {
	holdTime := r.Uint16()
	flags := r.Uint16()
	return &HelloParameters{
		HoldTime: holdTime,
		Targeted: flags&helloTargeted != 0,
		Request:  flags&helloRequest != 0,
		GTSM:     flags&helloGTSM != 0,
	}
}

func readPreference(r *wire.Reader) (*Preference, PreferenceForm) {
	value := r.Uint32()
	for _, family := range inet.Families {
		if value == uint32(PreferenceFor(family)) {
			return new(PreferenceFor(family)), CiscoForm
		}
	}
	return new(Preference(value >> preferenceShift)), StandardForm
}

func readSessionParameters(r *wire.Reader) *SessionParameters {
	p := &SessionParameters{Version: r.Uint16(), KeepAliveTime: r.Uint16()}
	flags := r.Uint8()
	p.OnDemand = flags&sessionOnDemand != 0
	p.LoopDetection = flags&sessionLoopDetection != 0
	p.PathVectorLimit = r.Uint8()
	p.MaxLength = r.Uint16()
	p.Receiver = readID(r)
	return p
}

func readFaultTolerance(r *wire.Reader) *FaultTolerance {
	flags := r.Uint16()
	r.Uint16() // reserved
	return &FaultTolerance{
		Learn:     flags&learnFromNetwork != 0,
		Reconnect: time.Duration(r.Uint32()) * time.Millisecond,
		Recovery:  time.Duration(r.Uint32()) * time.Millisecond,
	}
}
