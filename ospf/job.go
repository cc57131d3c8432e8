package ospf

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Job is what has changed since the last one, and the router's own part as it is now.
type Job struct {
	config *Config
	held   []mpls.Label // Adj-SIDs that outlive their adjacencies

	emptyDefault *igp.External // one that we advertise whether or not we have a route

	run         Computation
	provisional bool    // we are restarting
	verdict     verdict // on that restart

	id     packet.ID
	border bool
	// backboneOnly is set for a border router that is adjacent in the backbone, and so takes no other summaries (RFC 3509 2.2).
	backboneOnly bool
	as           news
	areas        map[packet.ID]areaJob
}

// news is the changes to one database.
type news struct {
	afresh  bool // forget what was known before
	changed map[packet.Key]*LSA
}

type areaJob struct {
	news
	hops      []spf.Hop
	connected []spf.Prefix
	ports     []port
}

// port is an interface that is up.
type port struct {
	*iface.Interface
	source netip.Addr // of a virtual link that leaves by it
	cost   uint32
}

func (s *scope) takeNews() news {
	n := news{!s.known, s.changed}
	s.known, s.changed = true, map[packet.Key]*LSA{}
	return n
}

func (in *Instance) newJob() *Job {
	job := &Job{config: in.config, held: in.adjSIDs.Held(), id: in.id, border: in.isBorder(), as: in.as.takeNews(), areas: map[packet.ID]areaJob{}}
	job.emptyDefault = in.emptyDefault()
	in.reviewRestart()
	job.run = in.nextRun
	job.provisional = in.restart.recovering
	job.verdict = in.restart.verdict
	job.run.Started = in.now
	in.nextRun = Computation{}
	in.restart.provisional = job.provisional
	for _, a := range in.areas {
		part := areaJob{news: a.scope.takeNews()}
		for _, r := range in.connected(a, true) {
			part.connected = append(part.connected, r.Prefix)
		}
		for _, c := range in.circuits {
			if c.area == a && c.problem == "" {
				in.addCircuit(&part, c)
			}
		}
		job.areas[a.ID] = part
	}
	job.backboneOnly = job.border && len(job.areas[Backbone].hops) > 0
	return job
}

func (in *Instance) addCircuit(part *areaJob, c *circuit) {
	if c.link != nil {
		part.ports = append(part.ports, port{c.link, c.source, uint32(c.cost())})
	}
	for _, link := range in.links(c) {
		for _, n := range link.neighbors {
			hop := spf.Hop{Neighbor: Key(n.ID), Via: target(c.version, &link.Link), Metric: uint32(link.Metric), SRLGs: c.config.SRLGs, Protection: c.config.Protection}
			for _, sid := range in.adjSIDsOf(c, n) {
				hop.AdjSIDs = append(hop.AdjSIDs, sid.AdjSID)
			}
			hop.Exits[in.config.Family()] = in.exit(c, n)
			part.hops = append(part.hops, hop)
		}
	}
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
