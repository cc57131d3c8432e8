package srmpls

import (
	"math"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/tilfa"
)

// Plane is the SR-MPLS data plane of one domain. It tells package tilfa which segments exist, and turns the
// repairs that tilfa finds into labels. Make one with NewPlane, or call Refresh on the zero value.
type Plane struct {
	domain *Domain
	routes []spf.Route // the network's, by slot
	// nodePrefixes has, by node and family, the slot of the prefix of the node segment, plus one. Zero is none.
	nodePrefixes map[*spf.Area][][2]int32
	isNodePrefix []bool    // by slot
	highestIndex [2]uint32 // by family, among the SIDs that are pushed
	labelled     [2]bool   // by family: some SID is pushed
	strict       [2]bool   // by family: some SID that is pushed is of Strict SPF
	// smallestSRGB is the size of the smallest that any router has. No index below it makes a router Limited.
	smallestSRGB uint32
	// limiting has the slots whose pushed SIDs may make one so.
	limiting map[int]bool
}

var _ tilfa.Plane = (*Plane)(nil)

// NewPlane returns the plane of a router that has just one network, which must be computed. config is the
// root's. The plane is valid until the network next changes.
func NewPlane(network *spf.Network, config *Config) *Plane {
	domain := &Domain{Network: network, Config: config}
	var binder Binder
	binder.Bind([]*Domain{domain})

	p := &Plane{}
	p.Refresh(domain)
	return p
}

// Refresh makes the plane that of a domain, and reuses its memory. It must follow each [Binder.Bind] before
// the plane is used again.
func (p *Plane) Refresh(d *Domain) {
	p.domain = d
	p.routes = d.Network.AllRoutes()
	p.highestIndex = [2]uint32{}
	p.labelled = [2]bool{}
	p.strict = [2]bool{}
	p.smallestSRGB = math.MaxUint32
	p.limiting = map[int]bool{}
	if p.nodePrefixes == nil {
		p.nodePrefixes = map[*spf.Area][][2]int32{}
	}
	for _, area := range d.Network.Areas() {
		p.nodePrefixes[area] = append(p.nodePrefixes[area][:0], make([][2]int32, area.Len())...)
		for node := range spf.NodeID(area.Len()) {
			if sr := area.SR(node); sr != nil && len(sr.SRGB) > 0 {
				p.smallestSRGB = min(p.smallestSRGB, sr.SRGB.Size())
			}
		}
	}

	for slot := range p.routes {
		sid, labelled := d.PushedSID(slot)
		if !labelled {
			continue
		}
		route := &p.routes[slot]
		family := inet.FamilyOf(route.Prefix.Addr())
		if p.mayLimit(sid, family) {
			p.limiting[slot] = true
		}
		p.labelled[family] = true
		if sid.Algorithm == spf.StrictSPF {
			p.strict[family] = true
		}
		if !sid.Absolute {
			p.highestIndex[family] = max(p.highestIndex[family], sid.Value)
		}

		for _, a := range route.Advertisers {
			if isNodeSID(route, a, sid) && p.outranksNodePrefix(route, a) {
				p.nodePrefixes[a.Area][a.Node][family] = int32(slot) + 1
			}
		}
	}
	p.markNodePrefixes()
}

func (p *Plane) markNodePrefixes() {
	p.isNodePrefix = append(p.isNodePrefix[:0], make([]bool, len(p.domain.spans))...)
	for _, area := range p.domain.Network.Areas() {
		for node := range spf.NodeID(area.Len()) {
			for _, family := range inet.Families {
				if slot, ok := p.NodePrefix(area, node, family); ok {
					p.isNodePrefix[slot] = true
				}
			}
		}
	}
}

// Follow takes the place of Refresh after a [Binder.Rebind] of some slots. It reports false if they bear on other
// prefixes' repairs, as a node segment does, and then Refresh must follow.
func (p *Plane) Follow(slots []int32) (done bool) {
	p.routes = p.domain.Network.AllRoutes()
	return !slices.ContainsFunc(slots, func(slot int32) bool { return p.bearsOnOthers(int(slot)) })
}

// bearsOnOthers reports whether a slot's old or new SID does.
func (p *Plane) bearsOnOthers(slot int) bool {
	if p.limiting[slot] || slot < len(p.isNodePrefix) && p.isNodePrefix[slot] {
		return true
	}
	sid, labelled := p.domain.PushedSID(slot)
	route := &p.routes[slot]
	family := inet.FamilyOf(route.Prefix.Addr())
	becomesNodePrefix := func(a spf.Advertiser) bool { return isNodeSID(route, a, sid) && p.outranksNodePrefix(route, a) }
	return labelled && (p.mayLimit(sid, family) || slices.ContainsFunc(route.Advertisers, becomesNodePrefix))
}

// mayLimit reports whether to push a SID can make some router Limited, as the first of its family can.
func (p *Plane) mayLimit(sid spf.SID, family inet.Family) bool {
	return !p.labelled[family] || sid.Algorithm == spf.StrictSPF || !sid.Absolute && sid.Value >= p.smallestSRGB
}

// outranksNodePrefix reports whether a route's prefix goes before the one that an advertiser's node segment has so far.
// The lowest does, so that the choice does not depend on the slots.
func (p *Plane) outranksNodePrefix(route *spf.Route, a spf.Advertiser) bool {
	slot, chosen := p.NodePrefix(a.Area, a.Node, inet.FamilyOf(route.Prefix.Addr()))
	return !chosen || route.Prefix.Compare(p.routes[slot].Prefix) < 0
}

// isNodeSID reports whether a SID leads to one advertiser and no other. The N flag alone is not trusted,
// because an anycast address is easily given it by mistake.
func isNodeSID(route *spf.Route, a spf.Advertiser, sid spf.SID) bool {
	_, advertised := findSID(a.SIDs, sid)
	return advertised && a.IsNode && route.LeadsOnlyTo(a)
}

// SupportsFamily implements [tilfa.Plane]. Labels carry both families.
func (*Plane) SupportsFamily(inet.Family) bool { return true }

// Protection implements [tilfa.Plane]. It is what the hop asks for.
func (*Plane) Protection(hop *spf.Hop) spf.Protection { return hop.Protection }

// ProtectsAdjacency implements [tilfa.Plane]. It is true if the hop has a protected Adj-SID of the family.
func (*Plane) ProtectsAdjacency(hop *spf.Hop, family inet.Family) bool {
	return slices.ContainsFunc(hop.AdjSIDs, func(sid spf.AdjSID) bool { return sid.Family == family && sid.Protected })
}

// NodePrefix implements [tilfa.Plane]. The prefix is the lowest of those that the router alone advertises,
// with IsNode and a SID.
func (p *Plane) NodePrefix(area *spf.Area, node spf.NodeID, family inet.Family) (slot int, ok bool) {
	slot = int(p.nodePrefixes[area][node][family]) - 1
	return slot, slot >= 0
}

// HasAdjacencySegment implements [tilfa.Plane]. It is true if SR is on, and the link has an
// Adj-SID of the family that has not collided.
func (p *Plane) HasAdjacencySegment(area *spf.Area, segment tilfa.Segment, family inet.Family) bool {
	label, ok := adjacencyLabel(area, segment, family)
	return ok && p.domain.Config != nil && !p.domain.adjSIDCollided(area, segment.From, label)
}

// HasPrefixSegment implements [tilfa.Plane]. It is true if [Domain.PushedSID] finds a SID.
func (p *Plane) HasPrefixSegment(slot int) bool {
	_, labelled := p.domain.PushedSID(slot)
	return labelled
}

// Limited implements [tilfa.Plane]. It is true if the router does not support the family, the network's
// algorithm or that of some pushed SID, or if some index lies beyond its SRGB. It is false for a family without SIDs.
func (p *Plane) Limited(area *spf.Area, node spf.NodeID, family inet.Family) bool {
	if !p.labelled[family] {
		return false
	}
	sr := area.SR(node)
	if p.strict[family] && !sr.Supports(family, spf.StrictSPF) {
		return true
	}
	return !sr.Supports(family, p.domain.Network.Algorithm) || sr.SRGB.Size() <= p.highestIndex[family]
}

// Forwards implements [tilfa.Plane]. It is true if [AppendLabel] succeeds for the prefix's pushed SID.
func (p *Plane) Forwards(area *spf.Area, node spf.NodeID, slot int) bool {
	sid, labelled := p.domain.PushedSID(slot)
	if !labelled {
		return false
	}
	var room [1]mpls.Label // so that nothing is allocated
	_, ok := AppendLabel(room[:0], &p.routes[slot], sid, area, node)
	return ok
}

// Stitched implements [tilfa.Stitcher]. It is true if the pushed SID is a mapping server's, for the shortest paths.
func (p *Plane) Stitched(slot int) bool {
	sid, labelled := p.domain.PushedSID(slot)
	return labelled && p.domain.IsMapped(slot, sid)
}

// Expects implements [tilfa.Plane]. It is true if any of the prefix's SIDs arrives at the router as a label.
func (p *Plane) Expects(area *spf.Area, node spf.NodeID, slot int) bool {
	for _, b := range p.domain.BindingsOf(slot) {
		behavior, owner := lastHopAt(&p.routes[slot], b.SID, area, node)
		if b.Status != Collided && (!owner || behavior != spf.PHP) {
			return true
		}
	}
	return false
}

// MaxDepth implements [tilfa.Plane]. It is that of the Config, or zero with SR off.
func (p *Plane) MaxDepth() int {
	if p.domain.Config == nil {
		return 0
	}
	return int(p.domain.Config.MaxDepth)
}
