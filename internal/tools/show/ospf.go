package show

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// OSPFNeighbor is a row of show ospf neighbors.
type OSPFNeighbor struct {
	Source
	Name      string       `json:"name"`
	RouterID  packet.ID    `json:"router_id"`
	Interface string       `json:"interface"`
	Area      packet.ID    `json:"area"`
	State     string       `json:"state"`
	Role      string       `json:"role,omitempty"` // dr or bdr
	Priority  uint8        `json:"priority"`
	Dead      uint16       `json:"dead_seconds"`
	Uptime    int          `json:"uptime_seconds"`
	Address   netip.Addr   `json:"address"`
	AdjSIDs   []mpls.Label `json:"adj_sids"`
	Reason    string       `json:"reason,omitempty"`
}

func ospfNeighbors(state *router.State, _ []string) (report, error) {
	var rows []OSPFNeighbor
	for _, s := range router.SnapshotsOf[*ospf.Snapshot](state) {
		for _, i := range s.Interfaces {
			for _, n := range i.Neighbors {
				row := OSPFNeighbor{
					Source: ospfSource(s), Name: s.Directory().Name(n.ID), RouterID: n.ID, Interface: i.Config.Name, Area: i.Config.Area, State: n.State.String(),
					Priority: n.Priority, Dead: clock.SecondsUntil(n.Expires, s.Now), Address: n.Address, AdjSIDs: []mpls.Label{}, Reason: n.Remark,
				}
				if n.State >= ospf.TwoWay {
					row.Uptime = int(s.Now.Sub(n.Since).Seconds())
					row.Role = map[packet.ID]string{i.BDR.ID: "bdr", i.DR.ID: "dr"}[n.ID]
				}
				for _, sid := range n.AdjSIDs {
					row.AdjSIDs = append(row.AdjSIDs, sid.Label)
				}
				rows = append(rows, row)
			}
		}
	}
	headers := []string{"INSTANCE", "NEIGHBOR", "INTERFACE", "AREA", "STATE", "ROLE", "DEAD", "UPTIME", "ADDRESS", "ADJ-SIDS", "REASON"}
	return table[OSPFNeighbor]{rows, headers, func(r OSPFNeighbor) [][]string {
		return oneLine(r.ospfCell(state), r.Name, r.Interface, r.Area.String(), r.State, r.Role, fmt.Sprintf("%ds", r.Dead), nonZero(time.Duration(r.Uptime)*time.Second),
			r.Address.String(), joined(r.AdjSIDs, ","), r.Reason)
	}, "No hello has been heard. See why with: segue show ospf interfaces"}, nil
}

// OSPFInterface is a row of show ospf interfaces.
type OSPFInterface struct {
	Source
	Name        string    `json:"name"`
	Area        packet.ID `json:"area"`
	Type        string    `json:"type"`
	State       string    `json:"state"`
	Cost        uint16    `json:"cost"`
	DR          string    `json:"dr,omitempty"`
	BDR         string    `json:"bdr,omitempty"`
	Neighbors   int       `json:"neighbors"`
	Adjacencies int       `json:"adjacencies"`
	Dropped     uint32    `json:"dropped_packets"`
	DroppedLSAs uint32    `json:"dropped_lsas"`
	LastDrop    string    `json:"last_drop,omitempty"`
	Reason      string    `json:"reason,omitempty"`
}

func describeOSPFInterface(i ospf.InterfaceState, s *ospf.Snapshot, directory ospf.Directory) OSPFInterface {
	name := func(router ospf.Elected) string {
		if router.ID == 0 {
			return ""
		}
		return directory.Name(router.ID)
	}
	row := OSPFInterface{
		Source: ospfSource(s), Name: i.Config.Name, Area: i.Config.Area, Type: i.Config.Type.String(), State: i.State.String(), Cost: i.Cost, DR: name(i.DR), BDR: name(i.BDR),
		Neighbors: len(i.Neighbors), Dropped: i.Counters.Dropped, DroppedLSAs: i.Counters.DroppedLSAs, LastDrop: i.Counters.LastDrop, Reason: i.Problem,
	}
	if i.Passive {
		row.Type = "passive"
	} else if i.Problem == "" && len(i.Neighbors) == 0 {
		row.Reason = "no hello heard"
	}
	for _, n := range i.Neighbors {
		if n.State == ospf.Full {
			row.Adjacencies++
		}
	}
	return row
}

func ospfInterfaces(state *router.State, _ []string) (report, error) {
	var rows []OSPFInterface
	for _, s := range router.SnapshotsOf[*ospf.Snapshot](state) {
		for _, i := range s.Interfaces {
			rows = append(rows, describeOSPFInterface(i, s, s.Directory()))
		}
	}
	headers := []string{"INSTANCE", "INTERFACE", "AREA", "TYPE", "STATE", "COST", "DR", "BDR", "ADJACENCIES", "DROPPED", "REASON"}
	return table[OSPFInterface]{rows, headers, func(r OSPFInterface) [][]string {
		dropped := ""
		if r.LastDrop != "" {
			dropped = fmt.Sprintf("%d packets, %d LSAs (%s)", r.Dropped, r.DroppedLSAs, r.LastDrop)
		}
		return oneLine(r.ospfCell(state), r.Name, r.Area.String(), r.Type, r.State, fmt.Sprint(r.Cost), r.DR, r.BDR, fmt.Sprint(r.Adjacencies), dropped, r.Reason)
	}, "OSPF has no interfaces."}, nil
}

func ospfRoutes(state *router.State, args []string) (report, error) {
	rows, err := routeRows(state, args, func(e rib.Entry) bool { return ospfConfig(state, e.Owner) != nil })
	return routeTable(rows, "TYPE", func(r Route) string {
		return fmt.Sprint(r.Type, " ", r.Area, " ", r.ospfCell(state))
	}), err
}
