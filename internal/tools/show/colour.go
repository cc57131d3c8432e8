package show

import (
	"bytes"
	"io"
	"regexp"
	"strings"
)

// These are the terminal's escape sequences (ECMA-48 8.3.117).
const (
	bold   = "\x1b[1m"
	red    = "\x1b[31m"
	green  = "\x1b[32m"
	yellow = "\x1b[33m"
	plain  = "\x1b[0m"
)

// stateColours gives the colour of a cell that says how something is, by its first word. Other words have none.
var stateColours = map[string]string{
	"up": green, "full": green, "active": green, "running": green, "operational": green,

	"init": yellow, "exstart": yellow, "exchange": yellow, "loading": yellow, "waiting": yellow, "warning": yellow,
	"initialized": yellow, "opensent": yellow, "openrec": yellow, "out-of-range": yellow,

	"down": red, "failed": red, "stopped": red, "expired": red, "collision": red, "fault": red, "non-existent": red,
}

// colourOf returns the colour of a cell in the column that has a header, or "".
func colourOf(header, cell string) string {
	switch header {
	case "STATE", "STATUS", "REMOTE", "SEVERITY":
		word, _, _ := strings.Cut(cell, " ")
		return stateColours[strings.TrimSuffix(word, ":")]
	case "REASON", "NOTE":
		return yellow
	}
	return ""
}

var (
	// headerLine matches two or more headers. Columns are at least two spaces apart.
	headerLine = regexp.MustCompile(`^[A-Z][A-Z -]*  [A-Z][A-Z -]*$`)
	headerCell = regexp.MustCompile(`\S+( \S+)*`)
)

// Colourer colours the tables in the text that is written to it: their headers, their states and their reasons.
// It goes by the text alone. So every view has colour, and a daemon need know nothing of the reader's terminal.
// It adds only escape sequences, and passes on whole lines, which is what a view writes.
type Colourer struct {
	out     io.Writer
	partial []byte   // the start of a line
	columns []column // those of the table that is being written
}

// column is where the cells under a header start, in characters.
type column struct {
	header string
	start  int
}

// NewColourer returns a Colourer that writes to a terminal.
func NewColourer(terminal io.Writer) *Colourer { return &Colourer{out: terminal} }

func (c *Colourer) Write(data []byte) (int, error) {
	c.partial = append(c.partial, data...)
	whole := bytes.LastIndexByte(c.partial, '\n') + 1
	var coloured strings.Builder
	for line := range strings.Lines(string(c.partial[:whole])) {
		coloured.WriteString(c.colour(strings.TrimSuffix(line, "\n")) + "\n")
	}
	c.partial = c.partial[whole:]
	_, err := io.WriteString(c.out, coloured.String())
	return len(data), err
}

func (c *Colourer) colour(line string) string {
	if headerLine.MatchString(line) {
		c.columns = nil
		for _, at := range headerCell.FindAllStringIndex(line, -1) {
			c.columns = append(c.columns, column{header: line[at[0]:at[1]], start: at[0]})
		}
		return bold + line + plain
	}

	cells, isRow := c.split(line)
	if !isRow {
		return line
	}
	for i, padded := range cells {
		cell := strings.TrimRight(padded, " ")
		if colour := colourOf(c.columns[i].header, cell); colour != "" && cell != "" {
			cells[i] = colour + cell + plain + padded[len(cell):]
		}
	}
	return strings.Join(cells, "")
}

// split cuts a line into cells, each with the spaces after it. A line is no row if it runs through the gap before
// a column, as a sentence under the table does.
func (c *Colourer) split(line string) (cells []string, isRow bool) {
	const gap = "  "
	characters := []rune(line)
	for i, each := range c.columns {
		if i == len(c.columns)-1 || c.columns[i+1].start >= len(characters) {
			return append(cells, string(characters[each.start:])), true
		}
		cell := string(characters[each.start:c.columns[i+1].start])
		if !strings.HasSuffix(cell, gap) {
			return nil, false
		}
		cells = append(cells, cell)
	}
	return nil, false
}
