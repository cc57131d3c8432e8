package packet

import "fmt"

// Code is the Status Data of a Status TLV.
type Code uint32

// The codes are those of RFC 5036 3.9, unless another RFC is named.
const (
	Success                   Code = 0x00
	BadLDPIdentifier          Code = 0x01
	BadProtocolVersion        Code = 0x02
	BadPDULength              Code = 0x03
	UnknownMessageType        Code = 0x04
	BadMessageLength          Code = 0x05
	UnknownTLV                Code = 0x06
	BadTLVLength              Code = 0x07
	MalformedTLVValue         Code = 0x08
	HoldTimerExpired          Code = 0x09
	Shutdown                  Code = 0x0a
	LoopDetected              Code = 0x0b
	UnknownFEC                Code = 0x0c
	NoRoute                   Code = 0x0d
	NoLabelResources          Code = 0x0e
	LabelResourcesAvailable   Code = 0x0f
	RejectedNoHello           Code = 0x10
	RejectedAdvertisementMode Code = 0x11
	RejectedMaxPDULength      Code = 0x12
	RejectedLabelRange        Code = 0x13
	KeepAliveTimerExpired     Code = 0x14
	LabelRequestAborted       Code = 0x15
	MissingMessageParameters  Code = 0x16
	UnsupportedAddressFamily  Code = 0x17
	RejectedBadKeepAliveTime  Code = 0x18
	InternalError             Code = 0x19
	UnsupportedCapability     Code = 0x2e // RFC 5561 8
	EndOfLIB                  Code = 0x2f // RFC 5919 4
	TransportMismatch         Code = 0x32 // RFC 7552 6.1.1
	DualStackNoncompliance    Code = 0x33 // RFC 7552 6.1.1
)

// codes has the name of each code, and whether its E bit is to be set.
var codes = [...]struct {
	name  string
	fatal bool
}{
	Success:                   {"Success", false},
	BadLDPIdentifier:          {"Bad LDP Identifier", true},
	BadProtocolVersion:        {"Bad Protocol Version", true},
	BadPDULength:              {"Bad PDU Length", true},
	UnknownMessageType:        {"Unknown Message Type", false},
	BadMessageLength:          {"Bad Message Length", true},
	UnknownTLV:                {"Unknown TLV", false},
	BadTLVLength:              {"Bad TLV Length", true},
	MalformedTLVValue:         {"Malformed TLV Value", true},
	HoldTimerExpired:          {"Hold Timer Expired", true},
	Shutdown:                  {"Shutdown", true},
	LoopDetected:              {"Loop Detected", false},
	UnknownFEC:                {"Unknown FEC", false},
	NoRoute:                   {"No Route", false},
	NoLabelResources:          {"No Label Resources", false},
	LabelResourcesAvailable:   {"Label Resources Available", false},
	RejectedNoHello:           {"Session Rejected/No Hello", true},
	RejectedAdvertisementMode: {"Session Rejected/Parameters Advertisement Mode", true},
	RejectedMaxPDULength:      {"Session Rejected/Parameters Max PDU Length", true},
	RejectedLabelRange:        {"Session Rejected/Parameters Label Range", true},
	KeepAliveTimerExpired:     {"KeepAlive Timer Expired", true},
	LabelRequestAborted:       {"Label Request Aborted", false},
	MissingMessageParameters:  {"Missing Message Parameters", false},
	UnsupportedAddressFamily:  {"Unsupported Address Family", false},
	RejectedBadKeepAliveTime:  {"Session Rejected/Bad KeepAlive Time", true},
	InternalError:             {"Internal Error", true},
	UnsupportedCapability:     {"Unsupported Capability", false},
	EndOfLIB:                  {"End-of-LIB", false},
	TransportMismatch:         {"Transport Connection Mismatch", true},
	DualStackNoncompliance:    {"Dual-Stack Noncompliance", true},
}

func (c Code) known() bool { return c < Code(len(codes)) && codes[c].name != "" }

// String returns the name that the RFC gives the code.
func (c Code) String() string {
	if !c.known() {
		return fmt.Sprintf("status %#x", uint32(c))
	}
	return codes[c].name
}

// Fatal reports whether a notification with this code ends the session.
func (c Code) Fatal() bool { return c.known() && codes[c].fatal }

// Status is a Status TLV (RFC 5036 3.4.6).
type Status struct {
	Code    Code
	Fatal   bool // the E bit
	Forward bool // the F bit
	// MessageID and MessageType name the message that it is about. They are zero if there is none.
	MessageID   uint32
	MessageType MessageType
}

// Error is a fault in a PDU or in a message.
type Error struct {
	// Code is for the notification that answers it.
	Code   Code
	Detail string
	// TLV is the one at fault, whole, if the notification is to return it (RFC 5561 3 and 8).
	TLV []byte
}

func errorf(code Code, format string, arguments ...any) *Error {
	return &Error{Code: code, Detail: fmt.Sprintf(format, arguments...)}
}

func (e *Error) Error() string { return e.Code.String() + ": " + e.Detail }
