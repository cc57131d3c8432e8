package words

import (
	"cmp"
	_ "embed"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// helpFile has our own lines about the nodes of the published modules. It is searched in place, and so takes no memory
// in a daemon.
//
//go:embed help.txt
var helpFile string

// writtenHelp returns the line that helpFile has for a node, or with a suffix like "=true" for one of its values.
func writtenHelp(s *schema.Node, suffix string) (help string) {
	inSection := false
	for line := range strings.Lines(helpFile) {
		names, text, _ := strings.Cut(strings.TrimSpace(line), ": ")
		if modules, isHeading := strings.CutPrefix(names, "["); isHeading {
			startsModule := func(start string) bool { return strings.HasPrefix(s.Module, start) }
			inSection = slices.ContainsFunc(strings.Fields(strings.TrimSuffix(modules, "]")), startsModule)
		}
		if !inSection || strings.HasPrefix(names, "#") {
			continue
		}
		for name := range strings.FieldsSeq(names) {
			switch name {
			case s.Parent.Name + "/" + s.Name + suffix:
				return text
			case s.Name + suffix:
				help = cmp.Or(help, text)
			}
		}
	}
	return help
}

// summary says what a node is for. It is empty if nobody has written that down.
func summary(s *schema.Node) string {
	help := cmp.Or(writtenHelp(s, ""), s.Help().Summary)
	if list := s.WrappedList(); help == "" && list != nil {
		return summary(list)
	}
	return help
}

// help says in a line what a word is for or, failing that, what it takes.
func (m Mode) help(n name) string {
	s := n.node()
	if isInstance(s) {
		return cmp.Or(writtenHelp(s, "="+n.word), summary(s), m.shape(s))
	}
	return cmp.Or(summary(s), m.shape(s))
}

// shape says what a node takes or holds, by its type and the names of its children.
func (m Mode) shape(s *schema.Node) string {
	const mostNamed = 4
	switch own := ownLeaf(s); {
	case s.IsLeaf():
		return valueHelp(s)
	case isInstance(s):
		return "The protocol's instance"
	case s.Kind == facts.List && len(s.Keys) > 0:
		return "An entry, by its " + strings.Join(s.Keys, " and ")
	case own != nil && (!isBoolean(own) || len(m.children(s)) == 1):
		return valueHelp(own)
	}

	var names []string
	for _, child := range m.children(s) {
		names = append(names, child.Name)
	}
	if len(names) == 0 {
		return "Has no settings"
	}
	if len(names) > mostNamed {
		names = append(names[:mostNamed], "...")
	}
	return "Holds " + strings.Join(names, ", ")
}

// valueHelp describes the values of a leaf: their type and range, their units, and the default.
func valueHelp(leaf *schema.Node) string {
	if leaf.Type.Form() == schema.Empty {
		return "Takes no value"
	}
	help := leaf.Type.Describe()
	if units := leaf.Help().Units; units != "" {
		help += ", in " + units
	}
	if leaf.Default != "" {
		help += "; " + keyWord(leaf, leaf.Default) + " by default"
	}
	return help
}

// namedValueHelp says what one of the values that a leaf's type names stands for.
func namedValueHelp(leaf *schema.Node, word string) string {
	help := writtenHelp(leaf, "="+word)
	switch {
	case help != "":
	case isBoolean(leaf) && word == "true":
		help = "Turn it on"
	case isBoolean(leaf):
		help = "Turn it off"
	default:
		help = "A value of " + leaf.Name
	}
	if word == withoutModule(leaf.Default) {
		help += " (the default)"
	}
	return help
}
