package packet

import (
	"fmt"
	"slices"
)

// Applications is the first byte of a Standard Application Identifier Bit Mask, which has all the bits that are defined.
type Applications uint8

// The R, S, F and X bits (RFC 9492 5, RFC 9350 12).
const (
	ForRSVPTE Applications = 0x80 >> iota
	ForSRPolicy
	ForLFA
	ForFlexAlgo
)

// ApplicationAttributes is the Application-Specific Link Attributes sub-TLV of a Link (RFC 9492 5). Its sub-TLVs are
// attributes, of the same types as a TELink's, that only the applications in its masks may use.
type ApplicationAttributes struct {
	Standard    []byte `json:"standard_mask,omitempty"`
	UserDefined []byte `json:"user_defined_mask,omitempty"`
	Nested

	// ignored is what follows a mask of a length that is not allowed, in place of sub-TLVs.
	ignored []byte
}

// NewApplicationAttributes returns the sub-TLV that gives some attributes to some standard applications.
func NewApplicationAttributes(applications Applications, attributes TLVs) *ApplicationAttributes {
	return &ApplicationAttributes{Standard: []byte{byte(applications), 0, 0, 0}, Nested: Nested{Sub: attributes}}
}

func (t *ApplicationAttributes) code(c *coder) {
	standardSize := len(t.Standard)
	userDefinedSize := len(t.UserDefined)
	field(c, &standardSize, 1)
	field(c, &userDefinedSize, 1)
	c.reserved(2)
	c.bytes(&t.Standard, standardSize)
	c.bytes(&t.UserDefined, userDefinedSize)
	if t.Usable() {
		c.tlvs(&t.Sub, applicationSubTLVs[c.Version])
	} else {
		c.rest(&t.ignored)
	}
}

// Usable reports whether each mask is 0, 4 or 8 bytes long. If not, the sub-TLV must be ignored.
func (t *ApplicationAttributes) Usable() bool {
	allowed := []int{0, wordSize, 2 * wordSize}
	return slices.Contains(allowed, len(t.Standard)) && slices.Contains(allowed, len(t.UserDefined))
}

// ForAny reports whether it has no masks. Its attributes are then for each application that the link has no others for.
func (t *ApplicationAttributes) ForAny() bool { return len(t.Standard)+len(t.UserDefined) == 0 }

// Applications returns the standard applications that it names.
func (t *ApplicationAttributes) Applications() Applications {
	if len(t.Standard) == 0 {
		return 0
	}
	return Applications(t.Standard[0])
}

func (t *ApplicationAttributes) String() string {
	switch {
	case !t.Usable():
		return fmt.Sprintf("ignored: its masks have %d and %d bytes", len(t.Standard), len(t.UserDefined))
	case t.ForAny():
		return "for any"
	}
	text := formatFlags("for ", uint8(t.Applications()), "rsvp-te", "sr-policy", "lfa", "flex-algo")
	if len(t.UserDefined) > 0 {
		text += fmt.Sprintf(" user-defined %#x", t.UserDefined)
	}
	return text
}
