package tree

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// genericLeaves names the leaves that take all their meaning from their parent. Moved elsewhere, one would be valid
// and set something that the user did not mean.
var genericLeaves = []string{"enabled", "enable", "name", "type", "value", "description"}

// IsGeneric reports whether a leaf takes all its meaning from its parent.
func IsGeneric(leaf *schema.Node) bool { return slices.Contains(genericLeaves, leaf.Name) }

// unknownName is a name that a node of the schema has no child for.
type unknownName struct {
	name       string
	parent     *schema.Node
	configOnly bool
}

// suggest returns the fix for an unknown name. It takes the name for a misspelling, or for a node that is in the wrong
// place. A guess that is wrong leads to a valid configuration that does something else, so in doubt it only lists
// the names that there are.
func suggest(parent *schema.Node, name string, configOnly bool) string {
	u := unknownName{name: name, parent: parent, configOnly: configOnly}
	names := childNames(parent, configOnly)
	meant := text.Misspelt(name, names)

	// A name that lacks an ending, or has one too many, is misspelt even if it is right elsewhere. The exception is
	// a list that lacks its container, as interface does without interfaces.
	differsInEnding := func(other string) bool { return strings.HasPrefix(other, name) || strings.HasPrefix(name, other) }
	if i := slices.IndexFunc(meant, differsInEnding); i >= 0 && !u.isIn(parent.Child(meant[i])) {
		return text.Suggest(name, names)
	}

	if IsInterfaceSetting(parent, name) {
		return "it holds for all protocols: put it on the interface under the top-level interfaces"
	}
	if fix := u.moveOneLevel(); fix != "" {
		return fix
	}
	if len(meant) == 0 {
		if fix := u.moveFurther(); fix != "" {
			return fix
		}
	}
	return text.Suggest(name, names)
}

// IsInterfaceSetting reports whether a name that a protocol's interface lacks is one that module segue gives to the
// interface itself, as it does a link's attributes.
func IsInterfaceSetting(parent *schema.Node, name string) bool {
	if len(parent.Keys) != 1 || parent.Child(parent.Keys[0]).LeafrefTarget != interfaceNames {
		return false
	}
	s := interfaceList().Child("segue:" + name)
	return s != nil && !s.State
}

// isIn reports whether a node, which may be nil, has a child of the name.
func (u unknownName) isIn(s *schema.Node) bool {
	return s != nil && usable(s, u.configOnly) && slices.Contains(childNames(s, u.configOnly), u.name)
}

// moveOneLevel returns the fix for a name that is one level too high or too low, or else "".
func (u unknownName) moveOneLevel() string {
	names := childNames(u.parent, u.configOnly)
	if len(names) == 1 {
		// The list often has the name of its container, so "put it inside" would seem to have been done.
		if list := u.parent.Child(names[0]); list.Kind == facts.List && u.isIn(list) {
			return fmt.Sprintf("put it in an entry of the list %s/%s, as in %[1]s: {%[2]s: [{%s: ...}]}",
				u.parent.Name, list.Name, u.name)
		}
	}

	var holders []string
	for _, child := range u.parent.Children {
		if child.Kind == facts.Container && u.isIn(child) {
			holders = append(holders, child.Name)
		}
	}
	switch {
	case slices.Contains(genericLeaves, u.name):
		return ""
	case len(holders) == 1 && !u.isShortForALeaf():
		return "put it inside " + holders[0]
	case len(holders) == 0 && u.isIn(u.parent.Parent) && !u.isShortForALeaf() && !u.isAlternative():
		return "put it beside " + u.parent.Name + ", not inside"
	}
	return ""
}

// isAlternative reports whether the name, which must be that of a node beside the parent, cannot be used together with
// the parent. Each protocol's container is conditional on the type of the instance, so bfd never goes beside isis.
func (u unknownName) isAlternative() bool {
	return u.parent.Conditional && u.parent.Parent.Child(u.name).Conditional
}

// isShortForALeaf reports whether the name is some of the words of a leaf that belongs here, as router-id is of
// explicit-router-id.
func (u unknownName) isShortForALeaf() bool {
	return slices.ContainsFunc(u.parent.Children, func(s *schema.Node) bool {
		return s.IsLeaf() && usable(s, u.configOnly) && strings.Contains("-"+s.Name+"-", "-"+u.name+"-")
	})
}

// endsAnother reports whether the name is the last words of one that belongs here, as authentication is of
// hello-authentication. That one is more likely meant than a namesake further out, which applies to something else.
func (u unknownName) endsAnother() bool {
	endsInName := func(other string) bool { return strings.HasSuffix(other, "-"+u.name) }
	return slices.ContainsFunc(childNames(u.parent, u.configOnly), endsInName)
}

// moveFurther returns the fix for a container or list that belongs some way off, or else "". It searches under each
// ancestor in turn. It does not look for leaves, whose names recur with other meanings.
func (u unknownName) moveFurther() string {
	if u.isShortForALeaf() {
		return ""
	}
	for top := u.parent; top != nil; top = top.Parent {
		places := u.nearestPlacesUnder(top)
		if len(places) == 0 {
			continue
		}
		if len(places) > 1 || places[0] == top && u.endsAnother() {
			return ""
		}
		return "it belongs in " + describePlace(places[0], top)
	}
	return ""
}

// nearestPlacesUnder returns the least deep nodes, at or under top, that hold a container or list of the name. It stays
// out of conditional nodes, which are the other protocols.
func (u unknownName) nearestPlacesUnder(top *schema.Node) (places []*schema.Node) {
	for level := []*schema.Node{top}; len(level) > 0 && len(places) == 0; {
		var below []*schema.Node
		for _, s := range level {
			if u.isIn(s) && !s.Child(u.name).IsLeaf() && !s.Child(u.name).State {
				places = append(places, s)
			}
			for _, child := range s.Children {
				if usable(child, true) && !child.Conditional {
					below = append(below, child)
				}
			}
		}
		level = below
	}
	return places
}

// describePlace returns the path to a node from one of its ancestors, with both their names.
func describePlace(place, top *schema.Node) string {
	if place.Parent == nil {
		return "the top level"
	}
	path := place.Name
	for s := place; s != top; s = s.Parent {
		path = s.Parent.Name + "/" + path
	}
	return path
}
