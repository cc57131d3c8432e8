package gnmi

import (
	"slices"

	pb "github.com/openconfig/gnmi/proto/gnmi"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

const (
	// wildcard matches any one name, or any value of a key.
	wildcard = "*"
	// multiLevelWildcard matches any number of path elements, even none.
	multiLevelWildcard = "..."
)

func (p pattern) hasWildcardName() bool {
	return slices.ContainsFunc(p.elements, func(element *pb.PathElem) bool {
		return element.GetName() == wildcard || element.GetName() == multiLevelWildcard
	})
}

func (p pattern) hasWildcardKey() bool {
	for _, element := range p.elements {
		for _, value := range element.GetKey() {
			if value == wildcard {
				return true
			}
		}
	}
	return false
}

// expand returns the paths under a root of the schema that the pattern matches. There is at least one.
func (p pattern) expand(root *schema.Node) ([]tree.Path, *tree.Error) {
	if !p.hasWildcardName() {
		path, fault := p.resolve(root)
		return []tree.Path{path}, fault
	}

	m := matcher{pattern: p.elements}
	m.visit(root, []partialMatch{{next: 0}})
	if len(m.paths) == 0 {
		return nil, tree.Refusal(tree.UnknownElement, "the path matches no node that segue implements", "")
	}
	paths := slices.DeleteFunc(m.paths, func(path tree.Path) bool { return !p.isInOrigin(path) })
	if len(paths) == 0 {
		return nil, p.originError()
	}
	return paths, nil
}

// matcher matches a pattern with wildcard names against the schema. With "..." a pattern can reach one node in
// many ways. The matcher follows them all at once, as a nondeterministic automaton does, so that any pattern
// costs only one walk of the schema.
type matcher struct {
	pattern []*pb.PathElem
	paths   []tree.Path // the whole matches that have been found
}

// partialMatch says that the elements of the pattern before the index next match a path.
type partialMatch struct {
	next int
	path tree.Path
}

// visit records the matches that are complete at a node, and carries the others down to its children.
func (m *matcher) visit(node *schema.Node, matches []partialMatch) {
	last := len(m.pattern) - 1
	var unfinished []partialMatch
	for _, match := range m.withEmptyWildcards(matches) {
		switch {
		case match.next > last:
			m.paths = append(m.paths, match.path)
		case match.next == last && m.atMultiLevelWildcard(match):
			// A final "..." has matched this node by standing for nothing. That includes all that is under it.
		default:
			unfinished = append(unfinished, match)
		}
	}

	for _, child := range node.Children {
		if advanced := m.advance(unfinished, child); len(advanced) > 0 {
			m.visit(child, advanced)
		}
	}
}

func (m *matcher) atMultiLevelWildcard(match partialMatch) bool {
	return match.next < len(m.pattern) && m.pattern[match.next].GetName() == multiLevelWildcard
}

// withEmptyWildcards returns the matches together with those that follow from them if a "..." stands for
// nothing. It keeps only the first match for each index of the pattern.
func (m *matcher) withEmptyWildcards(matches []partialMatch) []partialMatch {
	var all []partialMatch
	isNew := func(match partialMatch) bool {
		return !slices.ContainsFunc(all, func(other partialMatch) bool { return other.next == match.next })
	}
	for _, match := range matches {
		for isNew(match) {
			all = append(all, match)
			if !m.atMultiLevelWildcard(match) {
				break
			}
			match.next++
		}
	}
	return all
}

// advance returns the matches that go on to a child, each with the child added to its path.
func (m *matcher) advance(matches []partialMatch, child *schema.Node) []partialMatch {
	if child.Unsupported {
		return nil
	}

	var advanced []partialMatch
	for _, match := range matches {
		step := tree.Step{Schema: child, Keys: map[string]string{}}
		// A "..." takes any child, and stays where it is to take more. Any other element is used up.
		if !m.atMultiLevelWildcard(match) {
			element := m.pattern[match.next]
			if !nameMatches(element.GetName(), child) {
				continue
			}
			if err := setKeys(step, element); err != nil {
				continue
			}
			match.next++
		}
		match.path = append(slices.Clip(match.path), step)
		advanced = append(advanced, match)
	}
	return advanced
}

func nameMatches(name string, node *schema.Node) bool {
	return name == wildcard || name == node.Name || name == node.FullName()
}
