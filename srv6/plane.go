package srv6

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6/endpoint"
	"github.com/segue-routing/segue/tilfa"
)

// Plane is a network's SIDs as package tilfa needs to know them. Between two of
// its SIDs a packet is plain IPv6, so no router on the way is limited.
type Plane struct {
	network  *spf.Network
	local    *Local
	locators map[*spf.Area][]nodeLocator // by node
}

// nodeLocator is the locator that leads to one router and no other.
type nodeLocator struct {
	*spf.Locator
	slot int
}

// Survey looks at a network whose routes are computed.
func (p *Plane) Survey(network *spf.Network, local *Local) {
	p.network, p.local = network, local
	if p.locators == nil {
		p.locators = map[*spf.Area][]nodeLocator{}
	}
	for _, area := range network.Areas() {
		p.locators[area] = append(p.locators[area][:0], make([]nodeLocator, area.Len())...)
	}
	for slot := range network.Routes {
		route := &network.Routes[slot]
		for _, a := range route.Advertisers {
			if a.Origin == nil || a.Origin.Locator == nil || a.Origin.Anycast || a.Area.Node(a.Node).SRv6 == nil || !route.LeadsOnlyTo(a) {
				continue
			}
			// Of several, the lowest prefix, so that the choice does not depend on the slots.
			found := nodeLocator{a.Origin.Locator, slot}
			chosen := &p.locators[a.Area][a.Node]
			if _, ok := found.find(isEnd); ok && (chosen.Locator == nil || route.Prefix.Compare(network.Routes[chosen.slot].Prefix) < 0) {
				*chosen = found
			}
		}
	}
}

func (l nodeLocator) find(wanted func(endpoint.Behavior) bool) (spf.SRv6SID, bool) {
	for i := 0; l.Locator != nil && i < len(l.SIDs); i++ {
		if wanted(l.SIDs[i].Behavior) {
			return l.SIDs[i], true
		}
	}
	return spf.SRv6SID{}, false
}

// usable leaves out REPLACE-CSID, whose SIDs need an argument that segue does not write (RFC 9800 4.2).
func usable(b endpoint.Behavior) bool { return !b.Flavors().Has(endpoint.ReplaceCSID) }

func isEnd(b endpoint.Behavior) bool { return b.Function() == endpoint.End && usable(b) }

// decapsulates reports whether a SID takes off the outer header, and routes what is within.
func decapsulates(b endpoint.Behavior) bool {
	return usable(b) && (b.Function() == endpoint.EndDT6 || b.Function() == endpoint.EndDT46 || b.Flavors().Has(endpoint.USD))
}

// endX returns a SID for an adjacency segment. It must be reached as its router's node segment would be.
func (p *Plane) endX(area *spf.Area, segment tilfa.Segment) (spf.SRv6SID, bool) {
	locator := p.locators[area][segment.From]
	capability := area.Node(segment.From).SRv6
	for i := 0; locator.Locator != nil && i < len(capability.EndX); i++ {
		sid := capability.EndX[i]
		if sid.Link == segment.Link && sid.Neighbor == area.Key(segment.To) && sid.Behavior.Function() == endpoint.EndX && usable(sid.Behavior) &&
			p.network.Routes[locator.slot].Prefix.Contains(sid.Address) {
			return sid.SRv6SID, true
		}
	}
	return spf.SRv6SID{}, false
}

// Serves implements tilfa.Plane.
func (*Plane) Serves(family inet.Family) bool { return family == inet.IPv6 }

// Protection implements tilfa.Plane. The model has one switch for all interfaces.
func (p *Plane) Protection(hop *spf.Hop) spf.Protection {
	protection := hop.Protection
	protection.TILFA = p.local.TILFA
	protection.RemoteLFA = false
	return protection
}

// Protects implements tilfa.Plane.
func (p *Plane) Protects(hop *spf.Hop, family inet.Family) bool {
	return family == inet.IPv6 && len(p.own(hop)) > 0
}

func (p *Plane) own(hop *spf.Hop) []SID {
	if exit := hop.Exits[inet.IPv6]; exit != nil {
		return p.local.EndX(exit.Interface, hop.Neighbor)
	}
	return nil
}

// NodePrefix implements tilfa.Plane.
func (p *Plane) NodePrefix(area *spf.Area, node spf.NodeID, _ inet.Family) (slot int, ok bool) {
	locator := p.locators[area][node]
	return locator.slot, locator.Locator != nil
}

// HasAdjacency implements tilfa.Plane.
func (p *Plane) HasAdjacency(area *spf.Area, segment tilfa.Segment, _ inet.Family) bool {
	_, ok := p.endX(area, segment)
	return ok
}

// HasSegment implements tilfa.Plane: a packet's own destination is always under the list.
func (*Plane) HasSegment(int) bool { return true }

// Limited implements tilfa.Plane.
func (*Plane) Limited(*spf.Area, spf.NodeID, inet.Family) bool { return false }

// Forwards implements tilfa.Plane.
func (*Plane) Forwards(*spf.Area, spf.NodeID, int) bool { return true }

// Expects implements tilfa.Plane.
func (*Plane) Expects(*spf.Area, spf.NodeID, int) bool { return false }

// MaxDepth implements tilfa.Plane. Allows has the last word, as compression may fit several segments in one SID.
func (*Plane) MaxDepth() int { return 1 << 8 }

// Ends implements tilfa.Censor.
func (p *Plane) Ends(area *spf.Area, node spf.NodeID) bool {
	_, ok := p.locators[area][node].find(decapsulates)
	return ok
}

// Allows implements tilfa.Censor.
func (p *Plane) Allows(hop *spf.Hop, segments []tilfa.Segment) (reason tilfa.Reason, ok bool) {
	list, reason := p.List(hop, segments)
	return reason, list != nil
}

// steps returns a SID for each segment that needs one, and one to end with.
func (p *Plane) steps(area *spf.Area, segments []tilfa.Segment) (steps []step, ok bool) {
	add := func(node spf.NodeID, sid spf.SRv6SID, found bool) {
		ok = ok && found
		if ok {
			steps = append(steps, step{sid, area.Node(node).SRv6.Depths})
		}
	}
	ok = true
	for i, segment := range segments {
		switch rest := segments[i+1:]; {
		case segment.Link != tilfa.NodeSegment:
			sid, found := p.endX(area, segment)
			add(segment.From, sid, found)
		case len(rest) > 0 && rest[0].Link == tilfa.NodeSegment: // any other SID is routed to its owner (RFC 9855 7.2)
			sid, found := p.locators[area][segment.To].find(isEnd)
			add(segment.To, sid, found)
		}
	}
	if last := segments[len(segments)-1]; ok && (last.Link == tilfa.NodeSegment || !decapsulates(steps[len(steps)-1].Behavior)) {
		sid, found := p.locators[area][last.To].find(decapsulates)
		add(last.To, sid, found)
	}
	return slices.Clip(steps), ok
}
