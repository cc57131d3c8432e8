package packet

import (
	"bytes"
	"encoding/binary"

	"github.com/segue-routing/segue/spf/inet"
)

// The multicast groups of IS-IS (ISO 10589 8.4.8, RFC 5309 4.1).
var (
	AllL1ISs = inet.MAC{0x01, 0x80, 0xc2, 0x00, 0x00, 0x14}
	AllL2ISs = inet.MAC{0x01, 0x80, 0xc2, 0x00, 0x00, 0x15}
	AllISs   = inet.MAC{0x09, 0x00, 0x2b, 0x00, 0x00, 0x05}
)

const (
	// JumboEtherType stands in for the 802.3 length field above 1500 bytes.
	JumboEtherType = 0x8870
	// GREProtocol is the protocol type of a GRE packet whose payload is a PDU, with no LLC header.
	GREProtocol = 0x00fe
	// LLCSize is what the LLC header takes from an interface's MTU.
	LLCSize = 3

	macSize            = 6
	ethernetHeaderSize = 14
	max8023Length      = 1500
)

// llcHeader is the OSI service access point, as destination and as source, and the control byte for unnumbered
// information.
var llcHeader = []byte{0xfe, 0xfe, 0x03}

// Frame is an encoded PDU with the Ethernet addresses that it travels between.
type Frame struct {
	To, From inet.MAC
	PDU      []byte
}

// Encode returns the frame as it goes on the wire: an 802.3 header, the LLC header and the PDU. A frame that is
// too long for the 802.3 length field has JumboEtherType there.
func (f Frame) Encode() []byte {
	length := LLCSize + len(f.PDU)
	lengthField := uint16(length)
	if length > max8023Length {
		lengthField = JumboEtherType
	}

	b := make([]byte, 0, ethernetHeaderSize+length)
	b = append(b, f.To[:]...)
	b = append(b, f.From[:]...)
	b = binary.BigEndian.AppendUint16(b, lengthField)
	b = append(b, llcHeader...)
	return append(b, f.PDU...)
}

// DecodeFrame reads an untagged Ethernet frame, 802.3 or jumbo, and reports whether it holds IS-IS. The PDU
// shares memory with data, and may end with the frame's padding, which Decode ignores.
func DecodeFrame(data []byte) (Frame, bool) {
	if len(data) < ethernetHeaderSize {
		return Frame{}, false
	}
	lengthField := binary.BigEndian.Uint16(data[2*macSize:])
	if lengthField > max8023Length && lengthField != JumboEtherType {
		return Frame{}, false
	}
	pdu, isOSI := bytes.CutPrefix(data[ethernetHeaderSize:], llcHeader)
	if !isOSI || len(pdu) == 0 || pdu[0] != Discriminator {
		return Frame{}, false
	}
	return Frame{To: inet.MAC(data), From: inet.MAC(data[macSize:]), PDU: pdu}, true
}
