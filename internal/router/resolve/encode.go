package resolve

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/tilfa"
)

// Package tilfa gives a path as some first hops and a list of abstract segments. The methods here add to the draft
// a next hop for each first hop over which the list can be encoded, and return just the next hops that they added.

// labelsToPrefix encodes a path as labels. The target's own label goes under them, from the SRGB of the router at
// the end of the list (RFC 9855 7.1). An IP packet can do without that label, but one that arrived labelled cannot.
func (in *Instance) labelsToPrefix(path tilfa.Repair, to target, arrivesLabelled bool) []rib.NextHop {
	d := &in.draft
	first := len(d.route.NextHops)
	family := to.family()
	for index := range path.FirstHops() {
		hop := in.hop(index)
		start := len(d.labels)

		var hasList, hasOwnLabel bool
		d.labels, hasList = in.protection.mplsPlane.AppendSegments(d.labels, hop.Area, path.Segments, family)
		if to.labelled && path.CarriesPrefixSegment {
			d.labels, hasOwnLabel = srmpls.AppendLabel(d.labels, to.path, to.sid, hop.Area, endOf(hop, path.Segments))
		}

		if hasList && (hasOwnLabel || !arrivesLabelled) {
			d.addNextHop(hop, family, d.labels[start:])
			d.ipOnly = d.ipOnly || !hasOwnLabel
		}
	}
	return d.route.NextHops[first:]
}

// labelsToNeighbor encodes a path as labels that take a packet all the way to a neighbour.
func (in *Instance) labelsToNeighbor(path tilfa.Repair, neighbor spf.NodeID, family inet.Family) []rib.NextHop {
	d := &in.draft
	first := len(d.route.NextHops)
	for index := range path.FirstHops() {
		hop := in.hop(index)
		start := len(d.labels)

		var ok bool
		d.labels, ok = in.protection.mplsPlane.AppendSegments(d.labels, hop.Area, extendTo(neighbor, hop, path.Segments), family)
		if ok {
			d.addNextHop(hop, family, d.labels[start:])
		}
	}
	return d.route.NextHops[first:]
}

// tunnels encodes a path as an outer SRv6 header, which must end at goal unless that is NoNode. A path without
// segments needs no header.
func (in *Instance) tunnels(path tilfa.Repair, goal spf.NodeID) []rib.NextHop {
	d := &in.draft
	first := len(d.route.NextHops)
	for index := range path.FirstHops() {
		hop := in.hop(index)
		segments := path.Segments
		if goal != spf.NoNode {
			segments = extendTo(goal, hop, segments)
		}

		next := rib.NextHop{Exit: hop.Exits[inet.IPv6], Neighbor: hop.Neighbor}
		if len(segments) > 0 {
			next.Tunnel, _ = in.protection.srv6Plane.List(hop, segments)
			if next.Tunnel == nil {
				continue
			}
		}
		if next.Exit != nil {
			d.route.NextHops = append(d.route.NextHops, next)
		}
	}
	return d.route.NextHops[first:]
}

// endOf returns the router that a packet is at after a first hop and a list of segments.
func endOf(hop *spf.Hop, segments []tilfa.Segment) spf.NodeID {
	if len(segments) == 0 {
		return hop.Node
	}
	return segments[len(segments)-1].To
}

// extendTo returns the list followed by a router's node segment, unless it ends at that router already.
func extendTo(goal spf.NodeID, hop *spf.Hop, segments []tilfa.Segment) []tilfa.Segment {
	end := endOf(hop, segments)
	if end == goal {
		return segments
	}
	return append(slices.Clip(segments), tilfa.Segment{From: end, To: goal, Link: tilfa.NodeSegment})
}
