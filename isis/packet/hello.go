package packet

import (
	"encoding/binary"
	"slices"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Hello is an IS-IS hello (IIH), for a LAN or a point-to-point link as its type says (ISO 10589 9.5 to 9.7).
type Hello struct {
	Header
	Levels    Levels   `json:"circuit_type"` // the Circuit Type field
	Source    SystemID `json:"source"`
	HoldTime  uint16   `json:"hold_time"`           // in seconds
	Priority  uint8    `json:"priority,omitzero"`   // LAN only
	LAN       NodeID   `json:"lan_id,omitzero"`     // LAN only
	CircuitID uint8    `json:"circuit_id,omitzero"` // point-to-point only
	TLVs      TLVs     `json:"tlvs"`
	Length    int      `json:"length"` // as received, padding included; Encode does not use it
}

// priorityMask leaves out the reserved bit above the priority.
const priorityMask = 0x7f

func decodeHello(header Header, r *wire.Reader) *Hello {
	h := &Hello{Header: header}
	h.Levels = Levels(r.Uint8()) & BothLevels
	h.Source = readSystemID(r)
	h.HoldTime = r.Uint16()
	h.Length = int(r.Uint16())
	if h.Type == P2PHello {
		h.CircuitID = r.Uint8()
	} else {
		h.Priority = r.Uint8() & priorityMask
		h.LAN = readNodeID(r)
	}
	h.TLVs = decodeTLVs(r.Rest(), decodeTopLevel)
	return h
}

// Parts implements PDU.
func (h *Hello) Parts() (Header, TLVs) { return h.Header, h.TLVs }

// Encode implements PDU.
func (h *Hello) Encode() []byte { return h.EncodePadded(0) }

// EncodePadded is like Encode, but adds padding TLVs until the hello has size bytes (ISO 10589 8.2.3).
// A hello that is only one byte short stays so, because the smallest TLV has two.
func (h *Hello) EncodePadded(size int) []byte {
	b := slices.Grow(h.encode(), size)
	b = append(b, byte(h.Levels))
	b = append(b, h.Source[:]...)
	b = binary.BigEndian.AppendUint16(b, h.HoldTime)
	b = append(b, 0, 0) // the PDU length
	if h.Type == P2PHello {
		b = append(b, h.CircuitID)
	} else {
		b = append(b, h.Priority)
		b = h.LAN.appendTo(b)
	}
	b = h.TLVs.appendTo(b)

	b = pad(b, size)
	setLength(b)
	return b
}

// pad appends padding TLVs until the PDU has size bytes.
func pad(pdu []byte, size int) []byte {
	for size-len(pdu) >= tlvHeaderSize {
		missing := size - len(pdu) - tlvHeaderSize
		length := min(missing, maxTLVValue)
		if missing-length == 1 {
			length-- // No TLV could fill one last byte, so leave two.
		}
		pdu = appendTLV(pdu, Padding(length))
	}
	return pdu
}
