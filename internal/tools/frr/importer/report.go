package importer

import (
	"fmt"
	"io"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/tools/frr/conf"
)

// headings are the words for each verdict, in the order of the totals.
var headings = []struct {
	verdict conf.Verdict
	words   string
}{
	{conf.Translated, "translated"},
	{conf.Differs, "translated with a difference"},
	{conf.Idle, "without effect"},
	{conf.Left, "left to FRR"},
	{conf.Ignored, "skipped as harmless"},
	{conf.Unsupported, "not supported"},
}

// heading does not tell the lines that FRR has to run for from its others: a sentence after the totals does.
func heading(verdict conf.Verdict) string {
	if verdict == conf.LeftRunning {
		verdict = conf.Left
	}
	for _, h := range headings {
		if h.verdict == verdict {
			return h.words
		}
	}
	return ""
}

// Unsupported returns the lines that keep the translation from being whole. Those within such a line's block are not listed.
func (r *Result) Unsupported() (lines conf.Lines) {
	for line := range r.Lines.Walk() {
		if line.Verdict == conf.Unsupported && !line.Inherited {
			lines = append(lines, line)
		}
	}
	return lines
}

// NeedsFRR reports whether some daemon of FRR's has to go on running beside segue.
func (r *Result) NeedsFRR() bool { return needsFRR(r.Lines) }

// Report writes what has become of the lines, and the totals. Unless all is set it leaves out those that are simply
// translated, and gives a block that has one verdict as one line. It never shows a secret.
func (r *Result) Report(w io.Writer, all bool) {
	var report strings.Builder
	reportLines(&report, r.Lines, all, "")

	total := 0
	counts := map[string]int{}
	for line := range r.Lines.Walk() {
		counts[heading(line.Verdict)]++
		total++
	}
	var parts []string
	for _, h := range headings {
		if counts[h.words] > 0 {
			parts = append(parts, fmt.Sprint(counts[h.words], " ", h.words))
		}
	}
	fmt.Fprintf(w, "%s%s: %s.\n", &report, counted(total, "line"), strings.Join(parts, ", "))
}

// reportLines reports lines, but for those that have only the heading of their block.
func reportLines(w io.Writer, lines conf.Lines, all bool, blocksHeading string) {
	for _, line := range lines {
		own := heading(line.Verdict)
		isPlain := line.Verdict == conf.Translated || own == blocksHeading
		if all || line.Remark != "" && !line.Inherited || !isPlain {
			fmt.Fprintln(w, text.Printable(describe(line, all)))
		}
		reportLines(w, line.Body, all, own)
	}
}

// Describe returns a line's place, verdict and text, and the reason for the verdict.
func Describe(line *conf.Line) string { return text.Printable(describe(line, true)) }

func describe(line *conf.Line, alone bool) string {
	description := fmt.Sprintf("%s: %s: %s", line.Position, heading(line.Verdict), line)
	alike := 0
	for inner := range line.Body.Walk() {
		if heading(inner.Verdict) == heading(line.Verdict) {
			alike++
		}
	}
	if !alone && alike > 0 && line.Verdict != conf.Translated {
		description += fmt.Sprintf(", and %s in it", counted(alike, "line"))
	}
	if line.Remark != "" && !line.Inherited {
		description += " (" + line.Remark + ")"
	}
	return description
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprint(n, " ", noun, "s")
}
