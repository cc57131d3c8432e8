// Two modules give /routing a container called segment-routing. The name alone means that of ietf-segment-routing,
// unless what follows it is a child that only the other has.

package tree

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// Qualify returns the name of a child of parent, given the name that comes after it in a path. It adds the module if the
// name alone would mean another container, which has no such child.
func Qualify(parent *schema.Node, name, next string) string {
	if first := parent.Child(name); first == nil || first.Child(next) != nil {
		return name
	}
	for _, namesake := range parent.Children {
		if namesake.Name == name && namesake.IsNonPresenceContainer() && namesake.Child(next) != nil {
			return namesake.FullName()
		}
	}
	return name
}

// partNamesakes returns some members of a YAML mapping, with what is meant for a namesake moved to members of its own.
func partNamesakes(parent *schema.Node, members []*Element) (parted []*Element) {
	firstStep := func(path string) string { return strings.SplitN(path, "/", 2)[0] }
	for _, member := range members {
		if name, rest, isPath := strings.Cut(member.name, "/"); isPath {
			parted = append(parted, member.named(Qualify(parent, name, firstStep(rest))+"/"+rest))
			continue
		}
		isOthers := func(child *Element) bool { return Qualify(parent, member.name, firstStep(child.name)) != member.name }
		if member.shape != object || !slices.ContainsFunc(member.children, isOthers) {
			parted = append(parted, member)
			continue
		}
		for _, child := range member.children {
			if isOthers(child) {
				parted = append(parted, child.named(Qualify(parent, member.name, firstStep(child.name))+"/"+child.name))
			}
		}
		parted = append(parted, member.holding(slices.DeleteFunc(slices.Clone(member.children), isOthers)...))
	}
	return parted
}

// hasNamesakes reports whether a node is /routing, the only one among whose children Qualify can find any.
func hasNamesakes(s *schema.Node) bool { return s == instanceList().Parent.Parent }
