package show

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// LabelRoute is a row of show mpls table.
type LabelRoute struct {
	Label  mpls.Label   `json:"label"`
	Type   string       `json:"type"` // prefix-sid, adj-sid, ldp or binding-sid
	Prefix netip.Prefix `json:"prefix,omitzero"`
	// Algorithm is set for the label of a Flexible Algorithm.
	Algorithm uint8 `json:"algorithm,omitempty"`
	Source
	Local     bool      `json:"local"`
	NextHops  []NextHop `json:"next_hops"`
	Installed bool      `json:"installed"`
	Note      string    `json:"note,omitempty"`
}

func labelTable(state *router.State, args []string) (report, error) {
	state, entries, err := selectCounted(state, args)
	if err != nil {
		return nil, err
	}
	rows := rowsOf(entries, func(entry rib.Entry) (LabelRoute, bool) {
		if !entry.IsLabel() {
			return LabelRoute{}, false
		}
		return newLabelRoute(state, entry), true
	})
	empty := "No labels."
	if len(args) > 0 {
		empty = "No such label, and none for such a prefix."
	}
	return table[LabelRoute]{
		rows:    rows,
		headers: []string{"LABEL", "INSTANCE", "FOR", "ACTION", "VIA", "ADDRESS", "INTERFACE", "NOTE"},
		lines:   func(r LabelRoute) [][]string { return r.lines(state) },
		empty:   empty,
		warning: mplsWarning(state),
	}, nil
}

func newLabelRoute(state *router.State, entry rib.Entry) LabelRoute {
	row := LabelRoute{
		Label:     entry.Label,
		Type:      "adj-sid",
		Prefix:    entry.FEC,
		Algorithm: uint8(entry.Area.Algorithm),
		Source:    sourceOf(*entry.Owner),
		Local:     entry.Local,
		NextHops:  ownNextHops(state, entry),
		Installed: state.IsInstalled(entry),
		Note:      state.Kernel.Notes[entry.Destination],
	}
	if entry.Owner.Protocol == igp.LDP {
		row.Type = "ldp"
		row.Note = cmp.Or(row.Note, detourNotes[entry.Detour], ldpLabelNote(row.NextHops))
	} else if entry.IsBindingSID() {
		row.Type = "binding-sid"
	} else if entry.FEC.IsValid() {
		row.Type = "prefix-sid"
		row.Note = cmp.Or(row.Note, detourNotes[entry.Detour])
	} else if entry.Held {
		row.Note = cmp.Or(row.Note, "the adjacency is gone: its label is held")
	} else if entry.IsTransitAdjSID() {
		row.Note = cmp.Or(row.Note, "another router's global Adj-SID")
	}
	return row
}

func (r LabelRoute) lines(state *router.State) [][]string {
	var hops [][]string
	for _, hop := range r.NextHops {
		hops = append(hops, append([]string{hop.markLDP(action(hop.Labels))}, hop.cells()...))
	}
	if r.Local {
		hops = oneLine("pop", "local", "", "")
	}
	purpose := "adjacency"
	if r.Prefix.IsValid() {
		purpose = inAlgorithm(r.Prefix, r.Algorithm)
	}
	if r.Type == "binding-sid" {
		purpose = "policy " + r.Instance
	}
	if r.Type == "ldp" {
		purpose += " (LDP)"
	}
	return spread([]string{fmt.Sprint(r.Label), r.instanceCell(state), purpose}, hops, r.Note)
}

// action says what is done to the incoming label, given the labels that a next hop sends in its place.
func action(labels mpls.Stack) string {
	if len(labels) == 0 {
		return "pop"
	}
	return "swap " + labels.String()
}
