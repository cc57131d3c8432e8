package labels

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/tilfa"
)

// adjacency is what an entry remembers of an Adj-SID, so that it can outlive its adjacency.
type adjacency struct {
	sid spf.AdjSID
	// repair is the one that the label had when the adjacency went. It is never an equal-cost one.
	repair rib.Repair
}

// Hold enters an Adj-SID whose adjacency is gone, because other routers may still send packets with it
// (RFC 9855 6.2). A label that had no repair is not held.
//
// The label forwards by its last repair for as long as that is intact: unlike our new shortest path, the repair is
// safe before other routers have converged. After that it takes the next hops that toNeighbor returns, if there are
// any. plane must have surveyed the instance's Domain since the last Bind.
func (in *Instance) Hold(label mpls.Label, plane *srmpls.Plane, toNeighbor func(spf.AdjSID) []rib.NextHop) {
	e := in.entries.At(label)
	held := e.adjacency
	if held == nil {
		return
	}
	if !e.route.Held && len(e.route.Repairs) > 0 {
		held.repair = e.route.Repairs[0]
	}

	hops := held.repair.Via
	if len(hops) > 0 && !held.repairIsIntact(in.Network, plane) {
		if current := toNeighbor(held.sid); len(current) > 0 {
			hops = current
		}
	}

	draft := &rib.Route{Destination: e.route.Destination, Attributes: e.route.Attributes, NextHops: hops}
	draft.Held = true
	in.enter(draft, nil, false, held)
}

// repairIsIntact reports whether the repair still has its first hop, and each of its labels still means what it did.
func (a *adjacency) repairIsIntact(network *spf.Network, plane *srmpls.Plane) bool {
	first := a.repair.Via[0]
	segments := a.labelledSegments()
	family := a.sid.Family

	return slices.ContainsFunc(network.Hops(), func(hop spf.Hop) bool {
		if hop.Node == spf.NoNode || !first.LeavesBy(&hop, family) {
			return false
		}
		return slices.EqualFunc(segments, first.Labels, func(segment rib.Segment, label mpls.Label) bool {
			return labelStandsFor(plane, hop.Area, label, segment, family)
		})
	})
}

// labelledSegments returns the segment that each of the repair's labels stands for. A repair list that stops short
// of the neighbour is followed by the neighbour's node segment, which has a label but is not in the list.
func (a *adjacency) labelledSegments() []rib.Segment {
	first := a.repair.Via[0]
	segments := a.repair.Segments
	if len(first.Labels) <= len(segments) {
		return segments
	}

	last := rib.Segment{From: first.Neighbor, To: a.sid.Neighbor}
	if len(segments) > 0 {
		last.From = segments[len(segments)-1].To
	}
	return append(slices.Clip(segments), last)
}

// labelStandsFor reports whether a label takes a packet along a segment in the area as it is now.
func labelStandsFor(plane *srmpls.Plane, area *spf.Area, label mpls.Label, segment rib.Segment, family inet.Family) bool {
	if !area.Reaches(segment.From) || !area.Reaches(segment.To) {
		return false
	}
	from := area.Find(segment.From)
	to := area.Find(segment.To)
	if segment.Adjacency {
		return srmpls.HasAdjSID(area, from, to, family, label)
	}

	if _, ok := plane.NodePrefix(area, to, family); !ok {
		return false
	}
	nodeSegment := tilfa.Segment{From: from, To: to, Link: tilfa.NodeSegment}
	stack, ok := plane.AppendSegments(nil, area, []tilfa.Segment{nodeSegment}, family)
	return ok && slices.Equal(stack, mpls.Stack{label})
}
