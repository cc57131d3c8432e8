package show

import (
	"fmt"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
)

// This file has OSPF's part in the views that look for faults: the summary, the SPF log and the key chains.

func summarizeOSPF(state *router.State, instance igp.Snapshot) instanceSummary {
	s := instance.(*ospfdata.Snapshot)
	summary := instanceSummary{group: "ospf", disabled: !s.Config.Enabled, problems: s.Problems}
	var areas []string
	for _, area := range s.Areas {
		areas = append(areas, area.ID.String())
	}
	summary.identity = fmt.Sprintf("%s (%s), area %s", ownOSPFName(s), s.RouterID, text.JoinFirstFew(areas))
	lsas := 0
	for _, scope := range scopesOf(s) {
		lsas += scope.database.Len()
	}
	summary.records = counted(lsas, "LSA")
	if len(s.SPFLog) > 0 {
		summary.lastSPF = s.SPFLog[len(s.SPFLog)-1].Entry.Started
	}

	for _, i := range s.Interfaces {
		link := linkSummary{
			name: i.Config.Name, unused: i.Passive || !i.Config.Enabled, pointToPoint: i.Config.Type.JoinsTwoRouters(),
			lastDrop: i.Counters.LastDrop, lastDropAt: i.Counters.LastDropAt, ldpSync: i.LDPSync,
		}
		if i.Config.Enabled {
			link.down = interfaceProblem(state, i.Config.Name, i.Problem)
		}
		for _, n := range i.Neighbors {
			// Two routers that are neither DR nor BDR stay in 2-Way (RFC 2328 10.4).
			up := n.State == ospfdata.Full || n.State == ospfdata.TwoWay
			neighbor := neighborSummary{name: s.Directory().Name(n.ID), state: n.State.String(), reason: n.Remark, up: up, faulty: n.Faulty}
			link.neighbors = append(link.neighbors, neighbor)
		}
		summary.links = append(summary.links, link)
	}
	return summary
}

func ospfSPFLog(state *router.State, args []string) (report, error) {
	var runs []SPFRun
	for _, s := range ospfInstances(state) {
		describe := func(t ospfdata.LSAChange) SPFTrigger {
			originator := s.Directory().Name(t.Router)
			name := fmt.Sprintf("%s %s", originator, s.Config.Form(t.Key))
			if t.ID != t.Router && t.ID != 0 {
				name += " " + t.ID.String()
			}
			return SPFTrigger{Name: name, Router: originator, Sequence: uint32(t.Sequence), Purged: t.Reason == ospfdata.LSAPurged}
		}
		for _, logged := range s.SPFLog {
			run := newSPFRun(sourceOf(s.Owner()), logged.ID, logged.Entry.Cause, logged.Entry.Ended, describe)
			run.Type = logged.Entry.Extent.String()
			runs = append(runs, run)
		}
	}
	return spfLog(state, args, runs, Source.ospfCell), nil
}

// ospfKeyUses returns a use for each neighbour on an interface that has keys, or one if it has no neighbour.
func ospfKeyUses(state *router.State, instance igp.Snapshot) (uses []KeyUse) {
	s := instance.(*ospfdata.Snapshot)
	for _, i := range s.Interfaces {
		keys := i.Config.Authentication.Keys
		if len(keys) == 0 || i.Passive {
			continue
		}
		ours := newKeyUse(state, sourceOf(s.Owner()), keys, "packets", i.Config.Name)
		for _, n := range i.Neighbors {
			uses = append(uses, ours.with(s.Directory().Name(n.ID), idOf(n.Key), n.Remark))
		}
		if len(i.Neighbors) == 0 {
			uses = append(uses, ours)
		}
	}
	return uses
}
