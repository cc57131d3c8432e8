package ldproute

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Advertised returns the label that the peers are given for a prefix, and whether there is one. At the egress it is a
// null label.
func (r *Routes) Advertised(prefix netip.Prefix) (mpls.Label, bool) {
	f := r.fecs[prefix]
	if f == nil || f.label == ldp.NoLabel {
		return 0, false
	}
	family := inet.FamilyOf(prefix.Addr())
	if f.label == ldp.ImplicitNull && r.config.Families[family].ExplicitNull {
		return [...]mpls.Label{inet.IPv4: mpls.IPv4ExplicitNull, inet.IPv6: mpls.IPv6ExplicitNull}[family], true
	}
	return f.label, true
}
