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
	headers []string             // A column that no row fills is left out.
	lines   func(Row) [][]string // the cells of each of a row's lines
	empty   string               // what to say in place of a table without rows
}

// MarshalJSON writes the rows as an array, even if there are none.
func (t table[Row]) MarshalJSON() ([]byte, error) { return json.Marshal(nonNil(t.rows)) }

// nonNil makes JSON show an empty list as [], and not as null.
func nonNil[S ~[]T, T any](list S) S {
	if list == nil {
		return S{}
	}
	return list
}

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
	under  func(Row) string // the text under a row; may be nil
	footer string
}

func (a annotated[Row]) text() (out []byte) {
	for i, line := range slices.Collect(bytes.Lines(a.table.text())) {
		out = append(out, line...)
		if isHeader := i == 0; !isHeader && a.under != nil {
			out = append(out, a.under(a.rows[i-1])...)
		}
	}
	return append(out, a.footer...)
}

func oneLine(cells ...string) [][]string { return [][]string{cells} }

// spread gives each next hop a line. The row's own cells go before and after the first, and are blank on the others.
func spread(before []string, hops [][]string, after string) (lines [][]string) {
	for _, hop := range hops {
		lines = append(lines, slices.Concat(before, hop, []string{after}))
		before = make([]string, len(before))
		after = ""
	}
	return lines
}

// joined prints each item, with a separator between them.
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

// ownMark returns the star that follows the name of this router.
func ownMark(own bool) string {
	if own {
		return " *"
	}
	return ""
}
