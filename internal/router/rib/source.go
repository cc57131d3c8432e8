package rib

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/tilfa"
)

// Source is one protocol instance, as the table sees it.
type Source struct {
	Owner
	srmpls.Domain
	// Held is the Adj-SIDs whose adjacencies are gone, but whose repairs are to stay.
	Held []mpls.Label
	// PreferenceOf, if set, overrides Preference for routes to prefixes.
	PreferenceOf func(*spf.Prefix) uint8
	MaxPaths     int // zero for no limit
	Avoidance    spf.Avoidance
	// SRv6 and Adjacent are as of now, and so may be ahead of Network: others use a SID as soon as they hear of it.
	SRv6     *srv6.Local
	Adjacent []spf.Hop

	routes  []*Route // by the slot of the prefix in the network
	labels  mpls.Map[labelEntry]
	epoch   uint64
	trouble map[trouble]bool
	events  []igp.Event
	table   *Table

	exports        []igp.External
	exportsChanged bool
	forExports     routeSet

	plane     srmpls.Plane
	repairs   tilfa.Computer
	protected bool // its routes have repairs, or reasons for having none
	stale     bool // the repairs are older than the routes

	sids          routeSet
	sidPlane      srv6.Plane
	tunnelRepairs tilfa.Computer

	transitions map[*spf.Area]*transition
	ways        map[int]way
	wake        time.Time
}

type labelEntry struct {
	route *Route
	epoch uint64 // of the last update that wanted it
	*adjacency
}

// adjacency is what more there is to the entry of an Adj-SID.
type adjacency struct {
	sid    spf.AdjSID
	repair Repair // what a held one had when its adjacency went
}

// updateRoutes derives the routes to prefixes and the label entries. What is no longer wanted goes last.
func (t *Table) updateRoutes(s *Source) {
	s.epoch++
	for _, hop := range slices.Concat(s.Network.Hops(), s.Adjacent) {
		for _, sid := range hop.AdjSIDs {
			t.wantLabel(s, t.builder.adjacencyRoute(s, &hop, sid), nil, &adjacency{sid: sid})
		}
	}
	var vacated []*Route
	s.routes = append(s.routes, make([]*Route, len(s.Network.Routes)-len(s.routes))...)
	for slot, old := range s.routes {
		if path := &s.Network.Routes[slot]; old != nil && (old.Prefix != path.Prefix || !path.Reachable()) {
			vacated = append(vacated, old)
			s.routes[slot] = nil
		}
		t.updatePrefix(s, slot)
		t.stream()
	}
	if len(s.Held) > 0 {
		s.plane.Survey(&s.Domain)
	}
	for _, label := range s.Held {
		if entry := s.labels.At(label); entry.adjacency != nil {
			t.wantLabel(s, t.builder.held(s, entry), nil, entry.adjacency)
		}
	}
	for entry := range s.labels.Places() {
		if entry.route != nil && entry.epoch != s.epoch {
			vacated = append(vacated, entry.route)
			*entry = labelEntry{}
		}
	}
	for _, route := range vacated {
		t.replace(route, nil)
	}
}

// updatePrefix does a prefix's route and its labels together: they have the same inputs, and mostly the same next hops.
func (t *Table) updatePrefix(s *Source, slot int) {
	if !s.Network.Routes[slot].Reachable() {
		return
	}
	b := &t.builder
	old := s.routes[slot]
	sid, labelled := s.Pushed(slot)
	s.routes[slot] = b.avoidLoops(s, b.ipRoute(s, slot, sid, labelled), old, slot, sid, labelled).succeed(old, nil, s.protected)
	t.replace(old, s.routes[slot])
	for _, binding := range s.Of(slot) {
		if binding.Status == srmpls.Active {
			t.wantLabel(s, b.avoidLoops(s, b.labelRoute(s, binding), s.labels.At(binding.Label).route, slot, binding.SID, true), s.routes[slot], nil)
		}
	}
}

// wantLabel gives a label to the first usable route that asks for it in this update.
func (t *Table) wantLabel(s *Source, route, twin *Route, of *adjacency) {
	if entry := s.labels.At(route.Label); entry.epoch != s.epoch && route.Usable() {
		route = route.succeed(entry.route, twin, s.protected)
		t.replace(entry.route, route)
		*entry = labelEntry{route, s.epoch, of}
	}
}

// builder makes routes in scratch memory. Each is valid until the next is made.
type builder struct {
	route    Route
	labels   mpls.Stack
	repairs  []Repair
	segments []Segment
	ipOnly   bool // one of the repairs would not do for a label
}

func (b *builder) start(s *Source, destination Destination) *Route {
	b.route = Route{Destination: destination, Attributes: Attributes{Owner: &s.Owner, Preference: s.Preference}, NextHops: b.route.NextHops[:0]}
	b.labels = b.labels[:0]
	return &b.route
}

func (b *builder) ipRoute(s *Source, slot int, sid spf.SID, labelled bool) *Route {
	path := &s.Network.Routes[slot]
	r := b.start(s, Destination{Prefix: path.Prefix})
	r.Metric = path.Metric
	r.Area = path.Best.Area.ID
	r.Rank = path.Best.Rank
	r.External = path.Best.External
	r.Local = path.Best.IsRoot()
	if path.Best.Discard {
		r.Special = Blackhole
	}
	if origin := path.Best.Origin; origin != nil && len(origin.Tags) > 0 {
		r.Tag = origin.Tags[0]
	}
	for _, index := range s.Network.Members(path.Hops) {
		// Where the label cannot go, plain IP still can (RFC 8660 2.10.1).
		if hop := &s.Network.Hops()[index]; !labelled || !s.Unbroken(path, sid, index) || !b.addLabelled(hop, path, sid) {
			b.add(hop, inet.FamilyOf(path.Prefix.Addr()), nil)
		}
	}
	return s.applyLimits(r, path)
}

func (s *Source) applyLimits(r *Route, path *spf.Route) *Route {
	if s.PreferenceOf != nil {
		r.Preference = s.PreferenceOf(path.Best.Prefix)
	}
	if s.MaxPaths > 0 {
		r.NextHops = r.NextHops[:min(len(r.NextHops), s.MaxPaths)]
	}
	return r
}

func (b *builder) labelRoute(s *Source, binding srmpls.Binding) *Route {
	path := &s.Network.Routes[binding.Slot]
	r := b.start(s, Destination{Label: binding.Label})
	r.FEC = path.Prefix
	r.Area = path.Best.Area.ID
	r.Local = path.Best.IsRoot() && srmpls.ArrivesLabelled(path, binding.SID)
	// Where every path is broken the packet is passed on all the same: a later router may have LDP.
	for _, unbroken := range [...]bool{true, false} {
		for _, index := range s.Network.Members(path.Hops) {
			if s.Unbroken(path, binding.SID, index) == unbroken {
				b.addLabelled(&s.Network.Hops()[index], path, binding.SID)
			}
		}
		if len(r.NextHops) > 0 {
			break
		}
	}
	return s.applyLimits(r, path)
}

func (b *builder) addLabelled(hop *spf.Hop, path *spf.Route, sid spf.SID) (ok bool) {
	start := len(b.labels)
	b.labels, ok = srmpls.Append(b.labels, path, sid, hop.Area, hop.Node)
	if ok {
		b.add(hop, inet.FamilyOf(path.Prefix.Addr()), b.labels[start:])
	}
	return ok
}

func (b *builder) add(hop *spf.Hop, family inet.Family, labels mpls.Stack) {
	if exit := hop.Exits[family]; exit != nil {
		b.route.NextHops = append(b.route.NextHops, NextHop{Exit: exit, Neighbor: hop.Neighbor, Labels: labels})
	}
}
