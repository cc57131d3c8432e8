package srmpls

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/tilfa"
)

// Plane is a domain's labels as package tilfa needs to know them.
type Plane struct {
	domain       *Domain
	nodePrefixes map[*spf.Area][][2]int32 // by node and family: the slot plus one
	highestIndex [2]uint32
}

// Survey looks at a domain that has been bound.
func (p *Plane) Survey(d *Domain) {
	p.domain = d
	p.highestIndex = [2]uint32{}
	if p.nodePrefixes == nil {
		p.nodePrefixes = map[*spf.Area][][2]int32{}
	}
	for _, area := range d.Network.Areas() {
		p.nodePrefixes[area] = append(p.nodePrefixes[area][:0], make([][2]int32, area.Len())...)
	}
	for slot := range d.Network.Routes {
		sid, labelled := d.Pushed(slot)
		if !labelled {
			continue
		}
		route := &d.Network.Routes[slot]
		family := inet.FamilyOf(route.Prefix.Addr())
		if !sid.Absolute {
			p.highestIndex[family] = max(p.highestIndex[family], sid.Value)
		}
		for _, a := range route.Advertisers {
			// Of several, the lowest prefix, so that the choice does not depend on the slots.
			if chosen := &p.nodePrefixes[a.Area][a.Node][family]; identifies(route, a, sid) && (*chosen == 0 || route.Prefix.Compare(d.Network.Routes[*chosen-1].Prefix) < 0) {
				*chosen = int32(slot) + 1
			}
		}
	}
}

// identifies reports whether a SID leads to this advertiser and no other. The N flag alone is not
// trusted: an anycast address is easily given it by mistake.
func identifies(route *spf.Route, a spf.Advertiser, sid spf.SID) bool {
	_, given := find(a.SIDs, sid)
	return given && a.IsNode && route.LeadsOnlyTo(a)
}

// Serves implements tilfa.Plane.
func (*Plane) Serves(inet.Family) bool { return true }

// Protection implements tilfa.Plane.
func (*Plane) Protection(hop *spf.Hop) spf.Protection { return hop.Protection }

// Protects implements tilfa.Plane.
func (*Plane) Protects(hop *spf.Hop, family inet.Family) bool {
	return slices.ContainsFunc(hop.AdjSIDs, func(sid spf.AdjSID) bool { return sid.Family == family && sid.Protected })
}

// NodePrefix implements tilfa.Plane.
func (p *Plane) NodePrefix(area *spf.Area, node spf.NodeID, family inet.Family) (slot int, ok bool) {
	slot = int(p.nodePrefixes[area][node][family]) - 1
	return slot, slot >= 0
}

func adjacencyLabel(area *spf.Area, segment tilfa.Segment, family inet.Family) (mpls.Label, bool) {
	for _, sid := range area.Node(segment.From).Links[segment.Link].AdjSIDs {
		if sid.Family == family && sid.Neighbor == area.Key(segment.To) {
			return sid.Label, sid.Label >= mpls.MinLabel
		}
	}
	return 0, false
}

// HasAdjacency implements tilfa.Plane.
func (p *Plane) HasAdjacency(area *spf.Area, segment tilfa.Segment, family inet.Family) bool {
	_, ok := adjacencyLabel(area, segment, family)
	return ok && p.domain.Config != nil
}

// Steers reports whether a router has a working link to another with this Adj-SID.
func Steers(area *spf.Area, from, to spf.NodeID, family inet.Family, label mpls.Label) bool {
	leads := func(edge spf.Edge) bool { return edge.To == to }
	return slices.ContainsFunc(area.Edges(from), func(edge spf.Edge) bool {
		own, ok := adjacencyLabel(area, tilfa.Segment{From: from, To: to, Link: edge.Link}, family)
		return ok && own == label && (leads(edge) || area.IsLAN(edge.To) && slices.ContainsFunc(area.Edges(edge.To), leads))
	})
}

// HasSegment implements tilfa.Plane.
func (p *Plane) HasSegment(slot int) bool {
	_, labelled := p.domain.Pushed(slot)
	return labelled
}

// Limited implements tilfa.Plane.
func (p *Plane) Limited(area *spf.Area, node spf.NodeID, family inet.Family) bool {
	sr := area.SR(node)
	return p.domain.Config != nil && (!sr.Supports(family, spf.ShortestPath) || sr.SRGB.Size() <= p.highestIndex[family])
}

// Forwards implements tilfa.Plane.
func (p *Plane) Forwards(area *spf.Area, node spf.NodeID, slot int) bool {
	var room [1]mpls.Label
	sid, labelled := p.domain.Pushed(slot)
	_, ok := Append(room[:0], &p.domain.Network.Routes[slot], sid, area, node)
	return labelled && ok
}

// Expects implements tilfa.Plane.
func (p *Plane) Expects(area *spf.Area, node spf.NodeID, slot int) bool {
	return slices.ContainsFunc(p.domain.Of(slot), func(b Binding) bool {
		behaviour, owner := lastHop(&p.domain.Network.Routes[slot], b.SID, area, node)
		return b.Status != Collided && (!owner || behaviour != spf.PHP)
	})
}

// MaxDepth implements tilfa.Plane.
func (p *Plane) MaxDepth() int {
	if p.domain.Config == nil {
		return 0
	}
	return int(p.domain.Config.MaxDepth)
}

// AppendSegments adds the labels of a repair list to a stack. Each is from the router that will read it (RFC 9855 7.1).
func (p *Plane) AppendSegments(stack mpls.Stack, area *spf.Area, segments []tilfa.Segment, family inet.Family) (_ mpls.Stack, ok bool) {
	for _, segment := range segments {
		if segment.Link == tilfa.NodeSegment {
			slot, _ := p.NodePrefix(area, segment.To, family)
			sid, _ := p.domain.Pushed(slot)
			stack, ok = Append(stack, &p.domain.Network.Routes[slot], sid, area, segment.From)
		} else {
			var label mpls.Label
			label, ok = adjacencyLabel(area, segment, family)
			stack = append(stack, label)
		}
		if !ok {
			return stack, false
		}
	}
	return stack, true
}
