package whatif

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
)

// Report is a result that can be written for people. Its fields make its JSON.
type Report interface {
	// Text cuts each table after some rows, unless that is zero.
	Text(rows int) []byte
}

// printer builds the text of a report.
type printer struct {
	bytes.Buffer
	rows int // the most that a table shows, or 0 for all
}

func (p *printer) line(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

// writeTable writes a table of items under a title, if there are any. A | separates the headers.
func writeTable[T any](p *printer, title, headers string, items []T, cells func(T) []string) {
	if len(items) == 0 {
		return
	}
	if title != "" {
		p.line("\n%s", title)
	}

	shown := items
	if p.rows != 0 && p.rows < len(items) {
		shown = items[:p.rows]
	}
	lines := [][]string{strings.Split(headers, "|")}
	for _, item := range shown {
		lines = append(lines, cells(item))
	}
	p.Write(text.Table(lines))
	if len(shown) < len(items) {
		p.line("... and %d more; --rows 0 shows all", len(items)-len(shown))
	}
}

// finish adds the notes, and returns the whole text.
func (p *printer) finish(notes []string) []byte {
	if len(notes) > 0 {
		p.line("")
	}
	for _, note := range notes {
		p.line("Note: %s", note)
	}
	return p.Bytes()
}

// row formats the cells of one row.
func row(cells ...any) []string { return toStrings(cells) }

func (e Ending) String() string {
	switch e.Fate {
	case Delivered:
		return fmt.Sprint("delivered at ", e.Router)
	case Leaves:
		return fmt.Sprint("leaves the known network at ", e.Router)
	case Loops:
		return fmt.Sprint("loops through ", e.Router)
	}
	return fmt.Sprintf("dropped at %s: %s", e.Router, e.Reason)
}

// Text implements Report. A journey is never cut.
func (t *Trace) Text(int) []byte {
	p := &printer{}
	if t.To != nil {
		p.line("From %s to %s (%s)", t.From, t.To, t.Address)
	} else {
		p.line("From %s to %s", t.From, t.Address)
	}
	if len(t.Scenario) > 0 {
		p.line("What if: %s", strings.Join(t.Scenario, ", "))
	}
	p.journey("Now", t.Primary)
	p.verification(t.Verification)
	p.journey("After the planned changes", t.Planned)
	p.journey("Repair, before any router converges", t.Repair)
	p.journey("Converged", t.Converged)
	return p.finish(t.Notes)
}

func (p *printer) journey(title string, j *Journey) {
	if j == nil {
		return
	}
	if j.MorePaths {
		title += fmt.Sprintf(", over more than %d paths", len(j.Paths))
	} else if len(j.Paths) > 1 {
		title += fmt.Sprintf(", over %d paths", len(j.Paths))
	}
	p.line("\n%s: %s", title, strings.Join(toStrings(j.Endings), "; "))
	writeTable(p, "", "HOP|FROM|TO|METRIC|CARRIES|", j.Hops, func(h Hop) []string {
		var remarks []string
		if h.Link.LAN || strings.Contains(h.Link.Name, "#") {
			remarks = append(remarks, "over "+h.Link.Name)
		}
		if h.Repair != "" {
			remarks = append(remarks, h.Repair+" repair")
		}
		return row(h.Number, h.From, h.To, h.Metric, h.Carries(), strings.Join(remarks, ", "))
	})
}

func pairsIn(losses []Loss) (count int) {
	for _, loss := range losses {
		count += len(loss.From)
	}
	return count
}

// Text implements Report.
func (im *Impact) Text(rows int) []byte {
	p := &printer{rows: rows}
	p.line("What if: %s\n", strings.Join(im.Scenario, ", "))
	p.line("%6d  of %d pairs of routers become unreachable", pairsIn(im.Unreachable), im.Pairs)
	p.line("%6d  lose traffic until the routers converge", pairsIn(im.Dropped))
	p.line("%6d  take another path", len(im.Rerouted))
	p.line("%6d  lose protection", len(im.Unprotected))
	p.line("%6d  prefixes are lost", len(im.Prefixes))
	p.line("%6d  micro-loops can form", len(im.Loops))

	loss := func(l Loss) []string { return row(l.To, firstFew(l.From), l.Ending) }
	writeTable(p, "Unreachable", "TO|FROM|FOR EXAMPLE", im.Unreachable, loss)
	writeTable(p, "Lost prefixes", "PREFIX|AT", im.Prefixes, func(l LostPrefix) []string {
		return row(l.Prefix, firstFew(l.From))
	})
	writeTable(p, "Lost until the routers converge", "TO|FROM|FOR EXAMPLE", im.Dropped, loss)
	writeTable(p, "Other paths", "FROM|TO|METRIC|WAS|NEXT HOPS|WERE", im.Rerouted, func(r Reroute) []string {
		return row(r.From, r.To, r.After.Metric, r.Before.Metric, firstFew(r.After.NextHops), firstFew(r.Before.NextHops))
	})
	writeTable(p, "Less protection", "ROUTER|TO|COVERS|COVERED|REASON", im.Unprotected, func(e ProtectionLoss) []string {
		return row(e.Router, e.To, cmp.Or(firstFew(e.After), "nothing"), firstFew(e.Before), e.Reason)
	})
	writeTable(p, "Micro-loops, unless the routers avoid them", "BETWEEN|TRAFFIC TO", im.Loops, func(l *MicroLoop) []string {
		return row(strings.Join(toStrings(l.Routers), " "), firstFew(l.Destinations))
	})
	p.traffic(im.Traffic)
	return p.finish(im.Notes)
}

// Text implements Report.
func (r *Ranking) Text(rows int) []byte {
	p := &printer{rows: rows}
	if len(r.Scenario) > 0 {
		p.line("After: %s", strings.Join(r.Scenario, ", "))
	}
	if r.Peak != nil {
		p.loadRanking(r)
		return p.finish(r.Notes)
	}
	p.line("%d single failures, the worst first. Of %d pairs of routers, each leaves some unreachable, drops the",
		len(r.Failures), r.Pairs)
	p.line("traffic of some until the routers converge, and reroutes some. Traffic to some routers can loop meanwhile.\n")
	writeTable(p, "", "FAILURE|UNREACHABLE|DROPPED|REROUTED|LOOPS|CUTS OFF", r.Failures, func(s Score) []string {
		return row(s.Failure, s.Unreachable, s.Dropped, s.Rerouted, s.Loops, firstFew(s.Isolated))
	})
	return p.finish(r.Notes)
}

// Text implements Report.
func (a *Audit) Text(rows int) []byte {
	p := &printer{rows: rows}
	if len(a.Findings) == 0 {
		p.line("Nothing is wrong with the %d routers and %d links.", a.Routers, a.Links)
	}
	cells := func(f Finding) []string { return row(f.Check, f.Subject, f.Detail) }
	writeTable(p, "", "CHECK|SUBJECT|FINDING", a.Findings, cells)
	writeTable(p, "Warnings, which fail the audit only with --strict:", "CHECK|SUBJECT|WARNING", a.Warnings, cells)
	return p.finish(a.Notes)
}

// Text implements Report.
func (t *Topology) Text(rows int) []byte {
	p := &printer{rows: rows}
	writeTable(p, "", "ROUTER|ID|ADDRESS|IN|SRGB|", t.Routers, TopologyRouter.cells)
	p.line("")
	writeTable(p, "", "LINK|ROUTERS|METRICS|SRLGS", t.Links, TopologyLink.cells)
	return p.finish(t.Notes)
}

func (r TopologyRouter) cells() []string {
	var address, remark string
	if r.Address.IsValid() {
		address = r.Address.String()
	}
	if r.Overloaded {
		remark = "overloaded"
	}
	return row(r.Name, r.ID, address, firstFew(r.Areas), r.SRGB.String(), remark)
}

func (l TopologyLink) cells() []string {
	return row(l.Name, strings.Join(toStrings(l.Routers), " "), strings.Join(toStrings(l.Metrics), " "), firstFew(l.SRLGs))
}
