package conf

import (
	"fmt"
	"strings"
)

// Verdict is what becomes of a line. Where a line gets several, the highest stands.
type Verdict uint8

// The verdicts.
const (
	Unread      Verdict = iota // nothing has looked at it yet
	Translated                 // segue does what FRR did
	Idle                       // it has no effect in FRR either
	Left                       // it is FRR's own affair, such as logging
	LeftRunning                // it is for a daemon of FRR's that has to go on running, such as bgpd
	Ignored                    // segue lacks it, and the routes do not depend on it
	Differs                    // segue does nearly what FRR did
	Unsupported                // segue lacks it, and the routes may depend on it
)

// Judge gives a line a verdict, unless it has a higher one. The line may be nil.
func (l *Line) Judge(verdict Verdict, remark string) {
	switch {
	case l == nil || verdict < l.Verdict:
	case verdict > l.Verdict || l.Remark == "":
		l.Verdict, l.Remark = verdict, remark
	case verdict == Differs && !strings.Contains(l.Remark, remark):
		l.Remark += "; " + remark
	}
}

// Refuse makes a line Unsupported, and hides it from the queries of Lines.
func (l *Line) Refuse(remark string) {
	l.Judge(Unsupported, remark)
	l.Command = ""
}

// Judge gives each line a verdict, unless it has a higher one.
func (lines Lines) Judge(verdict Verdict, remark string) {
	for _, line := range lines {
		line.Judge(verdict, remark)
	}
}

// Overrule gives lines a verdict in place of any that they have, for when what they would affect is not segue's, or is not
// there at all. It extends to the bodies of blocks. A line that is not understood keeps its verdict.
func (lines Lines) Overrule(verdict Verdict, remark string) {
	for _, line := range lines {
		for each := range (Lines{line}).Walk() {
			if !each.unknown {
				each.Verdict, each.Remark, each.Inherited = verdict, remark, each != line
			}
		}
	}
}

// Cancel notes that a negated line has taken some lines back.
func (lines Lines) Cancel(by *Line) {
	lines.Overrule(Idle, fmt.Sprintf("line %d takes it back", by.Position.Line))
}

// Conclude gives a verdict to every line that has none. That is its block's, unless the block was translated. Then the
// line was overlooked, which must not pass for a translation.
func (lines Lines) Conclude() { lines.conclude(nil) }

func (lines Lines) conclude(parent *Line) {
	for _, line := range lines {
		switch {
		case line.Verdict != Unread:
		case parent != nil && parent.Verdict != Translated && parent.Verdict != Differs:
			line.Verdict, line.Inherited = parent.Verdict, true
		default:
			line.Judge(Unsupported, "segue has nothing like it")
		}
		line.Body.conclude(line)
	}
}
