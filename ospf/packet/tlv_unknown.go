package packet

import "fmt"

// Unknown is a TLV that is kept as bytes, because its type is not known in the place where it was found.
type Unknown struct {
	Type  uint16 `json:"type"`
	Value []byte `json:"value"`
}

func (t *Unknown) code(c *coder) { c.rest(&t.Value) }

// String returns the type, and the value in hexadecimal.
func (t *Unknown) String() string { return fmt.Sprintf("type %d value %x", t.Type, t.Value) }
