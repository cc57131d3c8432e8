package words

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Entries returns the steps to the entries that a list has. It may return none if it cannot tell.
type Entries func(list tree.Path) []tree.Step

// ModeOf returns what the words of a line are for.
func ModeOf(line northbound.Line) Mode {
	switch {
	case line.Verb == string(command.Set):
		return Set
	case line.Verb == string(command.Delete):
		return Delete
	case line.Datastore == "operational":
		return ReadState
	}
	return ReadConfig
}

// Next returns what may follow some words, and begins with some letters. It returns nothing if the words are wrong.
func Next(mode Mode, words []string, letters string, entries Entries) (choices []northbound.Choice) {
	p := newParser(mode, words)
	err := p.readAll()
	if p.wanted != nil {
		choices = valueChoices(p.wanted, entries)
	}
	if p.wantsNET {
		choices = []northbound.Choice{{Help: tree.NETName + ": " + netHelp}}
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
			choices = append(choices, northbound.Choice{Word: n.word, Help: p.mode.help(n)})
		}
		if p.bare && level > 0 && isInstance(s.path.Schema()) && !strings.Contains(s.words, " ") {
			choices = append(choices, northbound.Choice{Word: instanceWord, Help: "One instance, by its name"})
		}
		if p.mode == Set && tree.HasNET(s.path.Schema()) && level == len(p.scopes)-1 {
			choices = append(choices, northbound.Choice{Word: tree.NETName, Help: "The area and the system ID, as one"})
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
			choices = append(choices, northbound.Choice{Word: keyWord(leaf, entry.Keys[leaf.Name]), Help: "In use"})
		}
	}

	named := leaf.Type.Names
	if isBoolean(leaf) {
		named = []string{"true", "false"}
	}
	for _, value := range named {
		word := withoutModule(value)
		choices = append(choices, northbound.Choice{Word: word, Help: namedValueHelp(leaf, word)})
	}
	if len(named) == 0 {
		choices = append(choices, northbound.Choice{Help: tree.LeafName(leaf) + ": " + valueHelp(leaf)})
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
