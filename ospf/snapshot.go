package ospf

import (
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/ospf/packet"
)

func (c *circuit) elected(handle packet.ID) Elected {
	if n := c.named(handle); n != nil {
		return Elected{n.ID, n.Address}
	}
	if handle != 0 && handle == c.handle(c.source, c.router) {
		return Elected{c.router, c.source}
	}
	return Elected{}
}

// Snapshot copies the instance's state, without decoding or sorting anything.
func (in *Instance) Snapshot(now time.Time) igp.Snapshot {
	in.now = now
	s := &Snapshot{Now: now, Started: in.started, Config: in.config, RouterID: in.id, Backoff: in.backoff, Counters: in.counters, Database: in.as.db.Snapshot()}
	s.Restart = in.restart.RestartState
	s.SPFLog = in.spfLog.Entries()
	s.LSALog = in.lsaLog.Entries()
	if in.dispute.Duplicate() {
		s.Problems = append(s.Problems, in.dispute.String())
	}
	if in.overload.Active() {
		s.Problems = append(s.Problems, in.fullDatabase())
	}
	for _, a := range in.areas {
		s.Areas = append(s.Areas, AreaState{a.AreaConfig, a.scope.db.Snapshot(), a.created, a.handovers, a.spfRuns, in.derived.census[a.ID]})
	}
	for _, c := range in.circuits {
		state := InterfaceState{
			Config: c.config, State: c.state, Passive: c.passive(), Problem: c.problem, ID: c.id, Cost: c.cost(), HelloAt: c.helloAt,
			Designated: Designated{c.elected(c.dr), c.elected(c.bdr)}, Database: c.scope.db.Snapshot(), Counters: c.counters,
		}
		if c.state == statusWaiting {
			state.WaitEnd = c.waitEnd()
		}
		for _, n := range c.neighbors {
			entry := NeighborState{n.Neighbor, Designated{c.elected(n.dr), c.elected(n.bdr)}, in.remark(c, n), c.costTo(n), n.unacked.Len(), in.adjSIDsOf(c, n)}
			entry.Expires = n.deadline()
			state.Neighbors = append(state.Neighbors, entry)
		}
		for _, refusal := range c.refused.Current(now) {
			if refused := refusal.Neighbor; c.find(refused.ID) == nil {
				refused.Expires = refusal.Expires
				state.Neighbors = append(state.Neighbors, NeighborState{Neighbor: refused, Remark: refusal.Reason})
			}
		}
		s.Interfaces = append(s.Interfaces, state)
	}
	return s
}
