package isis

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// Instance is one IS-IS router. Its methods must be called from one goroutine,
// with a time that never goes back, and any of them followed by Poll.
type Instance struct {
	igp.Environment
	decider Decider // touched only by the computing side, through jobs
	now     time.Time
	started time.Time

	config     *Config
	interfaces iface.Table
	systemID   packet.SystemID
	routerIDs  [2]netip.Addr
	borrowed   netip.Addr // the IPv4 address that unnumbered links use
	idle       string     // why the instance is not running, if it is not

	circuits []*circuit // in order of configuration
	byIndex  map[int]*circuit
	levels   PerLevel[*level]
	adjSIDs  srmpls.AdjSIDs
	sids     srv6.Allocator
	derived  crossings

	imported []igp.External

	maxMetric  maxMetricTimer
	restart    restart
	exhaustion exhaustion

	// localChange is set when anything that our own LSPs or first hops depend on may have changed.
	localChange bool
	backoff     spf.Backoff
	cause       cause // of the next computation
	packets     []igp.Packet

	events   []igp.Event
	throttle igp.Throttle
	spfLog   lsdb.History[SPFRun]
	lspLog   lsdb.History[LSPChange]
}

func init() {
	igp.Register(isisdata.Protocol, New)
	isisdata.RegisterArchive(newArchive)
}

// New returns an instance that does nothing until it is configured.
func New(now time.Time, env igp.Environment) igp.Engine {
	in := &Instance{Environment: env, started: now, config: &Config{}}
	for _, number := range bothLevels {
		in.levels[number] = newLevel(number)
	}
	return in
}

// Configure hands over the whole configuration and the state of all interfaces.
// Only the adjacencies that a difference concerns are disturbed.
func (in *Instance) Configure(now time.Time, given igp.Config, interfaces iface.Table) {
	in.now = now
	config := withHostname(given.(*Config), in.Hostname)
	in.chooseRouterIDs(config, interfaces)
	systemID, idle := identify(config, in.routerIDs[inet.IPv4])
	if idle == "" && in.exhaustion.bars(systemID) {
		systemID = packet.SystemID{}
		idle = in.exhaustion.reason
	}
	if systemID != in.systemID && idle == "" {
		in.withdraw()
	}
	anew := systemID != in.systemID || idle != ""
	if anew {
		in.leave()
	}
	for _, number := range bothLevels {
		if in.config.Levels.Has(number) && !config.Levels.Has(number) {
			in.forget(in.levels[number])
		}
	}
	if config.LSPLifetime != in.config.LSPLifetime || config.LSPRefresh != in.config.LSPRefresh {
		for _, number := range bothLevels {
			in.levels[number].refreshAt = now
		}
	}
	if config.MaxMetric != in.config.MaxMetric || in.idle != "" {
		in.maxMetric = startMaxMetric(now, config.MaxMetric)
	}
	in.config = config
	in.interfaces = interfaces
	in.systemID = systemID
	in.idle = idle
	if anew && idle == "" {
		in.begin()
	} else if !config.Restart.Enabled {
		in.enter(Running)
	}
	in.updateCircuits(interfaces)
	in.Restart = nil
	in.localChange = true
}

// leave takes the router out of the network, under the identity it had so far.
func (in *Instance) leave() {
	in.enter(Running)
	for _, c := range in.circuits {
		in.closeCircuit(c, "the instance is stopping")
	}
	for _, number := range bothLevels {
		in.forget(in.levels[number])
	}
	in.derived = crossings{}
}

// Stop tells the neighbours that the router is going, and returns the packets that say so.
func (in *Instance) Stop(now time.Time) []igp.Packet {
	in.now = now
	in.leave()
	in.Labels.Assign(in.labelOwner(), nil)
	in.assignSIDs(nil)
	return in.packets
}

// Listening returns the indexes of the interfaces on which the instance wants IS-IS frames.
func (in *Instance) Listening() (indexes []int) {
	for _, c := range in.circuits {
		// It is not asked again when a time out ends.
		if c.open || !in.exhaustion.end.IsZero() && c.link != nil && c.link.Ethernet {
			indexes = append(indexes, c.link.Index)
		}
	}
	return indexes
}

// Converged reports whether the instance has heard what its neighbours know, and computed with it.
func (in *Instance) Converged(now time.Time) bool {
	for _, c := range in.circuits {
		for _, number := range bothLevels {
			if c.floods(number) && !c.flooding[number].heardCSNP && !c.dis[number].won {
				return false
			}
		}
	}
	return in.backoff.Next.IsZero() && now.Sub(in.backoff.LastEvent) > time.Second
}

// Decided takes back what the Decider made of a Job.
func (in *Instance) Decided(now time.Time, derived Derived) {
	in.now = now
	in.derived = derived.crossings
	in.logSPF(derived.cause, derived.full)
	if derived.CompletesRestart() && in.restart.phase == Computing {
		in.enter(Running)
	}
	in.reconsider()
}

// Poll runs the timers that are due and returns what there is to do.
func (in *Instance) Poll(now time.Time) igp.Output {
	in.now = now
	var out igp.Output
	in.followExhaustion()
	for _, c := range in.circuits {
		in.expireAdjacencies(c)
	}
	in.expireMaxMetric()
	// The end of a restart depends on the links as they are now, and is itself a change.
	out.Changed = in.followLocalChange()
	out.Wake = in.advanceRestart()
	out.Changed = in.followLocalChange() || out.Changed
	for _, number := range bothLevels {
		l := in.levels[number]
		out.Wake = clock.Earliest(out.Wake, in.followWaiting(l))
		in.followOverload(l)
		out.Wake = clock.Earliest(out.Wake, in.followKeys(l), in.verify(l), in.followDispute(l), in.originate(l), in.age(l))
	}
	for _, c := range in.circuits {
		if c.open {
			// Hellos go first: a neighbour ignores the rest until it sees the adjacency up.
			out.Wake = clock.Earliest(out.Wake, in.sendAcks(c), in.sendHellos(c), in.sendFlooding(c), c.nextExpiry())
		}
	}
	if in.backoff.Fire(now) {
		out.Job = pendingJob{job: in.newJob(), instance: in}
	}
	out.Wake = clock.Earliest(out.Wake, in.backoff.Next, in.nextRelease(), in.maxMetric.end, in.exhaustionWake())
	out.Packets = in.packets
	out.Events = in.events
	in.packets = nil
	in.events = nil
	return out
}

func (in *Instance) nextRelease() time.Time {
	return clock.Earliest(in.adjSIDs.NextRelease(), in.sids.NextRelease())
}

func (in *Instance) followLocalChange() (changed bool) {
	if !in.localChange && !clock.Due(in.nextRelease(), in.now) {
		return false
	}
	in.localChange = false
	in.assignAdjSIDs()
	if in.idle == "" {
		in.assignSIDs(in.config.SRv6)
	} else {
		in.assignSIDs(nil)
	}
	in.scheduleSPF()
	in.reconsider()
	return true
}

func (in *Instance) runs(number packet.Level) bool {
	return in.idle == "" && in.config.Levels.Has(number)
}

func (in *Instance) header(t packet.Type) packet.Header {
	if in.config.MaxAreas == defaultMaxAreas {
		return packet.Header{Type: t} // zero is what older routers expect for the default
	}
	return packet.Header{Type: t, MaxAreas: in.config.MaxAreas}
}

func (in *Instance) send(c *circuit, t packet.Type, pdu []byte) {
	to := packet.AllISs // RFC 5309 4.1
	if !c.config.PointToPoint {
		to = [...]inet.MAC{packet.Level1: packet.AllL1ISs, packet.Level2: packet.AllL2ISs}[t.Level()]
	}
	if t != packet.L1LSP && t != packet.L2LSP { // an LSP keeps its originator's signature
		pdu = packet.Authenticator{Keys: in.keysFor(c, t)}.Sign(pdu, in.now)
	}
	count(&c.counters, t, in.config.Levels).Out++
	frame := packet.Frame{To: to, From: c.link.MAC, PDU: pdu}
	in.packets = append(in.packets, igp.Packet{Protocol: isisdata.Protocol, Interface: c.link.Index, Data: frame.Encode()})
}
