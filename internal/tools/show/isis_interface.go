package show

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
)

// ISISInterface is a row of show isis interfaces.
type ISISInterface struct {
	Source
	Name        string      `json:"name"`
	Type        string      `json:"type"`
	State       string      `json:"state"`
	Families    []string    `json:"families"`
	Levels      []ISISLevel `json:"by_level"`
	Adjacencies int         `json:"adjacencies"`
	Dropped     uint32      `json:"dropped_packets"`
	LastDrop    string      `json:"last_drop,omitempty"`
	LastDropAt  time.Time   `json:"last_drop_time,omitzero"`
	Reason      string      `json:"reason,omitempty"`
	Suppressed  bool        `json:"prefixes_suppressed,omitempty"`
	LDPSync     string      `json:"ldp_sync,omitempty"`

	Detail *ISISInterfaceDetail `json:"detail,omitempty"`
}

// ISISLevel is one level of an interface.
type ISISLevel struct {
	Level  int    `json:"level"`
	Metric uint32 `json:"metric"`
	DIS    string `json:"dis,omitempty"`

	ReverseMetric *ReverseMetric `json:"reverse_metric,omitempty"` // what we ask of the neighbours
}

func isisInterfaces(state *router.State, args []string) (report, error) {
	detail := slices.Contains(args, detailWord)
	var rows []ISISInterface
	for _, s := range isisInstances(state) {
		for _, i := range s.Interfaces {
			row := newISISInterface(state, s, i)
			if detail {
				row.Detail = newISISInterfaceDetail(state, i)
			}
			rows = append(rows, row)
		}
	}
	headers := []string{
		"INSTANCE", "INTERFACE", "TYPE", "STATE", "LEVEL", "METRIC", "REVERSE-METRIC", "DIS", "FAMILIES", "PREFIXES",
		"ADJACENCIES", "LDP", "DROPPED", "REASON",
	}
	view := table[ISISInterface]{
		rows:    slices.Values(rows),
		headers: headers,
		lines:   func(r ISISInterface) [][]string { return r.lines(state) },
		empty:   "IS-IS has no interfaces.",
	}
	if detail {
		view.under = ISISInterface.describe
	}
	return view, nil
}

func newISISInterface(state *router.State, s *isisdata.Snapshot, i isisdata.InterfaceState) ISISInterface {
	row := ISISInterface{
		Source:     sourceOf(s.Owner()),
		Name:       i.Config.Name,
		Type:       "broadcast",
		State:      "up",
		Families:   familyNames(i.Families),
		Levels:     interfaceLevels(i, s.Directory()),
		Dropped:    i.Counters.Dropped,
		LastDrop:   i.Counters.LastDrop,
		LastDropAt: i.Counters.LastDropAt.UTC(),
		Reason:     cmp.Or(interfaceProblem(state, i.Config.Name, i.Problem), i.LDPSync.Describe()),
		LDPSync:    i.LDPSync.State.String(),

		Suppressed: i.Suppressed,
	}
	switch {
	case i.Passive:
		row.Type = "passive"
	case i.Config.PointToPoint:
		row.Type = "point-to-point"
	}

	for _, a := range i.Adjacencies {
		if a.Up {
			row.Adjacencies++
		}
	}
	if i.Problem != "" {
		row.State = "down"
	} else if !i.Passive && len(i.Adjacencies) == 0 && len(i.Refused) == 0 {
		row.Reason = "no hello heard: IS-IS is off at the far end, or its MTU is larger"
	}
	return row
}

func interfaceLevels(i isisdata.InterfaceState, directory *isisdata.Directory) []ISISLevel {
	levels := []ISISLevel{}
	for _, number := range levelNumbers(i.Levels) {
		level := ISISLevel{Level: number, Metric: i.Metric[number]}
		level.ReverseMetric = isisReverseMetric(i.Config.ReverseMetric[number], "")
		if dis := i.DIS[number]; dis.Pseudonode != 0 {
			level.DIS = directory.Name(dis.System)
		}
		levels = append(levels, level)
	}
	return levels
}

// lines writes the metric and the DIS once if both levels agree, and otherwise as in "10/20".
func (r ISISInterface) lines(state *router.State) [][]string {
	var levels string
	var metrics, asked, elected []string
	for _, l := range r.Levels {
		levels += fmt.Sprint("L", l.Level)
		metrics = append(metrics, fmt.Sprint(l.Metric))
		asked = append(asked, l.ReverseMetric.cell())
		elected = append(elected, l.DIS)
	}
	metric := joined(slices.Compact(metrics), "/")
	dis := joined(slices.Compact(elected), "/")

	dropped := ""
	if r.Dropped > 0 {
		dropped = fmt.Sprintf("%d (%s) %s", r.Dropped, r.LastDrop, ago(r.LastDropAt, state.Now))
	}
	return oneLine(r.instanceCell(state), r.Name, r.Type, r.State, levels, metric, joined(slices.Compact(asked), "/"), dis,
		joined(r.Families, ","), suppressedCell(r.Suppressed), fmt.Sprint(r.Adjacencies), r.LDPSync, dropped, r.Reason)
}
