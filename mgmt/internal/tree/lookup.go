package tree

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// lookUp finds a child that segue implements, by "module:name" or its name alone, or says why there is none.
// With configOnly it refuses state.
func lookUp(parent *schema.Node, name string, configOnly bool) (*schema.Node, *Error) {
	s := parent.Child(name)
	if s != nil && usable(s, configOnly) {
		return s, nil
	}

	colon := strings.LastIndex(name, ":")
	module := shorten(name[:max(colon, 0)])
	local := shorten(name[colon+1:])
	fault := &Error{Tag: UnknownElement, Info: Info{Element: local}, Fix: "remove it"}
	switch {
	case s == nil && parent.Child(local) != nil:
		right := parent.Child(local)
		fault.Problem = fmt.Sprintf("%q is not in %s", local, module)
		fault.Fix = fmt.Sprintf("it is in %s (namespace %s)", right.Module, schema.Load().Module(right.Module).Namespace)
	case s == nil && module != "" && schema.Load().Module(module) == nil:
		fault.Tag = UnknownNamespace
		fault.Problem = fmt.Sprintf("segue does not implement %s, where %q is from", module, local)
	case s == nil:
		fault.Problem = fmt.Sprintf("unknown node %q", local)
		fault.Fix = suggest(parent, local, configOnly)
	case s.State && configOnly:
		fault.Problem = fmt.Sprintf("%q is state, which cannot be configured", s.Name)
	default:
		fault.Problem = fmt.Sprintf("segue does not implement %q", s.Name)
	}
	return nil, fault
}

func usable(s *schema.Node, configOnly bool) bool {
	return !s.Unsupported && (!s.State || !configOnly)
}

func childNames(parent *schema.Node, configOnly bool) (names []string) {
	for _, child := range parent.Children {
		if usable(child, configOnly) {
			names = append(names, child.Name)
		}
	}
	return names
}

// suggest returns the fix for an unknown name. It takes the name for a misspelling, or else for a node that is
// one level too high or too low.
func suggest(parent *schema.Node, name string, configOnly bool) string {
	names := childNames(parent, configOnly)
	if _, misspelt := text.Nearest(name, names); misspelt {
		return text.Suggest(name, names)
	}

	hasName := func(s *schema.Node) bool {
		return s != nil && usable(s, configOnly) && slices.Contains(childNames(s, configOnly), name)
	}
	holders := slices.DeleteFunc(slices.Clone(parent.Children), func(s *schema.Node) bool { return !hasName(s) })
	switch {
	case len(holders) == 1:
		return "put it inside " + holders[0].Name
	case hasName(parent.Parent):
		return "put it beside " + parent.Name + ", not inside"
	}
	return text.Suggest(name, names)
}
