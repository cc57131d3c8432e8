package packet

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/spf/inet"
)

// TLVType is the kind of a TLV, without the U and F bits.
type TLVType uint16

// The kinds of TLV are those of RFC 5036 3.8, unless another RFC is named.
const (
	FECTLV               TLVType = 0x0100
	AddressListTLV       TLVType = 0x0101
	HopCountTLV          TLVType = 0x0103
	PathVectorTLV        TLVType = 0x0104
	GenericLabelTLV      TLVType = 0x0200
	StatusTLV            TLVType = 0x0300
	ExtendedStatusTLV    TLVType = 0x0301
	ReturnedPDUTLV       TLVType = 0x0302
	ReturnedMessageTLV   TLVType = 0x0303
	ReturnedTLVsTLV      TLVType = 0x0304 // RFC 5561 8
	HelloParametersTLV   TLVType = 0x0400
	IPv4TransportTLV     TLVType = 0x0401
	ConfigurationTLV     TLVType = 0x0402
	IPv6TransportTLV     TLVType = 0x0403
	SessionParametersTLV TLVType = 0x0500
	ATMSessionTLV        TLVType = 0x0501
	FrameRelaySessionTLV TLVType = 0x0502
	FaultToleranceTLV    TLVType = 0x0503 // RFC 3478 2
	RequestIDTLV         TLVType = 0x0600
	DualStackTLV         TLVType = 0x0701 // RFC 7552 6.1.1

	DynamicCapability                  TLVType = 0x0506 // RFC 5561 9
	TypedWildcardCapability            TLVType = 0x050b // RFC 5918 5
	UnrecognizedNotificationCapability TLVType = 0x0603 // RFC 5919 3
)

// These are the flags within the fields of messages and TLVs.
const (
	unknownBit = 0x8000
	forwardBit = 0x4000

	statusFatal   = 1 << 31
	statusForward = 1 << 30

	helloTargeted = 0x8000
	helloRequest  = 0x4000
	helloGTSM     = 0x2000

	sessionOnDemand      = 0x80
	sessionLoopDetection = 0x40

	learnFromNetwork = 0x0001
	capabilityState  = 0x80
	preferenceShift  = 28
)

// TLV is one that is not interpreted.
type TLV struct {
	Type      TLVType
	Ignorable bool // the U bit
	Forward   bool // the F bit
	Value     []byte
}

// InfiniteHoldTime is the hold time of an adjacency that never expires.
const InfiniteHoldTime = 0xffff

// HelloParameters is the Common Hello Parameters TLV (RFC 5036 3.5.2).
type HelloParameters struct {
	HoldTime uint16 // in seconds; zero asks for the default
	Targeted bool
	Request  bool // It asks for targeted hellos in return.
	GTSM     bool // The sender can protect the session by its TTL (RFC 6720 2.1).
}

// Preference is the family that a dual-stack router wants its sessions in, as the IP version (RFC 7552 6.1.1).
type Preference uint8

// PreferenceForm is where in the Dual-Stack capability TLV the preference stands.
type PreferenceForm uint8

// The forms.
const (
	// StandardForm has it in the first four bits.
	StandardForm PreferenceForm = iota
	// CiscoForm has it in the last four, which the RFC reserves. Routers that send it read no other.
	CiscoForm
	// BothForms is for a link that may have routers of both kinds. It is read as StandardForm.
	BothForms
)

// PreferenceFor returns the preference for a family.
func PreferenceFor(family inet.Family) Preference { return [...]Preference{4, 6}[family] }

// SessionParameters is the Common Session Parameters TLV (RFC 5036 3.5.3).
type SessionParameters struct {
	Version         uint16
	KeepAliveTime   uint16 // in seconds
	OnDemand        bool
	LoopDetection   bool
	PathVectorLimit uint8
	MaxLength       uint16 // 255 or less stands for DefaultMaxLength
	Receiver        ID
}

// FaultTolerance is the FT Session TLV, as graceful restart uses it (RFC 3478 2).
type FaultTolerance struct {
	// Learn is the L flag. Without it the sender means the procedures of RFC 3479 instead.
	Learn bool
	// Reconnect is how long the sender wants its bindings kept after the session fails. Zero is not at all.
	Reconnect time.Duration
	// Recovery is how much longer it keeps the forwarding state from before its restart. Zero means that it has none.
	Recovery time.Duration
}

// CapabilityParameter announces or withdraws a capability (RFC 5561 3).
type CapabilityParameter struct {
	Type    TLVType
	Enabled bool
}

// AddressList is addresses of one family (RFC 5036 3.4.3).
type AddressList struct {
	Family    inet.Family
	Addresses []netip.Addr
}
