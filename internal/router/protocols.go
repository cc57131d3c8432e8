package router

import (
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls"
)

// Protocols is all the protocol instances of a router.
type Protocols struct {
	random     *rand.Rand
	log        *slog.Logger
	started    time.Time
	hostname   string
	inherited  Inheritance
	config     *Config
	configured bool
	supervised bool
	outages    map[rib.Owner]*outage
	panics     map[rib.Owner]uint64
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
	Packets       []igp.Packet
	Work          []Work // for Routing, in this order
	Notifications []Notification
	// Labels is for the next run to inherit. It is nil unless it has changed.
	Labels srmpls.Assignments
	// Restarted is set when an instance is back after a panic, and so Listening may have changed.
	Restarted bool
	Wake      time.Time
}

// NewProtocols returns a router with nothing configured. The host name is used unless the configuration has one.
func NewProtocols(now time.Time, hostname string, inherited Inheritance, random *rand.Rand, log *slog.Logger) *Protocols {
	p := &Protocols{random: random, log: log, started: now, hostname: hostname, inherited: inherited, quarantine: iface.Quarantine{}}
	p.paced.next, p.outages, p.panics = map[string]time.Time{}, map[rib.Owner]*outage{}, map[rib.Owner]uint64{}
	p.labels.Prefer(inherited.Labels)
	return p
}

// Configure hands over the whole configuration and the state of all interfaces.
func (p *Protocols) Configure(now time.Time, config *Config, interfaces iface.Table) {
	if p.shutdown != running {
		return
	}
	p.interfaces = interfaces
	p.pending.Neighbors = new([]iface.Neighbor)
	p.labels.SetBlock(config.SRLB, config.StaticLabels)
	p.pending.Work = append(p.pending.Work, func(r *Routing) { r.configure(config, interfaces) })
	p.stopInstances(now, func(in *instance) bool { return config.Instance(in.owner) == nil })
	if config != p.config {
		clear(p.outages) // the commit may be the cure
	}
	p.config = config
	p.configureInstances(now, func(owner rib.Owner) bool { return !p.isDown(owner) })
	if !p.configured {
		p.holdRoutes()
	}
	p.configured = true
}

func (p *Protocols) configureInstances(now time.Time, chosen func(rib.Owner) bool) {
	for _, config := range p.config.Instances {
		if owner := config.Owner(); chosen(owner) {
			in := p.instanceOf(now, owner)
			in.redistribution = config.Redistribution
			in.guard(func() { in.Configure(now, config.Config, p.interfaces) })
		}
	}
}

func (p *Protocols) stopInstances(now time.Time, chosen func(*instance) bool) {
	p.instances = slices.DeleteFunc(p.instances, func(in *instance) bool {
		if !chosen(in) {
			return false
		}
		// Even a crashed engine is asked to say goodbye, or its neighbours would send it traffic for a whole hold time.
		stop := func() { p.pending.Packets = append(p.pending.Packets, in.Stop(now)...) }
		if in.crashed {
			logging.Survives(in.log, stop)
		} else {
			in.guard(stop)
		}
		p.pending.Work = append(p.pending.Work, func(r *Routing) { r.remove(in) })
		return true
	})
}

// instanceOf returns an instance, making it if need be.
func (p *Protocols) instanceOf(now time.Time, owner rib.Owner) *instance {
	if at := slices.IndexFunc(p.instances, func(in *instance) bool { return in.owner == owner }); at >= 0 {
		return p.instances[at]
	}
	in := &instance{
		owner: owner, log: p.log.With("protocol", owner.Protocol, "instance", owner.Name), supervised: p.supervised, source: &rib.Source{Owner: owner},
		notify: func(event igp.Event) { p.paced.add(Notification{Owner: owner, Event: event}) },
	}
	in.Engine = owner.Protocol.NewEngine(now, igp.Environment{
		Hostname: p.hostname,
		Random:   p.random, Labels: &p.labels, Quarantine: p.quarantine, Sequence: p.inherited.Sequence, Restart: p.restartOf(owner.Protocol),
		Log: in.log,
	})
	p.instances = append(p.instances, in)
	return in
}

// Listening returns the indexes of the interfaces on which a protocol's multicast is wanted.
func (p *Protocols) Listening(protocol rib.Protocol) (indexes []int) {
	p.each(func(in *instance) {
		if in.owner.Protocol == protocol {
			indexes = append(indexes, in.Listening()...)
		}
	})
	slices.Sort(indexes)
	return slices.Compact(indexes)
}

// Poll runs the timers that are due and returns what there is to do.
func (p *Protocols) Poll(now time.Time) Output {
	p.restartCrashed(now)
	p.completeRestarts(now)
	out := p.pending
	p.pending = Output{}
	for _, in := range p.instances {
		var changed bool
		var wake time.Time
		in.guard(func() { changed, wake = in.poll(now, &out) })
		if clock.Due(in.recomputeAt, now) {
			in.recomputeAt, out.Work = time.Time{}, append(out.Work, func(*Routing) {})
		}
		out.Wake = clock.Earliest(out.Wake, wake, in.recomputeAt)
		if changed {
			out.Neighbors = new([]iface.Neighbor)
		}
	}
	if out.Neighbors != nil {
		p.listNeighbors(&out)
		if p.quarantine.Review(now, *out.Neighbors) {
			p.recheck()
			out.Wake = now
		}
	}
	p.announceRestart(now, &out)
	p.paced.release(now, &out)
	out.Labels = p.labels.TakeChanges()
	out.Wake = clock.Earliest(out.Wake, p.nextRestart(now))
	for i := range out.Notifications {
		out.Notifications[i].Time = now
		out.Notifications[i].Started = p.started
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
	p.each(func(in *instance) {
		switch {
		case !strings.HasPrefix(in.owner.Protocol.String(), what.Protocol) || what.Instance != "" && what.Instance != in.owner.Name:
		case in.Clear(now, what):
			err = nil
		case err != nil:
			err = fmt.Errorf("no %s instance has an interface %q", what.Protocol, what.Interface)
		}
	})
	return err
}

// Snapshot returns the protocols' part of the router's state.
func (p *Protocols) Snapshot(now time.Time) *State {
	state := &State{Now: now, Started: p.started, Interfaces: p.interfaces, AdjSIDs: p.labels.Used(), Panics: maps.Clone(p.panics)}
	p.each(func(in *instance) { state.Instances = append(state.Instances, in.Snapshot(now)) })
	return state
}
