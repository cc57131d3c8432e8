package tree

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// Path names nodes, by the steps to them from the root. A key that is left out matches every entry, so a path
// may name many nodes.
type Path []Step

// Step is one level of a path.
type Step struct {
	Schema *schema.Node
	// Keys holds canonical values by the name of their key. The value of a leaf-list's entry has the name ".".
	Keys map[string]string
}

// valueKey is the name under which a path gives the value of a leaf-list's entry.
const valueKey = "."

var (
	stepName = regexp.MustCompile(`^[^/\[\]]+`)
	// predicatePattern matches [key=value]. Its groups are the key, and the value in single, double or no quotes.
	predicatePattern = regexp.MustCompile(`^\[\s*([^=\]\s]+)\s*=\s*(?:'([^']*)'\s*|"([^"]*)"\s*|([^\]]*))\]`)
)

// predicate is one [key=value] of a path.
type predicate struct {
	key, value string
}

// cutPredicates reads the predicates at the start of a text, and returns them with the text after them.
func cutPredicates(text string) (predicates []predicate, rest string) {
	for {
		match := predicatePattern.FindStringSubmatch(text)
		if match == nil {
			return predicates, text
		}
		predicates = append(predicates, predicate{key: match[1], value: cmp.Or(match[2], match[3], match[4])})
		text = text[len(match[0]):]
	}
}

// ParsePath reads an instance identifier (RFC 7951 6.11). Modules, quotes and keys may be left out, as in
// /interfaces/interface[name=eth0]/enabled.
func ParsePath(text string) (Path, *Error) { return parsePath(text, false) }

// ParseRulePath is ParsePath for the path of an access rule, which may end in an action.
func ParseRulePath(text string) (Path, *Error) { return parsePath(text, true) }

func parsePath(text string, allowActions bool) (Path, *Error) {
	var path Path
	for rest := strings.TrimPrefix(text, "/"); rest != ""; rest = strings.TrimPrefix(rest, "/") {
		step, after, err := cutStep(path.Schema(), rest, allowActions)
		if err != nil {
			err.Path = text
			return nil, err
		}
		path = append(path, step)
		rest = after
	}
	return path, nil
}

// cutStep reads the step to a child of parent at the start of a text, and returns it with the text after it.
func cutStep(parent *schema.Node, text string, allowActions bool) (step Step, rest string, err *Error) {
	name := stepName.FindString(text)
	if name == "" {
		return Step{}, "", &Error{
			Problem: fmt.Sprintf("cannot read the path at %q", text),
			Fix:     "write it like /interfaces/interface[name=eth0]/enabled",
		}
	}
	next := stepName.FindString(strings.TrimPrefix(text[len(name):], "/"))
	step, err = StepTo(parent, Qualify(parent, name, next))
	if action := parent.Action(name); allowActions && action != nil {
		step = Step{Schema: action}
	} else if err != nil {
		return Step{}, "", err
	}

	predicates, rest := cutPredicates(text[len(name):])
	for _, p := range predicates {
		// An instance identifier has no way to escape a quote (RFC 7950 9.13).
		if strings.Contains(p.value, `'`) && strings.Contains(p.value, `"`) {
			return Step{}, "", &Error{
				Problem: "a path cannot hold a key with both kinds of quote",
				Fix:     "name the entry in the value for its parent",
			}
		}
		if err := step.SetKey(p.key, p.value); err != nil {
			return Step{}, "", &Error{Problem: err.Problem, Fix: err.Fix}
		}
	}
	return step, rest, nil
}

// StepTo returns the step to the named child of a schema node. It has no keys yet, so it matches every entry.
func StepTo(parent *schema.Node, name string) (Step, *Error) {
	s, err := lookUp(parent, name, false)
	return Step{Schema: s, Keys: map[string]string{}}, err
}

// KeyNames returns the names that Keys may hold: those of a list's keys, in order, or "." for a leaf-list.
func (s Step) KeyNames() []string {
	if s.Schema.Kind == facts.LeafList {
		return []string{valueKey}
	}
	return s.Schema.Keys
}

// Single reports whether a step can match only one node.
func (s Step) Single() bool {
	return !s.Schema.Repeats() || len(s.Keys) > 0 && len(s.Keys) == len(s.KeyNames())
}

// Schema returns the schema node at the end of the path.
func (p Path) Schema() *schema.Node {
	if len(p) == 0 {
		return schema.Load().Root
	}
	return p[len(p)-1].Schema
}

// String returns the path as an instance identifier (RFC 7951 6.11).
func (p Path) String() string {
	var b strings.Builder
	for _, step := range p {
		b.WriteString("/" + step.Schema.QualifiedName())
		for _, key := range step.KeyNames() {
			if value, given := step.Keys[key]; given {
				quote := "'"
				if strings.Contains(value, quote) {
					quote = `"`
				}
				b.WriteString("[" + key + "=" + quote + value + quote + "]")
			}
		}
	}
	return b.String()
}

// Covers reports whether a node is at the path or under it.
func (p Path) Covers(n *Node) bool {
	for n.Schema.Depth >= len(p) {
		n = n.Parent
	}
	for _, step := range slices.Backward(p) {
		if !step.matches(n) {
			return false
		}
		n = n.Parent
	}
	return true
}

// SetKey narrows a step to the entries in which a key has a value. It checks the name, and puts the value in
// canonical form.
func (s Step) SetKey(name, value string) (err *schema.ValueError) {
	leaf := s.Schema.Child(name)
	switch {
	case name == valueKey && s.Schema.Kind == facts.LeafList:
		leaf = s.Schema
	case leaf != nil && leaf.IsKey():
		name = leaf.Name
	case s.Schema.Kind == facts.LeafList:
		return &schema.ValueError{Problem: s.Schema.Name + " has no keys", Fix: "name one of its values as [.=VALUE]"}
	case len(s.Schema.Keys) == 0:
		return &schema.ValueError{Problem: s.Schema.Name + " has no keys", Fix: "remove the brackets"}
	default:
		return &schema.ValueError{
			Problem: fmt.Sprintf("%q is not a key of %s", name, s.Schema.Name),
			Fix:     "use " + strings.Join(s.Schema.Keys, " and "),
		}
	}
	s.Keys[name], err = leaf.Type.Parse(value, schema.Handwritten)
	return err
}

// matches reports whether a node is an instance of the step's schema node, with the keys that the step gives.
func (s Step) matches(n *Node) bool {
	if n.Schema != s.Schema {
		return false
	}
	for name, value := range s.Keys {
		actual := n.Value
		if name != valueKey {
			actual = n.key(name)
		}
		if actual != value {
			return false
		}
	}
	return true
}

// Select returns the nodes at a path that starts at n.
func (n *Node) Select(path Path) (found []*Node) {
	if len(path) == 0 {
		return []*Node{n}
	}
	for _, child := range n.filled().children() {
		if path[0].matches(child) {
			found = append(found, child.Select(path[1:])...)
		}
	}
	return found
}

// Instance returns a node at the path, in a tree of its own that has only its ancestors and their keys.
func (p Path) Instance() *Node {
	n := NewRoot()
	for _, step := range p {
		n = n.add(step.Schema, step.Keys[valueKey])
		for _, key := range step.Schema.Keys {
			n.add(step.Schema.Child(key), step.Keys[key])
		}
	}
	return n
}
