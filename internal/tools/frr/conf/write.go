package conf

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
)

// Remainder returns an frr.conf of the lines that are left to FRR or shared with it, within their blocks.
func (lines Lines) Remainder() []byte {
	var out bytes.Buffer
	lines.write(&out, 0, false)
	return out.Bytes()
}

// Text returns an frr.conf of all the lines.
func (lines Lines) Text() []byte {
	var out bytes.Buffer
	lines.write(&out, 0, true)
	return out.Bytes()
}

// Remains reports whether FRR still needs the line itself.
func (l *Line) Remains() bool { return l.Shared || l.Verdict == Left || l.Verdict == LeftRunning }

// write writes the lines that remain, or with whole all of them.
func (lines Lines) write(out *bytes.Buffer, depth int, whole bool) {
	indent := strings.Repeat(" ", depth)
	for _, line := range lines {
		var body bytes.Buffer
		line.Body.write(&body, depth+1, whole || line.Remains())
		if !whole && !line.Remains() && body.Len() == 0 {
			continue
		}
		fmt.Fprintf(out, "%s%s\n%s", indent, strings.Join(line.input, " "), &body)
		if line.opens != nil {
			fmt.Fprintf(out, "%s%s\n", indent, cmp.Or(closers[line.opens.name], "exit"))
		}
	}
}
