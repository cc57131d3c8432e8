package show

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/spf"
)

func init() {
	addViews(View{
		Name: "drain", Summary: "What is drained, and whether each neighbour has followed",
		Global: true, build: drainProgress, settings: []string{"segue:drained"},
	})
	addToSummary(summaryOfIGPs, summarizeDrain)
}

// DrainedNeighbor is a row of show drain: one adjacency, in any VRF.
type DrainedNeighbor struct {
	Source
	VRF              string `json:"vrf,omitempty"`
	Interface        string `json:"interface"`
	Neighbor         string `json:"neighbor"`
	RouterDrained    bool   `json:"router_drained"`
	InterfaceDrained bool   `json:"interface_drained"`
	// Informed is set once the neighbour has all that this router advertises.
	Informed bool `json:"informed"`
	// Followed is set once it has also raised its own metric, if the interface is drained. Until then Reason says why not.
	Followed bool   `json:"followed"`
	Reason   string `json:"reason,omitempty"`
}

func drainProgress(state *router.State, _ []string) (report, error) {
	var rows []DrainedNeighbor
	for _, vrf := range state.WithVRFs() {
		for _, instance := range vrf.Instances {
			rows = append(rows, drainedNeighbors(vrf.VRF, instance)...)
		}
	}
	lines := func(row DrainedNeighbor) [][]string {
		status := "followed"
		if !row.Followed {
			status = "waiting"
		}
		return oneLine(row.Neighbor, row.Interface, row.VRF, row.Protocol, row.instanceCell(state), row.drained(), status, row.Reason)
	}
	return table[DrainedNeighbor]{
		rows:    slices.Values(rows),
		headers: []string{"NEIGHBOR", "INTERFACE", "VRF", "PROTOCOL", "INSTANCE", "DRAINED", "STATE", "REASON"},
		lines:   lines,
		empty:   "No adjacency is up.",
	}, nil
}

func (row DrainedNeighbor) drained() string {
	switch {
	case row.RouterDrained && row.InterfaceDrained:
		return "both"
	case row.RouterDrained:
		return "router"
	case row.InterfaceDrained:
		return "interface"
	}
	return "no"
}

// drainedNeighbors returns the rows of one instance.
func drainedNeighbors(vrf string, instance igp.Snapshot) (rows []DrainedNeighbor) {
	drainable, ok := instance.(igp.Drainable)
	if !ok {
		return nil
	}
	drain := drainable.Drain()

	// Only a drained interface needs the database to be decoded.
	var areas []*replay.Area
	if slices.ContainsFunc(drain.Adjacencies, func(a igp.DrainedAdjacency) bool { return a.Metric != 0 }) {
		for _, domain := range record.FromState(&router.State{Instances: []igp.Snapshot{instance}}) {
			areas = domain.Archive().Areas()
		}
	}

	for _, adjacency := range drain.Adjacencies {
		row := DrainedNeighbor{
			Source:           sourceOf(instance.Owner()),
			VRF:              vrf,
			Interface:        adjacency.Interface,
			Neighbor:         instance.RouterName(adjacency.Neighbor),
			RouterDrained:    drain.Router,
			InterfaceDrained: adjacency.Metric != 0,
			Informed:         !drain.Originating && !adjacency.Flooding,
			Reason:           whyNotFollowed(drain, adjacency, areas),
		}
		row.Followed = row.Reason == ""
		rows = append(rows, row)
	}
	return rows
}

// whyNotFollowed says what a neighbour has yet to learn or to do. It is empty if there is nothing.
func whyNotFollowed(drain igp.Drain, adjacency igp.DrainedAdjacency, areas []*replay.Area) string {
	switch {
	case drain.Originating:
		return "this router has yet to advertise its latest change"
	case adjacency.Flooding:
		return "it has yet to acknowledge what was flooded to it"
	}

	// The database does not always tell parallel links apart. But the neighbour has followed if it has no more cheap
	// ways to this router than this router has to it.
	for _, area := range areas {
		inward := metricsBelow(adjacency.Metric, area, adjacency.Neighbor, drain.Self)
		outward := metricsBelow(adjacency.Metric, area, drain.Self, adjacency.Neighbor)
		if len(inward) <= len(outward) {
			continue
		}
		advice := "drain its end too"
		if adjacency.Asks {
			advice += ", or have it follow reverse metrics"
		}
		return fmt.Sprintf("its metric to this router is still %d: %s", slices.Min(inward), advice)
	}
	return ""
}

// metricsBelow returns the metrics, under some limit, of the ways from a router to a neighbour: by a link or across a LAN.
func metricsBelow(limit uint32, area *replay.Area, from, to spf.Key) (metrics []uint32) {
	linksOf := func(key spf.Key) []spf.Link {
		if member := area.Members[key]; member != nil {
			return member.Links
		}
		return nil
	}
	for _, link := range linksOf(from) {
		switch {
		case link.Metric >= limit:
		case link.To == to:
			metrics = append(metrics, link.Metric)
		case link.To.LAN:
			for _, onward := range linksOf(link.To) {
				if onward.To == to && onward.Metric < limit-link.Metric {
					metrics = append(metrics, link.Metric+onward.Metric)
				}
			}
		}
	}
	return metrics
}

// summarizeDrain warns of a drain, since one that is forgotten leaves the network without its spare paths.
func summarizeDrain(s *Summary, state *router.State) {
	var routerDrained bool
	var interfaces []string
	for _, instance := range state.Instances {
		drainable, ok := instance.(igp.Drainable)
		if !ok {
			continue
		}
		drain := drainable.Drain()
		routerDrained = routerDrained || drain.Router
		for _, adjacency := range drain.Adjacencies {
			if adjacency.Metric != 0 {
				interfaces = append(interfaces, adjacency.Interface)
			}
		}
	}

	if routerDrained {
		s.warn("drain", "the router is drained, until: segue undrain", "show drain")
	}
	if len(interfaces) > 0 {
		slices.Sort(interfaces)
		s.warn("drain", "these interfaces are drained: "+strings.Join(slices.Compact(interfaces), ", "), "show drain")
	}
}
