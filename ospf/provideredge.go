package ospf

import (
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// This file keeps routes from going round between a VPN's backbone and a customer's site that has two provider edge
// routers, or PEs. Each PE marks the routes that it gives the site with the DN bit, and uses no route that is marked
// (RFC 4576 and RFC 4577 4.2.5 for OSPFv2, RFC 6565 for OSPFv3). Such LSAs are stored and flooded like any other.

// markAsProviderEdge gives a route that is about to go into some kind of LSA the marks of a PE, if we are one.
func (l *layout) markAsProviderEdge(kind packet.Kind, r *route) {
	r.down = l.providerEdge.Enabled
	if tag := l.providerEdge.RouteTag; tag != 0 && kind != packet.InterAreaPrefixLSA {
		r.tag = tag
	}
}

// isFromProviderEdge reports whether we are a PE, and another has marked a summary, external or NSSA route as its own.
func (l *decodedLSAs) isFromProviderEdge(lsa decodedLSA, p *packet.Prefix) bool {
	if !l.providerEdge.Enabled {
		return false
	}
	hasOurTag := l.providerEdge.RouteTag != 0 && p.Tag() == l.providerEdge.RouteTag // RFC 4577 4.2.5.2
	return hasOurTag || p.Options&packet.PrefixDN != 0 || packet.Options(lsa.Header.Options)&packet.OptionDN != 0
}

// reconsiderMarkedRoutes hands the decision process every summary, external and NSSA route again, for when the marks
// that we heed have changed.
func (in *instance) reconsiderMarkedRoutes() {
	for _, s := range in.scopes() {
		for _, key := range s.db.Keys() {
			if lsa := s.live(key); lsa != nil && ospfdata.MayHaveDN(in.config.Form(key).Kind) {
				s.changed[key] = lsa
			}
		}
	}
}
