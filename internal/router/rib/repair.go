package rib

import (
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/tilfa"
)

// Repair is what a route does when one of its next hops fails.
type Repair struct {
	Kind   tilfa.Kind
	Reason tilfa.Reason // when Kind is None
	Covers spf.Cover
	// Metric is that of the whole repair path, and FirstMetric that of its first link.
	Metric, FirstMetric uint32
	// NextHops takes the place of all the route's next hops: the failure may lie beyond the others too.
	NextHops []NextHop
	Segments []Segment
}

// Segment is one step of a repair list.
type Segment struct {
	From, To  spf.Key
	Adjacency bool
}

// NeedsLabels reports whether the repair has a list, without which the packet would come back.
func (r Repair) NeedsLabels() bool { return len(r.Segments) > 0 && !r.Tunnelled() }

// Tunnelled reports whether the repair has a list of SRv6 SIDs.
func (r Repair) Tunnelled() bool { return len(r.NextHops) > 0 && r.NextHops[0].Tunnel != nil }

func (r Repair) forwardsLike(other Repair) bool {
	return slices.EqualFunc(r.NextHops, other.NextHops, NextHop.equal)
}

func (r Repair) equal(other Repair) bool {
	return r.Kind == other.Kind && r.Reason == other.Reason && r.Covers == other.Covers && r.Metric == other.Metric && r.FirstMetric == other.FirstMetric &&
		r.forwardsLike(other) && slices.Equal(r.Segments, other.Segments)
}

// Protected reports whether each of the route's next hops has a repair.
func (r *Route) Protected() bool {
	return len(r.Repairs) > 0 && !slices.ContainsFunc(r.Repairs, func(repair Repair) bool { return repair.Kind == tilfa.None })
}

// Covers returns the failures that the route survives, whichever of its next hops they hit.
func (r *Route) Covers() spf.Cover {
	if len(r.Repairs) == 0 {
		return 0
	}
	covers := ^spf.Cover(0)
	for _, repair := range r.Repairs {
		covers &= repair.Covers
	}
	return covers
}

// WhyUnprotected gives the reason of the first next hop that has no repair.
func (r *Route) WhyUnprotected() tilfa.Reason {
	for _, repair := range r.Repairs {
		if repair.Kind == tilfa.None {
			return repair.Reason
		}
	}
	return tilfa.NotEnabled
}

// NeedsLabels reports whether next hops are those of a repair list.
func (r *Route) NeedsLabels(hops []NextHop) bool {
	return slices.ContainsFunc(r.Repairs, func(repair Repair) bool {
		return repair.NeedsLabels() && slices.ContainsFunc(hops, repair.NextHops[0].equal)
	})
}

// Protect computes the repairs of the routes that Update has made, and returns what the FIB must hear of.
func (t *Table) Protect() []Change {
	for _, s := range t.sources {
		if s.stale && (s.protected || s.tunnels() || tilfa.Wanted(s.Network)) {
			t.protect(s)
		}
		s.stale = false
	}
	return t.takeChanges()
}

func (t *Table) protect(s *Source) {
	s.protected = s.tunnels() || tilfa.Wanted(s.Network)
	s.survey()
	s.repairs.Run(s.Network, &s.plane)
	if s.tunnels() {
		s.tunnelRepairs.Run(s.Network, &s.sidPlane)
	}
	t.protectAdjacencies(s)
	t.protectSIDs(s)
	for slot, route := range s.routes {
		if route != nil {
			t.protectPrefix(s, slot)
			t.stream()
		}
	}
}

func (t *Table) protectPrefix(s *Source, slot int) {
	b := &t.builder
	route := s.routes[slot]
	carried := false
	sid, labelled := s.Pushed(slot)
	if route.Detour != Delayed {
		route = t.withRepairs(route, b.prefixRepairs(s, route, slot, sid, labelled), nil)
		s.routes[slot] = route
		carried = labelled && !b.ipOnly
	}
	for _, binding := range s.Of(slot) {
		switch entry := s.labels.At(binding.Label); {
		case binding.Status != srmpls.Active || entry.route == nil || !entry.route.FEC.IsValid() || entry.route.Detour == Delayed:
		case carried && binding.SID == sid && Identical(entry.route.NextHops, route.NextHops): // the same inputs give the same repairs
			entry.route = t.withRepairs(entry.route, route.Repairs, route.Repairs)
		default:
			entry.route = t.withRepairs(entry.route, b.prefixRepairs(s, entry.route, slot, binding.SID, true), route.Repairs)
		}
	}
}

func (t *Table) protectAdjacencies(s *Source) {
	chosen := map[spf.AdjSID]int{} // a neighbour at two levels has one label and two hops
	for index, hop := range s.Network.Hops() {
		for _, sid := range hop.AdjSIDs {
			if earlier, seen := chosen[sid]; !seen || s.repairs.ForAdjacency(earlier, sid.Family).Kind == tilfa.None {
				chosen[sid] = index
			}
		}
	}
	for _, hop := range s.Adjacent {
		for _, sid := range hop.AdjSIDs {
			_, computed := chosen[sid]
			if entry := s.labels.At(sid.Label); entry.route != nil && entry.route.RepairsPending && !computed {
				entry.route = t.withRepairs(entry.route, nil, nil)
			}
		}
	}
	for sid, index := range chosen {
		switch entry := s.labels.At(sid.Label); {
		case entry.route == nil:
		case !s.protected:
			entry.route = t.withRepairs(entry.route, nil, nil)
		case !sid.Protected:
			entry.route = t.withRepairs(entry.route, make([]Repair, len(entry.route.NextHops)), nil)
		// When the neighbour has withdrawn the link first, we are about to need the repair that we have.
		case s.Network.Hops()[index].Node != spf.NoNode || entry.route.RepairsPending:
			entry.route = t.withRepairs(entry.route, t.builder.adjacencyRepairs(s, index, sid.Family), nil)
		}
	}
}

// withRepairs returns the route with these repairs, which are in scratch memory. If the known ones are equal, they are shared.
func (t *Table) withRepairs(old *Route, repairs, known []Repair) *Route {
	if !old.RepairsPending && slices.EqualFunc(old.Repairs, repairs, Repair.equal) {
		return old
	}
	route := *old
	route.RepairsPending = false
	route.Repairs = known
	if !Identical(known, repairs) && !slices.EqualFunc(known, repairs, Repair.equal) {
		route.Repairs = keep(repairs)
		for i := range route.Repairs {
			var was Repair
			if i < len(old.Repairs) {
				was = old.Repairs[i]
			}
			repair := &route.Repairs[i]
			if !slices.Equal(repair.Segments, was.Segments) {
				was.Segments = keep(repair.Segments)
			}
			repair.NextHops = keepNextHops(repair.NextHops, was.NextHops)
			repair.Segments = was.Segments
		}
	}
	t.replace(old, &route)
	return &route
}

func (s *Source) survey() {
	s.plane.Survey(&s.Domain)
	if s.SRv6 != nil {
		s.sidPlane.Survey(s.Network, s.SRv6)
	}
}

func (b *builder) startRepairs() {
	b.repairs = b.repairs[:0]
	b.segments = b.segments[:0]
	b.labels = b.labels[:0]
	b.route.NextHops = b.route.NextHops[:0]
	b.ipOnly = false
}

// prefixRepairs returns a repair for each of a route's next hops, which are those of its path's hops that are usable.
func (b *builder) prefixRepairs(s *Source, route *Route, slot int, sid spf.SID, labelled bool) []Repair {
	b.startRepairs()
	path := &s.Network.Routes[slot]
	family := inet.FamilyOf(path.Prefix.Addr())
	for i, index := range s.Network.Members(path.Hops) {
		switch {
		case !s.protected || len(b.repairs) == len(route.NextHops) || !route.NextHops[len(b.repairs)].leavesBy(&s.Network.Hops()[index], family):
		case !route.IsLabel() && s.repairedBySIDs(slot, i):
			b.ipOnly = true
			b.addRepair(s, s.tunnelRepairs.ForRoute(slot)[i], b.withSIDs(s, spf.NoNode))
		default:
			b.addRepair(s, s.repairs.ForRoute(slot)[i], b.withLabels(s, route, slot, sid, labelled))
		}
	}
	return b.repairs
}

func (b *builder) adjacencyRepairs(s *Source, index int, family inet.Family) []Repair {
	b.startRepairs()
	b.addRepair(s, s.repairs.ForAdjacency(index, family), func(hop *spf.Hop, way tilfa.Repair, end spf.NodeID) {
		segments := way.Segments
		start := len(b.labels)
		if neighbor := s.Network.Hops()[index].Node; end != neighbor {
			segments = append(slices.Clip(segments), tilfa.Segment{From: end, To: neighbor, Link: tilfa.NodeSegment})
		}
		var ok bool
		b.labels, ok = s.plane.AppendSegments(b.labels, hop.Area, segments, family)
		if ok {
			b.add(hop, family, b.labels[start:])
		}
	})
	return b.repairs
}

// encoder adds the next hop that takes a packet over a hop and along a way, which ends at a router, if there can be one.
type encoder func(hop *spf.Hop, way tilfa.Repair, end spf.NodeID)

// withLabels encodes segments as labels. The destination's label stays under them, from the SRGB of the last router (RFC 9855 7.1).
func (b *builder) withLabels(s *Source, route *Route, slot int, sid spf.SID, labelled bool) encoder {
	return func(hop *spf.Hop, way tilfa.Repair, end spf.NodeID) {
		path := &s.Network.Routes[slot]
		start := len(b.labels)
		family := inet.FamilyOf(path.Prefix.Addr())
		var steers, carries bool
		b.labels, steers = s.plane.AppendSegments(b.labels, hop.Area, way.Segments, family)
		if labelled && way.Carried {
			b.labels, carries = srmpls.Append(b.labels, path, sid, hop.Area, end)
		}
		if steers && (carries || !route.IsLabel()) {
			b.add(hop, family, b.labels[start:])
			b.ipOnly = b.ipOnly || !carries
		}
	}
}

// follow adds a next hop for each of a way's first hops.
func (b *builder) follow(s *Source, way tilfa.Repair, encode encoder) {
	for _, index := range way.Hops {
		hop := &s.Network.Hops()[index]
		end := hop.Node
		if len(way.Segments) > 0 {
			end = way.Segments[len(way.Segments)-1].To
		}
		encode(hop, way, end)
	}
}

func (b *builder) addRepair(s *Source, found tilfa.Repair, encode encoder) {
	firstHop := len(b.route.NextHops)
	firstSegment := len(b.segments)
	b.follow(s, found, encode)
	repair := Repair{Kind: found.Kind, Reason: found.Reason, Covers: found.Covers, Metric: found.Metric, NextHops: b.route.NextHops[firstHop:]}
	if len(found.Hops) > 0 {
		first := &s.Network.Hops()[found.Hops[0]]
		for _, segment := range found.Segments {
			b.segments = append(b.segments, Segment{first.Area.Key(segment.From), first.Area.Key(segment.To), segment.Link != tilfa.NodeSegment})
		}
		repair.FirstMetric = first.Metric
		repair.Segments = b.segments[firstSegment:]
	}
	if found.Kind != tilfa.None && len(repair.NextHops) == 0 {
		repair = Repair{Reason: tilfa.NoSegments}
	}
	b.repairs = append(b.repairs, repair)
}
