package packet

import "fmt"

// Code is a return code. With most, the subcode is a depth in the label stack or the FEC stack, whose bottom is 1.
type Code uint8

// The return codes.
const (
	NoCode               Code = 0
	Malformed            Code = 1
	TLVNotUnderstood     Code = 2
	Egress               Code = 3
	NoMapping            Code = 4
	DownstreamMismatch   Code = 5
	UpstreamUnknown      Code = 6
	LabelSwitched        Code = 8
	NoMPLSForwarding     Code = 9
	WrongLabel           Code = 10
	NoLabelEntry         Code = 11
	WrongProtocol        Code = 12
	PrematureTermination Code = 13
	SeeDownstream        Code = 14
	FECChanged           Code = 15
	WrongInterface       Code = 35
)

// String gives the code's meaning, in fewer words than the RFCs do.
func (c Code) String() string {
	switch c {
	case NoCode:
		return "no return code"
	case Malformed:
		return "malformed request"
	case TLVNotUnderstood:
		return "TLV not understood"
	case Egress:
		return "egress for the FEC"
	case NoMapping:
		return "no mapping for the FEC"
	case DownstreamMismatch:
		return "downstream mapping mismatch"
	case UpstreamUnknown:
		return "upstream interface index unknown"
	case LabelSwitched:
		return "label switched"
	case NoMPLSForwarding:
		return "label switched but no MPLS forwarding"
	case WrongLabel:
		return "mapping for the FEC is not the given label"
	case NoLabelEntry:
		return "no label entry"
	case WrongProtocol:
		return "protocol not associated with the interface"
	case PrematureTermination:
		return "premature termination"
	case SeeDownstream:
		return "see the downstream mappings"
	case FECChanged:
		return "label switched with FEC change"
	case WrongInterface:
		return "mapping for the FEC is not associated with the incoming interface"
	}
	return fmt.Sprint("return code ", uint8(c))
}

// IsTransit reports whether the code says that the router would have sent the packet on with its labels.
func (c Code) IsTransit() bool { return c == LabelSwitched || c == FECChanged || c == UpstreamUnknown }
