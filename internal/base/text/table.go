package text

import (
	"bytes"
	"fmt"
	"text/tabwriter"
)

// Table returns lines of cells as text in aligned columns. It passes each cell through Printable.
func Table(lines [][]string) (table []byte) {
	var aligned bytes.Buffer
	const gap = 2
	w := tabwriter.NewWriter(&aligned, 0, 0, gap, ' ', 0)
	for _, line := range lines {
		for _, cell := range line {
			fmt.Fprint(w, Printable(cell), "\t")
		}
		fmt.Fprintln(w)
	}
	_ = w.Flush() // a buffer does not fail

	// The last cell of each line has been padded too.
	for line := range bytes.Lines(aligned.Bytes()) {
		table = append(table, bytes.TrimRight(line, " \n")...)
		table = append(table, '\n')
	}
	return table
}
