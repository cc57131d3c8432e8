package forward

import (
	"fmt"
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Packet is an IP packet's destination, and the labels and outer headers around it. Its slices are never changed,
// so copies may share them.
type Packet struct {
	To      netip.Addr
	Labels  mpls.Stack
	Headers []Header // the outermost first
}

// Destination returns the destination address of the outermost IP header.
func (p Packet) Destination() netip.Addr {
	if len(p.Headers) > 0 {
		return p.Headers[0][0]
	}
	return p.To
}

// Router is the tables and the addresses of one router.
type Router interface {
	// Owns reports whether an address is the router's own.
	Owns(netip.Addr) bool
	// Attached returns the way to an address on one of the router's links, or nil.
	Attached(netip.Addr) *inet.Exit
	// Label returns the entry for an incoming label, or nil.
	Label(mpls.Label) *rib.Route
	// Match returns the route with the longest prefix that contains an address, or nil.
	Match(netip.Addr) *rib.Route
	// Forwarding returns the next hops that a route uses now.
	Forwarding(*rib.Route) []rib.NextHop
	// Routes yields all the router's routes.
	Routes() iter.Seq[*rib.Route]
}

// Decision is what a router does with a packet. If it has neither Hops nor Lost, the packet has arrived.
type Decision struct {
	Packet               // without the labels and segments that the router has consumed
	Route  *rib.Route    // the entry that decided, if one did
	Hops   []rib.NextHop // the equal-cost ways on
	Lost   string        // why the packet is dropped, if it is
}

// Decide looks a packet up. While the outermost label or SID is for the router itself, it consumes that and
// looks again.
func Decide(r Router, p Packet) Decision {
	if len(p.Labels) == 0 {
		return routeIP(r, p)
	}

	label := p.Labels[0]
	p.Labels = p.Labels[1:]
	route := r.Label(label)
	explicitNull := label == mpls.IPv4ExplicitNull || label == mpls.IPv6ExplicitNull
	switch {
	case explicitNull || route != nil && route.Local:
		return Decide(r, p)
	case route == nil:
		return Decision{Lost: fmt.Sprint("no label ", label)}
	}
	return follow(r, route, p)
}

// routeIP decides about a packet without labels.
func routeIP(r Router, p Packet) Decision {
	to := p.Destination()
	if r.Owns(to) {
		return Decision{Packet: p}
	}

	// The tables lack the connected subnets. We take those to be longer than any match but a host route.
	route := r.Match(to)
	if route == nil || !route.Prefix.IsSingleIP() {
		if exit := r.Attached(to); exit != nil {
			return Decision{Packet: p, Hops: []rib.NextHop{{Exit: exit}}}
		}
	}

	switch {
	case route == nil:
		return Decision{Lost: "no route"}
	case route.SID != nil:
		return processSID(r, route, p)
	case route.Special == rib.Receive || route.Special == rib.Ordinary && route.Local:
		return Decision{Packet: p, Route: route}
	case route.Special != rib.Ordinary:
		return Decision{Lost: "no route"}
	}
	return follow(r, route, p)
}

// follow sends a packet by the next hops that a route uses now.
func follow(r Router, route *rib.Route, p Packet) Decision {
	d := Decision{Packet: p, Route: route, Hops: r.Forwarding(route)}
	if len(d.Hops) == 0 {
		d.Lost = "the next hop has failed"
	}
	return d
}

// Send returns a packet as it leaves by a next hop, with the next hop's labels or outer header. It is not ok if
// the next hop has a segment list that the router cannot send: see [NoLead].
func Send(r Router, hop rib.NextHop, p Packet) (_ Packet, ok bool) {
	if len(p.Labels) == 0 {
		p.Labels = hop.Labels
	} else {
		p.Labels = slices.Concat(hop.Labels, p.Labels)
	}
	if hop.Tunnel == nil {
		return p, true
	}
	return encapsulate(r, hop, p)
}
