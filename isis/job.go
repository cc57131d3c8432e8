package isis

import (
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

// Job is what has changed since the last one, and the router's own part as it is now.
type Job struct {
	config   *Config
	held     []mpls.Label // Adj-SIDs that outlive their adjacencies
	systemID packet.SystemID
	phase    Phase
	cause    cause
	levels   PerLevel[levelJob]
}

type levelJob struct {
	changed   map[packet.LSPID]packet.RawLSP
	hops      PerTopology[[]spf.Hop]
	connected PerTopology[[]spf.Prefix]
}

func (in *Instance) newJob() *Job {
	job := &Job{config: in.config, held: in.adjSIDs.Held(), systemID: in.systemID, phase: in.restart.phase, cause: in.cause}
	in.cause = cause{}
	in.restart.owesJob = false
	for _, number := range bothLevels {
		job.cause[number].Started = in.now
		l := in.levels[number]
		part := levelJob{changed: l.changed}
		connected := in.connected(number)
		for _, t := range bothTopologies {
			part.hops[t] = in.firstHops(number, t)
			part.connected[t] = keepFamilies(slices.Clone(connected), in.config.FamiliesIn(t))
		}
		job.levels[number] = part
		l.changed = map[packet.LSPID]packet.RawLSP{}
	}
	return job
}

func (in *Instance) firstHops(number packet.Level, t Topology) (hops []spf.Hop) {
	for _, c := range in.circuits {
		for _, a := range c.adjacencies {
			if !a.upAt(number) || !c.shares(&a.neighbor, t) || !in.usable(c, a) {
				continue
			}
			hop := spf.Hop{
				Neighbor: isisdata.RouterKey(a.SystemID), Via: isisdata.RouterKey(a.SystemID), Metric: in.metric(c, number, t),
				SRLGs: c.config.SRLGs, Protection: c.config.Protection[number],
			}
			for _, sid := range in.adjSIDsIn(c, a, t) {
				hop.AdjSIDs = append(hop.AdjSIDs, sid.AdjSID)
			}
			if !in.config.StyleOf(number, t).Wide {
				hop.Metric = min(hop.Metric, packet.MaxNarrowMetric)
			}
			hop.Metric = usableMetric(hop.Metric)
			if !c.config.PointToPoint {
				hop.Via = Key(c.dis[number].lan)
			}
			for _, family := range inet.Families {
				if c.topologyOf[family] == t {
					hop.Exits[family] = c.exit(&a.neighbor, family)
				}
			}
			hops = append(hops, hop)
		}
	}
	return hops
}

// Segments returns the adjacencies with their labels, and the SRv6 SIDs, as they are now.
func (in *Instance) Segments() (hops []spf.Hop, sids *srv6.Local) {
	for _, number := range bothLevels {
		for _, t := range bothTopologies {
			hops = append(hops, in.firstHops(number, t)...)
		}
	}
	return hops, in.sids.Local
}

// pendingJob joins a Job to the two halves of its instance.
type pendingJob struct {
	job      *Job
	instance *Instance
}

// Apply runs on the computing side.
func (p pendingJob) Apply() igp.Routes { return p.instance.decider.Apply(p.job) }

// Decide runs on the computing side, and its result goes back to the instance.
func (p pendingJob) Decide() igp.Decision {
	derived := p.instance.decider.Decide()
	return igp.Decision{
		Deliver:          func(now time.Time) { p.instance.Decided(now, derived) },
		CompletesRestart: derived.CompletesRestart(),
	}
}
