package ldpdata

import (
	"cmp"
	"fmt"
	"net/netip"
)

// ID is an LDP Identifier: a router, and one of its label spaces (RFC 5036 2.2.2).
type ID struct {
	LSR netip.Addr
	// Space is zero for the labels that are valid on all of the router's interfaces. segue has no others.
	Space uint16
}

// String writes the identifier as the RFC does, as in 192.0.2.1:0.
func (id ID) String() string { return fmt.Sprintf("%s:%d", id.LSR, id.Space) }

// Compare orders identifiers by router, and then by label space.
func (id ID) Compare(other ID) int {
	return cmp.Or(id.LSR.Compare(other.LSR), cmp.Compare(id.Space, other.Space))
}
