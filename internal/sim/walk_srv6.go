package sim

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/endpoint"
	"github.com/segue-routing/segue/internal/rib"
	"github.com/segue-routing/segue/spf"
)

// Header is an outer IPv6 header: its destination, and then the segments that are left.
type Header []netip.Addr

// visit does to a header what a SID's owner does (RFC 8986 4.1, RFC 9800 4.1.1). It is empty if there was nowhere to go on to.
func (h Header) visit(sid spf.SRv6SID) Header {
	address, t := h[0].As16(), sid.Structure
	argument := address[(t.Block+t.Node+t.Function)/8:]
	if !sid.Behavior.Flavors().Has(endpoint.NextCSID) || slices.Max(argument) == 0 {
		return h[1:]
	}
	var shifted [16]byte
	copy(shifted[:], slices.Concat(address[:t.Block/8], argument))
	return slices.Concat(Header{netip.AddrFrom16(shifted)}, h[1:])
}

// WalkSIDs follows a packet that the router puts in an outer header with these SIDs.
func (r *Router) WalkSIDs(to netip.Addr, sids ...netip.Addr) []Path {
	return walk(Path{Start: r}, cargo{to: to, headers: []Header{sids}})
}

// actOn handles a packet whose outermost destination is one of the router's SIDs.
func actOn(path Path, route *rib.Route, c cargo) []Path {
	if len(c.headers) == 0 {
		return path.lost("the packet is for a SID")
	}
	next := c.headers[0].visit(route.SID.SRv6SID)
	if route.SID.Behavior.Function() == endpoint.EndDT6 {
		if c.headers = c.headers[1:]; len(next) > 0 {
			return path.lost("segments are left at End.DT6")
		}
		return walk(path, c)
	}
	if len(next) == 0 {
		return path.lost("no segment is left")
	}
	if c.headers = slices.Concat([]Header{next}, c.headers[1:]); route.Local {
		return walk(path, c)
	}
	return forward(path, route, c)
}

// encapsulate returns the header that leaves by a next hop, once our own lead has acted on it.
func (r *Router) encapsulate(hop rib.NextHop) Header {
	for _, route := range r.FIB {
		if route.SID == nil || route.Local || route.SID.Exit != *hop.Exit {
			continue
		}
		if lead, prefix := route.SID.Lead(); prefix.Contains(hop.Tunnel.SIDs[0]) {
			return Header(hop.Tunnel.SIDs).visit(lead)
		}
	}
	return nil
}
