package show

import (
	"bufio"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/tilfa"
)

func (v *frrReport) writeText(w *bufio.Writer) {
	fmt.Fprintln(w, v.headline())
	empty := "No routes."
	if v.onlyUnprotected && len(v.routes) > 0 {
		empty = "Every next hop has a repair."
	}
	table[Protection]{
		rows:    filterRows(v.readableRows, Protection.lines, v.wanted),
		headers: []string{"DESTINATION", "PRIMARY", "TYPE", "COVERS", "SEGMENTS", "REPAIR", "LABELS", "SIDS", "REASON"},
		lines:   Protection.lines,
		empty:   empty,
	}.writeText(w)
}

// readableRows is wholeRows with long lists of next hops summed up. A route with k equal-cost next hops has k
// repairs of k-1 each, which for k = 64 would be 4,032 lines.
func (v *frrReport) readableRows(yield func(Protection) bool) {
	for _, route := range v.routes {
		asOne := !v.named && len(route.NextHops) > maxListedHops && repairedAlike(route)
		for hop := range route.NextHops {
			row := v.row(route, hop)
			if !v.lists(row) {
				continue
			}
			repair := repairOf(route, hop)
			row.repairSummary = summarizeRepair(route, repair)
			if row.repairSummary == "" {
				row.Repair = nextHops(v.state, route, route.RepairHops(repair))
			}
			if asOne {
				row.primarySummary = fmt.Sprint(len(route.NextHops), " next hops")
			}

			if !yield(row) {
				return
			}
			if asOne {
				break
			}
		}
	}
}

// repairedAlike reports whether one line can speak for all of a route's next hops: each has the other equal-cost
// ones for a repair, against the same failures, or else they all lack a repair for the same reason.
func repairedAlike(route *rib.Route) bool {
	first := repairOf(route, 0)
	differs := func(repair rib.Repair) bool {
		return repair.Kind != first.Kind || repair.Covers != first.Covers || repair.Reason != first.Reason ||
			countHops(route, repair) != countHops(route, first) || repair.Tunnelled() != first.Tunnelled()
	}
	return (first.Kind == tilfa.EqualCost || first.Kind == tilfa.None) && !slices.ContainsFunc(route.Repairs, differs)
}

// countHops returns the number of a repair's next hops, without listing them.
func countHops(route *rib.Route, repair rib.Repair) int {
	if repair.UsesOwnHops() {
		return len(route.NextHops) - len(repair.Except)
	}
	return len(repair.Via) - len(repair.Except)
}

// summarizeRepair returns the words that stand for a repair's next hops, or "" if they are to be listed.
// Only an equal-cost repair has more than one.
func summarizeRepair(route *rib.Route, repair rib.Repair) string {
	count := countHops(route, repair)
	switch {
	case repair.Kind != tilfa.EqualCost || max(count, len(route.NextHops)) <= maxListedHops:
		return ""
	case count == len(route.NextHops)-1:
		return "the other equal-cost next hops"
	}
	return fmt.Sprint(count, " other equal-cost next hops")
}

// headline puts the coverage in words, and says how much of it the kernel cannot give.
func (v *frrReport) headline() string {
	c := v.coverage
	percent := 100 * c.Protected / max(c.Prefixes, 1)
	headline := fmt.Sprintf(
		"%d of %d prefixes are protected (%d%%): %d against link, %d against node and %d against SRLG failure.\n",
		c.Protected, c.Prefixes, percent, c.Link, c.Node, c.SRLG)

	if len(v.causes) == 0 {
		return headline
	}
	return headline + fmt.Sprintf("The kernel %s: that leaves %d of %d prefixes protected.\n",
		strings.Join(v.causes, ", and "), c.Protected-c.Unusable, c.Prefixes)
}

func (r Protection) lines() [][]string {
	destination := inAlgorithm(r.Prefix, r.Algorithm)
	if r.AdjSID != 0 {
		destination = fmt.Sprint("adj-sid ", r.AdjSID)
	} else if r.EndX {
		destination = "end.x " + destination
	}

	var hops [][]string
	for _, hop := range r.Repair {
		hops = append(hops, []string{hop.via(), hop.Labels.String(), joined(hop.SIDs, " ")})
	}
	if len(hops) == 0 {
		hops = oneLine(r.repairSummary, "", "")
	}
	primary := cmp.Or(r.primarySummary, r.Primary.via())
	cells := []string{destination, primary, r.Type, strings.Join(r.Covers, ","), joined(r.Segments, " ")}
	return spread(cells, hops, r.Reason)
}

func (h NextHop) via() string { return h.Neighbor + " " + h.Interface }
