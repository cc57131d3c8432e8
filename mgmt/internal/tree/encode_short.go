package tree

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// writeShort writes a configuration in YAML's short form.
func (e *encoder) writeShort(root *Node) {
	top := shortForm(root)
	if len(top.children) == 0 {
		e.WriteString("{}\n")
	}
	e.writeBlock(top, 0, false)
}

// writeBlock writes the members of a mapping or the items of a sequence, each on lines of its own. The flag afterDash
// says that the first continues the line that starts an item.
func (e *encoder) writeBlock(parent *Element, depth int, afterDash bool) {
	for i, child := range parent.children {
		if i > 0 || !afterDash {
			e.indent(depth)
		}
		label := "-"
		if parent.shape == object {
			label = shortText(child.name) + ":"
		}
		e.WriteString(label)

		switch line, fits := oneLine(child, 2*depth+len(label)+1); {
		case fits:
			e.WriteString(" " + line + "\n")
		case parent.shape == array:
			e.WriteByte(' ')
			e.writeBlock(child, depth+1, true)
		default:
			e.WriteByte('\n')
			e.writeBlock(child, depth+1, false)
		}
	}
}

// oneLine returns an element as it is written from some column on, if it belongs on one line: it is a scalar, a short
// sequence of scalars, or a mapping of a few that belong together, as BFD's timers do.
func oneLine(e *Element, column int) (line string, fits bool) {
	const (
		width       = 72
		mostMembers = 3
	)
	switch {
	case e.shape == scalar && e.form == schema.Empty:
		return "[null]", true
	case e.shape == scalar && e.form == schema.String:
		return shortText(e.text), true
	case e.shape == scalar:
		return e.text, true
	case e.shape == object && len(e.children) > mostMembers:
		return "", false
	}

	var parts []string
	for _, child := range e.children {
		if child.shape != scalar || strings.Contains(child.name, "/") {
			return "", false
		}
		part, _ := oneLine(child, 0)
		if e.shape == object {
			part = shortText(child.name) + ": " + part
		}
		parts = append(parts, part)
	}
	line = "[" + strings.Join(parts, ", ") + "]"
	if e.shape == object {
		line = "{" + strings.Join(parts, ", ") + "}"
	}
	return line, len(parts) == 0 || column+len(line) <= width
}

var wholeNumber = regexp.MustCompile(`^(0|[1-9]\d{0,14})$`)

// shortText returns a name or a string as YAML, in quotes if some reader might change it without them.
func shortText(text string) string {
	needsQuotes := func(word string) bool { return !isPlainYAML(word) && !wholeNumber.MatchString(word) }
	if !slices.ContainsFunc(strings.Split(text, " "), needsQuotes) {
		return text
	}
	quoted := encoder{Buffer: new(bytes.Buffer)}
	quoted.writeQuoted(text, YAML)
	return quoted.String()
}
