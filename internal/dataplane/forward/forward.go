package forward

import (
	"fmt"
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// Packet is a destination, and what is around it. Its slices are never changed.
type Packet struct {
	To      netip.Addr
	Labels  mpls.Stack
	Headers []Header // the outermost first
}

// Header is an outer IPv6 header: its destination, and then the segments that are left.
type Header []netip.Addr

// Destination is the outermost one.
func (p Packet) Destination() netip.Addr {
	if len(p.Headers) > 0 {
		return p.Headers[0][0]
	}
	return p.To
}

// Router is the tables and addresses of one.
type Router interface {
	Owns(netip.Addr) bool
	// Attached returns the way to an address on one of the router's links, or nil.
	Attached(netip.Addr) *inet.Exit
	// Label and Match return the entry for a label and the longest match for an address, or nil.
	Label(mpls.Label) *rib.Route
	Match(netip.Addr) *rib.Route
	// Forwarding returns the next hops that a route uses now.
	Forwarding(*rib.Route) []rib.NextHop
	Routes() iter.Seq[*rib.Route]
}

// Decision is what a router does with a packet. With neither Hops nor Lost, it has arrived.
type Decision struct {
	Packet // without what the router has consumed
	Route  *rib.Route
	Hops   []rib.NextHop
	Lost   string
}

// Decide looks a packet up, again and again while what is outermost is for the router itself.
func Decide(r Router, p Packet) Decision {
	if len(p.Labels) == 0 {
		return routeIP(r, p)
	}
	label := p.Labels[0]
	route := r.Label(label)
	p.Labels = p.Labels[1:]
	switch {
	case label == mpls.IPv4ExplicitNull || label == mpls.IPv6ExplicitNull || route != nil && route.Local:
		return Decide(r, p)
	case route == nil:
		return Decision{Lost: fmt.Sprint("no label ", label)}
	}
	return follow(r, route, p)
}

func routeIP(r Router, p Packet) Decision {
	to := p.Destination()
	if r.Owns(to) {
		return Decision{Packet: p}
	}
	route := r.Match(to)
	if route == nil || !route.Prefix.IsSingleIP() {
		if exit := r.Attached(to); exit != nil {
			return Decision{Packet: p, Hops: []rib.NextHop{{Exit: exit}}}
		}
	}
	switch {
	case route != nil && route.SID != nil:
		return actOn(r, route, p)
	case route != nil && (route.Special == rib.Receive || route.Special == rib.Ordinary && route.Local):
		return Decision{Packet: p, Route: route}
	case route == nil || route.Special != rib.Ordinary:
		return Decision{Lost: "no route"}
	}
	return follow(r, route, p)
}

func follow(r Router, route *rib.Route, p Packet) Decision {
	d := Decision{Packet: p, Route: route, Hops: r.Forwarding(route)}
	if len(d.Hops) == 0 {
		d.Lost = "the next hop has failed"
	}
	return d
}

// actOn handles a packet whose outermost destination is one of the router's SIDs.
func actOn(r Router, route *rib.Route, p Packet) Decision {
	if len(p.Headers) == 0 {
		return Decision{Lost: "the packet is for a SID"}
	}
	behavior := route.SID.Behavior
	next := p.Headers[0].visit(route.SID.SRv6SID)
	decapsulates := behavior.Function() == endpoint.EndDT6 || behavior.Function() == endpoint.EndDT46
	switch {
	case decapsulates && len(next) > 0:
		return Decision{Lost: "segments are left at End.DT6"}
	case len(next) > 0:
		p.Headers = slices.Concat([]Header{next}, p.Headers[1:])
	case decapsulates || behavior.Flavors().Has(endpoint.USD): // RFC 8986 4.16.3
		p.Headers = p.Headers[1:]
	default:
		return Decision{Lost: "no segment is left"}
	}
	if route.Local {
		return Decide(r, p)
	}
	return follow(r, route, p)
}

// visit does to a header what a SID's owner does (RFC 8986 4.1, RFC 9800 4.1.1). It is empty if there was nowhere to go on to.
func (h Header) visit(sid spf.SRv6SID) Header {
	address := h[0].As16()
	t := sid.Structure
	argument := address[(t.Block+t.Node+t.Function)/8:]
	if !sid.Behavior.Flavors().Has(endpoint.NextCSID) || len(argument) == 0 || slices.Max(argument) == 0 {
		return h[1:]
	}
	var shifted [16]byte
	copy(shifted[:], slices.Concat(address[:t.Block/8], argument))
	return slices.Concat(Header{netip.AddrFrom16(shifted)}, h[1:])
}

// NoLead is why a packet is lost when Send fails.
const NoLead = "the list has no lead"

// Send returns a packet as it leaves by a next hop. With a list of SIDs, that is once the router's own lead has acted on it.
func Send(r Router, hop rib.NextHop, p Packet) (_ Packet, ok bool) {
	if len(p.Labels) == 0 {
		p.Labels = hop.Labels
	} else {
		p.Labels = slices.Concat(hop.Labels, p.Labels)
	}
	if hop.Tunnel == nil {
		return p, true
	}
	for route := range r.Routes() {
		if route.SID == nil || route.Local || route.SID.Exit != *hop.Exit {
			continue
		}
		if lead, prefix := route.SID.Lead(); prefix.Contains(hop.Tunnel.SIDs[0]) {
			p.Headers = slices.Concat([]Header{Header(hop.Tunnel.SIDs).visit(lead)}, p.Headers)
			return p, len(p.Headers[0]) > 0
		}
	}
	return p, false
}
