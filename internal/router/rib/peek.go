package rib

import (
	"net/netip"

	"github.com/segue-routing/segue/srmpls"
)

// Peek returns what Update would make of a few of a source's prefixes: their routes, and those of their
// labels. It costs a fraction of Update, and changes no route of the table's.
func (t *Table) Peek(s *Source, prefixes []netip.Prefix) (routes []*Route) {
	t.binder.Bind([]*srmpls.Domain{&s.Domain})
	for _, prefix := range prefixes {
		slot := s.Network.Slot(prefix)
		if slot < 0 || !s.Network.Routes[slot].Reachable() {
			continue
		}
		sid, labelled := s.Pushed(slot)
		routes = append(routes, t.builder.ipRoute(s, slot, sid, labelled).succeed(nil, nil, false))
		for _, binding := range s.Of(slot) {
			if binding.Status == srmpls.Active {
				routes = append(routes, t.builder.labelRoute(s, binding).succeed(nil, nil, false))
			}
		}
	}
	return routes
}
