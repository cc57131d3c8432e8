package srpolicy

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// bindingPreference lets any other use of a binding SID's value win, which makes it unavailable (RFC 9256 6.2).
const bindingPreference = 255

// binding is a binding SID, and what has become of it.
type binding struct {
	srpolicydata.Binding
	route    *rib.Route // nil unless it is in the table
	conflict string
}

// DestinationOf returns that of a binding SID's route.
func DestinationOf(b srpolicydata.Binding) rib.Destination {
	if b.SID.IsValid() {
		return rib.Destination{Prefix: netip.PrefixFrom(b.SID, b.SID.BitLen())}
	}
	return rib.Destination{Label: b.Label}
}

// updateBindings gives each of a policy's binding SIDs the route that it should have (RFC 9256 6.3).
func (h *Headend) updateBindings(p *policy) {
	earlier := p.bindings
	p.bindings = make([]binding, len(p.Bindings))
	for i, configured := range p.Bindings {
		var old binding
		if at := slices.IndexFunc(earlier, func(b binding) bool { return b.Label == configured.Label && b.SID == configured.SID }); at >= 0 {
			old = earlier[at]
			earlier = slices.Delete(earlier, at, at+1)
		}

		b := binding{Binding: configured, conflict: h.rivalOf(configured)}
		taken := b.conflict != ""
		if !taken {
			b.route, b.conflict = h.bindingRoute(p, configured, old.route)
		}
		if b.route != nil && old.route != nil && b.route.Equal(old.route) {
			b.route = old.route
		}
		h.table.Replace(old.route, b.route)
		p.bindings[i] = b

		if b.conflict != "" && b.conflict != old.conflict {
			h.log.Warn("a binding SID is not available", "policy", p.Name, "sid", configured, "reason", b.conflict)
			h.notify(srpolicydata.BindingUnavailable{Policy: p.Policy, Taken: taken})
		}
	}
	h.withdrawBindings(earlier)
}

func (h *Headend) withdrawBindings(bindings []binding) {
	for _, b := range bindings {
		h.table.Replace(b.route, nil)
	}
}

// rivalOf says what else has the value of a binding SID, if anything does. The configuration gives no two policies the
// same, and LDP gives up a label that one is given.
func (h *Headend) rivalOf(b srpolicydata.Binding) string {
	for _, route := range h.table.Candidates(DestinationOf(b)) {
		switch protocol := route.Owner.Protocol; {
		case protocol == igp.SRPolicy || protocol == igp.LDP:
		case route.FEC.IsValid():
			h.interest.resolved[route.FEC] = true
			return "it is the label of " + route.FEC.String()
		case !route.IsLabel() || !route.IsOwnAdjSID():
			return fmt.Sprintf("%s has a route for it", protocol)
		default:
			return "it is still the label of an adjacency"
		}
	}
	return ""
}

// bindingRoute returns a new route for a binding SID. It returns nil if the policy is down, and then the SID's packets
// are dropped (RFC 9256 8.3). It also does if the SID does not fit the policy, and then says why. old may be nil.
func (h *Headend) bindingRoute(p *policy, b srpolicydata.Binding, old *rib.Route) (route *rib.Route, conflict string) {
	switch {
	case b.SID.IsValid() && p.drops():
		// Without a route, the SID's packets could be taken for those of its locator's compressed End SID.
		route = new(*h.enter(p, cargo{}).route)
	case p.active == nil:
		return nil, "" // Linux has no label entry that drops, but a label without one is dropped too.
	case b.SID.IsValid():
		route, conflict = h.sidRoute(p, b.SID, old)
	default:
		e := h.enter(p, cargo{labelled: true})
		route, conflict = e.route, e.problem
	}
	if route != nil {
		route.Destination = DestinationOf(b)
		route.Preference = bindingPreference
	}
	return route, conflict
}

// sidRoute returns the route of an End.B6.Encaps SID (RFC 8986 4.13). Linux gives such a SID one list, so it has the
// one with the highest weight.
func (h *Headend) sidRoute(p *policy, address netip.Addr, old *rib.Route) (_ *rib.Route, conflict string) {
	var heaviest *list
	for i := range p.active.lists {
		if l := &p.active.lists[i]; l.isValid() && l.bound != nil && (heaviest == nil || l.weight > heaviest.weight) {
			heaviest = l
		}
	}
	if heaviest == nil {
		return nil, "the active path has labels, and Linux has no SID that pushes those"
	}
	locator, found := h.ownLocator(address)
	if !found {
		return nil, "its locator is not in use"
	}

	sid := &srv6.SID{Locator: locator.Name, Algorithm: locator.Algorithm, Policy: heaviest.bound}
	sid.Address = address
	sid.Behavior = endpoint.EndB6Encaps.With(0)
	bits := uint8(locator.Prefix.Bits())
	sid.Structure = endpoint.Structure{Block: locator.Block, Node: bits - locator.Block, Function: uint8(address.BitLen()) - bits}
	// Routes compare their SIDs by address, so one that has not changed must keep its address.
	if old != nil && old.SID != nil && old.SID.SRv6SID == sid.SRv6SID && old.SID.Policy.Equal(sid.Policy) {
		sid = old.SID
	}
	return &rib.Route{Attributes: rib.Attributes{Owner: p.owner, SID: sid, Local: true}}, ""
}

func (h *Headend) ownLocator(address netip.Addr) (srv6.Locator, bool) {
	for _, d := range h.databases {
		for _, locator := range d.SRv6.ActiveLocators() {
			if locator.Prefix.Contains(address) {
				return locator, true
			}
		}
	}
	return srv6.Locator{}, false
}
