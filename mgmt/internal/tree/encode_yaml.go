package tree

import "regexp"

// writeYAML writes the members of n, under the names that they have in JSON. The flag afterDash says that the
// first member continues the line that starts a list entry.
func (e *encoder) writeYAML(n *Node, depth int, afterDash bool) {
	for instances := range groupBySchema(n.Children) {
		if !afterDash {
			e.indent(depth)
		}
		afterDash = false
		s := instances[0].Schema
		e.WriteString(s.QualifiedName() + ":")
		if s.Repeats() {
			e.WriteByte('\n')
		}
		for _, instance := range instances {
			e.writeYAMLValue(instance.filled(), depth)
		}
	}
}

// writeYAMLValue writes one instance of a member whose name has been written at the given depth.
func (e *encoder) writeYAMLValue(n *Node, depth int) {
	isEntry := n.Schema.Repeats()
	if isEntry {
		e.indent(depth + 1)
		e.WriteByte('-')
	}
	switch {
	case len(n.Children) == 0:
		e.WriteByte(' ')
		e.writeScalar(n, YAML)
		e.WriteByte('\n')
	case isEntry:
		e.WriteByte(' ')
		e.writeYAML(n, depth+2, true)
	default:
		e.WriteByte('\n')
		e.writeYAML(n, depth+1, false)
	}
}

var (
	wordOrDottedAddress = regexp.MustCompile(`^([A-Za-z][\w./:-]*\w|\d+\.\d+\.\d[\d./]*)$`)
	reservedYAMLWord    = regexp.MustCompile(`^(?i:true|false|null|yes|no|on|off)$`)
)

// isPlainYAML reports whether every YAML reader takes a value for a string, even without quotes.
func isPlainYAML(value string) bool {
	return wordOrDottedAddress.MatchString(value) && !reservedYAMLWord.MatchString(value)
}
