package tree

import (
	"fmt"
	"strings"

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
		// A setting may have a longer name than the state that shows it, as explicit-router-id has.
		for _, setting := range childNames(parent, true) {
			if strings.HasSuffix(setting, "-"+s.Name) {
				fault.Fix = "remove it, or configure " + setting
			}
		}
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
