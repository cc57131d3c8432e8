package router

import (
	"log/slog"

	"math/rand/v2"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/clock"
	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/rib"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/srmpls"
)

// Protocols is all the protocol instances of a router.
type Protocols struct {
	random     *rand.Rand
	log        *slog.Logger
	started    time.Time
	hostname   string
	labels     srmpls.Pool
	interfaces iface.Table
	isis       []*isisInstance
	pending    Output
	alive      map[rib.Transition]bool // the adjacencies that the FIB has been told of
}

// isisInstance joins the two halves of an instance. Each is touched only by its own side.
type isisInstance struct {
	name   string
	engine *isis.Instance

	decider isis.Decider
	source  *rib.Source
}

// Output is what Poll leaves to its caller.
type Output struct {
	// Transitions must reach the FIB before anything else is done: they switch traffic to its repairs.
	Transitions []rib.Transition
	// Neighbors is for BFD. It is nil unless it may have changed.
	Neighbors *[]iface.Neighbor
	Packets   []isis.Packet
	Work      []Work // for Routing, in this order
	Wake      time.Time
}

// NewProtocols returns a router with nothing configured. The host name is used unless the configuration has one.
func NewProtocols(now time.Time, hostname string, random *rand.Rand, log *slog.Logger) *Protocols {
	return &Protocols{random: random, log: log, started: now, hostname: hostname}
}

// Configure hands over the whole configuration and the state of all interfaces.
func (p *Protocols) Configure(now time.Time, config *mgmt.Config, interfaces iface.Table) {
	p.interfaces, p.pending.Neighbors = interfaces, new([]iface.Neighbor)
	p.labels.SetBlock(config.SRLB)
	p.pending.Work = append(p.pending.Work, func(r *Routing) { r.table.SetConnected(interfaces) })
	p.isis = slices.DeleteFunc(p.isis, func(in *isisInstance) bool {
		gone := !slices.ContainsFunc(config.ISIS, func(c *isis.Config) bool { return c.Name == in.name })
		if gone {
			p.pending.Packets = append(p.pending.Packets, in.engine.Stop(now)...)
			p.pending.Work = append(p.pending.Work, func(r *Routing) { r.removeISIS(in) })
		}
		return gone
	})
	for _, c := range config.ISIS {
		if named := *c; c.Hostname == "" {
			if named.Hostname = p.hostname; fits(&named) {
				c = &named
			}
		}
		p.instance(now, c.Name).engine.Configure(now, c, interfaces)
	}
}

func fits(config *isis.Config) bool {
	size, _ := config.MinLSPSize()
	return size <= config.LSPSize
}

func (p *Protocols) instance(now time.Time, name string) *isisInstance {
	for _, in := range p.isis {
		if in.name == name {
			return in
		}
	}
	env := isis.Environment{Random: p.random, Labels: &p.labels, Log: p.log.With("protocol", rib.ISIS, "instance", name)}
	p.isis = append(p.isis, &isisInstance{name: name, engine: isis.New(now, env)})
	return p.isis[len(p.isis)-1]
}

// Listening returns the indexes of the interfaces on which IS-IS frames are wanted.
func (p *Protocols) Listening() (indexes []int) {
	for _, in := range p.isis {
		indexes = append(indexes, in.engine.Listening()...)
	}
	return indexes
}

// Converged reports whether every instance has heard from its neighbours, and handed over its computation.
func (p *Protocols) Converged(now time.Time) bool {
	return !slices.ContainsFunc(p.isis, func(in *isisInstance) bool { return !in.engine.Converged(now) })
}

// Receive handles an Ethernet frame.
func (p *Protocols) Receive(now time.Time, index int, data []byte) {
	if frame, ok := packet.DecodeFrame(data); ok {
		for _, in := range p.isis {
			in.engine.Receive(now, index, frame)
		}
	}
}

// Poll runs the timers that are due and returns what there is to do.
func (p *Protocols) Poll(now time.Time) Output {
	out := p.pending
	p.pending = Output{}
	for _, in := range p.isis {
		result := in.engine.Poll(now)
		out.Packets, out.Wake = append(out.Packets, result.Packets...), clock.Earliest(out.Wake, result.Wake)
		if result.Changed {
			out.Neighbors = new([]iface.Neighbor)
		}
		if result.Job != nil {
			out.Work = append(out.Work, func(r *Routing) { r.applyISIS(in, result.Job) })
		}
	}
	if out.Neighbors != nil {
		*out.Neighbors, out.Transitions = p.neighbors(out.Transitions)
	}
	return out
}

// neighbors lists the adjacent routers, and adds to transitions how that differs from the last time.
func (p *Protocols) neighbors(transitions []rib.Transition) (neighbors []iface.Neighbor, _ []rib.Transition) {
	alive := map[rib.Transition]bool{}
	for _, in := range p.isis {
		for _, n := range in.engine.Neighbors() {
			up := rib.Transition{Protocol: rib.ISIS, Exit: iface.Exit{Index: n.Index, Gateway: n.Gateway}, Up: true}
			if neighbors, alive[up] = append(neighbors, n), true; !p.alive[up] {
				transitions = append(transitions, up)
			}
		}
	}
	for gone := range p.alive {
		if !alive[gone] {
			gone.Up = false
			transitions = append(transitions, gone)
		}
	}
	p.alive = alive
	return neighbors, transitions
}

// Fail drops the adjacencies behind an exit that BFD or the link layer has found dead.
func (p *Protocols) Fail(now time.Time, failed iface.Exit, reason string) {
	// The FIB hears of such failures first, so an adjacency that is back by the next Poll must be announced again.
	for t := range p.alive {
		if failed.Covers(t.Exit) {
			delete(p.alive, t)
			t.Up = false
			p.pending.Transitions = append(p.pending.Transitions, t)
		}
	}
	p.pending.Neighbors = new([]iface.Neighbor)
	for _, in := range p.isis {
		in.engine.Fail(now, failed, reason)
	}
}

// Snapshot returns the protocols' part of the router's state.
func (p *Protocols) Snapshot(now time.Time) *mgmt.State {
	state := &mgmt.State{Started: p.started, Interfaces: p.interfaces, AdjSIDs: p.labels.Used()}
	for _, in := range p.isis {
		state.ISIS = append(state.ISIS, in.engine.Snapshot(now))
	}
	return state
}
