package demand

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

var trailingSpace = regexp.MustCompile(`(?m)[ \t]+$`)

// row is a line of the file that is not empty, without the empty cells at its end.
type row struct {
	line  int
	cells []string
}

// readTable finds out what separates the cells, and returns the rows.
func readTable(text string) (rows []row, separator rune, err error) {
	// Old programs of the Mac end lines with a carriage return alone.
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	text = trailingSpace.ReplaceAllString(text, "") // CSV allows none after a quotation mark.
	separator = findSeparator(text)
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = separator
	reader.Comment = '#'
	reader.FieldsPerRecord = -1
	reader.TrimLeadingSpace = separator != '\t'
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return rows, separator, nil
		}
		if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, 0, fmt.Errorf("line %d: a quotation mark is missing or out of place", syntax.StartLine)
		}
		line, _ := reader.FieldPos(0)
		cells = trim(cells)
		if len(cells) > 0 && !strings.HasPrefix(cells[0], "sep=") {
			rows = append(rows, row{line: line, cells: cells})
		}
	}
}

func trim(cells []string) []string {
	for i, cell := range cells {
		cells[i] = strings.TrimFunc(cell, unicode.IsSpace)
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// findSeparator goes by the first line that has any. A comma comes last, since the others leave it free for numbers.
func findSeparator(text string) rune {
	separators := []rune{'\t', ';', ','}
	for line := range strings.Lines(text) {
		isThere := func(separator rune) bool { return strings.ContainsRune(strings.TrimSpace(line), separator) }
		if i := slices.IndexFunc(separators, isThere); i >= 0 && !strings.HasPrefix(line, "#") {
			return separators[i]
		}
	}
	return ','
}
