package show

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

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
	LastDropAt  time.Time `json:"last_drop_time,omitzero"`
	Reason      string    `json:"reason,omitempty"`
	Suppressed  bool      `json:"prefixes_suppressed,omitempty"`
	LDPSync     string    `json:"ldp_sync,omitempty"`

	Detail *OSPFInterfaceDetail `json:"detail,omitempty"`

	ReverseMetric *ReverseMetric `json:"reverse_metric,omitempty"` // what we ask of the neighbours
}

func ospfInterfaces(state *router.State, args []string) (report, error) {
	detail := slices.Contains(args, detailWord)
	var rows []OSPFInterface
	for _, s := range ospfInstances(state) {
		for _, i := range s.Interfaces {
			row := newOSPFInterface(state, s, i)
			if detail {
				row.Detail = newOSPFInterfaceDetail(state, i)
			}
			rows = append(rows, row)
		}
	}
	headers := []string{
		"INSTANCE", "INTERFACE", "AREA", "TYPE", "STATE", "COST", "REVERSE-METRIC", "DR", "BDR", "PREFIXES", "ADJACENCIES",
		"LDP", "DROPPED", "REASON",
	}
	view := table[OSPFInterface]{
		rows:    slices.Values(rows),
		headers: headers,
		lines:   func(r OSPFInterface) [][]string { return r.lines(state) },
		empty:   "OSPF has no interfaces.",
	}
	if detail {
		view.under = OSPFInterface.describe
	}
	return view, nil
}

func newOSPFInterface(state *router.State, s *ospfdata.Snapshot, i ospfdata.InterfaceState) OSPFInterface {
	directory := s.Directory()
	row := OSPFInterface{
		Source:      sourceOf(s.Owner()),
		Name:        i.Config.Name,
		Area:        i.Config.Area,
		Type:        i.Config.Type.String(),
		State:       i.State.String(),
		Cost:        i.Cost,
		DR:          electedName(directory, i.DR),
		BDR:         electedName(directory, i.BDR),
		Neighbors:   len(i.Neighbors),
		Dropped:     i.Counters.Dropped,
		DroppedLSAs: i.Counters.DroppedLSAs,
		LastDrop:    i.Counters.LastDrop,
		LastDropAt:  i.Counters.LastDropAt.UTC(),
		Reason:      cmp.Or(interfaceProblem(state, i.Config.Name, i.Problem), i.LDPSync.Describe()),
		LDPSync:     i.LDPSync.State.String(),
		Suppressed:  i.Suppressed,

		ReverseMetric: ospfReverseMetric(i.Config.ReverseMetric, ""),
	}
	if i.Passive {
		row.Type = "passive"
	} else if i.Problem == "" && len(i.Neighbors) == 0 {
		row.Reason = "no hello heard"
	}
	for _, n := range i.Neighbors {
		if n.State == ospfdata.Full {
			row.Adjacencies++
		}
	}
	return row
}

// electedName returns the name of the DR or the BDR, or nothing if there is none.
func electedName(directory *ospfdata.Directory, elected ospfdata.Elected) string {
	if elected.ID == 0 {
		return ""
	}
	return directory.Name(elected.ID)
}

func (r OSPFInterface) lines(state *router.State) [][]string {
	dropped := ""
	if r.LastDrop != "" {
		dropped = fmt.Sprintf("%d packets, %d LSAs (%s) %s", r.Dropped, r.DroppedLSAs, r.LastDrop, ago(r.LastDropAt, state.Now))
	}
	return oneLine(r.ospfCell(state), r.Name, r.Area.String(), r.Type, r.State, fmt.Sprint(r.Cost), r.ReverseMetric.cell(),
		r.DR, r.BDR, suppressedCell(r.Suppressed), fmt.Sprint(r.Adjacencies), r.LDPSync, dropped, r.Reason)
}
