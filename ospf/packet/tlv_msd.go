package packet

import "fmt"

// BaseMPLSImposition is the type of the MSD that limits how many labels a router can put on a packet (RFC 8491 6).
const BaseMPLSImposition = 1

// MSD is one maximum SID depth: how many SIDs a router can handle in the way that Type names.
type MSD struct {
	Type  uint8 `json:"type"`
	Value uint8 `json:"value"`
}

func (m MSD) String() string { return fmt.Sprintf("type %d depth %d", m.Type, m.Value) }

// MSDs lists maximum SID depths. In a router information LSA it is the Node MSD TLV (RFC 8476 2), and under a Link
// it is the Link MSD sub-TLV (RFC 8476 3).
type MSDs []MSD

func (t *MSDs) code(c *coder) {
	list(c, t, func(m *MSD) {
		field(c, &m.Type, 1)
		field(c, &m.Value, 1)
	})
}
