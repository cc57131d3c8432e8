package router

import (
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/protocol/stamp"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/resolve"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls"
)

// Protocols is the half of a router that speaks to its neighbours: the engines of all protocol instances.
//
// Its methods must be called from one goroutine, with a time that never goes back. They only change its state.
// What there is to do as a result comes out of the next Poll, which the caller owes after each of them.
type Protocols struct {
	log       *slog.Logger
	started   time.Time
	inherited Inheritance

	config     *Config
	configured bool            // Configure has returned at least once.
	onHost     iface.Inventory // as they were handed over, in whatever VRF
	interfaces iface.Inventory // those of this VRF, with the chosen addresses first
	chooser    iface.Chooser
	choices    addressChoices
	instances  []*instance
	inactive   []InactiveSetting
	// pending is what the next Poll starts from.
	pending Output
	// passedOver is set after an event on an interface. A poll visits all of an engine's circuits, so the next Poll
	// spares the engines that nothing has concerned.
	passedOver bool

	// All engines share these.
	hostname   string
	random     *rand.Rand
	labels     srmpls.Pool
	quarantine iface.Quarantine
	ldpLinks   igp.LDPLinks

	// alive is the adjacencies that the data plane has been told are up.
	alive    map[rib.Transition]bool
	pacer    *pacer
	locators locatorReports

	keeper      keeper
	measurement measurement
	ldp         *ldpRun // nil unless LDP is configured

	supervised bool
	outages    map[igp.Owner]*outage
	panics     map[igp.Owner]uint64

	shutdown shutdown
}

// Output is what Poll leaves to its caller.
type Output struct {
	// Transitions must reach the data plane before anything else is done: they switch traffic to its repairs.
	Transitions []rib.Transition
	// Neighbors is all the adjacent routers, for BFD. It is nil unless they may have changed.
	Neighbors *[]iface.Neighbor
	// MeasuredLinks is all the interfaces that STAMP is to run on. It is nil unless they may have changed.
	MeasuredLinks *[]stamp.Link
	Packets       []igp.Packet
	// Work is for Routing.Process, in this order.
	Work []Work
	// LDP is for Distribution, in this order.
	LDP           []LDPWork
	Notifications []Notification
	// Labels is to be stored, for the next run to inherit. It is nil unless it has changed.
	Labels srmpls.Assignments
	// Addresses is to be stored likewise. It is nil unless it has changed.
	Addresses *iface.Choices
	// Delays is to be stored likewise: those that have been measured. It is nil unless it has changed.
	Delays map[int]iface.Delay
	// Restarted is set when an instance is back after a panic, and so Listening may have changed.
	Restarted bool
	// Wake is when to call Poll again if nothing happens first. Zero is never.
	Wake time.Time
}

// NewProtocols returns the protocol half of a router that has nothing configured. Instances advertise the host name
// unless their configuration has another.
func NewProtocols(now time.Time, hostname string, inherited Inheritance, random *rand.Rand, log *slog.Logger) *Protocols {
	p := &Protocols{
		log:        log,
		started:    now,
		inherited:  inherited,
		hostname:   hostname,
		random:     random,
		quarantine: iface.Quarantine{},
		ldpLinks:   igp.LDPLinks{},
		pacer:      newPacer(),
		outages:    map[igp.Owner]*outage{},
		panics:     map[igp.Owner]uint64{},
	}
	p.inheritKept(now)
	p.chooser = p.inherited.chooser()
	p.labels.Restore(p.inherited.Labels)
	return p
}

// Configure hands over the whole configuration and the state of all interfaces. It starts, changes and stops
// instances to match, which see only the interfaces of the configuration's VRF. It does nothing after Suspend.
func (p *Protocols) Configure(now time.Time, config *Config, interfaces iface.Table) {
	if p.shutdown != running {
		return
	}
	if config != p.config {
		clear(p.outages) // The commit may have removed the cause, so instances that have panicked start again at once.
	}
	if !p.configured {
		p.recallDelays()
		p.inheritDelays(config, interfaces)
	}
	p.onHost = iface.NewInventory(interfaces)
	interfaces = p.withDelays(p.chooseAddresses(config, interfaces.InVRF(config.VRF)))
	p.config = config
	p.interfaces = iface.NewInventory(interfaces)
	p.reviewInactive()
	p.neighborsMayHaveChanged()
	p.listLDPLinks(config.LDP)
	p.labels.SetBlock(config.SRLB, config.StaticLabels)
	p.configureLDP(interfaces)
	p.sendWork(func(r *Routing) {
		r.notify = p.notify
		r.configure(config, interfaces)
	})

	p.stopInstances(now, func(in *instance) bool { return config.Instance(in.owner) == nil })
	for _, instance := range config.Instances {
		if !p.isDown(instance.Owner()) {
			p.configureInstance(now, instance)
		}
	}

	if !p.configured {
		p.withholdRoutesIfRestarting()
		p.restartLDP(now)
		p.keeper.Image = kept.Image{}
	}
	p.configured = true
}

// sendWork queues work for Routing, which the next Poll returns.
func (p *Protocols) sendWork(work Work) { p.pending.Work = append(p.pending.Work, work) }

// configureInstance starts an instance if need be, and hands it its configuration.
func (p *Protocols) configureInstance(now time.Time, config InstanceConfig) {
	in := p.find(config.Owner())
	if in != nil {
		p.adopt(in, config)
		in.guard(func() { in.engine.Configure(now, config.Config, p.interfaces.Table()) })
		return
	}
	if p.keeper.heldBack[config.Owner()] != nil {
		return
	}
	if in := p.startInstance(now, config); in != nil {
		p.adopt(in, config)
		p.instances = append(p.instances, in)
	}
}

// adopt takes from an instance's configuration what is not its engine's.
func (p *Protocols) adopt(in *instance, config InstanceConfig) {
	in.restartEnd.redistribution = config.Redistribution
	in.nonStop = config.NonStop && p.keeper.Store != nil && in.resumer() != nil
	p.keeper.inUse = p.keeper.inUse || in.nonStop
}

func (p *Protocols) find(owner igp.Owner) *instance {
	for _, in := range p.instances {
		if in.owner == owner {
			return in
		}
	}
	return nil
}

func (p *Protocols) newInstance(now time.Time, owner igp.Owner) *instance {
	log := p.log.With("protocol", owner.Protocol, "instance", owner.Name)
	bypasses := igp.Bypasses{}
	engine := owner.Protocol.NewEngine(now, igp.Environment{
		Hostname:   p.hostname,
		Random:     p.random,
		Labels:     &p.labels,
		Quarantine: p.quarantine,
		LDP:        p.ldpLinks,
		Bypasses:   bypasses,
		Log:        log,
		Sequence:   p.inherited.Sequence,
		Restart:    p.restartOf(owner.Protocol),
	})
	return &instance{
		owner:         owner,
		sections:      sectionsOf(owner),
		log:           log,
		supervised:    p.supervised,
		protocolsPart: protocolsPart{engine: engine, pacer: p.pacer, bypasses: bypasses},
		routingPart:   routingPart{resolved: resolve.NewInstance(owner, resolve.Inputs{})},
	}
}

// stopInstances takes the chosen instances out of the network, and has their routes withdrawn.
func (p *Protocols) stopInstances(now time.Time, chosen func(*instance) bool) {
	p.instances = slices.DeleteFunc(p.instances, func(in *instance) bool {
		if !chosen(in) {
			return false
		}
		p.stopInstance(now, in)
		return true
	})
}

func (p *Protocols) stopInstance(now time.Time, in *instance) {
	stop := func() { p.pending.Packets = append(p.pending.Packets, in.engine.Stop(now)...) }
	if in.crashed {
		// Even this engine is asked to say goodbye, or its neighbours would send it traffic for a whole hold time.
		logging.Survives(in.log, stop)
	} else {
		in.guard(stop)
	}
	p.pending.Notifications = append(p.pending.Notifications, p.locators.forget(in.owner)...)
	p.sendWork(func(r *Routing) { r.remove(in) })
}

// Listening returns the indexes of the interfaces on which a protocol's multicast is wanted, in order.
func (p *Protocols) Listening(protocol igp.Protocol) (indexes []int) {
	p.eachInstance(func(in *instance) {
		if in.owner.Protocol == protocol {
			indexes = append(indexes, in.engine.Listening()...)
		}
	})
	slices.Sort(indexes)
	return slices.Compact(indexes)
}

// Receive gives a packet to every instance of its protocol. Each ignores what is not for it.
func (p *Protocols) Receive(now time.Time, packet igp.Packet) {
	for _, in := range p.instances {
		if in.owner.Protocol == packet.Protocol {
			in.guard(func() { in.engine.Receive(now, packet) })
		}
	}
}

// Poll runs the timers that are due, and returns what there is to do.
func (p *Protocols) Poll(now time.Time) Output {
	p.resumeCrashed(now)
	p.restartCrashed(now)
	p.completeRestarts(now)
	p.pollLDP(now)
	out := p.pending
	p.pending = Output{}

	earlier := len(out.Notifications)
	for _, in := range p.instances {
		pollInstance(now, in, p.passedOver, &out)
	}
	p.passedOver = false
	out.Notifications = append(out.Notifications[:earlier], p.locators.filter(out.Notifications[earlier:])...)
	if out.Neighbors != nil && slices.ContainsFunc(p.instances, func(in *instance) bool { return p.mayResume(now, in) }) {
		out.Neighbors = nil // That instance's neighbours are not gone, and the next Poll lists them all.
	}
	if out.Neighbors != nil {
		p.reviewAftermath(now)
		p.reviewNeighbors(now, &out)
		p.listMeasuredLinks(&out)
	}
	p.announceRestart(now, &out)
	p.pacer.release(now, &out)

	out.Labels = p.labels.TakeChanges()
	p.keep(now, &out)
	out.Wake = clock.Earliest(out.Wake, p.nextRestart(now))
	for i := range out.Notifications {
		out.Notifications[i].Time = now
		out.Notifications[i].Started = p.started
	}
	return out
}

func pollInstance(now time.Time, in *instance, onlyIfNeeded bool, out *Output) {
	var changed bool
	if !onlyIfNeeded || in.owedPoll || clock.Due(in.wake, now) {
		in.owedPoll = false
		in.polled = true
		in.wake = time.Time{}
		in.glance(func() { changed, in.wake = in.poll(now, out) })
	}
	if changed {
		out.Neighbors = new([]iface.Neighbor)
	}

	if clock.Due(in.recomputeAt, now) {
		in.recomputeAt = time.Time{}
		out.Work = append(out.Work, func(*Routing) {}) // Any work has Routing update the routes.
	}
	out.Wake = clock.Earliest(out.Wake, in.wake, in.recomputeAt)
}

// Clear has adjacencies start again. It fails if no instance matches, or none of those has the interface.
func (p *Protocols) Clear(now time.Time, what igp.Clear) error {
	if what.Level > 2 {
		return fmt.Errorf("there is no level %d: use 1 or 2", what.Level)
	}

	var matched, cleared bool
	p.eachInstance(func(in *instance) {
		if what.Names(in.owner) {
			found := in.engine.Clear(now, what)
			matched = true
			cleared = cleared || found
		}
	})

	switch {
	case cleared:
		return nil
	case matched:
		return fmt.Errorf("no %s instance has an interface %q", what.Protocol, what.Interface)
	case what.Instance != "":
		return noInstanceError{fmt.Errorf("no %s instance is called %q", what.Protocol, what.Instance)}
	}
	return noInstanceError{fmt.Errorf("no %s instance is configured", what.Protocol)}
}

// Snapshot returns the protocols' part of the router's state. The caller adds BFD's, a Source for the rest,
// and the state of each VRF that runs.
func (p *Protocols) Snapshot(now time.Time) *State {
	state := &State{
		Now:        now,
		Started:    p.started,
		Interfaces: p.interfaces.Table(),
		Addresses:  p.choices.list(p.config),
		Inactive:   p.inactive,
		AdjSIDs:    p.labels.Used(),
		Panics:     maps.Clone(p.panics),
		nonStop:    p.listNonStop(),
	}
	if p.config != nil {
		state.localSIDs = p.config.LocalSIDs
		state.VRF = p.config.VRF
		state.VRFs = p.listVRFs(state)
		state.elsewhere = p.onHost.OutsideVRF(p.config.VRF)
		state.Appearance = p.config.Appearance
		state.Policies = p.config.Policies
		state.SRPolicies = p.config.SRPolicies
		state.KeyChains = p.config.KeyChains
		state.AdminGroupNames = p.config.AdminGroupNames
	}
	p.eachInstance(func(in *instance) { state.Instances = append(state.Instances, in.engine.Snapshot(now)) })
	return state
}
