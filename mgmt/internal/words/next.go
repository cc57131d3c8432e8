package words

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Entries returns the steps to the entries that a list has. It may return none if it cannot tell.
type Entries func(list tree.Path) []tree.Step

// Next returns what may follow some words, and begins with some letters. It returns nothing if the words are wrong.
func Next(mode Mode, words []string, letters string, entries Entries) (choices []northbound.Choice) {
	p := newParser(mode, words)
	err := p.readAll()
	if p.wanted != nil {
		choices = valueChoices(p.wanted, entries)
	}
	// A command that reads may end before a key, but no name can stand in the key's place.
	if err == nil && (p.wanted == nil || mode == Set || !p.wanted.Schema().IsKey()) {
		choices = append(choices, p.nameChoices(letters)...)
	}

	var seen []string
	return slices.DeleteFunc(choices, func(c northbound.Choice) bool {
		repeated := slices.Contains(seen, c.Word)
		seen = append(seen, c.Word)
		return repeated || c.Word != "" && !strings.HasPrefix(c.Word, letters)
	})
}

// nameChoices returns the names of the innermost scope. Once that has a setting, those of the entry around it follow.
func (p *parser) nameChoices(letters string) (choices []northbound.Choice) {
	for level, s := range slices.Backward(p.scopes) {
		for _, n := range begun(p.namesAt(level), letters) {
			choices = append(choices, northbound.Choice{Word: n.word, Help: p.mode.help(n.node())})
		}
		if p.bare && level > 0 && isInstance(s.path.Schema()) && !strings.Contains(s.words, " ") {
			choices = append(choices, northbound.Choice{Word: instanceWord, Help: "one instance, by its name"})
		}
		if p.bare || s.isEntry() {
			break
		}
	}
	return choices
}

// valueChoices returns the values of the leaf at a path: for a key those that are in use, and those that its type names.
// If there can be others, the last choice has no word, and describes them.
func valueChoices(path tree.Path, entries Entries) (choices []northbound.Choice) {
	leaf := path.Schema()
	if leaf.IsKey() {
		for _, entry := range entries(path[:len(path)-1]) {
			choices = append(choices, northbound.Choice{Word: keyWord(leaf, entry.Keys[leaf.Name]), Help: "in use"})
		}
	}

	named := leaf.Type.Names
	if isBoolean(leaf) {
		named = []string{"true", "false"}
	}
	for _, value := range named {
		choice := northbound.Choice{Word: withoutModule(value), Help: "a value of " + leaf.Name}
		if choice.Word == withoutModule(leaf.Default) {
			choice.Help = "the default"
		}
		choices = append(choices, choice)
	}
	if len(named) == 0 {
		choices = append(choices, northbound.Choice{Help: leaf.Name + ": " + leafHelp(leaf)})
	}
	return choices
}

// keyWord returns a key's canonical value as people write it.
func keyWord(key *schema.Node, value string) string {
	if key.Type.Base == "identityref" {
		return withoutModule(value)
	}
	return value
}

// help says in a line what a node takes. The schema has no descriptions, so it is made of types and names.
func (m Mode) help(s *schema.Node) string {
	const mostNamed = 4
	switch own := ownLeaf(s); {
	case s.IsLeaf():
		return leafHelp(s)
	case isInstance(s):
		return "the protocol's instance"
	case s.Kind == facts.List && len(s.Keys) > 0:
		return "an entry, by its " + strings.Join(s.Keys, " and ")
	case own != nil && (!isBoolean(own) || len(m.children(s)) == 1):
		return leafHelp(own)
	}

	var names []string
	for _, child := range m.children(s) {
		names = append(names, child.Name)
	}
	if len(names) == 0 {
		return "has no settings"
	}
	if len(names) > mostNamed {
		names = append(names[:mostNamed], "...")
	}
	return "holds " + strings.Join(names, ", ")
}

func leafHelp(leaf *schema.Node) string {
	switch {
	case leaf.Type.Form() == schema.Empty:
		return "takes no value"
	case leaf.Default != "":
		return leaf.Type.Describe() + "; " + keyWord(leaf, leaf.Default) + " by default"
	}
	return leaf.Type.Describe()
}
