package packet

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// MessageType is the kind of a message, without the U bit.
type MessageType uint16

// The kinds of message (RFC 5036 3.7, RFC 5561 4).
const (
	Notification    MessageType = 0x0001
	Hello           MessageType = 0x0100
	Initialization  MessageType = 0x0200
	KeepAlive       MessageType = 0x0201
	Capability      MessageType = 0x0202
	Address         MessageType = 0x0300
	AddressWithdraw MessageType = 0x0301
	LabelMapping    MessageType = 0x0400
	LabelRequest    MessageType = 0x0401
	LabelWithdraw   MessageType = 0x0402
	LabelRelease    MessageType = 0x0403
	LabelAbort      MessageType = 0x0404
)

// Message is a message of any kind. It has a field for each TLV, which is nil or zero if the TLV is absent.
type Message struct {
	Type MessageType
	// Ignorable is the U bit: a receiver that does not know the type is to pass over it in silence.
	Ignorable bool
	ID        uint32

	Status *Status

	Hello *HelloParameters
	// Transport has the first Transport Address of each family (RFC 7552 6.1).
	Transport     [2]netip.Addr
	Configuration *uint32 // the Configuration Sequence Number
	DualStack     *Preference
	DualStackForm PreferenceForm

	Session        *SessionParameters
	FaultTolerance *FaultTolerance
	Capabilities   []CapabilityParameter

	Addresses *AddressList

	FECs       []FEC
	Label      mpls.Label
	HasLabel   bool
	RequestID  *uint32
	HopCount   *uint8
	PathVector []netip.Addr

	// Other is the TLVs that have no field, whether or not their types are known.
	Other []TLV

	// Err is what is wrong with a message that has been read, which must then not be acted on.
	Err *Error
}

// layout is the TLVs of one kind of message. Any message may have a Status TLV besides (RFC 5036 3.4.6).
type layout struct {
	name                string
	mandatory, optional []TLVType
}

// restOfMapping is what a message that ends a mapping may repeat of it. The RFC lists only the label, but the others
// are not unknown TLVs, and to ignore a withdrawal for their sake would leave its label in use.
var restOfMapping = []TLVType{GenericLabelTLV, RequestIDTLV, HopCountTLV, PathVectorTLV}

var layouts = map[MessageType]*layout{
	Notification: {"Notification", []TLVType{StatusTLV}, []TLVType{
		ExtendedStatusTLV, ReturnedPDUTLV, ReturnedMessageTLV, ReturnedTLVsTLV, FECTLV, GenericLabelTLV, RequestIDTLV,
	}},
	Hello: {"Hello", []TLVType{HelloParametersTLV}, []TLVType{
		IPv4TransportTLV, IPv6TransportTLV, ConfigurationTLV, DualStackTLV,
	}},
	Initialization: {"Initialization", []TLVType{SessionParametersTLV}, []TLVType{
		ATMSessionTLV, FrameRelaySessionTLV, FaultToleranceTLV, DynamicCapability, TypedWildcardCapability,
		UnrecognizedNotificationCapability,
	}},
	KeepAlive: {name: "KeepAlive"},
	Capability: {"Capability", nil, []TLVType{
		FaultToleranceTLV, DynamicCapability, TypedWildcardCapability, UnrecognizedNotificationCapability,
	}},
	Address:         {"Address", []TLVType{AddressListTLV}, nil},
	AddressWithdraw: {"Address Withdraw", []TLVType{AddressListTLV}, nil},
	LabelMapping: {"Label Mapping", []TLVType{FECTLV, GenericLabelTLV}, []TLVType{
		RequestIDTLV, HopCountTLV, PathVectorTLV,
	}},
	LabelRequest:  {"Label Request", []TLVType{FECTLV}, []TLVType{HopCountTLV, PathVectorTLV}},
	LabelWithdraw: {"Label Withdraw", []TLVType{FECTLV}, restOfMapping},
	LabelRelease:  {"Label Release", []TLVType{FECTLV}, restOfMapping},
	LabelAbort:    {"Label Abort Request", []TLVType{FECTLV, RequestIDTLV}, nil},
}

// Known reports whether this package understands messages of the type.
func (t MessageType) Known() bool { return layouts[t] != nil }

// String returns the name that the RFC gives the type.
func (t MessageType) String() string {
	if !t.Known() {
		return fmt.Sprintf("message of type %#04x", uint16(t))
	}
	return layouts[t].name
}
