package show

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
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
	State     string       `json:"state"` // up, init or failed
	Hold      uint16       `json:"hold_seconds"`
	Uptime    int          `json:"uptime_seconds"`
	Addresses []netip.Addr `json:"addresses"`
	AdjSIDs   []mpls.Label `json:"adj_sids"`
	Reason    string       `json:"reason,omitempty"`
}

func levelNumbers(levels packet.Levels) []int {
	return slices.DeleteFunc([]int{1, 2}, func(number int) bool { return !levels.Has(packet.Level(number)) })
}

func levelNames(numbers []int) (names string) {
	for _, number := range numbers {
		names += fmt.Sprint("L", number)
	}
	return cmp.Or(names, "none")
}

func isisNeighbors(state *router.State, _ []string) (report, error) {
	var rows []ISISNeighbor
	for _, s := range router.SnapshotsOf[*isis.Snapshot](state) {
		for _, i := range s.Interfaces {
			row := func(n isis.Neighbor, levels packet.Levels, status, reason string, expires time.Time) ISISNeighbor {
				return ISISNeighbor{
					Source: isisSource(s.Config.Name), Name: s.Directory().Name(n.SystemID), SystemID: n.SystemID.String(),
					Interface: i.Config.Name, Levels: levelNumbers(levels), State: status, Hold: clock.SecondsUntil(expires, s.Now),
					Addresses: append([]netip.Addr{}, slices.Concat(n.Addresses[:]...)...), AdjSIDs: []mpls.Label{}, Reason: reason,
				}
			}
			for _, a := range i.Adjacencies {
				r := row(a.Neighbor, a.Usage, "init", a.Remark, a.Expires)
				if a.Up {
					r.State = "up"
					r.Uptime = int(s.Now.Sub(a.Since).Seconds())
				}
				for _, sid := range a.AdjSIDs {
					r.AdjSIDs = append(r.AdjSIDs, sid.Label)
				}
				rows = append(rows, r)
			}
			for _, refusal := range i.Refused {
				rows = append(rows, row(refusal.Neighbor, refusal.Neighbor.Levels, "failed", refusal.Reason, refusal.Expires))
			}
		}
	}
	headers := []string{"INSTANCE", "NEIGHBOR", "INTERFACE", "LEVEL", "STATE", "HOLD", "UPTIME", "ADDRESS", "ADJ-SIDS", "REASON"}
	return table[ISISNeighbor]{rows, headers, func(r ISISNeighbor) [][]string {
		uptime := ""
		if r.State == "up" {
			uptime = (time.Duration(r.Uptime) * time.Second).String()
		}
		return oneLine(r.instanceCell(state), r.Name, r.Interface, levelNames(r.Levels), r.State, fmt.Sprintf("%ds", r.Hold), uptime,
			joined(r.Addresses[:min(1, len(r.Addresses))], ""), joined(r.AdjSIDs, ","), r.Reason)
	}, "No hello has been heard. See why with: segue show isis interfaces"}, nil
}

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
	Reason      string      `json:"reason,omitempty"`
}

// ISISLevel is one level of an interface.
type ISISLevel struct {
	Level  int    `json:"level"`
	Metric uint32 `json:"metric"`
	DIS    string `json:"dis,omitempty"`
}

func describeInterface(i isis.InterfaceState, instance string, directory isis.Directory) ISISInterface {
	row := ISISInterface{
		Source: isisSource(instance), Name: i.Config.Name, Type: "broadcast", State: "up", Families: familyNames(i.Families), Levels: []ISISLevel{},
		Dropped: i.Counters.Dropped, LastDrop: i.Counters.LastDrop, Reason: i.Problem,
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
	} else if !i.Passive && len(i.Adjacencies)+len(i.Refused) == 0 {
		row.Reason = "no hello heard: IS-IS is off at the far end, or its MTU is larger"
	}
	for _, number := range []packet.Level{packet.Level1, packet.Level2} {
		level := ISISLevel{Level: int(number), Metric: i.Metric[number]}
		if dis := i.DIS[number]; dis.Pseudonode != 0 {
			level.DIS = directory.Name(dis.System)
		}
		if i.Levels.Has(number) {
			row.Levels = append(row.Levels, level)
		}
	}
	return row
}

func isisInterfaces(state *router.State, _ []string) (report, error) {
	var rows []ISISInterface
	for _, s := range router.SnapshotsOf[*isis.Snapshot](state) {
		for _, i := range s.Interfaces {
			rows = append(rows, describeInterface(i, s.Config.Name, s.Directory()))
		}
	}
	headers := []string{"INSTANCE", "INTERFACE", "TYPE", "STATE", "LEVEL", "METRIC", "DIS", "FAMILIES", "ADJACENCIES", "DROPPED", "REASON"}
	return table[ISISInterface]{rows, headers, func(r ISISInterface) [][]string {
		var levels, metrics, elected []string
		for _, l := range r.Levels {
			levels = append(levels, fmt.Sprint("L", l.Level))
			metrics = append(metrics, fmt.Sprint(l.Metric))
			elected = append(elected, l.DIS)
		}
		dropped := ""
		if r.Dropped > 0 {
			dropped = fmt.Sprintf("%d (%s)", r.Dropped, r.LastDrop)
		}
		return oneLine(r.instanceCell(state), r.Name, r.Type, r.State, joined(levels, ""), joined(slices.Compact(metrics), "/"),
			joined(slices.Compact(elected), "/"), joined(r.Families, ","), fmt.Sprint(r.Adjacencies), dropped, r.Reason)
	}, "IS-IS has no interfaces."}, nil
}

func isisRoutes(state *router.State, args []string) (report, error) {
	rows, err := routeRows(state, args, func(e rib.Entry) bool { return e.Owner.Protocol == rib.ISIS && e.Computed() })
	return routeTable(rows, "LEVEL", func(r Route) string { return fmt.Sprintf("L%d %s", r.Level, r.instanceCell(state)) }), err
}
