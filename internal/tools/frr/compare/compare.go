package compare

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/tools/show"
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
	if err := s.noteRefusals(); err != nil {
		return nil, err
	}
	config := northbound.Config(document)
	switch {
	case !hasLabels:
		dropUnknownLabels(theirs)
		if dropUnknownLabels(ours) {
			s.note("without the kernel's MPLS FRR has no table of labels, so only those on IS-IS's routes are compared")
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

// noteRefusals says why segue has no adjacency with a neighbour of FRR's. What it finds odd about one that it has
// is the stand-ins' doing: they acknowledge nothing, and elect no one.
func (s *simulation) noteRefusals() error {
	var output bytes.Buffer
	if err := show.Render(&output, s.router.State(), show.Request{View: "summary", JSON: true}); err != nil {
		return err
	}
	var summary show.Summary
	if err := json.Unmarshal(output.Bytes(), &summary); err != nil {
		return err
	}
	for _, problem := range summary.Problems {
		isOfIGP := strings.HasPrefix(problem.See, "show isis") || strings.HasPrefix(problem.See, "show ospf")
		isAdjacent := strings.Contains(problem.Detail, " is full") || strings.Contains(problem.Detail, "acknowledg")
		if problem.Severity == show.Fault && problem.VRF == "" && isOfIGP && !isAdjacent {
			s.note("%s: %s", problem.Subject, problem.Detail)
		}
	}
	return nil
}

// dropUnknownLabels takes out the labels that zebra has only if the kernel has MPLS, and reports whether there were any.
func dropUnknownLabels(t table) (found bool) {
	for destination, r := range t {
		if destination.IsLabel() {
			delete(t, destination)
			found = true
		} else if r != nil && r.protocol != "isis" {
			r.dropLabels()
		}
	}
	return found
}

func (r *route) dropLabels() {
	for i := range r.hops {
		r.hops[i].labels = nil
	}
}

// dropLDPLabels takes FRR's labels off the routes to which segue gives none. Those come from LDP's peers, which
// have no stand-ins.
func dropLDPLabels(theirs, ours table) {
	for destination, r := range ours {
		isLabelled := slices.ContainsFunc(r.hops, func(h hop) bool { return len(h.labels) > 0 })
		if !isLabelled && !destination.IsLabel() && theirs[destination] != nil {
			theirs[destination].dropLabels()
		}
	}
}

func differences(theirs, ours table, notes []string) *Result {
	all := maps.Clone(ours)
	maps.Copy(all, theirs)
	inOrder := func(a, b rib.Destination) int {
		return cmp.Or(cmp.Compare(a.Label, b.Label), a.Prefix.Compare(b.Prefix))
	}

	result := &Result{Differences: []Difference{}, Notes: append([]string{}, notes...)}
	for _, destination := range slices.SortedFunc(maps.Keys(all), inOrder) {
		frr, segue := theirs[destination], ours[destination]
		switch {
		case all[destination] == nil: // It is connected, or is BGP's.
			continue
		case destination.IsLabel() && frr == nil && len(segue.hops) == 0:
			continue // FRR has its own SID only if that is not popped before it.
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
