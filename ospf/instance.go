package ospf

import (
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

const routedTTL, maxTTL = 64, 255

// Instance is one OSPF router. Its methods must be called from one goroutine,
// with a time that never goes back, and any of them followed by Poll.
type Instance struct {
	igp.Environment
	decider      Decider // touched only by the computing side, through jobs
	now, started time.Time

	config     *Config
	interfaces iface.Table
	id         packet.ID
	idle       string // why the instance is not running, if it is not

	circuits []*circuit // in order of configuration
	areas    []*area
	as       *scope
	adjSIDs  srmpls.AdjSIDs
	imported []igp.External
	derived  Derived
	restart  restart
	overload overload
	dispute  dispute
	counters Counters
	signed   uint64 // the last cryptographic sequence number

	// localChange is set when anything that our own LSAs or first hops depend on may have changed.
	localChange bool
	stale       bool      // what our LSAs should say may have changed
	originateAt time.Time // when to look again at one that had to wait
	backoff     spf.Backoff
	nextRun     Computation

	spfLog  lsdb.History[Computation]
	lsaLog  lsdb.History[LSAChange]
	events  []igp.Event
	packets []igp.Packet
}

type area struct {
	*AreaConfig
	scope              *scope
	translateUntil     time.Time // the end of RFC 3101's stability interval
	translator         TranslatorRole
	handovers, spfRuns uint32
	created            time.Time
}

func init() {
	igp.Register(ospfdata.ProtocolV2, New)
	igp.Register(ospfdata.ProtocolV3, New)
	ospfdata.RegisterArchive(NewArchive)
}

// New returns an instance that does nothing until it is configured.
func New(now time.Time, env igp.Environment) igp.Engine {
	return &Instance{Environment: env, started: now, config: &Config{}, as: newScope()}
}

// Configure hands over the whole configuration and the state of all interfaces.
// Only the adjacencies that a difference concerns are disturbed.
func (in *Instance) Configure(now time.Time, given igp.Config, interfaces iface.Table) {
	in.now = now
	config := withHostname(given.(*Config), in.Hostname)
	id, idle := identify(config, interfaces)
	if id != in.id || idle != "" || config.Format != in.config.Format {
		in.leave()
	}
	if srInNoArea(config) && !srInNoArea(in.config) {
		in.Log.Warn("Segment Routing is enabled for the instance, but for no area", "fix", "add segment-routing: {} to the areas")
	}
	old := in.areas
	in.config = config
	in.interfaces = interfaces
	in.id = id
	in.idle = idle
	in.areas = nil
	for i := range config.Areas {
		wanted := &config.Areas[i]
		// An area of another type has other LSAs, and starts afresh.
		if at := slices.IndexFunc(old, func(a *area) bool { return a.ID == wanted.ID && a.Type == wanted.Type }); at >= 0 {
			old[at].AreaConfig, in.areas = wanted, append(in.areas, old[at])
		} else {
			in.areas = append(in.areas, &area{AreaConfig: wanted, scope: newScope(), created: now})
		}
	}
	in.resumeRestart()
	if !config.Restart.Enabled {
		in.endRestart(verdict{NoRestart, "it was turned off"})
	}
	in.updateCircuits()
	in.localChange = true
}

func identify(config *Config, interfaces iface.Table) (id packet.ID, idle string) {
	id = packet.IDFrom(config.RouterID)
	if id == 0 {
		id = packet.IDFrom(interfaces.LoopbackAddress(inet.IPv4))
	}
	switch {
	case !config.Enabled:
		return id, "the instance is disabled"
	case id == 0:
		return id, "there is no router ID: set explicit-router-id, or give a loopback an IPv4 address"
	}
	return id, ""
}

// leave takes the router out of the network, under the identity it had so far.
func (in *Instance) leave() {
	in.endRestart(verdict{RestartTopologyChanged, "the instance is stopping"})
	for _, c := range in.circuits {
		in.withdraw(c)
		in.closeCircuit(c, "the instance is stopping")
	}
	in.areas = nil
	in.as = newScope()
	in.derived = Derived{}
	in.overload = overload{}
	in.dispute = dispute{}
}

// Stop tells the neighbours that the router is going, and returns the packets that say so.
func (in *Instance) Stop(now time.Time) []igp.Packet {
	in.now = now
	in.leave()
	in.Labels.Assign(in.labelOwner(), nil)
	return in.packets
}

// Listening returns the indexes of the interfaces on which the instance wants OSPF's multicast.
func (in *Instance) Listening() (indexes []int) {
	for _, c := range in.circuits {
		if c.open && c.link != nil {
			indexes = append(indexes, c.link.Index)
		}
	}
	return indexes
}

// Converged reports whether the instance has heard what its neighbours know, and computed with it.
func (in *Instance) Converged(now time.Time) bool {
	for _, c := range in.circuits {
		// A neighbour may take a whole hello interval to show itself.
		unheard := c.open && len(c.neighbors) == 0 && now.Sub(c.opened) <= c.config.Hello
		if unheard || c.state == statusWaiting || slices.ContainsFunc(c.neighbors, func(n *neighbor) bool { return n.State != Full && n.State != TwoWay }) {
			return false
		}
	}
	return in.backoff.Next.IsZero() && now.Sub(in.backoff.LastEvent) > 2*minLSInterval
}

// Decided takes back what the Decider made of a Job.
func (in *Instance) Decided(now time.Time, derived Derived) {
	in.now = now
	if derived.id != in.id || derived.format != in.config.Format || in.idle != "" {
		return
	}
	derived.run.Ended = now
	in.spfLog.Add(derived.run)
	for _, a := range in.areas {
		if derived.run.Extent == extentTrees {
			a.spfRuns++
		}
	}
	if derived.verdict.final() && in.restart.verdict.final() {
		in.endRestart(derived.verdict)
	}
	before := in.derived
	in.derived, in.stale = derived, in.stale || len(before.areas)+len(derived.areas) > 0
	if !slices.Equal(before.virtual, derived.virtual) || !slices.Equal(before.gateways, derived.gateways) {
		in.updateCircuits()
		in.localChange = true
	}
}

// Poll runs the timers that are due and returns what there is to do.
func (in *Instance) Poll(now time.Time) igp.Output {
	in.now = now
	var out igp.Output
	scopes := in.scopes()
	in.followOverload(scopes)
	for _, c := range in.circuits {
		in.reviewHelp(c)
		in.expireNeighbors(c)
		in.elect(c)
	}
	if clock.Due(in.restart.reviewAt, now) {
		in.restart.reviewAt = time.Time{}
		in.localChange = true
	}
	if in.localChange || clock.Due(in.adjSIDs.NextRelease(), now) {
		in.localChange = false
		in.stale = true
		out.Changed = true
		in.assignAdjSIDs()
		in.schedule(extentIntraArea)
	}
	in.originate()
	for _, s := range scopes {
		out.Wake = clock.Earliest(out.Wake, in.age(s))
	}
	for _, c := range in.circuits {
		if c.open {
			// Hellos go first: a neighbour ignores the rest until it has seen one.
			out.Wake = clock.Earliest(out.Wake, in.sendHellos(c), in.sendSync(c), in.reassert(c), in.sendFlooding(c), c.nextExpiry())
		}
	}
	if in.backoff.Fire(now) {
		out.Job = pendingJob{job: in.newJob(), instance: in}
	}
	if in.localChange { // an LSA that we originated has ended our help for a neighbour
		out.Wake = now
	}
	out.Wake = clock.Earliest(out.Wake, in.originateAt, in.backoff.Next, in.adjSIDs.NextRelease(), in.restart.reviewAt, in.overload.End(), in.followDispute())
	out.Packets = in.packets
	out.Events = in.events
	in.packets = nil
	in.events = nil
	return out
}

func (in *Instance) send(c *circuit, to netip.Addr, p packet.Packet) {
	p.Version = c.version
	p.Router = c.router
	p.Area = c.config.Area
	p.Instance = c.config.InstanceID
	out := igp.Packet{Protocol: ospfdata.ProtocolOf(c.version), From: c.source, To: to, TTL: routedTTL, Data: in.sign(c, to, &p)}
	if c.link != nil {
		out.Interface = c.link.Index
		out.TTL = 1
	}
	if c.config.MaxHops > 0 {
		out.TTL = maxTTL
	}
	in.packets = append(in.packets, out)
}

// active reports whether an area has an interface that is up.
func (in *Instance) active(a *area) bool {
	return slices.ContainsFunc(in.circuits, func(c *circuit) bool { return c.area == a && c.problem == "" })
}

// isBorder is RFC 3509 2.1's second definition, under which a virtual link can bring the backbone up.
func (in *Instance) isBorder() bool {
	active := 0
	for _, a := range in.areas {
		if in.active(a) {
			active++
		}
	}
	virtual := slices.ContainsFunc(in.config.Interfaces, func(c InterfaceConfig) bool { return c.Type == VirtualLink && c.Enabled })
	return virtual && active > 0 || active > 1 && in.config.Area(Backbone) != nil
}
