package ospf

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// This file is all that passes between an instance and its decision process: a job goes one way, and a derivedState
// comes back. Neither side changes what it has handed over.

// job is the input to a calculation of routes: the LSAs that have changed since the last job, and the router's own
// situation as it is now.
type job struct {
	config *ospfdata.Config
	id     packet.ID // of the calculating router
	border bool      // it is an area border router
	// attachedToBackbone is set for a border router that has an adjacency in the backbone. Such a router takes its
	// inter-area routes only from the backbone's summary-LSAs (RFC 3509 2.2).
	attachedToBackbone bool

	// algorithms is the Flexible Algorithms that it is configured to take part in.
	algorithms []spf.Algorithm

	asScope lsaChanges
	areas   map[packet.ID]areaJob

	// unconditionalDefault is the default route that we advertise whether or not we have one, or nil.
	unconditionalDefault *igp.External
	// heldLabels is the Adj-SIDs that outlive their adjacencies for a while.
	heldLabels []mpls.Label
	// run is the start of the entry for the SPF log.
	run ospfdata.Computation
	// provisional is set during recovery from a graceful restart, and restart is then how far that has come.
	provisional bool
	restart     restartProgress
	resuming    bool
}

// lsaChanges is how one scope's database has changed.
type lsaChanges struct {
	// fromScratch says that all LSAs from earlier jobs are to be forgotten first.
	fromScratch bool
	// lsas has the new instances, and nil for each LSA that is gone.
	lsas map[packet.Key]*ospfdata.LSA
}

// areaJob is a job's part for one area. The router's own links and prefixes come from its circuits and not from its
// LSAs, which may lag behind by MinLSInterval.
type areaJob struct {
	changes    lsaChanges
	hops       []spf.Hop
	connected  []spf.Prefix
	interfaces []ownInterface
	owners     prefixOwners
}

// ownInterface is one of the calculating router's interfaces that is up.
type ownInterface struct {
	*iface.Interface
	source netip.Addr // for the packets of a virtual link that leaves by it
	cost   uint32
}

// derivedState is what a calculation has found that the instance has to act on.
type derivedState struct {
	// id and format say which router it was for. The instance may have been reconfigured meanwhile.
	id     packet.ID
	format packet.Format
	// These four come from the job.
	resuming           bool
	run                ospfdata.Computation
	restart            restartProgress
	attachedToBackbone bool

	// areas is empty unless we are an area border router. An entry that says the same as before is the same pointer.
	areas        map[packet.ID]*derivedArea
	routes       map[packet.ID]derivedRoutes // for the same areas
	census       map[packet.ID]ospfdata.Census
	virtualPaths []virtualPath
	// gateways is the forwarding addresses that are next hops of ours without being neighbours.
	gateways []inet.Exit
	// algorithms is the Flexible Algorithms that we take part in, and unsupported those whose definitions we cannot follow.
	algorithms, unsupported algorithmsByArea
}

// derivedArea is what a border router advertises into an area, besides routes.
type derivedArea struct {
	asbrs    []packet.InterAreaRouter // other areas' AS boundary routers
	mappings []spf.Mapping            // other areas' SID mappings
	// electedTranslator says that we are to advertise an NSSA's translations as AS-external routes.
	electedTranslator bool
}

// derivedRoutes is how the routes have changed that a border router advertises into an area and, if that is an NSSA,
// out of it.
type derivedRoutes struct {
	summaries, translations igp.Delta[route]
}

// scheduleCalculation asks for a calculation of routes, after the SPF back-off (RFC 8405). The extent and the
// triggers are only for the SPF log.
func (in *instance) scheduleCalculation(extent ospfdata.Extent, triggers ...ospfdata.LSAChange) {
	in.backoff.Event(in.now, in.config.SPFDelays)
	in.nextRun.Schedule(in.now)
	for _, trigger := range triggers {
		in.nextRun.AddTrigger(trigger)
	}
	in.nextRun.Extent = max(in.nextRun.Extent, extent)
}

// newJob returns the job for the calculation that is due, and starts to collect changes for the next.
func (in *instance) newJob() *job {
	in.reviewRestart()
	j := &job{
		config:               in.config,
		id:                   in.id,
		border:               in.isBorderRouter(),
		algorithms:           in.config.FlexAlgos.Algorithms(),
		asScope:              in.asScope.takeChanges(),
		areas:                map[packet.ID]areaJob{},
		unconditionalDefault: in.unconditionalDefault(),
		heldLabels:           in.adjSIDs.Held(),
		run:                  in.nextRun,
		provisional:          in.restart.recovering,
		restart:              in.restart.progress,
		resuming:             in.resuming,
	}
	j.run.Started = in.now
	for _, a := range in.areas {
		j.areas[a.ID] = in.newAreaJob(a)
	}
	j.attachedToBackbone = j.border && len(j.areas[ospfdata.Backbone].hops) > 0

	in.nextRun = ospfdata.Computation{}
	in.restart.lastJobProvisional = j.provisional
	return j
}

// takeChanges returns how the scope has changed since the last call.
func (s *scope) takeChanges() lsaChanges {
	changes := lsaChanges{fromScratch: !s.handedOver, lsas: s.changed}
	s.handedOver = true
	s.changed = map[packet.Key]*ospfdata.LSA{}
	return changes
}

func (in *instance) newAreaJob(a *area) areaJob {
	part := areaJob{changes: a.scope.takeChanges(), owners: in.prefixOwners(a)}
	for _, r := range in.connectedRoutes(a, withTransitNetworks) {
		part.connected = append(part.connected, r.Prefix)
	}
	for _, c := range in.circuits {
		if c.area != a || !c.isUp() {
			continue
		}
		part.hops = in.appendHops(part.hops, c)
		if c.link != nil {
			part.interfaces = append(part.interfaces, ownInterface{Interface: c.link, source: c.source, cost: uint32(c.cost())})
		}
	}
	return part
}

// appendHops adds a first hop for each neighbour that a circuit's links lead to (RFC 2328 16.1.1).
func (in *instance) appendHops(hops []spf.Hop, c *circuit) []spf.Hop {
	for _, link := range in.routerLinks(c) {
		for _, n := range link.neighbors {
			hop := spf.Hop{
				Neighbor:   RouterKey(n.ID),
				Via:        linkTarget(c.version, &link.Link),
				Metric:     uint32(link.Metric),
				SRLGs:      c.config.SRLGs,
				Flex:       in.flexAttributes(c, &link),
				Policy:     in.policyLink(c, &link),
				Protection: c.config.Protection,
			}
			hop.Exits[in.config.Family()] = in.exitTo(c, n)
			for _, sid := range in.adjSIDsOf(c, n) {
				hop.AdjSIDs = append(hop.AdjSIDs, sid.AdjSID)
			}
			hops = append(hops, hop)
		}
	}
	return hops
}

// pendingJob implements igp.Job. Its methods run in the computing goroutine.
type pendingJob struct {
	job      *job
	instance *instance
}

// Apply brings the instance's graph up to date with the job.
func (p pendingJob) Apply() igp.Routes { return p.instance.decision.apply(p.job) }

// Decide calculates the routes. What follows from them is delivered in the instance's own goroutine.
func (p pendingJob) Decide() igp.Decision {
	derived := p.instance.decision.decide()
	derived.resuming = p.job.resuming
	return igp.Decision{
		Deliver:          func(now time.Time) { p.instance.receiveDerived(now, derived) },
		CompletesRestart: derived.restart.outcome == ospfdata.RestartCompleted || derived.resuming,
	}
}

// receiveDerived acts on the result of a calculation (RFC 2328 16.7).
func (in *instance) receiveDerived(now time.Time, derived derivedState) {
	in.now = now
	if derived.id != in.id || derived.format != in.config.Format || in.idleReason != "" {
		return
	}
	in.logCalculation(derived.run)
	if in.resuming {
		in.endResumption()
	}
	if derived.restart.final() && in.restart.progress.final() {
		in.endRestart(derived.restart)
	}

	for _, a := range in.areas {
		routes, isBorder := derived.routes[a.ID]
		if !isBorder {
			a.summaries = nil
			a.translations = nil
		}
		a.summaries.Apply(routes.summaries)
		a.translations.Apply(routes.translations)
		followRoutes(in, routes.summaries)
		followRoutes(in, routes.translations)
	}
	derived.routes = nil

	before := in.derived
	in.derived = derived
	if !maps.Equal(before.areas, derived.areas) || before.attachedToBackbone != derived.attachedToBackbone {
		in.ownLSAsStale = true // Only a border router's LSAs depend on its routes.
	}
	if !before.algorithms.equal(derived.algorithms) {
		in.ownLSAsStale = true
	}
	in.notifyUnsupported(before.unsupported, derived.unsupported)
	if !slices.Equal(before.virtualPaths, derived.virtualPaths) || !slices.Equal(before.gateways, derived.gateways) {
		in.updateCircuits()
		in.localChange = true
	}
}
