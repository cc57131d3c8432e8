package forward

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// Header is an outer IPv6 header: its destination address, followed by the segments that are left to visit.
type Header []netip.Addr

// processSID handles a packet whose outermost destination is one of the router's own SIDs.
func processSID(r Router, route *rib.Route, p Packet) Decision {
	if len(p.Headers) == 0 {
		return Decision{Lost: "the packet is for a SID"}
	}

	behavior := route.SID.Behavior
	rest := p.Headers[0].advance(route.SID.SRv6SID)
	decapsulates := behavior.Function() == endpoint.EndDT6 || behavior.Function() == endpoint.EndDT46
	switch {
	case decapsulates && len(rest) > 0:
		return Decision{Lost: "segments are left at End.DT6"}
	case len(rest) > 0:
		p.Headers = slices.Concat([]Header{rest}, p.Headers[1:])
	case decapsulates || behavior.Flavors().Has(endpoint.USD): // RFC 8986 4.16.3
		p.Headers = p.Headers[1:]
	default:
		return Decision{Lost: "no segment is left"}
	}

	if list := route.SID.Policy; list != nil { // RFC 8986 4.13
		p.Headers = slices.Concat([]Header{list.SIDs}, p.Headers)
	}
	if route.Local {
		return Decide(r, p)
	}
	return follow(r, route, p)
}

// advance returns the header as the owner of its destination, which is sid, sends it on. That is with the next
// segment as its destination (RFC 8986 4.1), or the next CSID of the same container (RFC 9800 4.1.1). It is
// empty if nothing follows the SID.
func (h Header) advance(sid spf.SRv6SID) Header {
	address := h[0].As16()
	bits := sid.Structure
	block := address[:bits.Block/8]
	argument := address[(bits.Block+bits.Node+bits.Function)/8:]

	moreCSIDs := sid.Behavior.Flavors().Has(endpoint.NextCSID) && len(argument) > 0 && slices.Max(argument) != 0
	if !moreCSIDs {
		return h[1:]
	}
	var shifted [16]byte
	copy(shifted[:], block)
	copy(shifted[len(block):], argument)
	return slices.Concat(Header{netip.AddrFrom16(shifted)}, h[1:])
}

// NoLead is why a packet is lost when Send fails. Every segment list that a router imposes starts with a lead:
// a form of the router's own End.X SID for the next hop, which makes the packet leave by that adjacency.
const NoLead = "the list has no lead"

// Reroute is for a next hop that Send has refused. If its SIDs are those of a static route or of an SR policy, which
// need no lead for that next hop, it returns the packet in its outer header. The router must then decide about that
// afresh. The route may be nil.
func Reroute(r Router, route *rib.Route, hop rib.NextHop, p Packet) (_ Packet, ok bool) {
	const maxHeaders = 8 // Linux gives up on a packet that is encapsulated again and again.
	if route == nil || !route.Is(rib.Segmented) || len(p.Headers) == maxHeaders {
		return p, false
	}
	outer := Header(hop.Tunnel.SIDs)
	// A lead has no route here, and does what its End.X SID does.
	if sid, rest := cutLead(r, outer); sid != nil {
		outer = slices.Concat(Header{sid.Address}, rest)
	}
	p.Headers = slices.Concat([]Header{outer}, p.Headers)
	return p, true
}

// encapsulate puts a next hop's segment list around a packet, and has the router act on the list's lead.
func encapsulate(r Router, hop rib.NextHop, p Packet) (_ Packet, ok bool) {
	sid, outer := cutLead(r, hop.Tunnel.SIDs)
	if sid == nil || sid.Exit != *hop.Exit || len(outer) == 0 {
		return p, false
	}
	p.Headers = slices.Concat([]Header{outer}, p.Headers)
	return p, true
}

// cutLead returns the router's End.X SID whose lead a header starts with, or nil, and what follows that.
func cutLead(r Router, h Header) (_ *srv6.SID, rest Header) {
	for route := range r.Routes() {
		if route == nil || route.SID == nil || route.Local {
			continue
		}
		if lead, prefix := route.SID.Lead(); prefix.Contains(h[0]) {
			return route.SID, h.advance(lead)
		}
	}
	return nil, nil
}
