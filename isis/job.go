package isis

import (
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

// job is what the instance hands to its decision process: the LSPs that have changed since the
// last job, and the router's own part as it is now. The instance keeps nothing in it that it will change.
type job struct {
	config     *isisdata.Config
	systemID   packet.SystemID
	phase      isisdata.Phase
	cause      spfCause
	heldLabels []mpls.Label // Adj-SIDs that outlive their adjacencies
	levels     isisdata.PerLevel[levelJob]
	// ownLeaks is the prefixes of our level-1 circuits, if a policy judges them on their way into level 2.
	ownLeaks map[netip.Prefix]bool
	// leftNetwork is set if the instance has forgotten all earlier decisions.
	leftNetwork bool
	resuming    bool
}

// completesRestart reports whether our LSPs are waiting for the job's decision.
func (j *job) completesRestart() bool { return j.phase == isisdata.Computing || j.resuming }

// levelJob is one level's part of a job. It has the adjacencies and prefixes
// themselves, and not our LSPs, which may lag behind them.
type levelJob struct {
	changed     map[packet.LSPID]packet.RawLSP // nil stands for an LSP that is gone
	hops        isisdata.PerTopology[[]spf.Hop]
	connected   isisdata.PerTopology[[]spf.Prefix]
	definitions []spf.Definition // of Flexible Algorithms
}

// newJob takes the changes that have gathered since the last job.
func (in *instance) newJob() *job {
	j := &job{
		config:      in.config,
		systemID:    in.systemID,
		phase:       in.restart.phase,
		cause:       in.spfCause,
		heldLabels:  in.adjSIDs.Held(),
		ownLeaks:    in.ownLeaks(),
		leftNetwork: in.leftNetwork,
		resuming:    in.resuming,
	}
	in.leftNetwork = false
	in.spfCause = spfCause{}
	in.restart.jobPending = false

	for _, number := range bothLevels {
		j.cause[number].Started = in.now
		part := &j.levels[number]
		part.changed = in.levels[number].changed
		in.levels[number].changed = map[packet.LSPID]packet.RawLSP{}
		if in.runs(number) {
			part.definitions = in.config.FlexAlgos.Advertised()
		}

		connected := in.connectedPrefixes(number)
		for _, t := range bothTopologies {
			part.hops[t] = in.firstHops(number, t)
			part.connected[t] = keepFamilies(slices.Clone(connected), in.config.FamiliesIn(t))
		}
	}
	return j
}

// firstHops returns the adjacencies that paths may start with, in one topology of a level.
func (in *instance) firstHops(number packet.Level, t isisdata.Topology) (hops []spf.Hop) {
	for _, c := range in.circuits {
		for _, a := range c.adjacencies {
			if in.carriesTraffic(c, a, number, t) {
				hops = append(hops, in.firstHop(c, a, number, t))
			}
		}
	}
	return hops
}

func (in *instance) firstHop(c *circuit, a *adjacency, number packet.Level, t isisdata.Topology) spf.Hop {
	metric := in.linkMetric(c, number, t)
	if !in.config.StyleOf(number, t).Wide {
		metric = min(metric, packet.MaxNarrowMetric) // as the other routers see it
	}
	hop := spf.Hop{
		Neighbor:   a.Key(),
		Via:        a.Key(),
		Metric:     graphMetric(metric),
		SRLGs:      c.config.SRLGs,
		Flex:       in.flexAttributes(c),
		Policy:     in.policyLink(c),
		Protection: c.config.Protection[number],
	}
	if !c.config.PointToPoint {
		hop.Via = isisdata.Key(c.dis[number].lanID)
	}

	for _, family := range inet.Families {
		if c.topologyOf[family] == t {
			hop.Exits[family] = c.exitTo(a, family)
		}
	}
	for _, sid := range in.adjSIDsIn(c, a, t) {
		hop.AdjSIDs = append(hop.AdjSIDs, sid.AdjSID)
	}
	return hop
}

// Segments returns the adjacencies with their labels, and the SRv6 SIDs, as they are now.
func (in *instance) Segments() (hops []spf.Hop, sids *srv6.Local) {
	for _, number := range bothLevels {
		for _, t := range bothTopologies {
			hops = append(hops, in.firstHops(number, t)...)
		}
	}
	return hops, in.srv6SIDs.Local
}

// pendingJob implements igp.Job. Its methods may run in another goroutine than
// the instance, and so touch nothing of it but its decision process.
type pendingJob struct {
	job      *job
	instance *instance
}

// Apply brings the graph up to date.
func (p pendingJob) Apply() igp.Routes { return p.instance.decision.apply(p.job) }

// Decide computes the routes. What the instance has to know of them goes back through Deliver.
func (p pendingJob) Decide() igp.Decision {
	result := p.instance.decision.decide()
	return igp.Decision{
		Deliver:          func(now time.Time) { p.instance.receiveDecision(now, result) },
		CompletesRestart: result.completesRestart,
	}
}

// receiveDecision takes the result of a computation, in the instance's own goroutine.
func (in *instance) receiveDecision(now time.Time, result decisionResult) {
	in.now = now
	if !reflect.DeepEqual(in.interlevel, result.interlevel) {
		in.scheduleOrigination()
	}
	in.interlevel = result.interlevel
	for _, number := range bothLevels {
		in.setParticipation(number, result.participation[number])
		in.readvertised[number].Apply(result.readvertised[number])
		followPrefixes(in.levels[number], result.readvertised[number])
	}
	in.logSPF(result.cause, result.full)
	if result.completesRestart && in.resuming {
		in.endResumption()
	}
	if result.completesRestart && in.restart.phase == isisdata.Computing {
		in.enterPhase(isisdata.Running)
		in.scheduleOrigination()
	}
}
