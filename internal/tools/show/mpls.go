package show

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// LabelRoute is a row of show mpls table.
type LabelRoute struct {
	Label  mpls.Label   `json:"label"`
	Type   string       `json:"type"` // prefix-sid or adj-sid
	Prefix netip.Prefix `json:"prefix,omitzero"`
	Source
	Local    bool      `json:"local"`
	NextHops []NextHop `json:"next_hops"`
	Note     string    `json:"note,omitempty"`
}

func labelTable(state *router.State, _ []string) (report, error) {
	var rows []LabelRoute
	for _, entry := range state.RIB.Routes {
		if entry.IsLabel() && entry.Active {
			row := LabelRoute{entry.Label, "adj-sid", entry.FEC, sourceOf(entry.Owner), entry.Local, nextHops(state, entry.Route, entry.NextHops), state.KernelNotes[entry.Destination]}
			if entry.FEC.IsValid() {
				row.Type = "prefix-sid"
				row.Note = cmp.Or(row.Note, detourNotes[entry.Detour])
			} else if entry.Held {
				row.Note = cmp.Or(row.Note, "the adjacency is gone: its label is held")
			}
			rows = append(rows, row)
		}
	}
	return table[LabelRoute]{rows, []string{"LABEL", "INSTANCE", "FOR", "ACTION", "VIA", "ADDRESS", "INTERFACE", "NOTE"}, func(r LabelRoute) [][]string {
		var hops [][]string
		for _, hop := range r.NextHops {
			hops = append(hops, append([]string{action(hop.Labels)}, hop.cells()...))
		}
		if r.Local {
			hops = oneLine("pop", "local", "", "")
		}
		return spread([]string{fmt.Sprint(r.Label), r.instanceCell(state), cmp.Or(nonZero(r.Prefix), "adjacency")}, hops, r.Note)
	}, "No labels."}, nil
}

func action(labels mpls.Stack) string {
	if len(labels) == 0 {
		return "pop"
	}
	return "swap " + labels.String()
}
