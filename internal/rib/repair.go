package rib

import (
	"slices"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/spf"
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
func (r Repair) NeedsLabels() bool { return len(r.Segments) > 0 }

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

// forwarding returns the next hops to use while only some are alive. There may be none.
func (r *Route) forwarding(alive func(NextHop) bool) []NextHop {
	dead := func(hop NextHop) bool { return !alive(hop) }
	if !slices.ContainsFunc(r.NextHops, dead) {
		return r.NextHops
	}
	for i, repair := range r.Repairs {
		if dead(r.NextHops[i]) && slices.ContainsFunc(repair.NextHops, alive) {
			return slices.DeleteFunc(slices.Clone(repair.NextHops), dead)
		}
	}
	return slices.DeleteFunc(slices.Clone(r.NextHops), dead)
}

func (r *Route) standby(alive func(NextHop) bool) []NextHop {
	for _, repair := range r.Repairs {
		if len(repair.NextHops) > 0 && !slices.ContainsFunc(repair.NextHops, func(way NextHop) bool {
			return !alive(way) || slices.ContainsFunc(r.NextHops, func(primary NextHop) bool { return primary.Index == way.Index })
		}) {
			return repair.NextHops
		}
	}
	return nil
}

// Protect computes the repairs of the routes that Update has made, and returns what the FIB must hear of.
func (t *Table) Protect() []Change {
	for _, s := range t.sources {
		if s.stale && (s.protected || tilfa.Wanted(s.Network)) {
			t.protect(s)
		}
		s.stale = false
	}
	return t.takeChanges()
}

func (t *Table) protect(s *Source) {
	s.protected = tilfa.Wanted(s.Network)
	s.plane.Survey(&s.Domain)
	s.repairs.Run(s.Network, &s.plane)
	b := &t.builder
	for slot, route := range s.routes {
		if route != nil {
			sid, labelled := s.Pushed(slot)
			s.routes[slot] = t.withRepairs(route, b.prefixRepairs(s, route, slot, sid, labelled))
		}
	}
	for _, binding := range s.Bindings {
		if entry, ok := s.labels[binding.Label]; ok && binding.Status == srmpls.Active && entry.route.FEC.IsValid() {
			entry.route = t.withRepairs(entry.route, b.prefixRepairs(s, entry.route, int(binding.Slot), binding.SID, true))
			s.labels[binding.Label] = entry
		}
	}
	t.protectAdjacencies(s)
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
	for sid, index := range chosen {
		entry, ok := s.labels[sid.Label]
		if ok && !sid.Protected {
			var none []Repair
			if s.protected {
				none = make([]Repair, len(entry.route.NextHops))
			}
			entry.route = t.withRepairs(entry.route, none)
			s.labels[sid.Label] = entry
			continue
		}
		// When the neighbour has withdrawn the link first, we are about to need the repair that we have.
		if ok && (s.Network.Hops()[index].Node != spf.NoNode || entry.route.RepairsPending || !s.protected) {
			entry.route = t.withRepairs(entry.route, t.builder.adjacencyRepairs(s, index, sid.Family))
			s.labels[sid.Label] = entry
		}
	}
}

// withRepairs returns the route with these repairs, which are in scratch memory.
func (t *Table) withRepairs(old *Route, repairs []Repair) *Route {
	if !old.RepairsPending && slices.EqualFunc(old.Repairs, repairs, Repair.equal) {
		return old
	}
	route := *old
	route.RepairsPending, route.Repairs = false, append([]Repair(nil), repairs...)
	for i := range route.Repairs {
		repair := &route.Repairs[i]
		repair.NextHops, repair.Segments = cloneNextHops(repair.NextHops), append([]Segment(nil), repair.Segments...)
	}
	t.replace(old, &route)
	return &route
}

func (b *builder) startRepairs() {
	b.repairs, b.segments, b.labels, b.route.NextHops = b.repairs[:0], b.segments[:0], b.labels[:0], b.route.NextHops[:0]
}

// prefixRepairs returns a repair for each of a route's next hops, which are those of its path's hops that are usable.
func (b *builder) prefixRepairs(s *Source, route *Route, slot int, sid spf.SID, labelled bool) []Repair {
	b.startRepairs()
	path := &s.Network.Routes[slot]
	family := iface.FamilyOf(path.Prefix.Addr())
	for i, index := range s.Network.Members(path.Hops) {
		hop := &s.Network.Hops()[index]
		if !s.protected || len(b.repairs) == len(route.NextHops) || !route.NextHops[len(b.repairs)].leavesBy(hop, family) {
			continue
		}
		found := s.repairs.ForRoute(slot)[i]
		b.addRepair(s, found, family, func(area *spf.Area, end spf.NodeID) (ok bool) {
			// The destination's label stays under the list, from the SRGB of the list's last router (RFC 9855 7.1).
			if labelled && found.Carried {
				b.labels, ok = srmpls.Append(b.labels, path, sid, area, end)
			}
			return ok || !route.IsLabel()
		})
	}
	return b.repairs
}

func (b *builder) adjacencyRepairs(s *Source, index int, family iface.Family) []Repair {
	if b.startRepairs(); !s.protected {
		return nil
	}
	found := s.repairs.ForAdjacency(index, family)
	b.addRepair(s, found, family, func(area *spf.Area, end spf.NodeID) (ok bool) {
		neighbor := s.Network.Hops()[index].Node
		if end == neighbor {
			return true
		}
		b.labels, ok = s.plane.AppendSegments(b.labels, area, []tilfa.Segment{{From: end, To: neighbor, Link: tilfa.NodeSegment}}, family)
		return ok
	})
	return b.repairs
}

// addRepair turns segments into labels. finish adds what goes under them, for the router where they end.
func (b *builder) addRepair(s *Source, found tilfa.Repair, family iface.Family, finish func(*spf.Area, spf.NodeID) bool) {
	firstHop, firstSegment := len(b.route.NextHops), len(b.segments)
	for _, index := range found.Hops {
		hop, start := &s.Network.Hops()[index], len(b.labels)
		end := hop.Node
		for _, segment := range found.Segments {
			end = segment.To
			b.segments = append(b.segments, Segment{hop.Area.Key(segment.From), hop.Area.Key(end), segment.Link != tilfa.NodeSegment})
		}
		var ok bool
		if b.labels, ok = s.plane.AppendSegments(b.labels, hop.Area, found.Segments, family); ok && finish(hop.Area, end) {
			b.add(hop, family, b.labels[start:])
		}
	}
	repair := Repair{found.Kind, found.Reason, found.Covers, found.Metric, 0, b.route.NextHops[firstHop:], b.segments[firstSegment:]}
	if len(found.Hops) > 0 {
		repair.FirstMetric = s.Network.Hops()[found.Hops[0]].Metric
	}
	if found.Kind != tilfa.None && len(repair.NextHops) == 0 {
		repair = Repair{Reason: tilfa.NoSegments}
	}
	b.repairs = append(b.repairs, repair)
}
