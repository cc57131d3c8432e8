package show

import (
	"bufio"
	"bytes"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/segue-routing/segue/internal/base/text"
)

// table is a report with one or more lines for each row.
type table[Row any] struct {
	rows    iter.Seq[Row]        // For text they are made twice, the first time to measure the columns.
	headers []string             // A column that no row fills is left out.
	lines   func(Row) [][]string // the cells of each of a row's lines
	empty   string               // what to say in place of a table without rows

	under   func(Row) string // the text under a row; may be nil
	warning string           // the text under a table that has rows
	footer  string           // the text at the end in any case
}

func (t table[Row]) writeJSON(w *bufio.Writer) error { return writeArray(w, t.rows, "") }

func (t table[Row]) writeText(w *bufio.Writer) {
	widths, hasRows := t.measure()
	if !hasRows {
		fmt.Fprint(w, t.empty, "\n", t.footer)
		return
	}

	out := widths.appendLine(nil, t.headers)
	for row := range t.rows {
		for _, line := range t.lines(row) {
			out = widths.appendLine(out, line)
		}
		if t.under != nil {
			out = append(out, t.under(row)...)
		}
		if _, err := w.Write(out); err != nil {
			return
		}
		out = out[:0]
	}
	fmt.Fprint(w, t.warning, t.footer)
}

// columnWidths holds the characters in the widest cell of each column. It is zero for one that is left out.
type columnWidths []int

func (t table[Row]) measure() (widths columnWidths, hasRows bool) {
	widths = make(columnWidths, len(t.headers))
	for row := range t.rows {
		hasRows = true
		for _, line := range t.lines(row) {
			for column, cell := range line {
				widths[column] = max(widths[column], utf8.RuneCountInString(text.Printable(cell)))
			}
		}
	}
	for column, header := range t.headers {
		if widths[column] > 0 {
			widths[column] = max(widths[column], len(header))
		}
	}
	return widths, hasRows
}

// appendLine adds a line of cells to some text. It passes each through text.Printable.
func (widths columnWidths) appendLine(out []byte, cells []string) []byte {
	const gap = 2
	for column, cell := range cells {
		if widths[column] == 0 {
			continue
		}
		cell = text.Printable(cell)
		out = append(out, cell...)
		for range widths[column] + gap - utf8.RuneCountInString(cell) {
			out = append(out, ' ')
		}
	}
	return append(bytes.TrimRight(out, " "), '\n')
}

// rowsOf yields the row that describe makes of each item, unless it declines the item.
func rowsOf[Item, Row any](items []Item, describe func(Item) (row Row, listed bool)) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for _, item := range items {
			if row, listed := describe(item); listed && !yield(row) {
				return
			}
		}
	}
}

// isEmpty reports whether there are no rows.
func isEmpty[Row any](rows iter.Seq[Row]) bool {
	for range rows {
		return false
	}
	return true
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
