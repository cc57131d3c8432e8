package show

import (
	"bufio"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
)

// InactiveSetting is a row of show inactive.
type InactiveSetting struct {
	Path   string `json:"path"`
	Reason string `json:"reason"`
}

// inactiveList is a report that gives each setting two lines, because a path alone can fill one.
type inactiveList []InactiveSetting

func (l inactiveList) writeJSON(w *bufio.Writer) error { return writeArray(w, slices.Values(l), "") }

func (l inactiveList) filtered(wanted filter) (report, bool) {
	lines := func(row InactiveSetting) [][]string { return oneLine(row.Path, row.Reason) }
	kept := slices.Collect(filterRows(slices.Values(l), lines, wanted))
	return inactiveList(kept), len(kept) > 0
}

func (l inactiveList) writeText(w *bufio.Writer) {
	if len(l) == 0 {
		fmt.Fprintln(w, "No setting is inactive.")
	}
	for _, row := range l {
		fmt.Fprintf(w, "%s\n  %s\n", text.Printable(row.Path), text.Printable(row.Reason))
	}
}

func inactiveSettings(state *router.State, _ []string) (report, error) {
	var rows inactiveList
	for _, setting := range state.InactiveNow() {
		rows = append(rows, InactiveSetting(setting))
	}
	return rows, nil
}

// inactiveFooter returns the inactive settings that concern a view.
func (v View) inactiveFooter(state *router.State) (rows inactiveList) {
	concernsView := func(path string) bool {
		return slices.ContainsFunc(v.settings, func(part string) bool { return strings.Contains(path, part) })
	}
	for _, setting := range state.InactiveAt(concernsView) {
		rows = append(rows, InactiveSetting(setting))
	}
	return rows
}

// writeFooter lists the settings, if there are any, under a view.
func (l inactiveList) writeFooter(w *bufio.Writer) {
	if len(l) > 0 {
		fmt.Fprint(w, "\nInactive settings:\n")
		l.writeText(w)
	}
}
