package router

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/protocol/ldp"
)

// bindLDP queues local labels for the engine.
func (r *Routing) bindLDP(bindings []ldp.Binding) {
	r.ldp.bindings = append(r.ldp.bindings, bindings...)
}

// targetLDP queues the addresses of the PQ nodes for the engine.
func (r *Routing) targetLDP(targets []netip.Addr) { r.ldp.targets = &targets }
