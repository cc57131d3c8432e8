package packet

import (
	"encoding/binary"
	"slices"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Hello is a LAN or point-to-point IIH (ISO 10589 9.5 to 9.7).
type Hello struct {
	Header
	Levels    Levels   `json:"circuit_type"`
	Source    SystemID `json:"source"`
	HoldTime  uint16   `json:"hold_time"`
	Priority  uint8    `json:"priority,omitzero"`   // LAN only
	LAN       NodeID   `json:"lan_id,omitzero"`     // LAN only
	CircuitID uint8    `json:"circuit_id,omitzero"` // point-to-point only
	TLVs      TLVs     `json:"tlvs"`
	Length    int      `json:"length"` // as received, padding included
}

func decodeHello(header Header, r *wire.Reader) *Hello {
	h := &Hello{Header: header, Levels: Levels(r.Uint8()) & BothLevels, Source: readSystemID(r), HoldTime: r.Uint16(), Length: int(r.Uint16())}
	if h.Type == P2PHello {
		h.CircuitID = r.Uint8()
	} else {
		h.Priority = r.Uint8() & 0x7f
		h.LAN = readNodeID(r)
	}
	h.TLVs = decodeTLVs(r.Rest(), decodeTopLevel)
	return h
}

// Parts implements PDU.
func (h *Hello) Parts() (Header, TLVs) { return h.Header, h.TLVs }

// Encode implements PDU.
func (h *Hello) Encode() []byte { return h.EncodePadded(0) }

// EncodePadded pads the hello to size bytes, or to one less where a TLV cannot
// make up the difference (ISO 10589 8.2.3).
func (h *Hello) EncodePadded(size int) []byte {
	b := append(append(slices.Grow(h.start(), size), byte(h.Levels)), h.Source[:]...)
	b = append(binary.BigEndian.AppendUint16(b, h.HoldTime), 0, 0)
	if h.Type == P2PHello {
		b = append(b, h.CircuitID)
	} else {
		b = h.LAN.appendTo(append(b, h.Priority))
	}
	b = h.TLVs.appendTo(b)
	for size-len(b) >= tlvHeaderSize {
		n := min(size-len(b)-tlvHeaderSize, maxTLVValue)
		if size-len(b)-tlvHeaderSize-n == 1 {
			n--
		}
		b = appendTLV(b, Padding(n))
	}
	return h.finish(b)
}
