package isis

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/spf/inet"
)

// Snapshot copies the instance's state for readers. It shares the databases, and so cannot delay a hello.
func (in *instance) Snapshot(now time.Time) igp.Snapshot {
	in.now = now
	s := &isisdata.Snapshot{
		Now:       now,
		Started:   in.started,
		Config:    in.config,
		SystemID:  in.systemID,
		RouterIDs: in.routerIDs,
		Backoff:   in.backoff,
		Phase:     in.restart.phase,
		SRv6:      in.srv6SIDs.Local,
		SPFLog:    in.spfLog.Entries(),
		LSPLog:    in.lspLog.Entries(),
	}
	for _, number := range bothLevels {
		if in.runs(number) {
			s.Levels = append(s.Levels, in.levelState(in.levels[number]))
			s.Originating = s.Originating || in.localChange || in.levels[number].ownLSPsStale
		}
	}
	for _, c := range in.circuits {
		s.Interfaces = append(s.Interfaces, in.interfaceState(c, now))
	}
	s.Standing = in.health(s.Interfaces)
	return s
}

func (in *instance) levelState(l *level) isisdata.LevelState {
	state := isisdata.LevelState{Level: l.number, Database: l.db.Snapshot(), Counters: l.counters, LeftOut: l.leftOut}
	if l.duplicate.Duplicate() {
		state.Problems = append(state.Problems, l.duplicate.evidence())
	}
	if l.waiting.Active() {
		state.Problems = append(state.Problems, in.describeFullDatabase(l))
	}
	if l.othersLeftOut > 0 {
		problem := fmt.Sprintf("%d links, mappings or other entries do not fit in 256 LSPs and are not advertised", l.othersLeftOut)
		state.Problems = append(state.Problems, problem)
	}
	return state
}

func (in *instance) interfaceState(c *circuit, now time.Time) isisdata.InterfaceState {
	state := isisdata.InterfaceState{
		Config:   c.config,
		Levels:   c.levels,
		Families: c.families,
		Passive:  c.passive(),
		Problem:  c.problem,
		Counters: c.counters,
		Created:  c.created,
		NodeFlag: c.nodeFlag(),
		Lost:     c.lostNeighbors(now),

		Suppressed: c.suppressed(),
		LDPSync:    c.ldpSync,
	}

	metricTopology := isisdata.Standard
	if c.topologies() == (topologySet{isisdata.IPv6Unicast: true}) {
		metricTopology = isisdata.IPv6Unicast
	}
	for _, number := range bothLevels {
		state.DIS[number] = c.dis[number].lanID
		state.Metric[number] = in.linkMetric(c, number, metricTopology)
		state.Flooding = state.Flooding || c.flooding[number].srm.Len() > 0
	}

	for _, a := range c.adjacencies {
		state.Adjacencies = append(state.Adjacencies, isisdata.AdjacencyState{
			Neighbor: a.Neighbor,
			Usage:    a.usage,
			Up:       a.up,
			Remark:   in.remark(c, a),
			Since:    a.since,
			LastUp:   a.lastUp,
			Expires:  a.expires,
			AdjSIDs:  in.adjSIDsOf(c, a),
			Faulty:   in.fault(c, a) != "",
			HelloKey: a.helloKey,
			Help:     a.Help,

			ReverseMetricIgnored: c.whyReverseMetricIsIgnored(a),
		})
	}
	for _, r := range c.refused.Current(now) {
		state.Refused = append(state.Refused, isisdata.Refusal{Neighbor: r.Neighbor.Neighbor, Reason: r.Reason, Expires: r.Expires})
	}
	return state
}

// remark tells the operator why an adjacency is not up, or what is amiss with one that is. It is "" if all is well.
func (in *instance) remark(c *circuit, a *adjacency) string {
	if fault := in.fault(c, a); fault != "" {
		return fault
	}

	ours := c.topologies()
	switch {
	case a.Suppressed:
		return "the neighbour is starting, and asks not to be used yet"
	case a.Mode != isisdata.PeerRunning:
		return "the neighbour is restarting gracefully"
	case in.quarantined(c, a):
		return iface.InQuarantine
	case c.families[inet.IPv6] && c.topologyOf[inet.IPv6] == isisdata.Standard && a.topologies[isisdata.IPv6Unicast]:
		return "IPv6 topology mismatch: MT 0 here, MT 2 there"
	case ours[isisdata.IPv6Unicast] && a.Families[inet.IPv6] && !a.topologies[isisdata.IPv6Unicast]:
		return "IPv6 topology mismatch: MT 2 here, MT 0 there"
	case ours[isisdata.Standard] && !a.topologies[isisdata.Standard]:
		return fmt.Sprintf("topology mismatch: %s here, %s there", ours, a.topologies)
	}

	for _, family := range inet.Families {
		if c.families[family] && c.exitTo(a, family) == nil {
			return fmt.Sprintf("the neighbour has no %s address on the link", family)
		}
	}
	if failure := in.describeFailure(c, a, tolerated); failure != "" {
		return "accepted only because of send-only: " + failure
	}
	return ""
}
