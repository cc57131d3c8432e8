package sim

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/dataplane/forward"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// labelSize is the bytes that each label adds to a packet (RFC 3032 2.1).
const labelSize = 4

// Send is Walk for one real IP packet of some size, which each router on its way counts. Of equal-cost paths it
// takes the first.
func (r *Router) Send(size int, to netip.Addr, labels ...mpls.Label) Path {
	path := r.Walk(to, labels...)[0]
	r.count(forward.Packet{To: to, Labels: labels}, size)
	for _, step := range path.Steps {
		step.To.Router.count(forward.Packet{To: to, Labels: step.Labels, Headers: step.Headers}, size)
	}
	return path
}

// count adds an arriving packet to the counters of each entry that it meets, or to those of drops.
func (r *Router) count(p forward.Packet, size int) {
	decision := forward.Decide(kernelOf(r), p)
	for i, label := range p.Labels {
		bytes := size + labelSize*(len(p.Labels)-i)
		switch route := r.FIB.Label(label); {
		case label == mpls.IPv4ExplicitNull || label == mpls.IPv6ExplicitNull:
		case route == nil:
			r.FIB.CountDrop(rib.DropUnknownLabel)
			return
		case route.Local:
			r.FIB.Count(route, bytes)
		default:
			r.countDecision(decision, bytes)
			return
		}
	}
	r.countDecision(decision, size)
}

func (r *Router) countDecision(decision forward.Decision, bytes int) {
	switch {
	case decision.Route == nil:
	case decision.Lost != "":
		r.FIB.CountDrop(rib.DropNoNextHop)
	default:
		r.FIB.Count(decision.Route, bytes)
	}
}
