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

type printer struct {
	bytes.Buffer
	rows int
}

func (p *printer) line(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

// tabulate writes a table of items under a title, if there are any.
func tabulate[T any](p *printer, title, headers string, items []T, cells func(T) []string) {
	if len(items) == 0 {
		return
	}
	if title != "" {
		p.line("\n%s", title)
	}
	shown := items[:min(len(items), cmp.Or(p.rows, len(items)))]
	lines := [][]string{strings.Split(headers, "|")}
	for _, item := range shown {
		lines = append(lines, cells(item))
	}
	p.Write(text.Table(lines))
	if len(shown) < len(items) {
		p.line("... and %d more; --rows 0 shows all", len(items)-len(shown))
	}
}

func (p *printer) finish(notes []string) []byte {
	if len(notes) > 0 {
		p.line("")
	}
	for _, note := range notes {
		p.line("Note: %s", note)
	}
	return p.Bytes()
}

func some[T any](items []T) string { return text.Some(words(items)) }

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
	p.line("\n%s: %s", title, strings.Join(words(j.Endings), "; "))
	tabulate(p, "", "HOP|FROM|TO|METRIC|CARRIES|", j.Hops, func(h Hop) []string {
		var remarks []string
		if h.Link.LAN || strings.Contains(h.Link.Name, "#") {
			remarks = append(remarks, "over "+h.Link.Name)
		}
		if h.Repair != "" {
			remarks = append(remarks, h.Repair+" repair")
		}
		return []string{fmt.Sprint(h.Number), h.From.Name, h.To.Name, fmt.Sprint(h.Metric), h.Carries(), strings.Join(remarks, ", ")}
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
	loss := func(l Loss) []string { return []string{l.To.Name, some(l.From), l.Ending.String()} }
	tabulate(p, "Unreachable", "TO|FROM|FOR EXAMPLE", im.Unreachable, loss)
	tabulate(p, "Lost prefixes", "PREFIX|AT", im.Prefixes, func(l LostPrefix) []string { return []string{l.Prefix.String(), some(l.From)} })
	tabulate(p, "Lost until the routers converge", "TO|FROM|FOR EXAMPLE", im.Dropped, loss)
	tabulate(p, "Other paths", "FROM|TO|METRIC|WAS|NEXT HOPS|WERE", im.Rerouted, func(r Reroute) []string {
		return []string{r.From.Name, r.To.Name, fmt.Sprint(r.After.Metric), fmt.Sprint(r.Before.Metric), some(r.After.NextHops), some(r.Before.NextHops)}
	})
	tabulate(p, "Less protection", "ROUTER|TO|COVERS|COVERED|REASON", im.Unprotected, func(e Exposure) []string {
		return []string{e.Router.Name, e.To.Name, cmp.Or(some(e.After), "nothing"), some(e.Before), e.Reason}
	})
	tabulate(p, "Micro-loops, unless the routers avoid them", "BETWEEN|TRAFFIC TO", im.Loops, func(l *MicroLoop) []string {
		return []string{strings.Join(words(l.Routers), " "), some(l.Destinations)}
	})
	return p.finish(im.Notes)
}

// Text implements Report.
func (r *Ranking) Text(rows int) []byte {
	p := &printer{rows: rows}
	if len(r.Scenario) > 0 {
		p.line("After: %s", strings.Join(r.Scenario, ", "))
	}
	p.line("%d single failures, the worst first. Of %d pairs of routers, each leaves some unreachable, drops the", len(r.Failures), r.Pairs)
	p.line("traffic of some until the routers converge, and reroutes some. Traffic to some routers can loop meanwhile.\n")
	tabulate(p, "", "FAILURE|UNREACHABLE|DROPPED|REROUTED|LOOPS|CUTS OFF", r.Failures, func(s Score) []string {
		return []string{s.Failure, fmt.Sprint(s.Unreachable), fmt.Sprint(s.Dropped), fmt.Sprint(s.Rerouted), fmt.Sprint(s.Loops), some(s.Isolated)}
	})
	return p.finish(r.Notes)
}

// Text implements Report.
func (a *Audit) Text(rows int) []byte {
	p := &printer{rows: rows}
	if len(a.Findings) == 0 {
		p.line("Nothing is wrong with the %d routers and %d links.", a.Routers, a.Links)
	}
	tabulate(p, "", "CHECK|SUBJECT|FINDING", a.Findings, func(f Finding) []string { return []string{string(f.Check), f.Subject, f.Detail} })
	return p.finish(a.Notes)
}

// Text implements Report.
func (t *Topology) Text(rows int) []byte {
	p := &printer{rows: rows}
	tabulate(p, "", "ROUTER|ID|ADDRESS|IN|SRGB|", t.Routers, func(r TopologyRouter) []string {
		address, _ := r.Address.MarshalText()
		return []string{r.Name, r.ID, string(address), some(r.Areas), r.SRGB.String(), map[bool]string{true: "overloaded"}[r.Overloaded]}
	})
	p.line("")
	tabulate(p, "", "LINK|ROUTERS|METRICS|SRLGS", t.Links, func(l TopologyLink) []string {
		return []string{l.Name, strings.Join(words(l.Routers), " "), strings.Join(words(l.Metrics), " "), some(l.SRLGs)}
	})
	return p.finish(t.Notes)
}
