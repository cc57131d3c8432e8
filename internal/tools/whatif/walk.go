package whatif

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/dataplane/forward"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Fate is how a packet's journey ends.
type Fate string

// The fates.
const (
	Delivered Fate = "delivered"
	Leaves    Fate = "leaves" // the routers that are known
	Dropped   Fate = "dropped"
	Loops     Fate = "loops"
)

// ttl ends a walk whose packet never comes back to the same state.
const ttl = 255

// phase is one world's tables and another's links: between a failure and convergence they differ.
type phase struct {
	computer *computer
	tables   *world
	links    *world
}

// state is a packet that has come to a router.
type state struct {
	router *Router
	forward.Packet
}

// stateKey tells apart the states of packets with one destination.
type stateKey struct {
	router int32
	top    mpls.Label // plus one
	rest   string
}

func (s state) key() stateKey {
	if len(s.Labels) == 1 && len(s.Headers) == 0 {
		return stateKey{router: int32(s.router.index), top: s.Labels[0] + 1}
	}
	return stateKey{router: int32(s.router.index), rest: around(s.Packet)}
}

// around writes a packet's labels, or its SIDs from the current one on.
func around(p forward.Packet) string {
	if len(p.Headers) == 0 {
		return p.Labels.String()
	}
	var parts []string
	if len(p.Labels) > 0 {
		parts = append(parts, p.Labels.String())
	}
	for _, header := range p.Headers {
		parts = append(parts, strings.Join(words(header), ","))
	}
	return strings.Join(parts, "/")
}

func carried(p forward.Packet) string { return cmp.Or(around(p), "ip") }

// move is what a router does with a packet: it sends it on, or that is the end of it.
type move struct {
	departures []departure
	fate       Fate
	reason     string
	repair     string // the kind, if one is in use
}

type departure struct {
	step
	state
}

// station implements forward.Router.
type station struct {
	*Router
	table *table
	links *world
}

func (s *station) Owns(addr netip.Addr) bool { return slices.Contains(s.own, addr) }

func (s *station) Attached(addr netip.Addr) *inet.Exit {
	for _, from := range s.ends {
		for _, to := range from.Link.Ends {
			if len(from.Link.subnets) > 0 && slices.Contains(to.addresses, addr) && !s.links.cut(step{from, to}) {
				return &inet.Exit{Index: from.number, Gateway: addr}
			}
		}
	}
	return nil
}

func (s *station) Label(label mpls.Label) *rib.Route {
	return s.table.route(rib.Destination{Label: label})
}

func (s *station) Match(addr netip.Addr) *rib.Route {
	for _, bits := range s.links.lengths[inet.FamilyOf(addr)] {
		prefix, _ := addr.Prefix(bits)
		if route := s.table.route(rib.Destination{Prefix: prefix}); route != nil {
			return route
		}
	}
	return nil
}

func (s *station) Routes() iter.Seq[*rib.Route] { return maps.Values(s.table.routes) }

func (s *station) dead(hop rib.NextHop) bool {
	across, _ := s.stepBy(hop.Exit, hop.Neighbor)
	return s.links.cut(across)
}

func (s *station) Forwarding(route *rib.Route) []rib.NextHop {
	if !slices.ContainsFunc(route.NextHops, s.dead) {
		return route.NextHops
	}
	alive := rib.Liveness{}
	watch := func(hops []rib.NextHop) {
		for _, hop := range hops {
			alive.Apply(rib.Transition{Protocol: route.Owner.Protocol, Exit: *hop.Exit, Up: !s.dead(hop)})
		}
	}
	watch(route.NextHops)
	for _, repair := range route.Repairs {
		watch(repair.NextHops)
	}
	return alive.Forwarding(route)
}

// repairOf returns the kind of repair that a route is using, or else why it has none.
func (s *station) repairOf(route *rib.Route) (kind, whyNot string) {
	at := slices.IndexFunc(route.NextHops, s.dead)
	switch {
	case at < 0:
		return "", ""
	case at >= len(route.Repairs):
		return "ecmp", "fast reroute is not enabled"
	case len(route.Repairs[at].NextHops) == 0:
		return "ecmp", route.Repairs[at].Reason.String()
	case !slices.ContainsFunc(route.Repairs[at].NextHops, func(hop rib.NextHop) bool { return !s.dead(hop) }):
		return "ecmp", "its repair has failed too"
	}
	return route.Repairs[at].Kind.String(), ""
}

func (p phase) move(at state) (m move) {
	r := at.router
	if p.links.failed(r) {
		return move{fate: Dropped, reason: "it is down"}
	}
	s := &station{r, p.tables.table(p.computer, r), p.links}
	d := forward.Decide(s, at.Packet)
	var whyNot string
	if d.Route != nil {
		m.repair, whyNot = s.repairOf(d.Route)
	}
	switch {
	case d.Lost != "" && whyNot != "":
		return move{fate: Dropped, reason: fmt.Sprintf("%s, and %s", d.Lost, whyNot)}
	case r.hidden && d.Lost != "" || len(d.Hops) == 0 && d.Route != nil && d.Route.External && d.Lost == "":
		return move{fate: Leaves}
	case d.Lost != "":
		return move{fate: Dropped, reason: d.Lost}
	case len(d.Hops) == 0:
		return move{fate: Delivered}
	}
	for _, hop := range d.Hops {
		across, known := r.stepBy(hop.Exit, hop.Neighbor)
		sent, ok := forward.Send(s, hop, d.Packet)
		if !known {
			return move{fate: Leaves}
		} else if !ok {
			return move{fate: Dropped, reason: forward.NoLead}
		}
		m.departures = append(m.departures, departure{across, state{across.to.Router, sent}})
	}
	return m
}

// arrives reports whether every branch gets there. known remembers states, and has false for those on the way here.
func (p phase) arrives(at state, known map[stateKey]bool, depth int) bool {
	key := at.key()
	if result, seen := known[key]; seen || depth > ttl {
		return result
	}
	known[key] = false
	m := p.move(at)
	known[key] = m.fate != Dropped && !slices.ContainsFunc(m.departures, func(d departure) bool { return !p.arrives(d.state, known, depth+1) })
	return known[key]
}

func between(from, to *Router) state { return state{from, forward.Packet{To: to.Address}} }
