package whatif

import "strings"

// Text implements Report.
func (l *Loads) Text(rows int) []byte {
	p := &printer{rows: rows}
	p.traffic(l.Traffic)
	p.Next(1) // There is nothing above to be set off from.
	return p.finish(l.Notes)
}

// traffic writes the totals, and the links with a column for each stage. t may be nil.
func (p *printer) traffic(t *Traffic) {
	if t == nil {
		return
	}
	writeTable(p, "Traffic, in bits a second", "STAGE|OFFERED|LOST", t.Stages, func(s StageTotal) []string {
		return row(s.Stage, s.Offered, s.Lost)
	})
	headers := "LINK|BANDWIDTH"
	for _, total := range t.Stages {
		headers += "|" + strings.ToUpper(string(total.Stage))
	}
	writeTable(p, "Loads, the fullest first", headers+"|", t.Links, func(l LinkLoad) []string {
		cells := []string{l.String(), ""}
		if l.Bandwidth > 0 {
			cells[1] = l.Bandwidth.String()
		}
		for _, total := range t.Stages {
			cells = append(cells, l.Describe(l.Loads[total.Stage]))
		}
		if l.Bandwidth > 0 && l.highest() > l.Bandwidth {
			return append(cells, "overloaded")
		}
		return append(cells, "")
	})
}

// loadRanking is the table of a ranking that has traffic.
func (p *printer) loadRanking(r *Ranking) {
	p.line("%d single failures, by the load on the fullest link, while traffic is on its repairs or once the routers", len(r.Failures))
	p.line("have converged. Without a failure the fullest is %s, with %s.\n", &r.Peak.Direction, r.Peak.Describe(r.Peak.Load))
	const headers = "FAILURE|ON REPAIRS|AT|LOST|CONVERGED|AT|LOST|CUTS OFF"
	writeTable(p, "", headers, r.Failures, func(s Score) []string {
		cells := []string{s.Failure}
		for _, peak := range []*Peak{s.RepairPeak, s.ConvergedPeak} {
			cells = append(cells, peak.Describe(peak.Load), peak.String(), peak.Lost.String())
		}
		return append(cells, firstFew(s.Isolated))
	})
}
