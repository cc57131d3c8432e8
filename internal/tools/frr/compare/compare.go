package compare

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt"
)

// Result is how segue's tables would differ from FRR's.
type Result struct {
	Same bool `json:"same"`
	// Routes and Labels count the destinations that either router has.
	Routes      int          `json:"routes"`
	Labels      int          `json:"labels"`
	Differences []Difference `json:"differences"`
	// Notes say what was not compared, and what may explain the differences.
	Notes []string `json:"notes"`
}

// Difference is a prefix or a label, and what each router does with it.
type Difference struct {
	Destination string `json:"destination"`
	FRR         string `json:"frr"`
	Segue       string `json:"segue"`
}

// Run compares the default VRF's tables.
func Run(ask Ask, document *mgmt.Document, interfaces []iface.Interface) (*Result, error) {
	s, err := newSimulation(ask, document, interfaces)
	if err != nil {
		return nil, err
	}
	daemons := strings.Fields(s.show("daemons"))
	if s.err != nil {
		return nil, fmt.Errorf("cannot ask FRR: %w; run this on the router, as root, while FRR runs", s.err)
	}
	if slices.Contains(daemons, "isisd") {
		s.readISIS()
	}
	if slices.Contains(daemons, "ospfd") {
		s.readOSPFv2()
	}
	if slices.Contains(daemons, "ospf6d") {
		s.readOSPFv3()
	}
	theirs := s.frrTable()
	hasLabels := find(s.show("mpls status"), `enabled: (\w+)`) == "yes"
	otherLabels := s.addFRRLabels(theirs)
	if s.err != nil {
		return nil, s.err
	}

	s.converge()
	ours := s.segueTable()
	s.noteRefusals()
	config := northbound.Config(document)
	switch {
	case !hasLabels:
		dropLabels(theirs)
		if dropLabels(ours) {
			s.note("labels are not compared, as FRR has none without the kernel's MPLS")
		}
	case config.LDP != nil && slices.Contains(daemons, "ldpd"):
		dropLDPLabels(theirs, ours)
	}
	if otherLabels > 0 {
		s.note("not compared: %d of FRR's labels, which are of adjacencies, LDP, policies or Flexible Algorithms", otherLabels)
	}
	if slices.ContainsFunc(interfaces, func(i iface.Interface) bool { return i.IsVRF() }) {
		s.note("only the default VRF is compared")
	}
	return differences(theirs, ours, s.notes), nil
}

// noteRefusals says why segue has no adjacency with a neighbour of FRR's.
func (s *simulation) noteRefusals() {
	state := s.router.State()
	for _, snapshot := range router.SnapshotsOf[*isisdata.Snapshot](state) {
		for _, fault := range snapshot.Health().Faults {
			s.note("%v", fault)
		}
	}
	for _, snapshot := range router.SnapshotsOf[*ospfdata.Snapshot](state) {
		for _, fault := range snapshot.Health().Faults {
			s.note("%v", fault)
		}
	}
}

// dropLabels takes all labels out of a table, and reports whether there were any.
func dropLabels(t table) (found bool) {
	for destination, r := range t {
		if destination.IsLabel() {
			delete(t, destination)
			found = true
		} else if r != nil {
			for i := range r.hops {
				r.hops[i].labels = nil
			}
		}
	}
	return found
}

// dropLDPLabels takes FRR's labels off the routes to which segue gives none. Those come from LDP's peers, which have no stand-ins.
func dropLDPLabels(theirs, ours table) {
	for destination, r := range ours {
		isLabelled := slices.ContainsFunc(r.hops, func(h hop) bool { return len(h.labels) > 0 })
		if !isLabelled && !destination.IsLabel() {
			dropLabels(table{destination: theirs[destination]})
		}
	}
}

func differences(theirs, ours table, notes []string) *Result {
	all := maps.Clone(ours)
	maps.Copy(all, theirs)
	inOrder := func(a, b rib.Destination) int {
		return cmp.Or(cmp.Compare(a.Label, b.Label), a.Prefix.Addr().Compare(b.Prefix.Addr()), cmp.Compare(a.Prefix.Bits(), b.Prefix.Bits()))
	}

	result := &Result{Differences: []Difference{}, Notes: append([]string{}, notes...)}
	for _, destination := range slices.SortedFunc(maps.Keys(all), inOrder) {
		frr, segue := theirs[destination], ours[destination]
		switch {
		case all[destination] == nil: // It is connected, or is BGP's.
			continue
		case destination.IsLabel() && frr == nil && len(segue.hops) == 0: // FRR has its own SID only if that is not popped before it.
			continue
		case destination.IsLabel():
			result.Labels++
		default:
			result.Routes++
		}
		withMetric := segue == nil || !segue.hasOwnMetric
		if a, b := frr.describe(withMetric), segue.describe(withMetric); a != b {
			result.Differences = append(result.Differences, Difference{destination.String(), text.Printable(a), text.Printable(b)})
		}
	}
	result.Same = len(result.Differences) == 0
	return result
}

// Text returns the result for people.
func (r *Result) Text() (out []byte) {
	if !r.Same {
		rows := [][]string{{"DESTINATION", "FRR", "SEGUE"}}
		for _, d := range r.Differences {
			rows = append(rows, []string{d.Destination, d.FRR, d.Segue})
		}
		out = append(text.Table(rows), '\n')
	}
	out = fmt.Appendf(out, "Routes compared: %d. Labels compared: %d. Differences: %d.\n", r.Routes, r.Labels, len(r.Differences))
	for _, note := range r.Notes {
		out = fmt.Appendf(out, "Note: %s.\n", note)
	}
	return out
}
