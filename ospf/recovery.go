package ospf

import (
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/ospf/packet"
)

// verdict is how far a restart has come. The zero value is none.
type verdict struct {
	outcome RestartOutcome
	reason  string
}

var unfinished = verdict{outcome: RestartInProgress}

func inconsistent(format string, args ...any) verdict {
	return verdict{RestartTopologyChanged, fmt.Sprintf(format, args...)}
}

func (v verdict) final() bool { return v.outcome > RestartInProgress }

// and joins the verdicts on two parts. One failure ends the restart, and one part that is unfinished prolongs it.
func (v verdict) and(other verdict) verdict {
	if v.outcome != RestartTopologyChanged && other.outcome != NoRestart {
		return other
	}
	return v
}

// reviewRestart follows RFC 3623 2.2. It runs with each job, as all that it looks at causes one.
func (in *Instance) reviewRestart() {
	r := &in.restart
	r.reviewAt = (time.Time{})
	if !r.recovering || r.verdict.final() {
		return
	}
	r.verdict = verdict{outcome: RestartCompleted}
	r.reviewAt = r.end
	for _, a := range in.areas {
		r.verdict = r.verdict.and(in.recall(a).review())
	}
	switch {
	case r.verdict == unfinished && clock.Due(r.end, in.now):
		r.verdict = verdict{RestartTimedOut, "the grace period is over"}
	case r.verdict.outcome == RestartCompleted && !in.anyNeighbor((*neighbor).adjacent):
		r.verdict = inconsistent("there are no adjacencies")
	}
	if r.verdict.final() {
		r.reviewAt = time.Time{}
	}
}

// recollection is an area's topology as the neighbours have kept it for us.
type recollection struct {
	in      *Instance
	area    *area
	routers map[packet.ID][]*LSA
}

func (in *Instance) recall(a *area) recollection {
	r := recollection{in, a, map[packet.ID][]*LSA{}}
	for _, key := range a.scope.db.Keys() {
		if lsa := live(a.scope.db.Get(key)); lsa != nil && in.config.Form(key) == (packet.Form{Kind: packet.RouterLSA, Extended: a.ExtendedLSAs}) {
			r.routers[key.Router] = append(r.routers[key.Router], lsa)
		}
	}
	return r
}

// links returns a router's links to others.
func (r recollection) links(id packet.ID) (links []*packet.Link) {
	for _, lsa := range r.routers[id] {
		body, _ := r.in.config.DecodeBody(lsa.LSA) // it was checked on arrival
		links = slices.AppendSeq(links, packet.All[packet.Link](body.TLVs))
	}
	return slices.DeleteFunc(links, func(l *packet.Link) bool { return l.Type == packet.Stub })
}

func (r recollection) review() (v verdict) {
	for _, link := range r.links(r.in.id) {
		v = v.and(r.reviewLink(link))
	}
	for _, c := range r.in.circuits {
		switch {
		case c.area != r.area || len(r.routers[r.in.id]) > 0:
		case slices.ContainsFunc(c.neighbors, (*neighbor).adjacent):
			v = v.and(inconsistent("the neighbours in area %s have not kept our router LSA", r.area.ID))
		case slices.ContainsFunc(c.neighbors, (*neighbor).synchronizing) || r.in.awaits(c):
			v = v.and(unfinished)
		}
	}
	return v
}

// awaits reports whether a neighbour that has not been heard on a circuit may yet be.
func (in *Instance) awaits(c *circuit) bool {
	end := c.opened.Add(c.config.Dead)
	if !c.open && c.config.Type == VirtualLink && c.config.Enabled {
		// It comes up once its transit area is known, and that has had a dead interval.
		end = in.started.Add(c.config.Dead)
		for _, transit := range in.circuits {
			if transit.open && transit.config.Area == c.config.Virtual.Transit {
				end = clock.Latest(end, transit.opened.Add(transit.config.Dead))
			}
		}
	} else if !c.open {
		return false
	}
	if end.After(in.now) {
		in.restart.reviewAt = clock.Earliest(in.restart.reviewAt, end)
	}
	return end.After(in.now)
}

func (r recollection) reviewLink(link *packet.Link) verdict {
	at := slices.IndexFunc(r.in.circuits, func(c *circuit) bool {
		if link.Type == packet.Virtual {
			return c.config.Type == VirtualLink && c.config.Virtual.Peer == link.ID && (c.version == packet.V2 || c.id == link.Data)
		}
		return c.area == r.area && c.open && c.link != nil && c.linkData() == link.Data
	})
	switch {
	case at < 0:
		return inconsistent("the interface that led to %s is gone", link.ID)
	case link.Type == packet.Transit:
		return r.reviewLAN(r.in.circuits[at], link)
	}
	c := r.in.circuits[at]
	v := r.reviewNeighbor(c, link.ID, func(back *packet.Link) bool { return back.Type == link.Type && back.ID == r.in.id })
	if _, synchronized := c.toDR(); c.config.Type == Hybrid && !synchronized {
		return v.and(unfinished)
	}
	return v
}

// reviewLAN waits for all of a LAN's routers, since traffic goes to them directly.
func (r recollection) reviewLAN(c *circuit, link *packet.Link) (v verdict) {
	dr := c.elected(link.ID)
	id := link.NeighborInterface
	if c.version == packet.V2 {
		id = link.ID
	}
	_, synchronized := c.toDR()
	network := live(r.area.scope.db.Get(r.in.config.Key(packet.Form{Kind: packet.NetworkLSA, Extended: r.area.ExtendedLSAs}, packet.AreaScope, id, dr.ID)))
	switch {
	case c.dr != 0 && c.dr != link.ID:
		return inconsistent("%s has another DR", c.config.Name)
	case network == nil && (synchronized || dr.ID == 0 && !r.in.awaits(c)):
		return inconsistent("%s has lost its DR or its network LSA", c.config.Name)
	case network == nil:
		return unfinished
	}
	body, _ := r.in.config.DecodeBody(network.LSA) // it was checked on arrival
	routers, _ := packet.First[packet.AttachedRouters](body.TLVs)
	attached := *routers
	if !slices.Contains(attached, r.in.id) {
		return inconsistent("the DR of %s no longer lists us", c.config.Name)
	}
	for _, other := range attached {
		if other != r.in.id {
			v = v.and(r.reviewNeighbor(c, other, func(back *packet.Link) bool { return target(c.version, back) == target(c.version, link) }))
		}
	}
	if !synchronized {
		return v.and(unfinished)
	}
	return v
}

func (r recollection) reviewNeighbor(c *circuit, id packet.ID, leadsBack func(*packet.Link) bool) verdict {
	switch n := c.find(id); {
	case len(r.routers[id]) > 0 && !slices.ContainsFunc(r.links(id), leadsBack):
		return inconsistent("%s no longer lists its link to us", r.in.name(c, id))
	case n == nil && !r.in.awaits(c):
		return inconsistent("%s has not been heard on %s", r.in.name(c, id), c.config.Name)
	case n == nil || n.State != Full && n.State != TwoWay:
		return unfinished
	}
	return verdict{}
}
