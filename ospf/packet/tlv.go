package packet

import (
	"encoding/binary"
	"strings"

	"github.com/segue-routing/segue/internal/base/wire"
)

const tlvHeaderSize = 4

// TLV is a TLV or a sub-TLV. Its concrete type says which one, and is always a pointer to a type of this package.
// Its type number on the wire depends on where it is put. To send a TLV that has no type here, use Unknown.
type TLV interface {
	code(*coder) // codes the value
}

// TLVs is a list of TLVs or sub-TLVs, in wire order.
type TLVs []TLV

// Nested is embedded in each TLV that has sub-TLVs.
type Nested struct {
	Sub TLVs `json:"sub_tlvs,omitempty"`
}

// SubTLVs returns Sub, for code that walks TLVs of any type.
func (n *Nested) SubTLVs() TLVs { return n.Sub }

// tlvs codes TLVs up to the end of the input (RFC 3630 2.3.2). The registry gives their type numbers.
func (c *coder) tlvs(tlvs *TLVs, known registry) {
	if !c.decoding() {
		for _, tlv := range *tlvs {
			c.encodeTLV(tlv, known)
		}
		return
	}
	for c.in.More() {
		*tlvs = append(*tlvs, c.decodeTLV(known))
	}
}

func (c *coder) encodeTLV(tlv TLV, known registry) {
	c.out = binary.BigEndian.AppendUint16(c.out, known.typeOf(tlv))
	lengthAt := len(c.out)
	c.reserved(2)

	valueAt := len(c.out)
	tlv.code(c)
	binary.BigEndian.PutUint16(c.out[lengthAt:], uint16(len(c.out)-valueAt))
	c.reserved(padding(len(c.out)))
}

// decodeTLV reads one TLV. A value may be longer than its type needs, but not shorter (RFC 8362 5).
func (c *coder) decodeTLV(known registry) TLV {
	outer := c.in
	tlvType := outer.Uint16()
	length := int(outer.Uint16())
	if length > outer.Len() {
		c.fail("TLV %d claims %d bytes and has %d", tlvType, length, outer.Len())
		return nil
	}

	// The TLV's code method sees only its own value.
	tlv := known.newTLV(tlvType)
	c.in = wire.NewReader(outer.Bytes(length))
	tlv.code(c)
	failed := c.in.Failed()
	c.in = outer
	if failed {
		c.fail("the %s TLV cannot be %d bytes long", Name(tlv), length)
	}

	// The padding of a last sub-TLV may lie outside the length of its parent.
	outer.Bytes(min(padding(length), outer.Len()))
	return tlv
}

// padding returns how many bytes bring a length up to a whole number of words.
func padding(length int) int { return (wordSize - length%wordSize) % wordSize }

// formatFlags returns the prefix and then the names of the flags that are set, or nothing if none is. The names
// are given from the top bit down, and a flag with an empty name is left out.
func formatFlags(prefix string, flags uint8, names ...string) string {
	var set []string
	for i, name := range names {
		if flags&(0x80>>i) != 0 && name != "" {
			set = append(set, name)
		}
	}
	if len(set) == 0 {
		return ""
	}
	return prefix + strings.Join(set, ",")
}
