package probe

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// The columns have fixed widths, since a row is written before the next is known.
const (
	pingRow  = "%4v  %-26s  %9s  %s"
	traceRow = "%4v  %-26s  %-17s  %9s  %s"
)

// line writes a line whose parts may have come from the network.
func (r *Report) line(format string, args ...any) {
	fmt.Fprintln(r.text, strings.TrimRight(text.Printable(fmt.Sprintf(format, args...)), " "))
}

func (r *Report) printHeading() {
	if r.request.IsTraceroute() {
		r.line("Traceroute from %s to %s", r.Source, r.Subject)
		return
	}
	r.line("Ping from %s to %s", r.Source, r.Subject)
	r.line("")
	r.line(pingRow, "SEQ", "ROUTER", "TIME", "ANSWER")
}

// printResult is called before the result is added.
func (r *Report) printResult(result oam.Result) {
	switch {
	case !r.request.IsTraceroute():
		r.line(pingRow, result.Sequence, Who(result), milliseconds(result.Microseconds), answer(result))
		return
	case result.Outcome == oam.Untried:
		return
	case result.Hop == 1:
		r.line("")
		if r.request.AllPaths {
			r.line("Path %d", result.Path)
		}
		r.line(traceRow, "HOP", "ROUTER", "ARRIVES WITH", "TIME", "ANSWER")
	}
	r.line(traceRow, result.Hop, Who(result), Carried(result.Labels), milliseconds(result.Microseconds), answer(result))
}

// Who names the router of a result. It is a star if nothing is known of that.
func Who(result oam.Result) string {
	switch {
	case !result.Address.IsValid():
		return "*"
	case result.Router == "" || result.Router == result.Address.String():
		return result.Address.String()
	}
	return fmt.Sprintf("%s (%s)", result.Router, result.Address)
}

// Carried writes the labels of a result: "ip" if there were none, and nothing if they are not known.
func Carried(labels mpls.Stack) string {
	if labels == nil {
		return ""
	}
	return cmp.Or(labels.String(), "ip")
}

func milliseconds(microseconds int64) string {
	if microseconds == 0 {
		return ""
	}
	return fmt.Sprintf("%.2f ms", float64(microseconds)/1000)
}

// Reason says what a router has answered, with the return code if there is one.
func Reason(result oam.Result) string {
	switch {
	case result.Outcome == oam.Silent:
		return cmp.Or(result.Reason, "no answer")
	case result.Code == 0:
		return result.Reason
	case result.Outcome == oam.Failed && result.Subcode > 1:
		return fmt.Sprintf("%s (code %d, at depth %d)", result.Reason, uint8(result.Code), result.Subcode)
	}
	return fmt.Sprintf("%s (code %d)", result.Reason, uint8(result.Code))
}

func answer(result oam.Result) string {
	if len(result.Next) == 0 {
		return Reason(result)
	}
	var ways []string
	for _, next := range result.Next {
		ways = append(ways, fmt.Sprintf("%s to %s", cmp.Or(next.Labels.String(), "ip"), next.Address))
	}
	return Reason(result) + ": " + strings.Join(ways, ", ")
}

func (r *Report) printStatistics() {
	counts := map[oam.Outcome]int{}
	var times []int64
	var sum int64
	for _, result := range r.Results {
		counts[result.Outcome]++
		if result.Outcome == oam.Arrived {
			times = append(times, result.Microseconds)
			sum += result.Microseconds
		}
	}

	r.line("")
	r.line("%d sent, %d arrived, %d failed, %d lost", len(r.Results), len(times), counts[oam.Failed], counts[oam.Silent])
	if len(times) > 0 {
		r.line("Round trip: least %s, average %s, most %s",
			milliseconds(slices.Min(times)), milliseconds(sum/int64(len(times))), milliseconds(slices.Max(times)))
	}
	if len(times) < len(r.Results) {
		r.line("To find where the path breaks, run traceroute in place of ping.")
	}
}

func (r *Report) printVerdicts() {
	r.line("")
	paths := r.Paths()
	switch {
	case r.OK && len(paths) == 1:
		r.line("The path arrives at %s.", Who(paths[0][len(paths[0])-1]))
	case r.OK:
		r.line("All %d paths arrive.", len(paths))
	}
	for i, path := range paths {
		subject := "The path"
		if len(paths) > 1 {
			subject = fmt.Sprint("Path ", i+1)
		}
		if path[len(path)-1].Outcome != oam.Arrived {
			r.line("%s %s", subject, Verdict(path))
		}
	}
	for _, result := range r.Results {
		if result.Outcome == oam.Untried {
			r.line("No probe could be made to go from %s to %s.", Who(result), result.Next[0].Address)
		}
	}
}

// Verdict says what has become of a path that does not arrive. It is the rest of a sentence about that path.
func Verdict(path []oam.Result) string {
	last := path[len(path)-1]
	switch last.Outcome {
	case oam.Failed:
		verdict := fmt.Sprintf("breaks at %s: %s.", Who(last), Reason(last))
		if len(path) > 1 && path[len(path)-2].Outcome != oam.Silent && last.Labels != nil {
			verdict += fmt.Sprintf(" It has got %s from %s.", cmp.Or(last.Labels.String(), "no label"), Who(path[len(path)-2]))
		}
		return verdict
	case oam.Transit:
		return fmt.Sprintf("has not ended after %d hops.", len(path))
	}

	first := len(path) - 1
	for first > 0 && path[first-1].Outcome == oam.Silent {
		first--
	}
	where := fmt.Sprint("hop ", first+1)
	if path[first].Address.IsValid() {
		where = Who(path[first])
	}
	return fmt.Sprintf("gives no answer from %s on. It breaks there, or those routers do not answer such probes.", where)
}
