package mpls

import (
	"strconv"
	"strings"
)

// Label is a 20-bit MPLS label.
type Label uint32

// Special labels and the bounds of the ordinary ones (RFC 3032 2.1).
const (
	IPv4ExplicitNull Label = 0         // pop it, and forward the IPv4 packet
	IPv6ExplicitNull Label = 2         // pop it, and forward the IPv6 packet
	MinLabel         Label = 16        // the lowest that is not reserved
	MaxLabel         Label = 1<<20 - 1 // the highest
)

// Stack is a list of labels, outermost first.
type Stack []Label

// String joins the labels with slashes, as iproute2 does.
func (s Stack) String() string {
	parts := make([]string, len(s))
	for i, label := range s {
		parts[i] = strconv.Itoa(int(label))
	}
	return strings.Join(parts, "/")
}
