package srv6

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6/endpoint"
	"github.com/segue-routing/segue/tilfa"
)

// Plane is the SRv6 data plane of one network. It tells package tilfa which segments exist, and turns the
// repairs that tilfa finds into lists of SIDs. Make one with NewPlane, or call Refresh on the zero value.
type Plane struct {
	local    *Local
	locators map[*spf.Area][]nodeLocator // by NodeID
}

var (
	_ tilfa.Plane       = (*Plane)(nil)
	_ tilfa.ListChecker = (*Plane)(nil)
)

// nodeLocator is the locator that leads to one router and no other. The zero value is none.
type nodeLocator struct {
	prefix netip.Prefix
	slot   int
	sids   []spf.SRv6SID
	// otherAlgorithms is the router's locators that lie within this one, but follow another algorithm's paths.
	otherAlgorithms []netip.Prefix
}

// NewPlane returns the plane of a computed network. It is valid until the network next changes.
//
// local is the root's own SIDs. It may be nil for a root that can send a packet over any hop without
// their help. Then lists have no [SID.Lead], each hop's Protection says whether TI-LFA is on, and no
// adjacency is repaired.
func NewPlane(network *spf.Network, local *Local) *Plane {
	p := &Plane{}
	p.Refresh(network, local)
	return p
}

// Refresh makes the plane what NewPlane would return, and reuses its memory.
func (p *Plane) Refresh(network *spf.Network, local *Local) {
	p.local = local
	if p.locators == nil {
		p.locators = map[*spf.Area][]nodeLocator{}
	}
	for _, area := range network.Areas() {
		p.locators[area] = append(p.locators[area][:0], make([]nodeLocator, area.Len())...)
	}

	// The network has no route to a locator of another algorithm, so none of those is found here.
	routes := network.AllRoutes()
	for slot := range routes {
		route := &routes[slot]
		for _, a := range route.Advertisers {
			if !isNodeLocator(route, a) {
				continue
			}
			found := nodeLocator{prefix: route.Prefix, slot: slot, sids: a.Origin.Locator.SIDs}
			found.otherAlgorithms = otherAlgorithmsWithin(a)
			if _, hasEnd := found.findSID(isEnd); !hasEnd {
				continue
			}
			// Of several, take the lowest prefix, so that the choice does not depend on the slots.
			if chosen := &p.locators[a.Area][a.Node]; !chosen.exists() || found.prefix.Compare(chosen.prefix) < 0 {
				*chosen = found
			}
		}
	}
}

// isNodeLocator reports whether an advertisement is a locator that leads only to its advertiser, which has SRv6.
func isNodeLocator(route *spf.Route, a spf.Advertiser) bool {
	if a.Origin == nil || a.Origin.Locator == nil || a.Origin.Anycast {
		return false
	}
	return a.Area.Node(a.Node).SRv6 != nil && route.LeadsOnlyTo(a)
}

// otherAlgorithmsWithin returns the longer locators that a router has within an advertised one, for algorithms
// that the network does not compute. By the longest match, the SIDs in them follow those algorithms' paths.
func otherAlgorithmsWithin(a spf.Advertiser) (within []netip.Prefix) {
	outer := a.Prefix.Prefix
	for _, p := range a.Area.Node(a.Node).Prefixes {
		if p.Origin == nil || p.Origin.Locator == nil || a.Area.Computes(p.Origin.Locator.Algorithm) {
			continue
		}
		if p.Prefix.Bits() > outer.Bits() && outer.Overlaps(p.Prefix) {
			within = append(within, p.Prefix)
		}
	}
	return within
}

func (l *nodeLocator) exists() bool { return l.prefix.IsValid() }

// canUse reports whether a SID of the locator's router can stand in a list. It must not follow
// another algorithm, nor have the REPLACE-CSID flavor, which needs an argument that segue does not
// write (RFC 9800 4.2).
func (l *nodeLocator) canUse(sid spf.SRv6SID) bool {
	covers := func(other netip.Prefix) bool { return other.Contains(sid.Address) }
	return !sid.Behavior.Flavors().Has(endpoint.ReplaceCSID) && !slices.ContainsFunc(l.otherAlgorithms, covers)
}

// findSID returns the locator's first usable SID that has a wanted behaviour, and whether there is one.
func (l *nodeLocator) findSID(wanted func(endpoint.Behavior) bool) (spf.SRv6SID, bool) {
	for _, sid := range l.sids {
		if wanted(sid.Behavior) && l.canUse(sid) {
			return sid, true
		}
	}
	return spf.SRv6SID{}, false
}

func isEnd(b endpoint.Behavior) bool { return b.Function() == endpoint.End }

// decapsulates reports whether a SID takes off the outer header, and routes the IPv6 packet within.
func decapsulates(b endpoint.Behavior) bool {
	return b.Function() == endpoint.EndDT6 || b.Function() == endpoint.EndDT46 || b.Flavors().Has(endpoint.USD)
}

// findEndX returns the SID for an adjacency segment, and whether there is one. It must lie in its router's node
// locator, so that a packet gets to it by the same paths as to that router's node segment.
func (p *Plane) findEndX(area *spf.Area, segment tilfa.Segment) (spf.SRv6SID, bool) {
	locator := &p.locators[area][segment.From]
	if !locator.exists() {
		return spf.SRv6SID{}, false
	}
	for _, sid := range area.Node(segment.From).SRv6.EndX {
		if sid.Link != segment.Link || sid.Neighbor != area.Key(segment.To) {
			continue
		}
		if sid.Behavior.Function() == endpoint.EndX && locator.canUse(sid.SRv6SID) && locator.prefix.Contains(sid.Address) {
			return sid.SRv6SID, true
		}
	}
	return spf.SRv6SID{}, false
}

// ownEndX returns the root's End.X SIDs for a hop that are of the hop's algorithm. A router that has no locator in a
// Flexible Algorithm makes do with those of algorithm 0, which lead over the same link.
func (p *Plane) ownEndX(hop *spf.Hop) []SID {
	exit := hop.Exits[inet.IPv6]
	if exit == nil {
		return nil
	}
	sids := p.local.EndX(exit.Interface, hop.Neighbor)
	inAlgorithm := func(sid SID) bool { return hop.Area.Computes(sid.Algorithm) }
	if slices.ContainsFunc(sids, inAlgorithm) {
		return slices.DeleteFunc(sids, func(sid SID) bool { return !inAlgorithm(sid) })
	}
	return slices.DeleteFunc(sids, func(sid SID) bool { return sid.Algorithm.IsFlexible() })
}

// SupportsFamily implements [tilfa.Plane]. Only IPv6 traffic is repaired with SIDs.
func (*Plane) SupportsFamily(family inet.Family) bool { return family == inet.IPv6 }

// Protection implements [tilfa.Plane]. It is the hop's, but without remote LFA. If there is a Local, its
// Config turns TI-LFA on or off for all hops.
func (p *Plane) Protection(hop *spf.Hop) spf.Protection {
	protection := hop.Protection
	protection.RemoteLFA = false
	if p.local != nil {
		protection.TILFA = p.local.TILFA
	}
	return protection
}

// ProtectsAdjacency implements [tilfa.Plane]. It is true if the Local has an End.X SID for the hop.
func (p *Plane) ProtectsAdjacency(hop *spf.Hop, family inet.Family) bool {
	return family == inet.IPv6 && len(p.ownEndX(hop)) > 0
}

// NodePrefix implements [tilfa.Plane]. The prefix is the lowest locator that the router alone advertises, and
// that has an End SID.
func (p *Plane) NodePrefix(area *spf.Area, node spf.NodeID, _ inet.Family) (slot int, ok bool) {
	locator := &p.locators[area][node]
	return locator.slot, locator.exists()
}

// HasAdjacencySegment implements [tilfa.Plane]. It is true if the link has an End.X SID in the
// locator of NodePrefix.
func (p *Plane) HasAdjacencySegment(area *spf.Area, segment tilfa.Segment, _ inet.Family) bool {
	_, ok := p.findEndX(area, segment)
	return ok
}

// HasPrefixSegment implements [tilfa.Plane]. It is always true, since the inner packet keeps its destination.
func (*Plane) HasPrefixSegment(int) bool { return true }

// Limited implements [tilfa.Plane]. No router is limited, since between two SIDs a packet is plain IPv6.
func (*Plane) Limited(*spf.Area, spf.NodeID, inet.Family) bool { return false }

// Forwards implements [tilfa.Plane]. It is always true, for the same reason as Limited is false.
func (*Plane) Forwards(*spf.Area, spf.NodeID, int) bool { return true }

// Expects implements [tilfa.Plane]. It is always false, since a prefix adds no SID to the list.
func (*Plane) Expects(*spf.Area, spf.NodeID, int) bool { return false }

// MaxDepth implements [tilfa.Plane]. It is beyond any real depth, because compression may fit several segments
// in one address. CheckList applies the real limits.
func (*Plane) MaxDepth() int { return 1 << 8 }

// CanEndAt implements [tilfa.ListChecker]. It is true if the router has a SID that decapsulates.
func (p *Plane) CanEndAt(area *spf.Area, node spf.NodeID) bool {
	_, ok := p.locators[area][node].findSID(decapsulates)
	return ok
}

// CheckList implements [tilfa.ListChecker]. It is true if List succeeds.
func (p *Plane) CheckList(hop *spf.Hop, segments []tilfa.Segment) (whyNot tilfa.Reason, ok bool) {
	list, whyNot := p.List(hop, segments)
	return whyNot, list != nil
}
