package show

import (
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/ospf/packet"
)

func init() {
	own := []string{"/ietf-ospf:ospf/"}
	register(&protocol{
		numbers: []igp.Protocol{ospfdata.ProtocolV2, ospfdata.ProtocolV3},
		views: []View{
			{
				Name: "ospf neighbors", Args: detailArgs, Summary: "Neighbours, and why any is not full",
				build: ospfNeighbors, settings: own,
			},
			{
				Name: "ospf interfaces", Args: detailArgs, Summary: "Interfaces and virtual links, and why any is down",
				build: ospfInterfaces, settings: own,
			},
			{Name: "ospf database", Args: "[detail] [ROUTER] [KIND]", Summary: "The link-state database", build: ospfDatabase},
			{Name: "ospf routes", Args: prefixArgs, Summary: "The routes that OSPF computed", build: ospfRoutes},
			{Name: "ospf spf-log", Args: detailArgs, Summary: "The latest computations, and what called for each", build: ospfSPFLog},
		},
		describeRoute: describeOSPFRoute,
		areaName:      func(area uint32) string { return "area " + packet.ID(area).String() },
		ownName:       ownOSPFName,
		summarize:     summarizeOSPF,
		keyUses:       ospfKeyUses,
	})
}

func ospfInstances(state *router.State) []*ospfdata.Snapshot {
	return router.SnapshotsOf[*ospfdata.Snapshot](state)
}

// ospfInstanceOf returns the OSPF instance that owns a route, or nil if none does.
func ospfInstanceOf(state *router.State, entry rib.Entry) *ospfdata.Snapshot {
	instance, _ := state.Instance(*entry.Owner).(*ospfdata.Snapshot)
	return instance
}

func ownOSPFName(instance igp.Snapshot) string {
	s := instance.(*ospfdata.Snapshot)
	return s.Directory().Name(s.RouterID)
}

// ospfCell names the version and the instance only where OSPF has more than one.
func (s Source) ospfCell(state *router.State) string {
	if len(ospfInstances(state)) > 1 {
		return s.Protocol + " " + s.Instance
	}
	return ""
}

// describeOSPFRoute gives a computed route its area, its path type (RFC 2328 11), and the metric of that type.
func describeOSPFRoute(row *Route, entry rib.Entry, state *router.State) {
	instance := ospfInstanceOf(state, entry)
	if instance == nil || !entry.Computed() {
		return
	}
	area := packet.ID(entry.Area.Number)
	row.Area = area.String()
	row.Type = instance.Config.RouteType(entry.Rank, area)
	row.Metric = ospfdata.Metric(entry.Rank, entry.Metric)
}

func ospfRoutes(state *router.State, args []string) (report, error) {
	include := func(e rib.Entry) bool { return ospfInstanceOf(state, e) != nil }
	pathType := func(r Route) string { return r.Type + " " + r.Area + " " + r.ospfCell(state) }
	return routeList{include: include, kindHeader: "TYPE", kind: pathType}.build(state, args)
}
