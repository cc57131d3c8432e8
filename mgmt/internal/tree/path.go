package tree

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/schema"
	"github.com/segue-routing/segue/internal/schema/facts"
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
func ParsePath(text string) (Path, *Error) {
	var path Path
	parent := schema.Load().Root
	for rest := strings.TrimPrefix(text, "/"); rest != ""; rest = strings.TrimPrefix(rest, "/") {
		name := stepName.FindString(rest)
		if name == "" {
			return nil, &Error{Path: text, Problem: fmt.Sprintf("cannot read the path at %q", rest), Fix: "write it like /interfaces/interface[name=eth0]/enabled"}
		}
		s, problem, fix := lookUp(parent, name, false)
		if s == nil {
			return nil, &Error{Path: text, Problem: problem, Fix: fix}
		}
		step := Step{Schema: s, Keys: map[string]string{}}
		rest = rest[len(name):]
		for match := predicate.FindStringSubmatch(rest); match != nil; match = predicate.FindStringSubmatch(rest) {
			if err := step.addKey(match[1], match[2]+match[3]+match[4]); err != nil {
				return nil, &Error{Path: text, Problem: err.Problem, Fix: err.Fix}
			}
			rest = rest[len(match[0]):]
		}
		path, parent = append(path, step), s
	}
	return path, nil
}

func (s Step) addKey(name, value string) (err *schema.ValueError) {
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
	s.Keys[name], err = leaf.Type.Parse(value, schema.Text)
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
	for _, child := range n.Children {
		if path[0].matches(child) {
			found = append(found, child.Select(path[1:])...)
		}
	}
	return found
}

// Keep removes all but the nodes at a path, their ancestors and the ancestors' keys.
func (n *Node) Keep(path Path) (found bool) {
	if len(path) == 0 {
		return true
	}
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool {
		kept := path[0].matches(child) && child.Keep(path[1:])
		found = found || kept
		return !kept && !child.Schema.IsKey()
	})
	return found
}
