package show

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// This file has IS-IS's part in the views that look for faults: the summary, the SPF log and the key chains.

func summarizeISIS(state *router.State, instance igp.Snapshot) instanceSummary {
	s := instance.(*isisdata.Snapshot)
	summary := instanceSummary{group: "isis", disabled: !s.Config.Enabled}
	var levels []int
	lsps := 0
	for _, level := range s.Levels {
		levels = append(levels, int(level.Level))
		lsps += level.Database.Len()
		for _, problem := range levelProblems(level) {
			summary.problems = append(summary.problems, fmt.Sprintf("L%d: %s", level.Level, problem))
		}
	}
	summary.identity = fmt.Sprintf("%s (%s), %s", ownISISName(s), s.SystemID, levelNames(levels))
	summary.records = counted(lsps, "LSP")
	if len(s.SPFLog) > 0 {
		summary.lastSPF = s.SPFLog[len(s.SPFLog)-1].Entry.Started
	}

	for _, i := range s.Interfaces {
		link := linkSummary{
			name: i.Config.Name, unused: i.Passive || !i.Config.Enabled, pointToPoint: i.Config.PointToPoint,
			lastDrop: i.Counters.LastDrop, lastDropAt: i.Counters.LastDropAt, ldpSync: i.LDPSync,
		}
		if i.Config.Enabled {
			link.down = interfaceProblem(state, i.Config.Name, i.Problem)
		}
		for _, row := range isisNeighborsOn(state, s, i, false) {
			neighbor := neighborSummary{name: row.Name, state: row.State, reason: row.Reason, up: row.State == "up", faulty: row.faulty}
			link.neighbors = append(link.neighbors, neighbor)
		}
		summary.links = append(summary.links, link)
	}
	return summary
}

func isisSPFLog(state *router.State, args []string) (report, error) {
	var runs []SPFRun
	for _, s := range isisInstances(state) {
		describe := func(t isisdata.Trigger) SPFTrigger {
			originator := s.Directory().Name(t.ID.Node().System)
			return SPFTrigger{Name: lspName(s.Directory(), t.ID), Router: originator, Sequence: t.Sequence, Purged: t.Purged()}
		}
		for _, logged := range s.SPFLog {
			run := newSPFRun(sourceOf(s.Owner()), logged.ID, logged.Entry.Cause, logged.Entry.End, describe)
			run.Level = int(logged.Entry.Level)
			run.Type = "route-only" // RFC 9130's name
			if logged.Entry.Full {
				run.Type = "full"
			}
			runs = append(runs, run)
		}
	}
	return spfLog(state, args, runs, Source.instanceCell), nil
}

func isisKeyUses(state *router.State, instance igp.Snapshot) (uses []KeyUse) {
	s := instance.(*isisdata.Snapshot)
	for _, level := range s.Levels {
		uses = append(uses, lspKeyUses(state, s, level)...)
	}
	for _, i := range s.Interfaces {
		uses = append(uses, helloKeyUses(state, s, i)...)
	}
	return uses
}

// lspKeyUses returns a use for each key that the other routers of a level have signed their first LSPs with. So
// one router shows whether all have moved to a new key.
func lspKeyUses(state *router.State, s *isisdata.Snapshot, level isisdata.LevelState) (uses []KeyUse) {
	keys := s.Config.Keys[level.Level]
	if len(keys) == 0 {
		return nil
	}
	ours := newKeyUse(state, sourceOf(s.Owner()), keys, fmt.Sprintf("L%d LSPs", level.Level), "")
	for record := range level.Database.All() {
		system := record.Key.Node().System
		if isisdata.Live(record) == nil || record.Key != (packet.NodeID{System: system}).LSP(0) || system == s.SystemID {
			continue
		}
		name := s.Directory().Name(system)
		key, err := packet.Authenticator{Keys: keys}.Verify(record.Value, state.Now)
		var use KeyUse
		if err == nil {
			use = ours.with(name, &key.ID, "")
		} else {
			use = ours.with(name, nil, err.Error())
		}

		isAlike := func(other KeyUse) bool {
			return pointedTo(other.Theirs) == pointedTo(use.Theirs) && other.Reason == use.Reason
		}
		if at := slices.IndexFunc(uses, isAlike); at >= 0 {
			uses[at].Routers = append(uses[at].Routers, name)
		} else {
			uses = append(uses, use)
		}
	}
	if len(uses) == 0 {
		return []KeyUse{ours}
	}
	return uses
}

// helloKeyUses returns a use for each neighbour on an interface that has keys, or one if it has no neighbour.
func helloKeyUses(state *router.State, s *isisdata.Snapshot, i isisdata.InterfaceState) (uses []KeyUse) {
	add := func(levels packet.Levels, finish func(KeyUse) KeyUse) {
		if keys := i.Config.Keys[helloLevel(i, lowestLevel(levels))]; len(keys) > 0 && !i.Passive {
			uses = append(uses, finish(newKeyUse(state, sourceOf(s.Owner()), keys, "hellos", i.Config.Name)))
		}
	}
	for _, a := range i.Adjacencies {
		add(a.Usage, func(ours KeyUse) KeyUse { return ours.with(s.Directory().Name(a.SystemID), idOf(a.HelloKey), a.Remark) })
	}
	for _, r := range i.Refused {
		add(i.Levels, func(ours KeyUse) KeyUse { return ours.with(s.Directory().Name(r.Neighbor.SystemID), nil, r.Reason) })
	}
	if len(uses) == 0 {
		add(i.Levels, func(ours KeyUse) KeyUse { return ours })
	}
	return uses
}
