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
	// LLCSize is what the LLC header takes from an interface's MTU.
	LLCSize = 3

	ethernetHeaderSize = 14
	max8023Length      = 1500
)

var llcHeader = []byte{0xfe, 0xfe, 0x03}

// Frame is a PDU with its Ethernet addresses.
type Frame struct {
	To, From inet.MAC
	PDU      []byte
}

// Encode returns the frame as it goes on the wire.
func (f Frame) Encode() []byte {
	length := LLCSize + len(f.PDU)
	b := make([]byte, 0, ethernetHeaderSize+length)
	b = append(append(b, f.To[:]...), f.From[:]...)
	if length > max8023Length {
		length = JumboEtherType
	}
	b = binary.BigEndian.AppendUint16(b, uint16(length))
	return append(append(b, llcHeader...), f.PDU...)
}

// DecodeFrame reads an Ethernet frame of either form, and reports whether it holds IS-IS.
func DecodeFrame(b []byte) (Frame, bool) {
	if len(b) < ethernetHeaderSize {
		return Frame{}, false
	}
	length := binary.BigEndian.Uint16(b[12:])
	pdu, isOSI := bytes.CutPrefix(b[ethernetHeaderSize:], llcHeader)
	if !isOSI || length > max8023Length && length != JumboEtherType || len(pdu) == 0 || pdu[0] != Discriminator {
		return Frame{}, false
	}
	return Frame{To: inet.MAC(b[:6]), From: inet.MAC(b[6:12]), PDU: pdu}, true
}
