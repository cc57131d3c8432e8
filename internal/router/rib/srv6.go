package rib

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/tilfa"
)

// updateSIDs gives each of the instance's SRv6 SIDs a route.
func (t *Table) updateSIDs(s *Source) {
	if s.SRv6 == nil && len(s.sids) == 0 {
		return
	}
	routes := routeSet{}
	for i := 0; s.SRv6 != nil && i < len(s.SRv6.SIDs); i++ {
		sid := s.SRv6.SIDs[i]
		key := routeKey{Destination{Prefix: sid.Prefix()}, s.Owner}
		old := s.sids[key]
		next := &Route{Destination: key.Destination, Attributes: Attributes{Owner: &s.Owner, SID: &sid, Local: !sid.Exit.Gateway.IsValid(), Held: sid.Stale}}
		if old != nil && *old.SID == sid {
			next.SID = old.SID
		}
		if sid.Stale {
			next.NextHops = t.heldEndX(s, old)
		} else if !next.Local {
			next.NextHops = []NextHop{{Exit: &next.SID.Exit, Neighbor: sid.Neighbor}}
		}
		if next.Usable() {
			routes[key] = next.succeed(old, nil, s.tunnels() && !next.Local)
			t.replace(old, routes[key])
			delete(s.sids, key)
		}
	}
	for _, route := range s.sids {
		t.replace(route, nil)
	}
	s.sids = routes
}

// heldEndX returns the repair that a SID had when its adjacency went (RFC 9855 6.2), until that has had its time.
func (t *Table) heldEndX(s *Source, old *Route) []NextHop {
	switch {
	case old == nil || old.Held && !old.Updated().Add(srv6.RepairHold).After(t.now):
		return nil
	case old.Held:
		s.wakeAt(old.Updated().Add(srv6.RepairHold))
		return old.NextHops
	case old.Protected():
		s.wakeAt(t.now.Add(srv6.RepairHold))
		return old.Repairs[0].NextHops
	}
	return nil
}

// tunnels reports whether SRv6 TI-LFA is on.
func (s *Source) tunnels() bool { return s.SRv6 != nil && s.SRv6.TILFA }

// bySIDs reports whether a prefix's traffic is steered with SRv6. One that has a label is left to MPLS.
func (s *Source) bySIDs(slot int) bool {
	_, labelled := s.Pushed(slot)
	return s.SRv6 != nil && s.Network.Routes[slot].Prefix.Addr().Is6() && !labelled
}

// repairedBySIDs reports whether SRv6 has the say on one of a prefix's hops. Where it has no repair, another may do.
func (s *Source) repairedBySIDs(slot, hop int) bool {
	return s.tunnels() && s.bySIDs(slot) && (s.tunnelRepairs.ForRoute(slot)[hop].Kind != tilfa.None || s.repairs.ForRoute(slot)[hop].Kind == tilfa.None)
}

func (t *Table) protectSIDs(s *Source) {
	for key, route := range s.sids {
		if route.Local || route.Held {
			continue
		}
		b, seen := &t.builder, false
		b.startRepairs()
		for index := range s.Network.Hops() {
			// A neighbour at two levels has one SID and two hops.
			if hop := &s.Network.Hops()[index]; hop.Node != spf.NoNode && route.NextHops[0].leavesBy(hop, inet.IPv6) {
				seen = true
				if s.tunnels() && (len(b.repairs) == 0 || b.repairs[0].Kind == tilfa.None) {
					b.startRepairs()
					b.addRepair(s, s.tunnelRepairs.ForAdjacency(index, inet.IPv6), b.withSIDs(s, hop.Node))
				}
			}
		}
		// When the neighbour has withdrawn the link first, we are about to need the repair that we have.
		if seen || route.RepairsPending || !s.tunnels() {
			s.sids[key] = t.withRepairs(route, b.repairs, nil)
		}
	}
}

// withSIDs encodes segments as an outer header. Unless goal is NoNode, that must end there.
func (b *builder) withSIDs(s *Source, goal spf.NodeID) encoder {
	return func(hop *spf.Hop, way tilfa.Repair, end spf.NodeID) {
		segments := way.Segments
		if goal != spf.NoNode && goal != end {
			segments = append(slices.Clip(segments), tilfa.Segment{From: end, To: goal, Link: tilfa.NodeSegment})
		}
		var list *srv6.List
		if len(segments) > 0 {
			list, _ = s.sidPlane.List(hop, segments)
			if list == nil {
				return
			}
		}
		if exit := hop.Exits[inet.IPv6]; exit != nil {
			b.route.NextHops = append(b.route.NextHops, NextHop{Exit: exit, Neighbor: hop.Neighbor, Tunnel: list})
		}
	}
}
