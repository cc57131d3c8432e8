package words

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// name is a word that leads from one node of the schema to another below it.
type name struct {
	word string
	// route is the nodes on the way. The word names the last, and implies the others.
	route []*schema.Node
	// distance counts the implied nodes, other than wrappers. Of the nodes that a word fits, the nearest is meant.
	distance int
	// protocol is the type of instance that the word stands for, if it stands for just one.
	protocol string
}

func (n name) node() *schema.Node { return n.route[len(n.route)-1] }

// before returns the name that is meant if another word follows. That may be a child of the node's namesake.
func (n name) before(next string) name {
	if meant := tree.Qualify(n.node().Parent, n.word, next); meant != n.word {
		n.route = append(slices.Clone(n.route[:len(n.route)-1]), n.node().Parent.Child(meant))
	}
	return n
}

// isEntry reports whether the word begins a list entry or a protocol's instance.
func (n name) isEntry() bool { return n.node().Kind == facts.List || isInstance(n.node()) }

// isOnlyProtocol reports whether the word is for a container that has just one type of instance. That has two names.
func (n name) isOnlyProtocol() bool { return len(n.node().InstanceTypes()) == 1 }

// isInstance reports whether a node holds the settings of one type of a list's entries, as isis does for
// control-plane-protocol (RFC 8349 5.3).
func isInstance(s *schema.Node) bool { return len(s.InstanceTypes()) > 0 }

func withoutModule(identity string) string { return identity[strings.Index(identity, ":")+1:] }

// protocolWord returns the word for a type of instance.
func protocolWord(identity string) string { return tree.ProtocolWord(withoutModule(identity)) }

// children returns the children of a node that a command can name.
func (m Mode) children(s *schema.Node) []*schema.Node {
	if m == ReadState {
		return slices.DeleteFunc(slices.Clone(s.Children), func(child *schema.Node) bool { return child.Unsupported })
	}
	return slices.DeleteFunc(s.Settings(), (*schema.Node).IsKey)
}

// wrappedList is schema.Node.WrappedList, but knows the wrappers of state too.
func (m Mode) wrappedList(s *schema.Node) *schema.Node {
	if children := m.children(s); s.State && s.IsNonPresenceContainer() && len(children) == 1 && len(children[0].Keys) > 0 {
		return children[0]
	}
	return s.WrappedList()
}

// namesUnder returns the words that lead on from a node.
//
// A container that only groups others may be implied, and so may a list's only entry. A leaf's name means little far
// from its place, so it reaches through one container at most. Through an implied entry, only another entry can be named.
func (m Mode) namesUnder(top *schema.Node) (names []name) {
	var search func(parent *schema.Node, above []*schema.Node, distance int, inEntry bool)
	search = func(parent *schema.Node, above []*schema.Node, distance int, inEntry bool) {
		for _, child := range m.children(parent) {
			n := name{word: child.Name, route: append(slices.Clip(above), child), distance: distance}
			if parent.Child(child.Name) != child {
				n.word = child.FullName()
			}
			switch {
			case isInstance(child):
				names = append(names, instanceNames(n)...)
			case inEntry && !n.isEntry():
			case len(above) > 0 && tree.HoldsAddresses(parent) && tree.PrefixLength(child) == nil: // It would lack its family.
			case !child.IsLeaf() || distance == 0 || distance == 1 && !tree.IsGeneric(child):
				names = append(names, n)
			}

			switch {
			case m.wrappedList(child) != nil || tree.IsImplied(child) || tree.HoldsAddresses(child):
				search(child, n.route, distance, inEntry)
			case isInstance(child):
				search(child, n.route, distance+2, inEntry) // What one protocol has gives way to what the router has.
			case child.IsNonPresenceContainer() || child.Kind == facts.List || tree.GroupsLDPTargets(child):
				search(child, n.route, distance+1, inEntry || child.Kind == facts.List)
			}
		}
	}
	search(top, nil, 0, false)
	return names
}

// instanceNames returns the words for a protocol: its container's name and, if it has several types, theirs.
// They are the commonest first words, so none is nearer.
func instanceNames(container name) []name {
	container.distance = 0
	protocols := container.node().InstanceTypes()
	if len(protocols) == 1 {
		container.protocol = protocols[0]
		container.word = protocolWord(protocols[0])
		return []name{container}
	}

	names := []name{container}
	for _, protocol := range protocols {
		if word := withoutModule(protocol); word != container.word {
			names = append(names, name{word: word, route: container.route, protocol: protocol})
		}
	}
	return names
}

// spelt returns the nearest of the names that a word spells in full.
func spelt(names []name, word string) []name {
	if word == "int" {
		word = "interface" // Operators' fingers know this one, whatever other names begin with it.
	}
	return nearest(names, func(n name) bool {
		return n.word == word || n.node().FullName() == word || n.node().Name == word && n.isOnlyProtocol()
	})
}

// begun returns the nearest of the names that begin with some letters. It leaves out a wrapper if its list is among them.
func begun(names []name, letters string) []name {
	found := nearest(names, func(n name) bool { return strings.HasPrefix(n.word, letters) })
	return slices.DeleteFunc(slices.Clone(found), func(wrapper name) bool {
		return slices.ContainsFunc(found, func(list name) bool { return list.isWrappedBy(wrapper) })
	})
}

func (n name) isWrappedBy(wrapper name) bool {
	return n.node().Kind == facts.List && n.node().Parent == wrapper.node() && !tree.HoldsAddresses(wrapper.node())
}

func nearest(names []name, fits func(name) bool) (found []name) {
	for _, n := range names {
		switch {
		case !fits(n):
		case len(found) == 0 || n.distance < found[0].distance:
			found = []name{n}
		case n.distance == found[0].distance:
			found = append(found, n)
		}
	}
	return found
}

// choose returns the one name that a word means, of those that it fits. The words after it may settle that, as the
// prefix after "route" chooses between IPv4 and IPv6.
func choose(found []name, word string, after []string) (name, *tree.Error) {
	first := found[0]
	coveredByFirst := func(n name) bool { return n.node() == first.node() && first.protocol == "" || n.isWrappedBy(first) }
	if !slices.ContainsFunc(found[1:], func(n name) bool { return !coveredByFirst(n) }) {
		return first, nil
	}

	namesakeList := func(n name) bool { return n.word == first.word && len(n.node().Keys) > 0 }
	if len(after) > 0 && !slices.ContainsFunc(found, func(n name) bool { return !namesakeList(n) }) {
		refusesKey := func(n name) bool { return !acceptsKey(n.node(), after[0]) }
		switch left := slices.DeleteFunc(slices.Clone(found), refusesKey); len(left) {
		case 0:
			return name{}, noKeyFitsError(found, after[0])
		case 1:
			return left[0], nil
		}
	}

	// A candidate path has both a container and a list that are called segment-list. A key follows only the list.
	if len(found) == 2 && found[1].word == first.word && len(after) > 0 {
		for i, list := range found {
			other := found[1-i]
			if !namesakeList(list) || other.node().Kind != facts.Container {
				continue
			}
			isNext := func(child *schema.Node) bool { return child.Name == withoutModule(after[0]) }
			if slices.ContainsFunc(other.node().Children, isNext) {
				return other, nil
			}
			return list, nil
		}
	}

	var choices []string
	for _, n := range found {
		choices = append(choices, n.among(found))
	}
	return name{}, &tree.Error{Problem: fmt.Sprintf("%.60q is ambiguous", word), Fix: "use one of: " + strings.Join(choices, ", ")}
}

// acceptsKey reports whether a word can be the first key of a list.
func acceptsKey(list *schema.Node, word string) bool {
	if tree.PrefixLength(list) != nil {
		word, _, _ = strings.Cut(word, "/")
	}
	return accepts(list.Child(list.Keys[0]), word)
}

// among returns the words that tell a name from some others: its own, after those of its place if it has a namesake.
func (n name) among(others []name) string {
	shared := len(n.route) - 1
	for _, other := range others {
		if other.word != n.word || other.node() == n.node() {
			continue
		}
		for shared > 0 && !slices.Contains(other.route, n.route[shared-1]) {
			shared--
		}
		if instance := slices.IndexFunc(n.route, isInstance); instance >= 0 {
			shared = min(shared, instance)
		}
	}

	var words []string
	for _, s := range n.route[shared : len(n.route)-1] {
		if list := s.WrappedList(); s.Kind == facts.Container && (list == nil || !strings.HasPrefix(s.Name, list.Name)) {
			words = append(words, s.Name)
		}
	}
	return strings.Join(append(words, n.word), " ")
}
