package tree

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

// Path names nodes. A key that is left out matches any entry.
type Path []Step

// Step is one level of a path.
type Step struct {
	Schema *schema.Node
	Keys   map[string]string // canonical values by key name; "." for a leaf-list's value
}

var (
	stepName  = regexp.MustCompile(`^[^/\[\]]+`)
	predicate = regexp.MustCompile(`^\[\s*([^=\]\s]+)\s*=\s*(?:'([^']*)'\s*|"([^"]*)"\s*|([^\]]*))\]`)
)

// ParsePath reads an instance identifier. Modules and quotes may be left out.
func ParsePath(text string) (Path, *Error) { return parsePath(text, false) }

// ParseRulePath is ParsePath for NACM, whose paths may end in an action.
func ParseRulePath(text string) (Path, *Error) { return parsePath(text, true) }

func parsePath(text string, actions bool) (Path, *Error) {
	var path Path
	parent := schema.Load().Root
	for rest := strings.TrimPrefix(text, "/"); rest != ""; rest = strings.TrimPrefix(rest, "/") {
		name := stepName.FindString(rest)
		if name == "" {
			return nil, &Error{Path: text, Problem: fmt.Sprintf("cannot read the path at %q", rest), Fix: "write it like /interfaces/interface[name=eth0]/enabled"}
		}
		step, err := StepTo(parent, name)
		if action := parent.Action(name); actions && action != nil {
			step = Step{Schema: action}
		} else if err != nil {
			err.Path = text
			return nil, err
		}
		rest = rest[len(name):]
		for match := predicate.FindStringSubmatch(rest); match != nil; match = predicate.FindStringSubmatch(rest) {
			if strings.Contains(match[4], `'`) && strings.Contains(match[4], `"`) { // RFC 7950 9.13
				return nil, &Error{Path: text, Problem: "a path cannot hold a key with both kinds of quote", Fix: "name the entry in the value for its parent"}
			} else if err := step.SetKey(match[1], match[2]+match[3]+match[4]); err != nil {
				return nil, &Error{Path: text, Problem: err.Problem, Fix: err.Fix}
			}
			rest = rest[len(match[0]):]
		}
		path = append(path, step)
		parent = step.Schema
	}
	return path, nil
}

// StepTo returns the step to every instance of a child.
func StepTo(parent *schema.Node, name string) (Step, *Error) {
	s, err := lookUp(parent, name, false)
	return Step{Schema: s, Keys: map[string]string{}}, err
}

// KeyNames returns what tells the instances at a step apart.
func (s Step) KeyNames() []string {
	if s.Schema.Kind == facts.LeafList {
		return []string{"."}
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

// String is the instance identifier (RFC 7951 6.11).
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
	for i := len(p) - 1; i >= 0; i, n = i-1, n.Parent {
		if !p[i].matches(n) {
			return false
		}
	}
	return true
}

// SetKey narrows a step to the entries with a key's value.
func (s Step) SetKey(name, value string) (err *schema.ValueError) {
	leaf := s.Schema.Child(name)
	switch {
	case name == "." && s.Schema.Kind == facts.LeafList:
		leaf = s.Schema
	case leaf != nil && leaf.IsKey():
		name = leaf.Name
	case s.Schema.Kind == facts.LeafList:
		return &schema.ValueError{Problem: s.Schema.Name + " has no keys", Fix: "name one of its values as [.=VALUE]"}
	case len(s.Schema.Keys) == 0:
		return &schema.ValueError{Problem: s.Schema.Name + " has no keys", Fix: "remove the brackets"}
	default:
		return &schema.ValueError{Problem: fmt.Sprintf("%q is not a key of %s", name, s.Schema.Name), Fix: "use " + strings.Join(s.Schema.Keys, " and ")}
	}
	s.Keys[name], err = leaf.Type.Parse(value, schema.Typed)
	return err
}

func (s Step) matches(n *Node) bool {
	if n.Schema != s.Schema {
		return false
	}
	for name, value := range s.Keys {
		if name == "." && n.Value != value || name != "." && n.key(name) != value {
			return false
		}
	}
	return true
}

// Select returns the nodes at a path.
func (n *Node) Select(path Path) (found []*Node) {
	if len(path) == 0 {
		return []*Node{n}
	}
	for _, child := range n.whole().children() {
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
		n = n.add(step.Schema, step.Keys["."])
		for _, key := range step.Schema.Keys {
			n.add(step.Schema.Child(key), step.Keys[key])
		}
	}
	return n
}
