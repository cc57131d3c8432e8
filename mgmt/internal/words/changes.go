package words

import (
	"iter"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Settings yields a change for each setting that some changes add, remove or alter. A list entry or a container counts
// as a setting only if it holds none.
func Settings(changes []tree.Change) iter.Seq[tree.Change] {
	return func(yield func(tree.Change) bool) {
		for _, change := range changes {
			if change.Old != nil && change.New != nil {
				if !yield(change) {
					return
				}
				continue
			}
			goOn := change.Node().Walk(func(n *tree.Node) bool {
				switch {
				case n.Schema.IsKey() || len(n.Children) > len(n.Schema.Keys):
					return true
				case change.New == nil:
					return yield(tree.Change{Old: n})
				}
				return yield(tree.Change{New: n})
			})
			if !goOn {
				return
			}
		}
	}
}

// Describe puts a change to one setting into words.
func Describe(change tree.Change) northbound.Change {
	described := northbound.Change{Setting: For(change.Node()), Old: valueWord(change.Old), New: valueWord(change.New)}
	switch {
	case change.Old == nil:
		described.Action = northbound.Added
	case change.New == nil:
		described.Action = northbound.Removed
	case change.Old.Value == change.New.Value:
		described.Action = northbound.Moved
	default:
		described.Action = northbound.Changed
	}
	return described
}

// For returns the words that name a node.
func For(node *tree.Node) string {
	path := node.Steps()
	var words []string
	for i, step := range path {
		s := step.Schema
		switch {
		case startsAtInstance(path[i:]):
			// Nothing that leads to an instance need be said.
			words = []string{protocolWord(step.Keys[s.Keys[0]])}
			if name := step.Keys[s.Keys[1]]; name != firstInstance {
				words = append(words, instanceWord, name)
			}
		case isInstance(s) || s.WrappedList() != nil || s == ownLeaf(s.Parent):
		default:
			words = append(words, s.Name)
			keys := s.Keys
			if step.HasLeadingDefaults() {
				keys = keys[tree.LeadingDefaults(s):]
			}
			for _, key := range keys {
				words = append(words, keyWord(s.Child(key), step.Keys[key]))
			}
		}
	}
	return strings.Join(words, " ")
}

// valueWord returns the value of a node, which may be nil, as people write it. It hides a secret.
func valueWord(n *tree.Node) string {
	const longest = 100
	switch {
	case n == nil || !n.Schema.IsLeaf():
		return ""
	case tree.IsSecret(n.Schema):
		return "(secret)"
	}
	value := []rune(keyWord(n.Schema, n.Value))
	if len(value) > longest {
		return string(value[:longest]) + "..."
	}
	return string(value)
}

// MayHoldSecret reports whether a target's value is a key or a password, or is YAML that could have one.
func (t Target) MayHoldSecret() bool { return t.Value != "" && hasSecret(t.Path.Schema()) }

func hasSecret(s *schema.Node) bool {
	return tree.IsSecret(s) || s.Kind != facts.Leaf && slices.ContainsFunc(s.Children, hasSecret)
}
