package text

import (
	"bytes"
	"fmt"
	"text/tabwriter"
)

// Table aligns lines of cells in columns. It makes each cell printable.
func Table(lines [][]string) (table []byte) {
	var aligned bytes.Buffer
	w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, line := range lines {
		for _, cell := range line {
			fmt.Fprint(w, Printable(cell), "\t")
		}
		fmt.Fprintln(w)
	}
	_ = w.Flush() // a buffer does not fail
	for line := range bytes.Lines(aligned.Bytes()) {
		table = append(append(table, bytes.TrimRight(line, " \n")...), '\n')
	}
	return table
}
