package show

import (
	"encoding/json"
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

// MarshalJSON writes the rows as an array, even if there are none.
func (l inactiveList) MarshalJSON() ([]byte, error) {
	return json.Marshal(nonNil([]InactiveSetting(l)))
}

func (l inactiveList) text() (out []byte) {
	if len(l) == 0 {
		return []byte("No setting is inactive.\n")
	}
	for _, row := range l {
		out = fmt.Appendf(out, "%s\n  %s\n", text.Printable(row.Path), text.Printable(row.Reason))
	}
	return out
}

func inactiveSettings(state *router.State, _ []string) (report, error) {
	var rows inactiveList
	for _, setting := range state.Inactive {
		rows = append(rows, InactiveSetting(setting))
	}
	return rows, nil
}

// inactiveFooter returns the text that lists, under a view, the inactive settings that concern it.
func (v View) inactiveFooter(state *router.State) []byte {
	var rows inactiveList
	for _, setting := range state.Inactive {
		inPath := func(part string) bool { return strings.Contains(setting.Path, part) }
		if slices.ContainsFunc(v.settings, inPath) {
			rows = append(rows, InactiveSetting(setting))
		}
	}
	if len(rows) == 0 {
		return nil
	}
	return append([]byte("\nInactive settings:\n"), rows.text()...)
}
