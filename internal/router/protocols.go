package router

import (
	"cmp"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/clock"
	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/igp"
	"github.com/segue-routing/segue/internal/isis"
	"github.com/segue-routing/segue/internal/mgmt"
	"github.com/segue-routing/segue/internal/ospf"
	"github.com/segue-routing/segue/internal/rib"
	"github.com/segue-routing/segue/internal/srmpls"
)

// Protocols is all the protocol instances of a router.
type Protocols struct {
	random     *rand.Rand
	log        *slog.Logger
	started    time.Time
	hostname   string
	inherited  Inheritance
	configured bool
	shutdown   shutdown
	paced      paced
	labels     srmpls.Pool
	quarantine iface.Quarantine
	interfaces iface.Table
	instances  []*instance
	pending    Output
	alive      map[rib.Transition]bool // the adjacencies that the FIB has been told of
}

// Output is what Poll leaves to its caller.
type Output struct {
	// Transitions must reach the FIB before anything else is done: they switch traffic to its repairs.
	Transitions []rib.Transition
	// Neighbors is for BFD. It is nil unless it may have changed.
	Neighbors     *[]iface.Neighbor
	ISIS          []isis.Packet
	OSPF          []ospf.Packet
	Work          []Work // for Routing, in this order
	Notifications []mgmt.Notification
	// Labels is for the next run to inherit. It is nil unless it has changed.
	Labels srmpls.Assignments
	Wake   time.Time
}

// NewProtocols returns a router with nothing configured. The host name is used unless the configuration has one.
func NewProtocols(now time.Time, hostname string, inherited Inheritance, random *rand.Rand, log *slog.Logger) *Protocols {
	p := &Protocols{random: random, log: log, started: now, hostname: hostname, inherited: inherited, quarantine: iface.Quarantine{}}
	p.paced.next = map[string]time.Time{}
	p.labels.Prefer(inherited.Labels)
	return p
}

// Configure hands over the whole configuration and the state of all interfaces.
func (p *Protocols) Configure(now time.Time, config *mgmt.Config, interfaces iface.Table) {
	if p.shutdown != running {
		return
	}
	p.interfaces, p.pending.Neighbors = interfaces, new([]iface.Neighbor)
	p.labels.SetBlock(config.SRLB, config.StaticLabels)
	p.pending.Work = append(p.pending.Work, func(r *Routing) {
		r.table.SetLocal(interfaces, config.Static)
		r.table.SetRedistribution(config.Redistribution)
		r.avoidance = config.Avoidance
	})
	p.stopInstances(now, func(in *instance) bool { return !slices.Contains(config.Owners(), in.owner) })
	for _, c := range config.ISIS {
		if named := *c; c.Hostname == "" {
			if named.Hostname = p.hostname; fits(&named) {
				c = &named
			}
		}
		engineOf(p, rib.Owner{Protocol: rib.ISIS, Name: c.Name}, func(env igp.Environment) *isisEngine {
			return &isisEngine{Instance: isis.New(now, env)}
		}).Configure(now, c, interfaces)
	}
	for _, c := range config.OSPF {
		named := *c
		named.Hostname = cmp.Or(c.Hostname, p.hostname)
		engineOf(p, mgmt.OSPFOwner(c), func(env igp.Environment) *ospfEngine {
			return &ospfEngine{Instance: ospf.New(now, env)}
		}).Configure(now, &named, interfaces)
	}
	for _, in := range p.instances {
		in.redistribution = config.Redistribution[in.owner]
	}
	if !p.configured {
		p.holdRoutes()
	}
	p.configured = true
}

func (p *Protocols) stopInstances(now time.Time, chosen func(*instance) bool) {
	p.instances = slices.DeleteFunc(p.instances, func(in *instance) bool {
		if !chosen(in) {
			return false
		}
		in.stop(now, &p.pending)
		p.pending.Work = append(p.pending.Work, func(r *Routing) { r.remove(in) })
		return true
	})
}

func fits(config *isis.Config) bool {
	size, _ := config.MinLSPSize()
	return size <= config.Room()
}

// engineOf returns an instance's engine, making it if need be.
func engineOf[E engine](p *Protocols, owner rib.Owner, create func(igp.Environment) E) E {
	if at := slices.IndexFunc(p.instances, func(in *instance) bool { return in.owner == owner }); at >= 0 {
		return p.instances[at].engine.(E)
	}
	e := create(igp.Environment{
		Random: p.random, Labels: &p.labels, Quarantine: p.quarantine, Sequence: p.inherited.Sequence, Restart: p.restartOf(owner.Protocol),
		Log: p.log.With("protocol", owner.Protocol, "instance", owner.Name),
	})
	p.instances = append(p.instances, &instance{owner: owner, engine: e, source: &rib.Source{Owner: owner}, notify: func(event igp.Event) {
		p.paced.add(mgmt.Notification{Owner: owner, Event: event})
	}})
	return e
}

// Listening returns the indexes of the interfaces on which a protocol's multicast is wanted.
func (p *Protocols) Listening(protocol rib.Protocol) (indexes []int) {
	for _, in := range p.instances {
		if in.owner.Protocol == protocol {
			indexes = append(indexes, in.Listening()...)
		}
	}
	slices.Sort(indexes)
	return slices.Compact(indexes)
}

// Poll runs the timers that are due and returns what there is to do.
func (p *Protocols) Poll(now time.Time) Output {
	p.completeRestarts(now)
	out := p.pending
	p.pending = Output{}
	for _, in := range p.instances {
		changed, wake := in.poll(now, in, &out)
		if clock.Due(in.recomputeAt, now) {
			in.recomputeAt, out.Work = time.Time{}, append(out.Work, func(*Routing) {})
		}
		if out.Wake = clock.Earliest(out.Wake, wake, in.recomputeAt); changed {
			out.Neighbors = new([]iface.Neighbor)
		}
	}
	if out.Neighbors != nil {
		if p.listNeighbors(&out); p.quarantine.Review(now, *out.Neighbors) {
			p.recheck()
			out.Wake = now
		}
	}
	p.announceRestart(now, &out)
	p.paced.release(now, &out)
	out.Labels = p.labels.TakeChanges()
	for i := range out.Notifications {
		out.Notifications[i].Time, out.Notifications[i].Started = now, p.started
	}
	return out
}

// Clear has adjacencies start again.
func (p *Protocols) Clear(now time.Time, what igp.Clear) error {
	if what.Level > 2 {
		return fmt.Errorf("there is no level %d: use 1 or 2", what.Level)
	}
	err := fmt.Errorf("no %s instance is configured", what.Protocol)
	if what.Instance != "" {
		err = fmt.Errorf("no %s instance is called %q", what.Protocol, what.Instance)
	}
	for _, in := range p.instances {
		switch {
		case !strings.HasPrefix(in.owner.Protocol.String(), what.Protocol) || what.Instance != "" && what.Instance != in.owner.Name:
		case in.Clear(now, what):
			err = nil
		case err != nil:
			err = fmt.Errorf("no %s instance has an interface %q", what.Protocol, what.Interface)
		}
	}
	return err
}

// Snapshot returns the protocols' part of the router's state.
func (p *Protocols) Snapshot(now time.Time) *mgmt.State {
	state := &mgmt.State{Now: now, Started: p.started, Interfaces: p.interfaces, AdjSIDs: p.labels.Used()}
	for _, in := range p.instances {
		in.snapshot(now, state)
	}
	return state
}
