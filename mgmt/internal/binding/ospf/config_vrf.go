// This file reads vrf-lite and vpn-route-tag, which module segue adds to ietf-ospf.

package ospf

import "github.com/segue-routing/segue/internal/router/ospfdata"

// readProviderEdge makes an instance in a VRF a PE, unless it is told that it is the customer's router.
func (r instanceReader) readProviderEdge() {
	lite := r.instance.At("vrf-lite")
	tag := r.instance.At("vpn-route-tag")
	switch {
	case r.global.VRF == "":
		r.global.InactiveBelow(r.instance, "the instance is in no VRF, and so is no provider edge", "vrf-lite", "vpn-route-tag")
	case lite.Bool():
		r.global.Inactive(tag, "vrf-lite is true, so the instance is no provider edge")
	default:
		r.config.ProviderEdge = ospfdata.ProviderEdge{Enabled: true, RouteTag: tag.Uint()}
	}
}
