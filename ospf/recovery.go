package ospf

import (
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// This file decides when to exit our graceful restart (RFC 3623 2.2). The neighbours hand back our router-LSA from
// before the restart. Recovery is complete once every link in it has its adjacency again, and has failed as soon as
// anything is inconsistent with it.

// restartProgress is how far recovery has come, as a whole or for one link. The zero value is a part that has
// recovered, and so holds nothing up.
type restartProgress struct {
	outcome ospfdata.RestartOutcome
	reason  string // why it has failed, for the log
}

// stillWaiting is the progress of a part that may yet recover.
var stillWaiting = restartProgress{outcome: ospfdata.RestartInProgress}

// inconsistent returns the progress of a part that shows the topology to have changed.
func inconsistent(format string, args ...any) restartProgress {
	return restartProgress{outcome: ospfdata.RestartTopologyChanged, reason: fmt.Sprintf(format, args...)}
}

// final reports whether the restart is to end, well or badly.
func (p restartProgress) final() bool { return p.outcome > ospfdata.RestartInProgress }

// include adds the progress of one more part. The first inconsistency ends the restart; short of that, one part that
// is still waiting prolongs it.
func (p *restartProgress) include(part restartProgress) {
	if p.outcome != ospfdata.RestartTopologyChanged && part.outcome != ospfdata.NoRestart {
		*p = part
	}
}

// reviewRestart brings the restart's progress up to date. It runs for each job, because a change to anything that it
// looks at causes one.
func (in *instance) reviewRestart() {
	r := &in.restart
	r.reviewAt = time.Time{}
	if !r.recovering || r.progress.final() {
		return
	}

	r.reviewAt = r.graceEnd
	r.progress = restartProgress{outcome: ospfdata.RestartCompleted}
	for _, a := range in.areas {
		r.progress.include(in.newAreaRecovery(a).review())
	}
	switch {
	case r.progress == stillWaiting && clock.Due(r.graceEnd, in.now): // RFC 3623 2.2 (3)
		r.progress = restartProgress{outcome: ospfdata.RestartTimedOut, reason: "the grace period is over"}
	case r.progress.outcome == ospfdata.RestartCompleted && !in.anyNeighbor((*neighbor).fullyAdjacent):
		r.progress = inconsistent("there are no adjacencies")
	}
	if r.progress.final() {
		r.reviewAt = time.Time{}
	}
}

// awaitNeighbors reports whether a neighbour that has not been heard on a circuit may yet be. If so, it arranges
// another review for when that hope ends.
func (in *instance) awaitNeighbors(c *circuit) bool {
	var end time.Time
	switch {
	case c.open:
		end = c.waitEnd()
	case c.isVirtual() && c.config.Enabled:
		// It opens once its transit area is known, which may take a dead interval of that area's circuits.
		end = in.started.Add(c.config.Dead)
		for _, transit := range in.circuits {
			if transit.open && transit.config.Area == c.config.Virtual.Transit {
				end = clock.Latest(end, transit.waitEnd())
			}
		}
	default:
		return false
	}

	if !end.After(in.now) {
		return false
	}
	in.restart.reviewAt = clock.Earliest(in.restart.reviewAt, end)
	return true
}

// areaRecovery compares an area's adjacencies with its topology, as the neighbours have kept that for us.
type areaRecovery struct {
	in         *instance
	area       *area
	routerLSAs map[packet.ID][]*ospfdata.LSA // by advertising router
}

func (in *instance) newAreaRecovery(a *area) areaRecovery {
	r := areaRecovery{in: in, area: a, routerLSAs: map[packet.ID][]*ospfdata.LSA{}}
	routerForm := packet.Form{Kind: packet.RouterLSA, Extended: a.ExtendedLSAs}
	for _, key := range a.scope.db.Keys() {
		if lsa := a.scope.live(key); lsa != nil && in.config.Form(key) == routerForm {
			r.routerLSAs[key.Router] = append(r.routerLSAs[key.Router], lsa)
		}
	}
	return r
}

// linksOf returns a router's links, other than those to stub networks.
func (r areaRecovery) linksOf(id packet.ID) (links []*packet.Link) {
	for _, lsa := range r.routerLSAs[id] {
		for link := range packet.All[packet.Link](bodyOf(r.in.config.Format, lsa).TLVs) {
			if link.Type != packet.Stub {
				links = append(links, link)
			}
		}
	}
	return links
}

// review returns the progress of the whole area.
func (r areaRecovery) review() (progress restartProgress) {
	if len(r.routerLSAs[r.in.id]) > 0 {
		for _, link := range r.linksOf(r.in.id) {
			progress.include(r.reviewLink(link))
		}
		return progress
	}

	// Our router-LSA has not come back. Once an adjacency is full, it never will (RFC 3623 2.2 (2)).
	for _, c := range r.in.circuits {
		if c.area != r.area {
			continue
		}
		if slices.ContainsFunc(c.neighbors, (*neighbor).fullyAdjacent) {
			progress.include(inconsistent("the neighbours in area %s have not kept our router LSA", r.area.ID))
		} else if slices.ContainsFunc(c.neighbors, (*neighbor).synchronizing) || r.in.awaitNeighbors(c) {
			progress.include(stillWaiting)
		}
	}
	return progress
}

// reviewLink returns the progress of one link in our router-LSA from before the restart.
func (r areaRecovery) reviewLink(link *packet.Link) restartProgress {
	c := r.circuitFor(link)
	if c == nil {
		return inconsistent("the interface that led to %s is gone", link.ID)
	}
	if link.Type == packet.Transit {
		return r.reviewTransitNetwork(c, link)
	}

	leadsBack := func(theirs *packet.Link) bool { return theirs.Type == link.Type && theirs.ID == r.in.id }
	progress := r.reviewNeighbor(c, link.ID, leadsBack)
	if c.config.Type == ospfdata.Hybrid && !c.synchronizedWithDR() {
		progress.include(stillWaiting)
	}
	return progress
}

// circuitFor returns the circuit that one of our links stood for, or nil.
func (r areaRecovery) circuitFor(link *packet.Link) *circuit {
	return findFirst(r.in.circuits, func(c *circuit) bool {
		if link.Type == packet.Virtual {
			return c.isVirtual() && c.config.Virtual.Peer == link.ID && (c.version == packet.V2 || c.id == link.Data)
		}
		return c.area == r.area && c.open && c.link != nil && c.linkData() == link.Data
	})
}

// reviewTransitNetwork waits for all the routers in a network-LSA, and not just for the DR, because traffic goes to
// each of them directly.
func (r areaRecovery) reviewTransitNetwork(c *circuit, link *packet.Link) (progress restartProgress) {
	dr := c.identify(link.ID)
	networkLSA := r.networkLSA(link, dr.ID)
	switch {
	case c.dr != 0 && c.dr != link.ID:
		return inconsistent("%s has another DR", c.config.Name)
	case networkLSA == nil && (c.synchronizedWithDR() || dr.ID == 0 && !r.in.awaitNeighbors(c)):
		return inconsistent("%s has lost its DR or its network LSA", c.config.Name)
	case networkLSA == nil:
		return stillWaiting
	}

	attached := attachedRouters(bodyOf(r.in.config.Format, networkLSA))
	if !slices.Contains(attached, r.in.id) {
		return inconsistent("the DR of %s no longer lists us", c.config.Name)
	}
	leadsBack := func(theirs *packet.Link) bool { return linkTarget(c.version, theirs) == linkTarget(c.version, link) }
	for _, id := range attached {
		if id != r.in.id {
			progress.include(r.reviewNeighbor(c, id, leadsBack))
		}
	}
	if !c.synchronizedWithDR() {
		progress.include(stillWaiting)
	}
	return progress
}

// networkLSA returns the one that a transit link leads to, given the DR's router ID, or nil.
func (r areaRecovery) networkLSA(link *packet.Link, dr packet.ID) *ospfdata.LSA {
	id := link.NeighborInterface
	if r.in.config.Version == packet.V2 {
		id = link.ID
	}
	form := packet.Form{Kind: packet.NetworkLSA, Extended: r.area.ExtendedLSAs}
	return r.area.scope.live(r.in.config.Key(form, packet.AreaScope, id, dr))
}

// reviewNeighbor returns the progress with one router that was a neighbour. leadsBack picks out its side of the link.
func (r areaRecovery) reviewNeighbor(c *circuit, id packet.ID, leadsBack func(*packet.Link) bool) restartProgress {
	switch n := c.neighborByID(id); {
	case len(r.routerLSAs[id]) > 0 && !slices.ContainsFunc(r.linksOf(id), leadsBack): // RFC 3623 2.2 (2)
		return inconsistent("%s no longer lists its link to us", r.in.neighborName(c, id))
	case n == nil && !r.in.awaitNeighbors(c):
		return inconsistent("%s has not been heard on %s", r.in.neighborName(c, id), c.config.Name)
	case n == nil || !n.settled():
		return stillWaiting
	}
	return restartProgress{}
}
