package whatif

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/dataplane/forward"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Trace is where a packet goes now, and in each phase of a scenario. A phase that does not occur is nil.
type Trace struct {
	From     *Router    `json:"from"`
	To       *Router    `json:"to,omitempty"`
	Address  netip.Addr `json:"address"`
	Scenario []string   `json:"scenario"`
	Primary  *Journey   `json:"primary"`
	// Planned is after the scenario's planned changes, if failures follow them.
	Planned *Journey `json:"planned,omitempty"`
	// Repair is after the failures, before any router has computed again.
	Repair    *Journey `json:"repair,omitempty"`
	Converged *Journey `json:"converged,omitempty"`
	// Verification is nil unless probes have been sent.
	Verification *Verification `json:"verification,omitempty"`
	Notes        []string      `json:"notes"`
}

// Tracer follows packets through a scenario. It computes only the routers that they visit, and belongs to one
// goroutine.
type Tracer struct {
	worker worker
	// planned is after the planned changes, and after is after the failures too.
	now, planned, after *prediction
}

// Tracer returns a Tracer for a scenario, which may be empty.
func (n *Network) Tracer(s Scenario) *Tracer {
	t := &Tracer{}
	t.now = n.predict(&t.worker, Scenario{})
	t.after = n.predict(&t.worker, s)
	t.planned = t.now
	if len(s.planned) > 0 {
		t.planned = n.predict(&t.worker, s.withoutFailures())
	}
	return t
}

// Trace follows a packet from a router to another router, to an address, or to the first address of a prefix.
func (t *Tracer) Trace(from, to string) (*Trace, error) {
	n := t.now.Network
	source, err := n.Router(from)
	if err != nil {
		return nil, err
	}
	if n.inSlice() && !source.takesPart(n.Algorithm) {
		return nil, fmt.Errorf("%s takes no part in algorithm %d, and so can send no packet into it", source, n.Algorithm)
	}
	destination, address, err := n.parseDestination(to)
	if err != nil {
		return nil, err
	}

	s := t.after.scenario
	start := arrival{source, forward.Packet{To: address}}
	trace := &Trace{
		From:     source,
		To:       destination,
		Address:  address,
		Scenario: s.Describe(),
		Primary:  t.worker.converged(t.now).journey(start),
		Notes:    append([]string{}, n.Notes...),
	}
	if !s.Empty() {
		trace.Converged = t.worker.converged(t.after).journey(start)
	}
	if len(s.Failures) > 0 {
		trace.Repair = t.worker.repairing(t.planned, t.after).journey(start)
		trace.Notes = n.notesWithProtection()
		if t.planned != t.now {
			trace.Planned = t.worker.converged(t.planned).journey(start)
		}
	}
	return trace, nil
}

// Routes returns a router's tables once the network has converged. A next hop's interface is the name of its link.
func (t *Tracer) Routes(r *Router) map[rib.Destination]*rib.Route {
	return t.after.table(&t.worker, r).routes
}

// Neighbor returns the router that a next hop from Routes leads to, or nil.
func (t *Tracer) Neighbor(hop rib.NextHop) *Router { return t.now.byKey[hop.Neighbor] }

// parseDestination reads a router, an address or a prefix. The router is nil if the address is no router's own.
func (n *Network) parseDestination(name string) (*Router, netip.Addr, error) {
	r, routerErr := n.Router(name)
	if addr, err := netip.ParseAddr(name); err == nil {
		// An OSPF router ID looks like an address, but need not be one. Then it stands for the router.
		isOnlyID := r != nil && r.Address.IsValid() && !slices.Contains(r.ownAddresses, addr)
		if !isOnlyID {
			return r, addr.WithZone("").Unmap(), nil
		}
	}
	if prefix, err := netip.ParsePrefix(name); err == nil && r == nil {
		return n.findRouter(prefix.Addr().String()), prefix.Addr().Unmap(), nil
	}

	if routerErr != nil {
		return nil, netip.Addr{}, routerErr
	}
	if !r.Address.IsValid() {
		return nil, netip.Addr{}, fmt.Errorf("%s %s", r, n.whyNoDestination(r))
	}
	return r, r.Address, nil
}
