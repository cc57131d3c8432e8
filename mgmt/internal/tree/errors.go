package tree

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/text"
)

// Error is one fault in a document or a request.
type Error struct {
	File    string
	Line    int
	Path    string
	Problem string
	Fix     string
}

func (e *Error) Error() string {
	var b strings.Builder
	switch {
	case e.File != "" && e.Line > 0:
		fmt.Fprintf(&b, "%s:%d: ", text.Printable(e.File), e.Line)
	case e.File != "":
		b.WriteString(text.Printable(e.File) + ": ")
	}
	b.WriteString(text.Printable(e.Problem))
	if e.Path != "" {
		b.WriteString("\n  at:  " + text.Printable(e.Path))
	}
	if e.Fix != "" {
		b.WriteString("\n  fix: " + text.Printable(e.Fix))
	}
	return b.String()
}

// Errors is all the faults that were found.
type Errors []*Error

func (list Errors) Error() string {
	const most = 20
	var lines []string
	for _, e := range list[:min(len(list), most)] {
		lines = append(lines, e.Error())
	}
	if len(list) > most {
		lines = append(lines, fmt.Sprintf("and %d more", len(list)-most))
	}
	return strings.Join(lines, "\n")
}

// In returns the faults as an error in a file, in the order of its lines, or nil if there are none.
func (list Errors) In(file string) error {
	if len(list) == 0 {
		return nil
	}
	for _, e := range list {
		e.File = file
	}
	slices.SortStableFunc(list, func(a, b *Error) int { return cmp.Compare(a.Line, b.Line) })
	return list
}

func (list *Errors) add(n *Node, problem, fix string) {
	*list = append(*list, &Error{Line: n.Line(), Path: n.Path(), Problem: problem, Fix: fix})
}
