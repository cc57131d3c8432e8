package show

import (
	"fmt"

	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// DescribeLDPLabel writes a label of a binding, with the null labels by their names (RFC 3032 2.1).
func DescribeLDPLabel(label mpls.Label) string {
	switch label {
	case ldpdata.ImplicitNull:
		return "implicit-null"
	case mpls.IPv4ExplicitNull, mpls.IPv6ExplicitNull:
		return "explicit-null"
	}
	return fmt.Sprint(uint32(label))
}
