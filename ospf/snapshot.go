package ospf

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// Snapshot copies the instance's state for readers. It shares the databases, and so cannot delay a hello.
func (in *instance) Snapshot(now time.Time) igp.Snapshot {
	in.now = now
	s := &ospfdata.Snapshot{
		Now:      now,
		Started:  in.started,
		Config:   in.config,
		RouterID: in.id,
		Backoff:  in.backoff,
		Counters: in.counters,
		Restart:  in.restart.RestartState,
		SPFLog:   in.spfLog.Entries(),
		LSALog:   in.lsaLog.Entries(),
		Database: in.asScope.db.Snapshot(),
	}
	s.Originating = in.localChange || in.ownLSAsStale || clock.Due(in.originateAt, now.Add(minLSInterval))
	if in.duplicate.Duplicate() {
		s.Problems = append(s.Problems, in.duplicate.evidence())
	}
	if in.overload.Active() {
		s.Problems = append(s.Problems, in.describeOverload())
	}
	s.Problems = append(s.Problems, in.omitted.describe()...)

	for _, a := range in.areas {
		s.Areas = append(s.Areas, in.areaState(a))
	}
	for _, c := range in.circuits {
		s.Interfaces = append(s.Interfaces, in.interfaceState(c))
	}
	s.Standing = in.health(s.Interfaces)
	return s
}

func (in *instance) areaState(a *area) ospfdata.AreaState {
	return ospfdata.AreaState{
		AreaConfig:       a.AreaConfig,
		Database:         a.scope.db.Snapshot(),
		Created:          a.created,
		TranslatorEvents: a.translatorEvents,
		SPFRuns:          a.spfRuns,
		Census:           in.derived.census[a.ID],
	}
}

func (in *instance) interfaceState(c *circuit) ospfdata.InterfaceState {
	state := ospfdata.InterfaceState{
		Config:     c.config,
		State:      c.state,
		Passive:    c.isPassive(),
		NodeFlag:   c.identifiesRouter(),
		Suppressed: c.suppressed(),
		LDPSync:    c.ldpSync,
		Problem:    c.problem,
		ID:         c.id,
		Cost:       c.cost(),
		HelloAt:    c.helloAt,
		Designated: ospfdata.Designated{DR: c.identify(c.dr), BDR: c.identify(c.bdr)},
		Database:   c.scope.db.Snapshot(),
		Counters:   c.counters,
	}
	if c.state == ospfdata.InterfaceWaiting {
		state.WaitEnd = c.waitEnd()
	}

	for _, n := range c.neighbors {
		state.Neighbors = append(state.Neighbors, in.neighborState(c, n))
	}
	for _, refusal := range c.refused.Current(in.now) {
		if refused := refusal.Neighbor; c.neighborByID(refused.ID) == nil {
			refused.Expires = refusal.Expires
			state.Neighbors = append(state.Neighbors, ospfdata.NeighborState{Neighbor: refused, Remark: refusal.Reason})
		}
	}
	return state
}

func (in *instance) neighborState(c *circuit, n *neighbor) ospfdata.NeighborState {
	state := ospfdata.NeighborState{
		Neighbor:   n.Neighbor,
		Designated: ospfdata.Designated{DR: c.identify(n.dr), BDR: c.identify(n.bdr)},
		Remark:     in.remark(c, n),
		Cost:       c.costTo(n),
		Faulty:     in.fault(c, n) != "",
		Key:        n.key,
		Unacked:    n.retransmissions.Len(),
		AdjSIDs:    in.adjSIDsOf(c, n),

		ReverseMetricIgnored: c.whyReverseMetricIsIgnored(n),
	}
	state.Expires = n.deadline()
	if len(c.config.Authentication.Keys) == 0 {
		state.Key = igp.HeardKey{} // It is from before the keys were deleted.
	}
	return state
}

// identify returns the router ID and address of the router that hellos name so. The result is zero unless that is
// this router or one of its neighbours.
func (c *circuit) identify(helloID packet.ID) ospfdata.Elected {
	if n := c.neighborByHelloID(helloID); n != nil {
		return ospfdata.Elected{ID: n.ID, Address: n.Address}
	}
	if helloID != 0 && helloID == c.helloID(c.source, c.router) {
		return ospfdata.Elected{ID: c.router, Address: c.source}
	}
	return ospfdata.Elected{}
}
