package isis

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/backoff"
	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/srv6alloc"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

func init() {
	igp.Register(isisdata.Protocol, newInstance)
	isisdata.RegisterArchive(newArchive)
}

// instance is one IS-IS router, which ISO 10589 calls an intermediate system. It implements igp.Engine: its
// methods must be called from one goroutine, with a time that never goes back, and be followed by Poll.
type instance struct {
	igp.Environment
	now     time.Time // as given to the method that is running
	started time.Time

	config     *isisdata.Config
	interfaces iface.Inventory
	imported   igp.ByPrefix[igp.External] // the routes of other protocols that we advertise

	systemID          packet.SystemID
	routerIDs         [2]netip.Addr // by address family
	unnumberedAddress netip.Addr    // the IPv4 address that links without one of their own borrow
	idleReason        string        // why the instance is not running; empty if it is

	circuits     []*circuit // in order of configuration
	circuitNamed map[string]*circuit
	openCircuits map[int]*circuit // by interface index
	levels       isisdata.PerLevel[*level]
	adjSIDs      srmpls.AdjSIDs
	srv6SIDs     srv6alloc.Allocator

	maxMetric  maxMetricTimer
	restart    restart
	exhaustion exhaustion
	unkept     unkept
	// resuming is set from Resume until the first decision, while our LSPs must stay as they were kept.
	resuming bool

	// localChange is set when anything may have changed that our own LSPs or first hops depend on.
	localChange   bool
	backoff       backoff.Timer
	spfCause      spfCause                                    // of the next computation
	decision      decisionProcess                             // touched only through jobs, which may run in another goroutine
	interlevel    interlevel                                  // what the last computation found
	readvertised  isisdata.PerLevel[igp.ByPrefix[spf.Prefix]] // likewise, by the level that they go into
	participation isisdata.PerLevel[participation]            // likewise
	leftNetwork   bool                                        // since the last job

	// packets and events gather until the next Poll returns them.
	packets       []igp.Packet
	events        []igp.Event
	eventThrottle igp.Throttle

	spfLog lsdb.History[isisdata.SPFRun]
	lspLog lsdb.History[isisdata.LSPChange]
}

// newInstance returns an instance that does nothing until it is configured.
func newInstance(now time.Time, env igp.Environment) igp.Engine {
	in := &instance{Environment: env, started: now, config: &isisdata.Config{}}
	for _, number := range bothLevels {
		in.levels[number] = newLevel(number)
	}
	return in
}

// Configure hands over the whole configuration and the state of all interfaces.
// Only the adjacencies that a difference concerns are disturbed.
func (in *instance) Configure(now time.Time, given igp.Config, interfaces iface.Table) {
	in.now = now
	config := withHostname(given.(*isisdata.Config), in.Hostname)
	in.chooseRouterIDs(config, interfaces)
	systemID, idleReason := in.chooseSystemID(config)
	running := idleReason == ""
	newIdentity := running && systemID != in.systemID

	// What has to end does so under the old configuration and system ID.
	if newIdentity {
		in.purgeOwnLSPsNow()
	}
	if newIdentity || !running {
		in.leaveNetwork()
	}
	in.applyDifferences(config)

	in.config = config
	in.interfaces = iface.NewInventory(interfaces)
	in.systemID = systemID
	in.idleReason = idleReason

	if newIdentity {
		in.beginStartOrRestart()
	} else if !config.Restart.Enabled {
		in.enterPhase(isisdata.Running)
	}
	in.updateCircuits()
	in.Restart = nil // only the first configuration can take over the routes of an earlier run
	in.localChange = true
}

// applyDifferences acts on the settings whose change is itself an event. in.config must still be the old configuration.
func (in *instance) applyDifferences(next *isisdata.Config) {
	for _, number := range bothLevels {
		if in.config.Levels.Has(number) && !next.Levels.Has(number) {
			in.clearDatabase(in.levels[number])
		}
	}
	if !sameKeys(next.Keys, in.config.Keys) {
		for _, c := range in.circuits {
			c.forgetFailures()
		}
	}
	if next.LSPLifetime != in.config.LSPLifetime || next.LSPRefresh != in.config.LSPRefresh {
		for _, number := range bothLevels {
			in.levels[number].refreshAt = in.now
		}
	}
	if next.MaxMetric != in.config.MaxMetric || in.idleReason != "" {
		in.maxMetric = startMaxMetric(in.now, next.MaxMetric)
	}
}

// leaveNetwork ends every adjacency, under the system ID that the router has had so far, and empties the databases.
func (in *instance) leaveNetwork() {
	in.enterPhase(isisdata.Running)
	for _, c := range in.circuits {
		in.closeCircuit(c, "the instance is stopping")
	}
	for _, number := range bothLevels {
		in.clearDatabase(in.levels[number])
	}
	in.interlevel = interlevel{}
	in.participation = isisdata.PerLevel[participation]{}
	in.readvertised = isisdata.PerLevel[igp.ByPrefix[spf.Prefix]]{}
	in.leftNetwork = true
}

// Stop takes the router out of the network, frees its labels and SIDs, and returns the hellos that tell the neighbours.
func (in *instance) Stop(now time.Time) []igp.Packet {
	in.now = now
	in.leaveNetwork()
	in.Labels.Assign(in.labelOwner(), nil)
	in.assignSRv6SIDs(nil)
	return in.packets
}

// Listening returns the indexes of the interfaces on which the instance wants IS-IS frames.
func (in *instance) Listening() (indexes []int) {
	for _, c := range in.circuits {
		// The router does not ask again when the pause for lack of sequence numbers ends, so we listen all through it.
		mayReopen := in.exhaustion.active() && c.link != nil && whyCannotCarry(c.link) == ""
		if c.open || mayReopen {
			indexes = append(indexes, c.link.Index)
		}
	}
	return indexes
}

// Converged reports whether the instance has heard what its neighbours know, and computed with it.
func (in *instance) Converged(now time.Time) bool {
	const quietTime = time.Second
	for _, c := range in.circuits {
		for _, number := range bothLevels {
			// The DIS sends the CSNPs of a LAN, and so hears none.
			if c.adjacentAt(number) && !c.flooding[number].heardCSNP && !c.dis[number].isUs {
				return false
			}
		}
	}
	return in.backoff.Next.IsZero() && now.Sub(in.backoff.LastEvent) > quietTime
}

// Poll runs the timers that are due, and returns what there is to do.
func (in *instance) Poll(now time.Time) igp.Output {
	in.now = now
	in.pollExhaustion()
	for _, c := range in.circuits {
		in.expireAdjacencies(c)
	}
	in.expireMaxMetric()

	// Whether a restart can end depends on the links as they are now, and its end is itself a local change.
	changedBefore := in.applyLocalChange()
	wake := in.pollRestart()
	changedAfter := in.applyLocalChange()

	for _, number := range bothLevels {
		wake = clock.Earliest(wake, in.pollLevel(in.levels[number]))
	}
	for _, c := range in.circuits {
		if c.open {
			wake = clock.Earliest(wake, in.pollCircuit(c))
		}
	}

	out := igp.Output{Changed: changedBefore || changedAfter}
	if in.backoff.Fire(now) {
		out.Job = pendingJob{job: in.newJob(), instance: in}
	}
	out.Wake = clock.Earliest(wake, in.backoff.Next, in.nextSIDRelease(), in.maxMetric.end, in.exhaustionWake())
	out.Packets = in.packets
	out.Events = in.events
	in.packets = nil
	in.events = nil
	return out
}

// pollLevel runs the timers of a level's update process, and returns when the next is due.
func (in *instance) pollLevel(l *level) (wake time.Time) {
	waitingAt := in.pollWaitingState(l)
	in.reportOverloadBit(l)
	keyChangeAt := in.pollSendKey(l)
	verifyAt := in.verifyChecksums(l)
	duplicateAt := in.pollDuplicate(l)
	originateAt := in.originate(l)
	ageAt := in.age(l)
	return clock.Earliest(waitingAt, keyChangeAt, verifyAt, duplicateAt, originateAt, ageAt)
}

// pollCircuit sends what is due on an open circuit, and returns when the circuit next needs attention.
func (in *instance) pollCircuit(c *circuit) (wake time.Time) {
	// Hellos go first, because a neighbour ignores all other PDUs until it sees the adjacency up.
	ackAt := in.sendRestartAcks(c)
	helloAt := in.sendHellos(c)
	floodAt := in.sendFlooding(c)
	return clock.Earliest(ackAt, helloAt, floodAt, c.nextExpiry())
}

// nextSIDRelease returns when the first of the SIDs that outlive their adjacencies is to be freed.
func (in *instance) nextSIDRelease() time.Time {
	return clock.Earliest(in.adjSIDs.NextRelease(), in.srv6SIDs.NextRelease())
}

// applyLocalChange brings the SIDs up to date after a local change, and schedules new routes and LSPs.
// It reports whether there was such a change.
func (in *instance) applyLocalChange() (changed bool) {
	if !in.localChange && !clock.Due(in.nextSIDRelease(), in.now) {
		return false
	}
	in.localChange = false
	in.unkept.allCircuits = true

	for _, c := range in.circuits {
		in.synchronizeWithLDP(c)
	}
	in.assignAdjSIDs()
	if in.idleReason == "" {
		in.assignSRv6SIDs(in.config.SRv6)
	} else {
		in.assignSRv6SIDs(nil)
	}
	in.scheduleSPF()
	in.scheduleOrigination()
	return true
}

// runs reports whether the instance is running at a level.
func (in *instance) runs(number packet.Level) bool {
	return in.idleReason == "" && in.config.Levels.Has(number)
}
