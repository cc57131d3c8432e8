package rib

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// Detour is why a route is not yet what the topology says.
type Detour uint8

// The detours.
const (
	NoDetour Detour = iota
	Steered         // it follows the new path by segments, so that it cannot loop
	Delayed         // it is the old route, and its repair carries the traffic (RFC 8333)
)

// transition is the time after one link or LAN has changed, in which other routers may not have converged.
type transition struct {
	spf.Change
	start     time.Time
	localDown bool
}

// way is how a prefix is to be reached during a transition.
type way struct {
	tilfa.Repair
	bySIDs, mayDelay bool
}

func (s *Source) wakeAt(when time.Time) { s.wake = clock.Earliest(s.wake, when) }

// Wake is when the table must be updated even if nothing happens, or zero.
func (s *Source) Wake() time.Time { return s.wake }

// Computed must follow each computation of the network. It starts and cancels transitions.
func (s *Source) Computed(now time.Time) {
	maps.DeleteFunc(s.transitions, func(_ *spf.Area, t *transition) bool {
		return !t.start.Add(max(s.Avoidance.MPLS, s.Avoidance.SRv6)).After(now)
	})
	for _, area := range s.Network.Areas() {
		change := area.TakeChange()
		area.Watch(s.Avoidance != spf.Avoidance{})
		if change.Empty() {
			continue
		}
		// The ends of a link tell of it one after the other. That is one change.
		current := cmp.Or(s.transitions[area], &transition{})
		current.Add(change)
		if !current.Single() { // RFC 8333 5.3, 5.4
			delete(s.transitions, area)
			continue
		}
		if s.transitions == nil {
			s.transitions = map[*spf.Area]*transition{}
		}
		current.start, current.localDown, s.transitions[area] = now, area.Lost(&current.Change), current
	}
}

// findWays returns, by slot, the prefixes whose traffic could loop.
func (t *Table) findWays(s *Source) map[int]way {
	if len(s.transitions) == 0 {
		return nil
	}
	ways := map[int]way{}
	collect := func(area *spf.Area, delay time.Duration, plane tilfa.Plane, bySIDs bool, wanted func(slot int) bool) {
		tr := s.transitions[area]
		if tr == nil || !tr.start.Add(delay).After(t.now) {
			return
		}
		s.wakeAt(tr.start.Add(delay))
		s.repairs.RunTransition(s.Network, plane, area, &tr.Change)
		for slot := range s.Network.Routes {
			if found, needed := s.repairs.ForTransition(slot); needed && wanted(slot) {
				found.Hops = slices.Clone(found.Hops)
				found.Segments = slices.Clone(found.Segments)
				ways[slot] = way{found, bySIDs, tr.localDown}
			}
		}
	}
	// Labels serve what SIDs are not for, and what they have failed to steer.
	forLabels := func(slot int) bool {
		w, tried := ways[slot]
		return !s.bySIDs(slot) || s.Avoidance.SRv6 == 0 || tried && w.Kind == tilfa.None
	}
	s.survey()
	for _, area := range s.Network.Areas() {
		if s.SRv6 != nil {
			collect(area, s.Avoidance.SRv6, &s.sidPlane, true, s.bySIDs)
		}
		collect(area, s.Avoidance.MPLS, &s.plane, false, forLabels)
	}
	return ways
}

// avoidLoops changes a new route, which is in scratch memory, to what is safe while other routers converge.
func (b *builder) avoidLoops(s *Source, route, old *Route, slot int, sid spf.SID, labelled bool) *Route {
	w, needed := s.ways[slot]
	if !needed || len(route.NextHops) == 0 || w.bySIDs && route.IsLabel() {
		return route
	}
	plain := len(route.NextHops)
	encode := b.withSIDs(s, spf.NoNode)
	if !w.bySIDs {
		encode = b.withLabels(s, route, slot, sid, labelled)
	}
	b.follow(s, w.Repair, encode)
	switch {
	case len(route.NextHops) > plain:
		route.NextHops = route.NextHops[plain:min(len(route.NextHops), 2*plain)]
		route.Detour = Steered
	case w.mayDelay && old != nil && old.Protected():
		route.NextHops = append(route.NextHops[:0], old.NextHops...)
		route.Attributes = old.Attributes
		route.Detour = Delayed
	}
	return route
}
