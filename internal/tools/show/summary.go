package show

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
)

// Summary is the report of show summary: a line for each part of the router, and then what is wrong.
// Each feature adds to it from a file of its own: see addToSummary.
type Summary struct {
	// Healthy is set if no problem is a fault.
	Healthy  bool          `json:"healthy"`
	Lines    []SummaryLine `json:"lines"`
	Problems []Problem     `json:"problems"`

	vrf      string // the one that is being summed up; empty for the default
	detailed bool   // Every problem is listed, however many screens that takes.
}

// SummaryLine says how one part of the router is.
type SummaryLine struct {
	Subject string `json:"subject"`
	Text    string `json:"text"`
}

// Problem is something that is wrong.
type Problem struct {
	Severity Severity `json:"severity"`
	VRF      string   `json:"vrf,omitempty"`
	Subject  string   `json:"subject"`
	Detail   string   `json:"detail"`
	// See is the command that tells more, without the program's name.
	See string `json:"see"`
}

// Severity is how bad a problem is.
type Severity string

// The severities.
const (
	Fault   Severity = "fault"   // Something that is configured does not work.
	Warning Severity = "warning" // It works, but perhaps not for long, or not as was meant.
)

// summaryPlace orders the lines of the summary.
type summaryPlace int

const (
	summaryOfRouter     summaryPlace = iota
	summaryOfIGPs                    // the instances of IS-IS and OSPF
	summaryOfProtocols               // the other protocols, such as BFD
	summaryOfForwarding              // routes, labels and repairs
)

type summaryPart struct {
	place summaryPlace
	add   func(*Summary, *router.State)
}

// summaryParts is in order of place. It is written only while the package is initialised.
var summaryParts []summaryPart

// addToSummary has a function add its lines and its problems to show summary. A feature's own file calls it from
// init. The function is given the state of each VRF in turn, and should add nothing if its feature is off.
func addToSummary(place summaryPlace, add func(*Summary, *router.State)) {
	summaryParts = append(summaryParts, summaryPart{place, add})
	slices.SortStableFunc(summaryParts, func(a, b summaryPart) int { return cmp.Compare(a.place, b.place) })
}

// say adds a line. Only the default VRF has lines, so that a router with many still needs one screen.
func (s *Summary) say(subject, line string) {
	if s.vrf == "" {
		s.Lines = append(s.Lines, SummaryLine{Subject: subject, Text: line})
	}
}

// fault adds something that does not work. See is the command that tells more, as in "show bfd".
func (s *Summary) fault(subject, detail, see string) {
	s.Healthy = false
	s.addProblem(Fault, subject, detail, see)
}

// warn adds something that is worth a look.
func (s *Summary) warn(subject, detail, see string) { s.addProblem(Warning, subject, detail, see) }

func (s *Summary) addProblem(severity Severity, subject, detail, see string) {
	isOfOneVRF := func(v View) bool { return !v.Global && see == "show "+v.Name }
	if s.vrf != "" && slices.ContainsFunc(Views, isOfOneVRF) {
		see += " --vrf " + s.vrf
	}
	s.Problems = append(s.Problems, Problem{Severity: severity, VRF: s.vrf, Subject: subject, Detail: detail, See: see})
}

func summary(state *router.State, args []string) (report, error) {
	s := Summary{Healthy: true, Lines: []SummaryLine{}, Problems: []Problem{}, detailed: slices.Contains(args, detailWord)}
	for _, vrf := range slices.Concat([]router.VRFState{{State: state}}, state.VRFs) {
		if vrf.Problem != "" {
			continue // The default VRF's part says why it does not run.
		}
		s.vrf = vrf.Name
		for _, part := range summaryParts {
			part.add(&s, vrf.State)
		}
	}
	// The severities happen to be in alphabetical order.
	slices.SortStableFunc(s.Problems, func(a, b Problem) int { return cmp.Compare(a.Severity, b.Severity) })
	return s, nil
}

// filtered keeps the lines, and all of the problems that are wanted.
func (s Summary) filtered(wanted filter) (report, bool) {
	s.Problems = slices.Collect(filterRows(slices.Values(s.Problems), Problem.lines, wanted))
	s.detailed = true
	return s, len(s.Problems) > 0
}

func (s Summary) writeJSON(w *bufio.Writer) error {
	encoded, err := json.MarshalIndent(s, "", jsonIndent)
	fmt.Fprintf(w, "%s", encoded)
	return err
}

func (s Summary) writeText(w *bufio.Writer) {
	var lines [][]string
	for _, line := range s.Lines {
		lines = append(lines, []string{line.Subject, line.Text})
	}
	fmt.Fprintf(w, "%s\n", text.Table(lines))

	// The rest of a screen is a blank line, the headers, a line that counts what is left out, and the prompt.
	const screenHeight, otherLines, fewestListed = 24, 4, 5
	listed := s.Problems
	room := max(screenHeight-otherLines-len(lines), fewestListed)
	footer := ""
	if !s.detailed && len(listed) > room {
		footer = fmt.Sprintf("And %d more. See all with: segue show summary detail\n", len(listed)-room)
		listed = listed[:room]
	}
	table[Problem]{
		rows:    slices.Values(listed),
		headers: []string{"SEVERITY", "VRF", "SUBJECT", "SEE", "PROBLEM"},
		lines:   Problem.lines,
		empty:   "Nothing is wrong.",
		footer:  footer,
	}.writeText(w)
}

func (p Problem) lines() [][]string {
	return oneLine(string(p.Severity), p.VRF, p.Subject, p.See, p.Detail)
}
