package show

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ospfdata"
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

	ReverseMetric *ReverseMetric `json:"reverse_metric,omitempty"` // what it asks of us

	Detail *OSPFNeighborDetail `json:"detail,omitempty"`
}

func ospfNeighbors(state *router.State, args []string) (report, error) {
	detail := slices.Contains(args, detailWord)
	var rows []OSPFNeighbor
	for _, s := range ospfInstances(state) {
		for _, i := range s.Interfaces {
			for _, n := range i.Neighbors {
				row := newOSPFNeighbor(s, i, n)
				if detail {
					row.Detail = newOSPFNeighborDetail(state, s, i.Config.Name, n)
				}
				rows = append(rows, row)
			}
		}
	}
	headers := []string{
		"INSTANCE", "NEIGHBOR", "INTERFACE", "AREA", "STATE", "ROLE", "DEAD", "UPTIME", "ADDRESS", "ADJ-SIDS",
		"REVERSE-METRIC", "REASON",
	}
	view := table[OSPFNeighbor]{
		rows:    slices.Values(rows),
		headers: headers,
		lines:   func(r OSPFNeighbor) [][]string { return r.lines(state) },
		empty:   "No hello has been heard. See why with: segue show ospf interfaces",
	}
	if detail {
		view.under = func(r OSPFNeighbor) string { return r.describe(state.Now) }
	}
	return view, nil
}

func newOSPFNeighbor(s *ospfdata.Snapshot, i ospfdata.InterfaceState, n ospfdata.NeighborState) OSPFNeighbor {
	row := OSPFNeighbor{
		Source:    sourceOf(s.Owner()),
		Name:      s.Directory().Name(n.ID),
		RouterID:  n.ID,
		Interface: i.Config.Name,
		Area:      i.Config.Area,
		State:     n.State.String(),
		Priority:  n.Priority,
		Dead:      clock.SecondsUntil(n.Expires, s.Now),
		Address:   n.Address,
		AdjSIDs:   []mpls.Label{},
		Reason:    n.Remark,

		ReverseMetric: ospfReverseMetric(n.ReverseMetric, n.ReverseMetricIgnored),
	}
	if n.State >= ospfdata.TwoWay {
		row.Uptime = int(s.Now.Sub(n.Since).Seconds())
		switch n.ID {
		case i.DR.ID:
			row.Role = "dr"
		case i.BDR.ID:
			row.Role = "bdr"
		}
	}
	for _, sid := range n.AdjSIDs {
		row.AdjSIDs = append(row.AdjSIDs, sid.Label)
	}
	return row
}

func (r OSPFNeighbor) lines(state *router.State) [][]string {
	uptime := nonZero(time.Duration(r.Uptime) * time.Second)
	return oneLine(r.ospfCell(state), r.Name, r.Interface, r.Area.String(), r.State, r.Role,
		fmt.Sprintf("%ds", r.Dead), uptime, r.Address.String(), joined(r.AdjSIDs, ","), r.ReverseMetric.cell(), r.Reason)
}
