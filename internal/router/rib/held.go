package rib

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/tilfa"
)

// held returns the entry of an Adj-SID whose adjacency is gone (RFC 9855 6.2). Its repair
// stays while it is intact: unlike our new route, it is safe before other routers converge.
func (b *builder) held(s *Source, entry *labelEntry) *Route {
	old := entry.route
	if !old.Held && len(old.Repairs) > 0 {
		entry.repair = old.Repairs[0]
	}
	hops := entry.repair.NextHops
	if len(hops) > 0 && !s.intact(entry.repair, entry.sid) {
		if current := b.toNeighbor(s, entry.sid); len(current) > 0 {
			hops = current
		}
	}
	route := &Route{Destination: old.Destination, Attributes: old.Attributes, NextHops: hops}
	route.Held = true
	return route
}

// toNeighbor returns the next hops of the route to a neighbour's node SID. There may be none.
func (b *builder) toNeighbor(s *Source, adjacency spf.AdjSID) []NextHop {
	for _, area := range s.Network.Areas() {
		if !area.Reaches(adjacency.Neighbor) {
			continue
		}
		if slot, ok := s.plane.NodePrefix(area, area.Find(adjacency.Neighbor), adjacency.Family); ok {
			sid, _ := s.Pushed(slot)
			return b.labelRoute(s, srmpls.Binding{SID: sid, Slot: int32(slot)}).NextHops
		}
	}
	return nil
}

// intact reports whether an Adj-SID's repair still has its first hop, and each of its labels still means what it did.
func (s *Source) intact(repair Repair, adjacency spf.AdjSID) bool {
	way := repair.NextHops[0]
	segments := repair.Segments
	if len(way.Labels) > len(segments) { // an alternate ends with the neighbour's node segment
		last := Segment{From: way.Neighbor, To: adjacency.Neighbor}
		if len(segments) > 0 {
			last.From = segments[len(segments)-1].To
		}
		segments = append(slices.Clip(segments), last)
	}
	return slices.ContainsFunc(s.Network.Hops(), func(hop spf.Hop) bool {
		return hop.Node != spf.NoNode && way.leavesBy(&hop, adjacency.Family) &&
			slices.EqualFunc(segments, way.Labels, func(segment Segment, label mpls.Label) bool {
				return s.means(hop.Area, label, segment, adjacency.Family)
			})
	})
}

func (s *Source) means(area *spf.Area, label mpls.Label, segment Segment, family inet.Family) bool {
	if !area.Reaches(segment.From) || !area.Reaches(segment.To) {
		return false
	}
	from := area.Find(segment.From)
	to := area.Find(segment.To)
	if segment.Adjacency {
		return srmpls.Steers(area, from, to, family, label)
	}
	if _, ok := s.plane.NodePrefix(area, to, family); !ok {
		return false
	}
	stack, ok := s.plane.AppendSegments(nil, area, []tilfa.Segment{{From: from, To: to, Link: tilfa.NodeSegment}}, family)
	return ok && slices.Equal(stack, mpls.Stack{label})
}
