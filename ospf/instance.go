package ospf

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/backoff"
	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

func init() {
	igp.Register(ospfdata.ProtocolV2, newInstance)
	igp.Register(ospfdata.ProtocolV3, newInstance)
	ospfdata.RegisterArchive(func(format packet.Format, lsas map[packet.ID][]packet.LSA) replay.Archive {
		return newArchive(format, lsas)
	})
}

// instance is one OSPF router: the protocol data structures of RFC 2328 5, except for the routing table.
//
// It implements igp.Engine. Its methods must be called from one goroutine, with a time that never goes back.
// They only change its state; what then has to be sent or computed comes out of the next Poll.
type instance struct {
	igp.Environment
	// decision belongs to the goroutine that runs the jobs. No method of instance may touch it.
	decision decisionProcess
	now      time.Time // of the call in progress
	started  time.Time

	config     *ospfdata.Config
	interfaces iface.Inventory
	id         packet.ID // the router ID
	idleReason string    // why the instance is not running; empty if it is

	circuits      []*circuit            // in the order of the configuration
	circuitsNamed map[string][]*circuit // by the name of the interface; it has no virtual links
	areas         []*area
	asScope       *scope // the LSAs that are flooded throughout the AS
	adjSIDs       srmpls.AdjSIDs
	imported      igp.ByPrefix[igp.External] // the routes of other protocols that we advertise
	derived       derivedState               // from the latest calculation of routes
	restart       restart
	overload      overload
	omitted       omissions
	duplicate     duplicate
	counters      ospfdata.Counters
	unkept        unkept
	// resuming is set from Resume until the first calculation, while our LSAs must stay as they were kept.
	resuming bool
	// cryptoSequence is the cryptographic sequence number of the last packet that we signed.
	cryptoSequence uint64

	// localChange is set when an interface, a neighbour or a setting has changed. The next Poll then reviews
	// our Adj-SIDs and our LSAs, and schedules a calculation.
	localChange bool
	// ownLSAsStale is set when what our LSAs should say may have changed.
	ownLSAsStale bool
	// staleRoutes is the prefixes of the imported routes, summaries and translations that have changed, if nothing else has.
	staleRoutes []netip.Prefix
	// staleDelays is the areas in which a link has a new measured delay.
	staleDelays []*area
	// originateAt is when one of our LSAs is next due to be refreshed, or may be replaced after a wait.
	originateAt time.Time
	backoff     backoff.Timer
	// nextRun collects the reasons for the calculation that is scheduled.
	nextRun ospfdata.Computation

	spfLog lsdb.History[ospfdata.Computation]
	lsaLog lsdb.History[ospfdata.LSAChange]

	// events and packets wait for the next Poll to return them.
	events  []igp.Event
	packets []igp.Packet
}

// newInstance returns an instance that does nothing until it is configured.
func newInstance(now time.Time, env igp.Environment) igp.Engine {
	return &instance{Environment: env, started: now, config: &ospfdata.Config{}, asScope: newScope()}
}

// Configure hands over the whole configuration and the state of all interfaces. Only the adjacencies that a
// difference concerns are disturbed.
func (in *instance) Configure(now time.Time, given igp.Config, interfaces iface.Table) {
	in.now = now
	config := new(*given.(*ospfdata.Config)) // The caller's is shared, and must not be changed.
	config.Hostname = cmp.Or(config.Hostname, in.Hostname)

	id, idleReason := chooseRouterID(config, interfaces)
	if id != in.id || idleReason != "" || config.Format != in.config.Format {
		in.leaveNetwork()
	}
	if hasSRInNoArea(config) && !hasSRInNoArea(in.config) {
		in.Log.Warn("Segment Routing is enabled for the instance, but for no area", "fix", "add segment-routing: {} to the areas")
	}

	if config.ProviderEdge != in.config.ProviderEdge {
		in.reconsiderMarkedRoutes()
	}

	in.config = config
	in.interfaces = iface.NewInventory(interfaces)
	in.id = id
	in.idleReason = idleReason
	in.updateAreas()

	in.resumeRestart()
	if !config.Restart.Enabled {
		in.endRestart(restartProgress{outcome: ospfdata.NoRestart, reason: "it was turned off"})
	}
	in.updateCircuits()
	in.localChange = true
}

// chooseRouterID returns the router ID for a configuration, and why the instance cannot run if it cannot.
func chooseRouterID(config *ospfdata.Config, interfaces iface.Table) (id packet.ID, idleReason string) {
	id = packet.IDFrom(config.RouterID)
	if id == 0 {
		id = packet.IDFrom(interfaces.RouterID(inet.IPv4))
	}
	switch {
	case !config.Enabled:
		return id, "the instance is disabled"
	case id == 0:
		return id, "there is no router ID: set explicit-router-id, or give a loopback an IPv4 address"
	}
	return id, ""
}

func hasSRInNoArea(config *ospfdata.Config) bool {
	return config.SR != nil && !slices.ContainsFunc(config.Areas, func(a ospfdata.AreaConfig) bool { return a.SR })
}

// leaveNetwork flushes our LSAs and closes all circuits, under the router ID that we have had so far. It then
// forgets the databases.
func (in *instance) leaveNetwork() {
	const reason = "the instance is stopping"
	in.endRestart(restartProgress{outcome: ospfdata.RestartTopologyChanged, reason: reason})
	for _, c := range in.circuits {
		in.withdrawOwnLSAs(c)
		in.closeCircuit(c, reason)
	}

	in.areas = nil
	in.asScope = newScope()
	in.derived = derivedState{}
	in.overload = overload{}
	in.duplicate = duplicate{}
	in.resuming = false
}

// Stop takes the router out of the network, and returns the packets that tell its neighbours.
func (in *instance) Stop(now time.Time) []igp.Packet {
	in.now = now
	in.leaveNetwork()
	in.Labels.Assign(in.labelOwner(), nil)
	return in.packets
}

// Listening returns the indexes of the interfaces on which the instance wants OSPF's multicast.
func (in *instance) Listening() (indexes []int) {
	for _, c := range in.circuits {
		if c.open && c.link != nil {
			indexes = append(indexes, c.link.Index)
		}
	}
	return indexes
}

// Converged reports whether the instance has heard what its neighbours know, and computed with it.
func (in *instance) Converged(now time.Time) bool {
	unsettled := func(n *neighbor) bool { return !n.settled() }
	for _, c := range in.circuits {
		// A neighbour may take a whole hello interval to show itself.
		mayHaveUnheardNeighbor := c.open && len(c.neighbors) == 0 && now.Sub(c.openedAt) <= c.config.NeighborHello()
		if mayHaveUnheardNeighbor || c.state == ospfdata.InterfaceWaiting || slices.ContainsFunc(c.neighbors, unsettled) {
			return false
		}
	}
	// An LSA that a router has had to hold back would have come by now.
	return in.backoff.Next.IsZero() && now.Sub(in.backoff.LastEvent) > 2*minLSInterval
}

// Poll runs the timers that are due, and returns what there is to send, compute and report. Each step may give
// work to the later ones, so their order matters.
func (in *instance) Poll(now time.Time) igp.Output {
	in.now = now
	var out igp.Output
	scopes := in.scopes()

	in.reviewOverload(scopes)
	for _, c := range in.circuits {
		in.reviewHelping(c)
		in.expireNeighbors(c)
		in.electDR(c)
	}

	out.Changed = in.followLocalChange()
	in.originate()
	for _, s := range scopes {
		out.Wake = clock.Earliest(out.Wake, in.age(s))
	}

	for _, c := range in.circuits {
		if c.open {
			out.Wake = clock.Earliest(out.Wake, in.sendDue(c))
		}
	}
	if in.backoff.Fire(now) {
		out.Job = pendingJob{job: in.newJob(), instance: in}
	}

	if in.localChange {
		// An LSA that we have just originated has ended our help for a restarting neighbour.
		out.Wake = now
	}
	in.expireDuplicate()
	out.Wake = clock.Earliest(out.Wake, in.nextTimer())

	out.Packets = in.packets
	out.Events = in.events
	in.packets = nil
	in.events = nil
	return out
}

// followLocalChange does once what any number of local changes since the last Poll call for. It reports
// whether there were any.
func (in *instance) followLocalChange() bool {
	if clock.Due(in.restart.reviewAt, in.now) {
		in.restart.reviewAt = time.Time{}
		in.localChange = true
	}
	if !in.localChange && !clock.Due(in.adjSIDs.NextRelease(), in.now) {
		return false
	}

	in.localChange = false
	in.unkept.allCircuits = true
	in.ownLSAsStale = true
	for _, a := range in.areas {
		a.owners = nil
	}
	for _, c := range in.circuits {
		in.synchronizeWithLDP(c)
	}
	in.assignAdjSIDs()
	in.scheduleCalculation(ospfdata.ExtentIntraArea)
	return true
}

// sendDue sends all that is due on an open circuit, and returns when one of its timers next fires.
func (in *instance) sendDue(c *circuit) (wake time.Time) {
	// Hellos go first, because a neighbour ignores the rest until it has seen one.
	nextHello := in.sendHellos(c)
	nextExchange := in.sendExchange(c)
	nextResend := in.resendOwnLSAs(c)
	nextUpdate := in.sendFlooding(c)
	return clock.Earliest(nextHello, nextExchange, nextResend, nextUpdate, c.nextExpiry())
}

// nextTimer returns when the first of the timers fires that belong to no circuit and no LSA.
func (in *instance) nextTimer() time.Time {
	return clock.Earliest(
		in.originateAt,
		in.backoff.Next,
		in.adjSIDs.NextRelease(),
		in.restart.reviewAt,
		in.overload.End(),
		in.duplicate.End(),
	)
}
