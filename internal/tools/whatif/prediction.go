package whatif

import (
	"context"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/spf"
)

// prediction is the network once it has converged on a scenario.
type prediction struct {
	*Network
	scenario   Scenario
	dead       []bool // by the index of an End
	amendments *amendments
	// bordersChanged is set if border routers advertise something else because of the scenario.
	bordersChanged bool

	// These two go by the index of a router. They are empty until computeAll or addFailure fills them in.
	nextHops []nextHopTable
	tables   []table
}

// amendments is how a prediction's database differs from the real one. A worker knows by the pointer whether it
// has applied them already, so they must not change once a worker has seen them.
type amendments struct {
	at map[replay.Place]replay.Amendment
}

// predict amends the database for a scenario. It computes only as the border routers.
func (n *Network) predict(w *worker, s Scenario) *prediction {
	p := &prediction{
		Network:    n,
		scenario:   s,
		dead:       make([]bool, len(n.ends)),
		amendments: &amendments{at: map[replay.Place]replay.Amendment{}},
		nextHops:   make([]nextHopTable, len(n.Routers)),
		tables:     make([]table, len(n.Routers)),
	}
	if !s.addsLinks {
		p.withdrawProposed()
	}
	for end, metric := range s.metrics {
		if end.hasOwnMetric() {
			p.setFlexMetric(end, metric)
		} else {
			p.setMetric(end, metric)
		}
	}
	for _, r := range s.drained {
		p.drain(r)
	}
	for _, f := range s.Failures {
		for _, end := range f.Ends {
			p.dead[end.index] = true
			p.setMetric(end, spf.Unreachable)
		}
	}

	if !s.Empty() {
		p.convergeBorders(w)
	}
	return p
}

// computeAll fills in every router's next hops, and its packed tables.
func (p *prediction) computeAll(ctx context.Context, task string) error {
	return p.computeEach(ctx, task, func(w *worker, r *Router, computed *spf.Network) {
		p.tables[r.index] = w.packedTable(p, r, computed)
	})
}

// computeEach fills in every router's next hops, and lets the caller take more from its computation, on every CPU.
func (p *prediction) computeEach(ctx context.Context, task string, take func(*worker, *Router, *spf.Network)) error {
	return p.inParallel(ctx, task, len(p.Routers), func(w *worker, i int) {
		r := p.Routers[i]
		computed := w.compute(p, r).Network
		p.nextHops[i] = p.newNextHops(r, computed)
		take(w, r, computed)
	})
}

func (p *prediction) isDown(r *Router) bool {
	return slices.ContainsFunc(p.scenario.Failures, func(f Failure) bool { return f.Router == r })
}

// isCut reports whether either end of a step has failed. The zero step is never cut.
func (p *prediction) isCut(s step) bool {
	return s.from != nil && (p.dead[s.from.index] || p.dead[s.to.index])
}

func (p *prediction) allDead(ends []*End) bool {
	return !slices.ContainsFunc(ends, func(end *End) bool { return !p.dead[end.index] })
}

// isPair reports whether reports count the traffic from one router to another: both are up, and the second has
// an address.
func (p *prediction) isPair(from, to int32) bool {
	return from != to && p.Routers[to].Address.IsValid() && !p.isDown(p.Routers[from]) && !p.isDown(p.Routers[to])
}

func blankAmendment() replay.Amendment {
	return replay.Amendment{
		Links:       map[int]uint32{},
		FlexMetrics: map[int]uint32{},
		Prefixes:    map[netip.Prefix]uint32{},
		Boundaries:  map[spf.Key]uint32{},
	}
}

// amendmentOf returns a membership's amendment, which it adds if need be. Its maps may be written to.
func (p *prediction) amendmentOf(m *membership) replay.Amendment {
	if _, ok := p.amendments.at[m.place()]; !ok {
		p.amendments.at[m.place()] = blankAmendment()
	}
	return p.amendments.at[m.place()]
}

// metric returns an interface's cost in this prediction.
func (p *prediction) metric(end *End) uint32 {
	own := end.advertised[0]
	amendment := p.amendments.at[own.place()]
	metric, _ := replay.Revise(amendment.Links, own.index, end.Metric())
	return end.cost(metric, amendedAttributes(own.link().Flex(), amendment.FlexMetrics, own.index))
}

// setFlexMetric changes an interface's TE metric or delay.
func (p *prediction) setFlexMetric(end *End, metric uint32) {
	for _, own := range end.advertised {
		p.amendmentOf(own.membership).FlexMetrics[own.index] = metric
	}
}

// setMetric changes an interface's cost, which is that of its subnets too.
func (p *prediction) setMetric(end *End, metric uint32) {
	for _, own := range end.advertised {
		p.amendmentOf(own.membership).Links[own.index] = metric
	}
	for _, m := range end.Router.memberships {
		for _, prefix := range m.connected {
			if slices.Contains(end.Link.subnets, prefix.Prefix) {
				p.amendmentOf(m).Prefixes[prefix.Prefix] = metric
			}
		}
	}
}

// drain sets IS-IS's overload bit, or makes an OSPF router a stub router (RFC 6987).
func (p *prediction) drain(r *Router) {
	for _, m := range r.memberships {
		amendment := p.amendmentOf(m)
		if m.area.DrainsByMetric {
			for i := range m.Links {
				amendment.Links[i] = m.area.MaxMetric
				amendment.FlexMetrics[i] = lastResort
			}
		} else {
			amendment.Overloaded = true
		}
		p.amendments.at[m.place()] = amendment
	}
}

// self returns what an engine needs besides the database to compute as a router: that router's adjacencies and
// connected prefixes, as the scenario leaves them.
func (p *prediction) self(r *Router) *replay.Self {
	self := &replay.Self{Key: r.key, SR: r.sr, Algorithms: p.algorithmsOf(r)}
	for _, m := range r.memberships {
		amendment := p.amendments.at[m.place()]
		self.Border = self.Border || m.Border
		self.Overloaded = self.Overloaded || m.Overloaded || amendment.Overloaded
		self.Parts = append(self.Parts, replay.Part{
			Area:       m.area.ID,
			Hops:       p.remainingHops(m, amendment),
			Connected:  m.remainingPrefixes(amendment),
			Interfaces: m.interfaces,
		})
	}
	return self
}

// remainingHops returns the adjacencies that are still up, with their amended metrics.
func (p *prediction) remainingHops(m *membership, amendment replay.Amendment) []spf.Hop {
	hops := make([]spf.Hop, 0, len(m.adjacencies))
	for _, a := range m.adjacencies {
		metric, kept := replay.Revise(amendment.Links, a.link, a.Metric)
		if kept && !p.isCut(a.step) {
			a.Metric = metric
			a.Flex = amendedAttributes(a.Flex, amendment.FlexMetrics, a.link)
			hops = append(hops, a.Hop)
		}
	}
	return hops
}

// remainingPrefixes returns the connected prefixes that are not withdrawn, with their amended metrics.
func (m *membership) remainingPrefixes(amendment replay.Amendment) []spf.Prefix {
	if len(amendment.Prefixes) == 0 {
		return m.connected
	}
	var remaining []spf.Prefix
	for _, prefix := range m.connected {
		if metric, kept := replay.Revise(amendment.Prefixes, prefix.Prefix, prefix.Metric); kept {
			prefix.Metric = metric
			remaining = append(remaining, prefix)
		}
	}
	return remaining
}
