package srmpls

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/tilfa"
)

// RepairStack returns the labels to push on IP traffic for the prefix in a slot, when a repair sends it over a
// hop. The repair must have been found with this plane, and hop must be one of its FirstHops.
//
// The stack is the repair list, and under it the prefix's own SID if the repair carries that. The
// SID's label is from the SRGB of the router at which the list ends (RFC 9855 7.1). ok is false if
// some label does not exist.
func (p *Plane) RepairStack(slot int, repair tilfa.Repair, hop int32) (stack mpls.Stack, ok bool) {
	route := &p.routes[slot]
	first := &p.domain.Network.Hops()[hop]
	stack, ok = p.AppendSegments(nil, first.Area, repair.Segments, inet.FamilyOf(route.Prefix.Addr()))

	sid, labelled := p.domain.PushedSID(slot)
	if !ok || !labelled || !repair.CarriesPrefixSegment {
		return stack, ok
	}
	end := first.Node
	if count := len(repair.Segments); count > 0 {
		end = repair.Segments[count-1].To
	}
	return AppendLabel(stack, route, sid, first.Area, end)
}

// AppendSegments appends the labels of a list of segments to a stack. Each is the label of the router at which
// its segment starts, since that router will read it. If a segment has no label, AppendSegments returns false
// and the stack is of no use.
func (p *Plane) AppendSegments(stack mpls.Stack, area *spf.Area, segments []tilfa.Segment, family inet.Family) (mpls.Stack, bool) {
	for _, segment := range segments {
		var ok bool
		stack, ok = p.appendSegment(stack, area, segment, family)
		if !ok {
			return stack, false
		}
	}
	return stack, true
}

func (p *Plane) appendSegment(stack mpls.Stack, area *spf.Area, segment tilfa.Segment, family inet.Family) (mpls.Stack, bool) {
	if segment.Link != tilfa.NodeSegment {
		label, ok := adjacencyLabel(area, segment, family)
		return append(stack, label), ok
	}

	slot, ok := p.NodePrefix(area, segment.To, family)
	if !ok {
		return stack, false
	}
	sid, _ := p.domain.PushedSID(slot)
	return AppendLabel(stack, &p.routes[slot], sid, area, segment.From)
}

// adjacencyLabel returns the label of an adjacency segment, which is the first Adj-SID that fits, and
// whether it has one.
func adjacencyLabel(area *spf.Area, segment tilfa.Segment, family inet.Family) (mpls.Label, bool) {
	for _, sid := range area.Node(segment.From).Links[segment.Link].AdjSIDs {
		if sid.Family == family && sid.Neighbor == area.Key(segment.To) {
			return sid.Label, sid.Label >= mpls.MinLabel
		}
	}
	return 0, false
}

// HasAdjSID reports whether one router has a working link to another, for which a repair list would use this
// label. It tells whether an adjacency segment of an earlier repair still leads where it did.
func HasAdjSID(area *spf.Area, from, to spf.NodeID, family inet.Family, label mpls.Label) bool {
	endsThere := func(edge spf.Edge) bool { return edge.To == to }
	for _, edge := range area.Edges(from) {
		own, ok := adjacencyLabel(area, tilfa.Segment{From: from, To: to, Link: edge.Link}, family)
		if !ok || own != label {
			continue
		}
		if endsThere(edge) || area.IsLAN(edge.To) && slices.ContainsFunc(area.Edges(edge.To), endsThere) {
			return true
		}
	}
	return false
}
