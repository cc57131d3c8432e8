package leaf

import (
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Flags names the bits of an octet, for a leaf-list that holds an identity for each bit that is set.
type Flags struct {
	// Module defines the identities.
	Module string
	// Identities starts at the most significant bit, as the RFCs' diagrams do. A bit that has none is "".
	Identities []string
}

// SetFlags adds to the leaf-list at a path the identity of each bit that is set in an octet.
func SetFlags[T ~uint8](w tree.Writer, path string, octet T, flags Flags) {
	for i, identity := range flags.Identities {
		if octet&(0x80>>i) != 0 && identity != "" {
			w.Set(path, flags.Module+":"+identity)
		}
	}
}

// SetIfAny sets a leaf unless its value is empty.
func SetIfAny(w tree.Writer, path, value string) {
	if value != "" {
		w.Set(path, value)
	}
}

// Bits is the value of a leaf of the type bits. The zero value has none set.
type Bits []string

// AddIf sets a bit if a condition holds. The canonical form has the bits in order of position, so they must be
// added in that order.
func (b *Bits) AddIf(condition bool, name string) {
	if condition {
		*b = append(*b, name)
	}
}

// String returns the text of the leaf.
func (b Bits) String() string { return strings.Join(b, " ") }
