package words

import (
	"fmt"
	"maps"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// firstInstance is the name of an instance that is made by a setting which names none.
const firstInstance = "main"

// Apply makes the changes of a set or a delete, in order. It may have made some when it fails, so callers work on a clone.
func (c Command) Apply(root *tree.Node) error {
	for _, target := range c.Targets {
		path, err := c.withKeys(root, target.Path)
		if err != nil {
			return err
		}
		if c.Mode == Set {
			if faults := root.Set(path, target.Value); len(faults) > 0 {
				return faults.InFile("")
			}
			continue
		}

		if len(path) > 0 && isInstance(path.Schema()) {
			path = path[:len(path)-1] // Without its settings the instance would run on, with the defaults.
		}
		if err := root.Delete(path); err != nil {
			return err
		}
	}
	if c.Mode == Set {
		tree.DeclareInterfaces(root)
	}
	return nil
}

// withKeys returns a path with the keys of the entries that it implies. Just one entry of each list must fit.
func (c Command) withKeys(root *tree.Node, path tree.Path) (tree.Path, *tree.Error) {
	path = clonePath(path)
	for i, step := range path {
		if step.Schema.Kind != facts.List || step.Single() {
			continue
		}
		var entries []*tree.Node
		for _, parent := range root.Select(path[:i]) {
			entries = parent.ChildrenFitting(path[i:])
		}

		switch {
		case len(entries) == 1:
			maps.Copy(step.Keys, entries[0].Steps()[i].Keys)
		case len(entries) > 1:
			return nil, severalEntriesError(path[i:], entries)
		case c.Mode != Set || !nameNewEntry(path[i:]):
			return nil, c.noEntryError(path[i:])
		}
	}
	return path, nil
}

// startsAtInstance reports whether the first step of a path is the entry of a protocol's instance.
func startsAtInstance(path tree.Path) bool { return len(path) > 1 && isInstance(path[1].Schema) }

// nameNewEntry gives the first step of a path the keys that it lacks, and reports whether it could.
func nameNewEntry(path tree.Path) bool {
	step := path[0]
	step.FillDefaultKey()
	keys := step.Schema.Keys
	if startsAtInstance(path) {
		if protocols := path[1].Schema.InstanceTypes(); len(protocols) == 1 {
			step.Keys[keys[0]] = protocols[0]
		}
		if _, named := step.Keys[keys[1]]; !named {
			step.Keys[keys[1]] = firstInstance
		}
	}
	return step.Single()
}

func (c Command) noEntryError(path tree.Path) *tree.Error {
	list := path[0].Schema
	what := list.Name
	fix := fmt.Sprintf("name a new one, as in: %s %s", list.Name, strings.ToUpper(strings.Join(list.Keys, " ")))
	if startsAtInstance(path) {
		what = "instance of " + path[1].Schema.Name
		var protocols []string
		for _, protocol := range path[1].Schema.InstanceTypes() {
			if word := withoutModule(protocol); word != path[1].Schema.Name {
				protocols = append(protocols, word)
			}
		}
		fix = "to make one, say " + strings.Join(protocols, " or ")
	}
	if c.Mode == Delete {
		fix = "see what is with: segue show config"
	}
	return &tree.Error{Problem: "no such " + what + " is configured", Fix: fix}
}

func severalEntriesError(path tree.Path, entries []*tree.Node) *tree.Error {
	const mostListed = 12
	list := path[0].Schema
	what := "entries of " + list.Name
	if startsAtInstance(path) {
		what = "instances"
	}

	var choices []string
	for _, entry := range entries[:min(len(entries), mostListed)] {
		keys := entry.Steps()[list.Depth].Keys
		words := []string{list.Name}
		for _, key := range list.Keys {
			words = append(words, keyWord(list.Child(key), keys[key]))
		}
		if startsAtInstance(path) {
			words = []string{words[1], instanceWord, words[2]}
		}
		choices = append(choices, strings.Join(words, " "))
	}
	if len(entries) > mostListed {
		choices = append(choices, "...")
	}
	return &tree.Error{
		Problem: fmt.Sprintf("the words fit %d %s", len(entries), what),
		Fix:     "name one of: " + strings.Join(choices, ", "),
	}
}
