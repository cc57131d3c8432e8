package srpolicy

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/cspf"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/tilfa"
)

// adjacency is a router's link to one neighbour, in one area. If the router is this one, Link is an index into the
// network's Hops.
type adjacency struct {
	tilfa.Segment
	area *spf.Area
}

func (a adjacency) isOwn() bool { return a.From == a.area.Root() }

// adjacenciesOf returns all that a router has, in all areas.
func (d *database) adjacenciesOf(router spf.Key) (all []adjacency) {
	add := func(area *spf.Area, from, to spf.NodeID, link int32) {
		if to != spf.NoNode && to != from {
			all = append(all, adjacency{tilfa.Segment{From: from, To: to, Link: link}, area})
		}
	}
	if router == d.self() {
		for i, hop := range d.Network.Hops() {
			add(hop.Area, hop.Area.Root(), hop.Node, int32(i))
		}
		return all
	}

	for _, p := range d.placesOf(router) {
		for _, edge := range p.area.Edges(p.node) {
			if !p.area.IsLAN(edge.To) {
				add(p.area, p.node, edge.To, edge.Link)
				continue
			}
			for _, onward := range p.area.Edges(edge.To) {
				add(p.area, p.node, onward.To, edge.Link)
			}
		}
	}
	return all
}

// nearEnd returns what an adjacency's router says of the link, and the LAN or the router that the link leads to.
func (d *database) nearEnd(a adjacency) (end *spf.PolicyLink, via spf.Key) {
	if a.isOwn() {
		hop := &d.Network.Hops()[a.Link]
		end, via = hop.Policy, hop.Via
	} else {
		link := &a.area.Node(a.From).Links[a.Link]
		end, via = link.Policy(), link.To
	}
	if end == nil {
		end = &spf.PolicyLink{}
	}
	return end, via
}

// farEnds returns what the neighbour says of each of its links that may be the same one.
func (d *database) farEnds(a adjacency) (ends []*spf.PolicyLink) {
	_, back := d.nearEnd(a)
	if !back.LAN {
		back = a.area.Key(a.From)
	}
	for _, link := range a.area.Node(a.To).Links {
		if link.To == back && link.Policy() != nil {
			ends = append(ends, link.Policy())
		}
	}
	return ends
}

// describe returns the FEC of an adjacency, with the addresses of a family as far as they are known.
func (d *database) describe(a adjacency, family inet.Family) srpolicydata.Resolved {
	like := family.Default().Addr()
	near, _ := d.nearEnd(a)
	fec := srpolicydata.Resolved{
		Kind: srpolicydata.Adjacency, From: a.area.Key(a.From), To: a.area.Key(a.To),
		Local: near.LocalLike(like), Remote: near.RemoteLike(like), ID: near.ID,
	}
	if fec.Remote.IsValid() {
		return fec
	}
	far := d.farEnds(a)
	if len(far) > 1 && fec.Local.IsValid() {
		subnet := cspf.Subnet(d.Network, fec.Local)
		far = slices.DeleteFunc(far, func(end *spf.PolicyLink) bool {
			return subnet == nil || !subnet.Prefix.Contains(end.LocalLike(like))
		})
	}
	if len(far) == 1 {
		fec.Remote = far[0].LocalLike(like)
	}
	return fec
}

// ownerOfLink returns the router that advertises an address as that of its end of a link, if any does.
func (d *database) ownerOfLink(address netip.Addr) (spf.Key, bool) {
	if d.linkOwners == nil {
		d.linkOwners = map[netip.Addr]spf.Key{}
		for _, area := range d.Network.Areas() {
			d.indexLinks(area)
		}
	}
	owner, found := d.linkOwners[address]
	return owner, found
}

func (d *database) indexLinks(area *spf.Area) {
	index := func(router spf.NodeID, end *spf.PolicyLink) {
		if end == nil {
			return
		}
		for _, address := range end.Local {
			d.linkOwners[address] = area.Key(router)
		}
	}
	for router := range spf.NodeID(area.Len()) {
		if area.Node(router) != nil && area.Tree.Distance[router] != spf.Unreachable {
			for _, link := range area.Node(router).Links {
				index(router, link.Policy())
			}
		}
	}
	for _, hop := range d.Network.Hops() {
		if hop.Area == area {
			index(area.Root(), hop.Policy)
		}
	}
}

// resolveLink adds the adjacency segment that a configured one names.
func (w *walk) resolveLink(s srpolicydata.Segment) (problem string) {
	d := w.database
	var found []adjacency
	if s.Descriptor == srpolicydata.ByAddresses {
		found = w.linksBetween(s.Address, s.Remote)
	} else if router, problem := d.routerAt(s.Address); problem == "" {
		found = slices.DeleteFunc(d.adjacenciesOf(router), func(a adjacency) bool { return !d.hasIdentifiers(a, s) })
	} else {
		return problem
	}
	if len(found) == 0 {
		return fmt.Sprintf("the database has no link %s", s)
	}

	// A link may be in several levels and topologies, of which only some have a SID for it.
	family := inet.FamilyOf(s.Address)
	found = slices.DeleteFunc(found, func(a adjacency) bool { return !w.hasAdjacencySID(a, family) })
	switch {
	case len(found) == 0:
		return fmt.Sprintf("the link %s has no SID of its own", s)
	case len(found) > 1 && found[1].area == found[0].area && !d.areAlike(found[0], found[1]):
		return fmt.Sprintf("the database cannot tell the link %s from another", s)
	case w.plane == srpolicydata.MPLS && w.known && w.at != found[0].area.Key(found[0].From):
		return fmt.Sprintf("the packet is not at the router where %s starts: put that router's address before it", s)
	}
	w.addAdjacency(found[0], family)
	return ""
}

// areAlike reports whether two adjacencies are one link that has been advertised in several parts.
func (d *database) areAlike(a, b adjacency) bool {
	x, _ := d.nearEnd(a)
	y, _ := d.nearEnd(b)
	return a.To == b.To && !a.isOwn() && x.ID == y.ID && slices.Equal(x.Local, y.Local) && (x.ID != 0 || len(x.Local) > 0)
}

// linksBetween returns the adjacencies whose ends have two addresses. Few routers advertise the IPv6 addresses of their
// links. Such a link is taken to start where the packet is, and is known by its subnet.
func (w *walk) linksBetween(local, remote netip.Addr) []adjacency {
	d := w.database
	owner, advertised := d.ownerOfLink(local)
	if !advertised && !w.known {
		return nil
	}
	if !advertised {
		owner = w.at
	}

	subnet := cspf.Subnet(d.Network, local)
	sharesSubnet := func(a adjacency) bool {
		return advertises(owner, subnet) && advertises(a.area.Key(a.To), subnet) && subnet.Prefix.Contains(remote)
	}
	return slices.DeleteFunc(d.adjacenciesOf(owner), func(a adjacency) bool {
		near, _ := d.nearEnd(a)
		if !slices.Contains(near.Local, local) && (near.LocalLike(local).IsValid() || !sharesSubnet(a)) {
			return true
		}
		known := slices.Clone(near.Remote)
		for _, far := range d.farEnds(a) {
			known = append(known, far.Local...)
		}
		if slices.ContainsFunc(known, func(address netip.Addr) bool { return address.Is4() == remote.Is4() }) {
			return !slices.Contains(known, remote)
		}
		return local == remote || !sharesSubnet(a)
	})
}

// hasIdentifiers reports whether an adjacency is the one that a segment of type E, G or J names.
func (d *database) hasIdentifiers(a adjacency, s srpolicydata.Segment) bool {
	if near, _ := d.nearEnd(a); near.ID != s.ID {
		return false
	}
	if s.Remote.IsValid() && !s.Remote.IsUnspecified() && !advertises(a.area.Key(a.To), d.prefixAt(s.Remote)) {
		return false
	}
	return s.RemoteID == 0 || slices.ContainsFunc(d.farEnds(a), func(far *spf.PolicyLink) bool { return far.ID == s.RemoteID })
}

// hasAdjacencySID reports whether an adjacency has a SID in the walk's data plane.
func (w *walk) hasAdjacencySID(a adjacency, family inet.Family) bool {
	if w.plane == srpolicydata.SRv6 {
		_, found := w.database.endXSID(a)
		return found
	}
	_, found := w.database.adjSID(a, family)
	return found
}

// addAdjacency adds the segment of an adjacency that has a SID.
func (w *walk) addAdjacency(a adjacency, family inet.Family) {
	segment := w.database.describe(a, family)
	if w.plane == srpolicydata.SRv6 {
		w.addEndXSID(a, segment)
		return
	}
	segment.Label, _ = w.database.adjSID(a, family)
	w.add(segment, true)
}
