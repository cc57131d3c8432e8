package show

import (
	"bufio"
	"encoding/json"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Dataplane is the report of show dataplane.
type Dataplane struct {
	Name      router.PlaneName `json:"name"`
	Requested router.PlaneName `json:"requested"`
	Reason    string           `json:"reason"`
	Counts    bool             `json:"counts"`
	Drops     []Drop           `json:"drops"`

	warning string
}

// Drop counts the packets that the data plane has dropped for one reason.
type Drop struct {
	Reason  rib.DropReason `json:"reason"`
	Packets uint64         `json:"packets"`
}

func dataplane(state *router.State, _ []string) (report, error) {
	forwarder := state.Forwarder
	d := Dataplane{
		Name:      forwarder.Name,
		Requested: forwarder.Requested,
		Reason:    forwarder.Reason,
		Counts:    forwarder.Counts(),
		Drops:     []Drop{},
		warning:   mplsWarning(state),
	}
	drops := state.Forwarder.Drops()
	for _, reason := range slices.Sorted(maps.Keys(drops)) {
		d.Drops = append(d.Drops, Drop{Reason: reason, Packets: drops[reason]})
	}
	return d, nil
}

func (d Dataplane) filtered(wanted filter) (report, bool) {
	d.Drops = slices.Collect(filterRows(slices.Values(d.Drops), Drop.lines, wanted))
	return d, len(d.Drops) > 0
}

func (d Drop) lines() [][]string { return oneLine(string(d.Reason), fmt.Sprint(d.Packets)) }

func (d Dataplane) writeJSON(w *bufio.Writer) error {
	encoded, err := json.MarshalIndent(d, "", jsonIndent)
	fmt.Fprintf(w, "%s", encoded)
	return err
}

func (d Dataplane) writeText(w *bufio.Writer) {
	fmt.Fprintf(w, "The data plane is %s: %s.\n%s", d.Name, text.Printable(d.Reason), d.warning)
	if !d.Counts {
		return
	}
	fmt.Fprintln(w)
	table[Drop]{
		rows:    rowsOf(d.Drops, func(drop Drop) (Drop, bool) { return drop, drop.Packets > 0 }),
		headers: []string{"DROPPED FOR", "PACKETS"},
		lines:   Drop.lines,
		empty:   "It has dropped no packet.",
	}.writeText(w)
}

// Traffic is a row of show mpls counters. With a label it counts the packets that have arrived with that label.
// Without one it counts the IP packets that have taken the prefix's route.
type Traffic struct {
	Label   mpls.Label   `json:"label,omitempty"`
	Prefix  netip.Prefix `json:"prefix,omitzero"`
	Packets uint64       `json:"packets"`
	Bytes   uint64       `json:"bytes"`
}

func labelCounters(state *router.State, args []string) (report, error) {
	state, entries, err := selectCounted(state, args)
	if err != nil {
		return nil, err
	}
	counts := state.Forwarder.TrafficOf(entries)
	rows := rowsOf(entries, func(entry rib.Entry) (Traffic, bool) {
		count, counted := counts[entry.Destination]
		return Traffic{Label: entry.Label, Prefix: prefixOf(entry), Packets: count.Packets, Bytes: count.Bytes}, counted
	})

	empty := "No labels."
	switch {
	case !state.Forwarder.Counts():
		empty = "The kernel counts no traffic by label. For counters, run segue with --dataplane ebpf."
	case len(args) > 0:
		empty = "No such label or labelled prefix is installed."
	}
	return table[Traffic]{
		rows:    rows,
		headers: []string{"ARRIVES AS", "FOR", "PACKETS", "BYTES"},
		lines:   Traffic.lines,
		empty:   empty,
	}, nil
}

// selectCounted fetches the chosen routes that a command's arguments select: a label's, or else those of
// selectRoutes together with the labels that stand for them.
func selectCounted(state *router.State, args []string) (*router.State, []rib.Entry, error) {
	var wanted func(rib.Entry) bool
	if label, isLabel := labelIn(args); isLabel {
		state = state.With(rib.Selection{Destinations: []rib.Destination{{Label: label}}})
		wanted = func(entry rib.Entry) bool { return entry.IsLabel() && entry.Label == label }
	} else {
		selected, wantedPrefix, err := selectRoutes(state, args)
		if err != nil {
			return nil, nil, fmt.Errorf("%q is not a label, a prefix or an address, like 16004 or 192.0.2.0/24", args[0])
		}
		state = selected
		wanted = func(entry rib.Entry) bool { return wantedPrefix(prefixOf(entry)) }
	}

	var entries []rib.Entry
	for _, entry := range state.RIB.Routes {
		if entry.Active && wanted(entry) {
			entries = append(entries, entry)
		}
	}
	return state, entries, nil
}

// labelIn returns the label that a command's arguments name, if they do.
func labelIn(args []string) (label mpls.Label, ok bool) {
	if len(args) == 0 {
		return 0, false
	}
	const labelBits = 20
	number, err := strconv.ParseUint(args[0], 10, labelBits)
	return mpls.Label(number), err == nil
}

// prefixOf returns the prefix of an IP route, or the one that a label stands for. An Adj-SID has none.
func prefixOf(entry rib.Entry) netip.Prefix {
	if entry.IsLabel() {
		return entry.FEC
	}
	return entry.Prefix
}

func (t Traffic) lines() [][]string {
	arrivesAs := "ip"
	if t.Label != 0 {
		arrivesAs = fmt.Sprint(t.Label)
	}
	purpose := "adjacency"
	if t.Prefix.IsValid() {
		purpose = t.Prefix.String()
	}
	return oneLine(arrivesAs, purpose, fmt.Sprint(t.Packets), fmt.Sprint(t.Bytes))
}
