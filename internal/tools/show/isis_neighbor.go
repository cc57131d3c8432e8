package show

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// ISISNeighbor is a row of show isis neighbors.
type ISISNeighbor struct {
	Source
	Name      string       `json:"name"`
	SystemID  string       `json:"system_id"`
	Interface string       `json:"interface"`
	Levels    []int        `json:"levels"`
	State     string       `json:"state"` // up, init, failed or down
	Hold      uint16       `json:"hold_seconds"`
	Uptime    int          `json:"uptime_seconds"`
	Addresses []netip.Addr `json:"addresses"`
	AdjSIDs   []mpls.Label `json:"adj_sids"`
	Reason    string       `json:"reason,omitempty"`

	ReverseMetric *ReverseMetric `json:"reverse_metric,omitempty"` // what it asks of us

	Detail *ISISNeighborDetail `json:"detail,omitempty"`

	faulty bool
}

// isisNeighbors lists the adjacencies, the routers whose hellos are refused, and those that have lately been lost.
func isisNeighbors(state *router.State, args []string) (report, error) {
	detail := slices.Contains(args, detailWord)
	var rows []ISISNeighbor
	for _, s := range isisInstances(state) {
		for _, i := range s.Interfaces {
			rows = append(rows, isisNeighborsOn(state, s, i, detail)...)
		}
	}
	headers := []string{
		"INSTANCE", "NEIGHBOR", "INTERFACE", "LEVEL", "STATE", "HOLD", "UPTIME", "ADDRESS", "ADJ-SIDS", "REVERSE-METRIC", "REASON",
	}
	view := table[ISISNeighbor]{
		rows:    slices.Values(rows),
		headers: headers,
		lines:   func(r ISISNeighbor) [][]string { return r.lines(state) },
		empty:   "No hello has been heard. See why with: segue show isis interfaces",
	}
	if detail {
		view.under = func(r ISISNeighbor) string { return r.describe(state.Now) }
	}
	return view, nil
}

// isisNeighborsOn returns the rows of one interface.
func isisNeighborsOn(state *router.State, s *isisdata.Snapshot, i isisdata.InterfaceState, detail bool) (rows []ISISNeighbor) {
	add := func(row ISISNeighbor, a isisdata.AdjacencyState) {
		if detail {
			row.Detail = newISISNeighborDetail(state, s, i, a)
		}
		rows = append(rows, row)
	}
	for _, a := range i.Adjacencies {
		add(adjacencyRow(s, i.Config.Name, a), a)
	}
	for _, refusal := range i.Refused {
		row := newISISNeighbor(s, i.Config.Name, refusal.Neighbor, refusal.Expires)
		row.Levels = levelNumbers(refusal.Neighbor.Levels)
		row.State = "failed"
		row.Reason = refusal.Reason
		add(row, isisdata.AdjacencyState{Neighbor: refusal.Neighbor})
	}
	for _, lost := range i.Silent() {
		row := newISISNeighbor(s, i.Config.Name, lost.Neighbor, s.Now)
		row.Levels = levelNumbers(lost.Usage)
		row.State = "down"
		row.Reason = lost.Reason
		add(row, isisdata.AdjacencyState{Neighbor: lost.Neighbor})
	}
	return rows
}

func addressesOf(n isisdata.Neighbor) []netip.Addr { return slices.Concat(n.Addresses[:]...) }

// newISISNeighbor returns the part of a row that comes from the neighbour's hellos.
func newISISNeighbor(s *isisdata.Snapshot, circuit string, n isisdata.Neighbor, expires time.Time) ISISNeighbor {
	return ISISNeighbor{
		Source:    sourceOf(s.Owner()),
		Name:      s.Directory().Name(n.SystemID),
		SystemID:  n.SystemID.String(),
		Interface: circuit,
		Hold:      clock.SecondsUntil(expires, s.Now),
		Addresses: nonNil(addressesOf(n)),
		AdjSIDs:   []mpls.Label{},
	}
}

func adjacencyRow(s *isisdata.Snapshot, circuit string, a isisdata.AdjacencyState) ISISNeighbor {
	row := newISISNeighbor(s, circuit, a.Neighbor, a.Expires)
	row.Levels = levelNumbers(a.Usage)
	row.State = "init"
	row.Reason = a.Remark
	row.faulty = a.Faulty
	row.ReverseMetric = isisReverseMetric(a.ReverseMetric, a.ReverseMetricIgnored)
	if a.Up {
		row.State = "up"
		row.Uptime = int(s.Now.Sub(a.Since).Seconds())
	}
	for _, sid := range a.AdjSIDs {
		row.AdjSIDs = append(row.AdjSIDs, sid.Label)
	}
	return row
}

func (r ISISNeighbor) lines(state *router.State) [][]string {
	var uptime, address string
	if r.State == "up" {
		uptime = (time.Duration(r.Uptime) * time.Second).String()
	}
	if len(r.Addresses) > 0 {
		address = r.Addresses[0].String()
	}
	return oneLine(r.instanceCell(state), r.Name, r.Interface, levelNames(r.Levels), r.State,
		fmt.Sprintf("%ds", r.Hold), uptime, address, joined(r.AdjSIDs, ","), r.ReverseMetric.cell(), r.Reason)
}

func levelNumbers(levels packet.Levels) []int {
	numbers := []int{}
	for _, level := range []packet.Level{packet.Level1, packet.Level2} {
		if levels.Has(level) {
			numbers = append(numbers, int(level))
		}
	}
	return numbers
}

// levelNames writes levels as in "L1L2".
func levelNames(numbers []int) (names string) {
	for _, number := range numbers {
		names += fmt.Sprint("L", number)
	}
	return cmp.Or(names, "none")
}
