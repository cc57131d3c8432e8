package whatif

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/dataplane/forward"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Trace is where a packet goes.
type Trace struct {
	From     *Router    `json:"from"`
	To       *Router    `json:"to,omitempty"`
	Address  netip.Addr `json:"address"`
	Scenario []string   `json:"scenario"`
	Primary  *Journey   `json:"primary"`
	// Planned is after the scenario's planned changes, if failures follow them.
	Planned *Journey `json:"planned,omitempty"`
	// Repair is after the failures, before any router has computed again.
	Repair    *Journey `json:"repair,omitempty"`
	Converged *Journey `json:"converged,omitempty"`
	Notes     []string `json:"notes"`
}

// Journey is all the equal-cost branches of a packet's way.
type Journey struct {
	// Hops has each crossing of a link once, and Endings each place where a branch ends.
	Hops    []Hop    `json:"hops"`
	Endings []Ending `json:"endings"`
	// Paths spells the branches out, like "r1 -16003-> r2 -ip-> r3". There may be more than it has.
	Paths     []string `json:"paths"`
	MorePaths bool     `json:"more_paths,omitempty"`
}

// Hop is a packet on a link.
type Hop struct {
	Number int              `json:"hop"`
	From   *Router          `json:"from"`
	To     *Router          `json:"to"`
	Link   *Link            `json:"link"`
	Metric uint32           `json:"metric"`
	Labels mpls.Stack       `json:"labels,omitempty"`
	SIDs   []forward.Header `json:"sids,omitempty"`
	Repair string           `json:"repair,omitempty"`
}

// Carries writes the labels or SIDs, or else "ip".
func (h Hop) Carries() string { return carried(forward.Packet{Labels: h.Labels, Headers: h.SIDs}) }

// Ending is where a branch ends, and how.
type Ending struct {
	Router *Router `json:"router"`
	Fate   Fate    `json:"fate"`
	Reason string  `json:"reason,omitempty"`
}

// mostPaths bounds Journey.Paths, which can grow exponentially.
const mostPaths = 256

// Tracer follows packets through a scenario. It computes only the routers that they visit, and belongs to one goroutine.
type Tracer struct {
	computer            computer
	now, planned, after *world
}

// Tracer returns one for a scenario.
func (n *Network) Tracer(s Scenario) *Tracer {
	t := &Tracer{}
	t.now = n.newWorld(Scenario{}, &t.computer)
	t.after = n.newWorld(s, &t.computer)
	t.planned = t.now
	if len(s.planned) > 0 {
		t.planned = n.newWorld(s.withoutFailures(), &t.computer)
	}
	return t
}

// Trace follows a packet from a router to another, or to an address, or to the first of a prefix.
func (t *Tracer) Trace(from, to string) (trace *Trace, err error) {
	n := t.now.Network
	s := t.after.scenario
	trace = &Trace{Scenario: s.Describe(), Notes: append([]string{}, n.Notes...)}
	trace.From, err = n.Router(from)
	if err != nil {
		return nil, err
	}
	trace.To, trace.Address, err = n.destination(to)
	if err != nil {
		return nil, err
	}
	follow := func(tables, links *world) *Journey {
		return phase{&t.computer, tables, links}.journey(state{trace.From, forward.Packet{To: trace.Address}})
	}
	trace.Primary = follow(t.now, t.now)
	if !s.Empty() {
		trace.Converged = follow(t.after, t.after)
	}
	if len(s.Failures) > 0 {
		trace.Repair = follow(t.planned, t.after)
		trace.Notes = append(trace.Notes, n.protectionNote())
		if t.planned != t.now {
			trace.Planned = follow(t.planned, t.planned)
		}
	}
	return trace, nil
}

// Routes returns a router's tables once the network has converged. A next hop's interface is the name of its link.
func (t *Tracer) Routes(r *Router) map[rib.Destination]*rib.Route {
	return t.after.table(&t.computer, r).routes
}

// Neighbor returns the router that one of their next hops leads to, or nil.
func (t *Tracer) Neighbor(hop rib.NextHop) *Router { return t.now.byKey[hop.Neighbor] }

func (n *Network) destination(name string) (*Router, netip.Addr, error) {
	r, err := n.Router(name)
	if addr, bad := netip.ParseAddr(name); bad == nil && (r == nil || slices.Contains(r.own, addr) || !r.Address.IsValid()) {
		return r, addr.WithZone("").Unmap(), nil
	}
	if prefix, bad := netip.ParsePrefix(name); bad == nil && r == nil {
		return n.lookUp(prefix.Addr().String()), prefix.Addr().Unmap(), nil
	}
	if err != nil {
		return nil, netip.Addr{}, err
	}
	if !r.Address.IsValid() {
		return nil, netip.Addr{}, fmt.Errorf("%s advertises no %s address of its own: give an address, or another --family", r, n.family)
	}
	return r, r.Address, nil
}

// explorer walks a packet's states, each once.
type explorer struct {
	phase
	Journey
	moves map[stateKey]move
	open  map[stateKey]bool // on the way to the current one
	order []state           // each after all that it leads to
}

func (p phase) journey(start state) *Journey {
	e := explorer{phase: p, Journey: Journey{Hops: []Hop{}}, moves: map[stateKey]move{}, open: map[stateKey]bool{}}
	e.explore(start)
	depths := map[stateKey]int{}
	for _, at := range slices.Backward(e.order) {
		m := e.moves[at.key()]
		for _, d := range m.departures {
			number := depths[at.key()] + 1
			depths[d.key()] = max(depths[d.key()], number)
			hop := Hop{number, at.router, d.router, d.from.Link, p.links.metric(d.from), d.Labels, d.Headers, m.repair}
			if !slices.ContainsFunc(e.Hops, func(h Hop) bool {
				return h.From == hop.From && h.To == hop.To && h.Link == hop.Link && h.Carries() == hop.Carries()
			}) {
				e.Hops = append(e.Hops, hop)
			}
		}
	}
	slices.SortStableFunc(e.Hops, func(a, b Hop) int { return cmp.Or(a.Number-b.Number, a.From.index-b.From.index, a.To.index-b.To.index) })
	e.spell(start, start.router.Name)
	return &e.Journey
}

// metric is an interface's in this world.
func (w *world) metric(end *End) uint32 {
	own := end.listings[0]
	metric, _ := replay.Revise(w.amendments.at[own.place()].Links, own.index, end.Metric())
	return metric
}

func (e *explorer) end(ending Ending) {
	if !slices.Contains(e.Endings, ending) {
		e.Endings = append(e.Endings, ending)
	}
}

func (e *explorer) explore(at state) {
	key := at.key()
	if e.open[key] || len(e.open) > ttl {
		e.end(Ending{Router: at.router, Fate: Loops})
		return
	} else if _, seen := e.moves[key]; seen {
		return
	}
	m := e.move(at)
	e.moves[key], e.open[key] = m, true
	if m.fate != "" {
		e.end(Ending{at.router, m.fate, m.reason})
	}
	for _, d := range m.departures {
		e.explore(d.state)
	}
	delete(e.open, key)
	e.order = append(e.order, at)
}

func (e *explorer) spell(at state, path string) {
	key := at.key()
	m := e.moves[key]
	switch {
	case len(e.Paths) == mostPaths:
		e.MorePaths = true
	case e.open[key] || m.fate == "" && len(m.departures) == 0:
		e.Paths = append(e.Paths, path+" lost: loop")
	case m.fate == Dropped:
		e.Paths = append(e.Paths, path+" lost: "+m.reason)
	case m.fate != "":
		e.Paths = append(e.Paths, path)
	default:
		e.open[key] = true
		for _, d := range m.departures {
			e.spell(d.state, fmt.Sprintf("%s -%s-> %s", path, carried(d.Packet), d.router))
		}
		delete(e.open, key)
	}
}
