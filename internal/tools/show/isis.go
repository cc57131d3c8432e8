package show

import (
	"fmt"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
)

func init() {
	own := []string{"/ietf-isis:isis/"}
	register(&protocol{
		numbers: []igp.Protocol{isisdata.Protocol},
		views: []View{
			{
				Name: "isis neighbors", Args: detailArgs, Summary: "Adjacencies, and why any is not up",
				build: isisNeighbors, settings: own,
			},
			{
				Name: "isis interfaces", Args: detailArgs, Summary: "Circuits, and why any is down",
				build: isisInterfaces, settings: own,
			},
			{Name: "isis database", Args: "[detail] [ROUTER|LSP-ID]", Summary: "The link-state database", build: isisDatabase},
			{Name: "isis routes", Args: prefixArgs, Summary: "The routes that IS-IS computed", build: isisRoutes},
			{Name: "isis spf-log", Args: detailArgs, Summary: "The latest computations, and what called for each", build: isisSPFLog},
		},
		describeRoute: describeISISRoute,
		areaName:      func(level uint32) string { return fmt.Sprint("level ", level) },
		ownName:       ownISISName,
		summarize:     summarizeISIS,
		keyUses:       isisKeyUses,
	})
}

func isisInstances(state *router.State) []*isisdata.Snapshot {
	return router.SnapshotsOf[*isisdata.Snapshot](state)
}

func ownISISName(instance igp.Snapshot) string {
	s := instance.(*isisdata.Snapshot)
	return s.Directory().Name(s.SystemID)
}

// describeISISRoute gives a route its level. Our own SIDs belong to none.
func describeISISRoute(row *Route, entry rib.Entry, _ *router.State) {
	if entry.SID == nil {
		row.Level = entry.Area.Number
	}
}

func isisRoutes(state *router.State, args []string) (report, error) {
	include := func(e rib.Entry) bool { return e.Owner.Protocol == isisdata.Protocol && e.Computed() }
	level := func(r Route) string { return fmt.Sprintf("L%d %s", r.Level, r.instanceCell(state)) }
	return routeList{include: include, kindHeader: "LEVEL", kind: level}.build(state, args)
}
