package show

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
)

// table is a report with one or more lines for each row.
type table[Row any] struct {
	rows    []Row
	headers []string // a column that no row fills is left out
	lines   func(Row) [][]string
	empty   string // what to say in place of a table without rows
}

func (t table[Row]) MarshalJSON() ([]byte, error) { return json.Marshal(append([]Row{}, t.rows...)) }

func (t table[Row]) text() []byte {
	if len(t.rows) == 0 {
		return []byte(t.empty + "\n")
	}
	lines := [][]string{t.headers}
	used := make([]bool, len(t.headers))
	for _, row := range t.rows {
		for _, line := range t.lines(row) {
			for column, cell := range line {
				used[column] = used[column] || cell != ""
			}
			lines = append(lines, line)
		}
	}
	filled := make([][]string, len(lines))
	for i, line := range lines {
		for column, cell := range line {
			if used[column] {
				filled[i] = append(filled[i], cell)
			}
		}
	}
	return text.Table(filled)
}

// annotated is a table of one line for each row, with more text under each and at the end.
type annotated[Row any] struct {
	table[Row]
	under  func(Row) string // may be nil
	footer string
}

func (a annotated[Row]) text() (out []byte) {
	for i, line := range slices.Collect(bytes.Lines(a.table.text())) {
		out = append(out, line...)
		if i > 0 && a.under != nil {
			out = append(out, a.under(a.rows[i-1])...)
		}
	}
	return append(out, a.footer...)
}

func oneLine(cells ...string) [][]string { return [][]string{cells} }

// spread gives each next hop a line, with the route's own cells on the first.
func spread(before []string, hops [][]string, after string) (lines [][]string) {
	for _, hop := range hops {
		lines = append(lines, slices.Concat(before, hop, []string{after}))
		before = make([]string, len(before))
		after = ""
	}
	return lines
}

func joined[T any](items []T, separator string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = fmt.Sprint(item)
	}
	return strings.Join(parts, separator)
}

// nonZero leaves a cell empty for zero.
func nonZero[T comparable](value T) string {
	var zero T
	if value == zero {
		return ""
	}
	return fmt.Sprint(value)
}

// ownMark marks this router.
func ownMark(own bool) string {
	if own {
		return " *"
	}
	return ""
}
