package isis

import (
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
)

// Snapshot copies the instance's state, without decoding or sorting anything.
func (in *Instance) Snapshot(now time.Time) igp.Snapshot {
	s := &Snapshot{Now: now, Started: in.started, Config: in.config, SystemID: in.systemID, RouterIDs: in.routerIDs, Backoff: in.backoff, Phase: in.restart.phase}
	s.SPFLog = in.spfLog.Entries()
	s.LSPLog = in.lspLog.Entries()
	s.SRv6 = in.sids.Local
	for _, number := range bothLevels {
		l := in.levels[number]
		if in.runs(number) {
			s.Levels = append(s.Levels, LevelState{number, l.db.Snapshot(), l.counters, l.leftOut, in.problems(l)})
		}
	}
	for _, c := range in.circuits {
		state := InterfaceState{Config: c.config, Levels: c.levels, Families: c.families, Passive: c.passive(), Problem: c.problem, Counters: c.counters, Created: c.created}
		shown := Standard
		if c.topologies() == (topologySet{IPv6Unicast: true}) {
			shown = IPv6Unicast
		}
		for _, number := range bothLevels {
			state.DIS[number] = c.dis[number].lan
			state.Metric[number] = in.metric(c, number, shown)
		}
		for _, a := range c.adjacencies {
			state.Adjacencies = append(state.Adjacencies, AdjacencyState{a.Neighbor, a.Usage, a.Up, in.remark(c, a), a.Since, a.Expires, in.adjSIDsOf(c, a), a.Help})
		}
		for _, r := range c.refused.Current(now) {
			state.Refused = append(state.Refused, isisdata.Refusal{Neighbor: r.Neighbor.Neighbor, Reason: r.Reason, Expires: r.Expires})
		}
		s.Interfaces = append(s.Interfaces, state)
	}
	return s
}

func (in *Instance) problems(l *level) (problems []string) {
	if l.dispute.Duplicate() {
		problems = append(problems, l.dispute.String())
	}
	if l.waiting.Active() {
		problems = append(problems, in.fullDatabase(l))
	}
	return problems
}
