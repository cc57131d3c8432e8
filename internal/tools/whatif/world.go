package whatif

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/spf"
)

// world is the network once it has converged on a scenario.
type world struct {
	*Network
	scenario   Scenario
	dead       []bool // by the index of an end
	amendments *amendments
	// echoed is set if border routers advertise something else because of the scenario.
	echoed bool

	paths  []row   // by router
	tables []table // likewise
}

// amendments is never changed once a computer has seen it.
type amendments struct {
	at map[replay.Place]replay.Amendment
}

func (n *Network) newWorld(s Scenario, c *computer) *world {
	w := &world{
		Network: n, scenario: s, dead: make([]bool, len(n.ends)), amendments: &amendments{map[replay.Place]replay.Amendment{}},
		paths: make([]row, len(n.Routers)), tables: make([]table, len(n.Routers)),
	}
	for end, metric := range s.metrics {
		w.setMetric(end, metric)
	}
	for _, r := range s.drained {
		w.drain(r)
	}
	for _, f := range s.Failures {
		for _, end := range f.Ends {
			w.dead[end.index] = true
			w.setMetric(end, spf.Unreachable)
		}
	}
	if !s.Empty() {
		w.settleBorders(c)
	}
	return w
}

// failed reports whether a router is down.
func (w *world) failed(r *Router) bool {
	return slices.ContainsFunc(w.scenario.Failures, func(f Failure) bool { return f.Router == r })
}

func (w *world) cut(s step) bool {
	return s.from != nil && (w.dead[s.from.index] || w.dead[s.to.index])
}

func blankAmendment() replay.Amendment {
	return replay.Amendment{Links: map[int]uint32{}, Prefixes: map[netip.Prefix]uint32{}, Boundaries: map[spf.Key]uint32{}}
}

func cloneAmendment(a replay.Amendment) replay.Amendment {
	clone := blankAmendment()
	maps.Copy(clone.Links, a.Links)
	maps.Copy(clone.Prefixes, a.Prefixes)
	clone.Overloaded = a.Overloaded
	return clone
}

func (w *world) amend(p *part) replay.Amendment {
	if _, ok := w.amendments.at[p.place()]; !ok {
		w.amendments.at[p.place()] = blankAmendment()
	}
	return w.amendments.at[p.place()]
}

// setMetric changes an interface's cost, which is that of its subnets too.
func (w *world) setMetric(end *End, metric uint32) {
	for _, own := range end.listings {
		w.amend(own.part).Links[own.index] = metric
	}
	for _, p := range end.Router.parts {
		for _, prefix := range p.connected {
			if slices.Contains(end.Link.subnets, prefix.Prefix) {
				w.amend(p).Prefixes[prefix.Prefix] = metric
			}
		}
	}
}

// drain sets IS-IS's overload bit, or makes an OSPF router a stub router (RFC 6987).
func (w *world) drain(r *Router) {
	for _, p := range r.parts {
		a := w.amend(p)
		for i := 0; p.area.DrainsByMetric && i < len(p.Links); i++ {
			a.Links[i] = p.area.MaxMetric
		}
		a.Overloaded = !p.area.DrainsByMetric
		w.amendments.at[p.place()] = a
	}
}

// self returns a router's own side of things.
func (w *world) self(r *Router) *replay.Self {
	self := &replay.Self{Key: r.key, SR: r.sr}
	for _, p := range r.parts {
		a := w.amendments.at[p.place()]
		own := replay.Part{Area: p.area.ID, Hops: make([]spf.Hop, 0, len(p.hops)), Connected: p.connected, Interfaces: p.interfaces}
		self.Border = self.Border || p.Border
		self.Overloaded = self.Overloaded || p.Overloaded || a.Overloaded
		for _, h := range p.hops {
			var kept bool
			h.Metric, kept = replay.Revise(a.Links, h.link, h.Metric)
			if kept && !w.cut(h.step) {
				own.Hops = append(own.Hops, h.Hop)
			}
		}
		if len(a.Prefixes) > 0 {
			own.Connected = nil
			for _, prefix := range p.connected {
				var kept bool
				prefix.Metric, kept = replay.Revise(a.Prefixes, prefix.Prefix, prefix.Metric)
				if kept {
					own.Connected = append(own.Connected, prefix)
				}
			}
		}
		self.Parts = append(self.Parts, own)
	}
	return self
}
