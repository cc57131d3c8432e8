// This file reads YAML's short forms of containers. Each is rewritten as the long form that it stands for, on the same
// line, just before it is bound. Every short form is a fault in the long one, so a file may mix the two.

package tree

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// allowsShort reports whether an element may be in a short form. What a client sends must be as the RFCs have it.
func (b *binder) allowsShort(e *Element) bool { return e.format == YAML && !b.editing }

// bindShort is bindMembers for an element that may be in a short form.
func (b *binder) bindShort(parent *Node, e *Element) {
	e = expandContainer(parent.Schema, e)
	if e.shape != object {
		b.bindLong(parent, e)
		return
	}

	if hasNamesakes(parent.Schema) {
		e = e.holding(partNamesakes(parent.Schema, e.children)...)
	}
	var members, instances []*Element
	for _, member := range nestPaths(parent.Schema, sortAddresses(parent.Schema, restoreImplied(parent.Schema, e.children))) {
		switch {
		case member.name == NETName && HasNET(parent.Schema):
			members = append(members, b.expandNET(parent, member)...)
		case member.name == flexAlgoName && flexAlgoWrapper(parent.Schema) != nil:
			members = append(members, member.named(flexAlgoWrapper(parent.Schema).FullName()))
		case member.name == defaultsName && interfacesOf(parent.Schema) != nil:
			b.bindDefaults(parent, member)
		case parent.Schema == schema.Load().Root && namesInstance(member):
			instances = append(instances, member)
		default:
			members = append(members, member)
		}
	}
	oldCount := len(parent.Children)
	b.bindLong(parent, e.holding(members...))
	b.bindInstances(parent, oldCount, instances)
}

// expandContainer returns the mapping that a container's scalar stands for, or puts a list back in its wrapper.
// It returns any other element as it is.
func expandContainer(s *schema.Node, e *Element) *Element {
	if s.Kind != facts.Container || e.shape == null {
		return e
	}
	if list := s.WrappedList(); list != nil && skipsWrapper(list, e) {
		return e.holding(e.named(list.FullName()))
	}
	if list := mainList(s); list != nil {
		return gatherEntries(list, e)
	}
	if e.shape != scalar {
		return e
	}
	if leaf := scalarLeaf(s, e.text); leaf != nil {
		return e.holding(e.named(leaf.FullName()))
	}
	if s.Presence && strings.EqualFold(e.text, "true") {
		return e.holding()
	}
	return e
}

// scalarLeaf returns the leaf that some scalar sets when it is given to a container, or nil.
func scalarLeaf(container *schema.Node, value string) *schema.Node {
	return cmp.Or(impliedLeaf(container), NextHopLeaf(container, value))
}

// impliedLeaf returns the leaf that any scalar sets when it is given to a container, or nil.
func impliedLeaf(container *schema.Node) *schema.Node {
	if value := container.LoneValue(); value != nil {
		return value
	}
	return container.Switch()
}

// nestPaths turns each member with a name like "a/b" into a member b of the container a. Those that start with
// the same container share it, with each other and with a mapping that is given for it.
func nestPaths(parent *schema.Node, members []*Element) (nested []*Element) {
	if !slices.ContainsFunc(members, func(member *Element) bool { return strings.Contains(member.name, "/") }) {
		return members
	}

	containers := map[*schema.Node]*Element{}
	var paths []*Element
	for _, member := range members {
		first, _, isPath := strings.Cut(member.name, "/")
		s := parent.Child(first)
		switch {
		case isPath && (s == nil || s.Kind == facts.Container):
			paths = append(paths, member)
		case s != nil && s.Kind == facts.Container && member.shape == object:
			containers[s] = member.holding(slices.Clone(member.children)...)
			nested = append(nested, containers[s])
		default:
			nested = append(nested, member)
		}
	}
	for _, member := range paths {
		first, rest, _ := strings.Cut(member.name, "/")
		s := parent.Child(first)
		if s == nil || containers[s] == nil {
			containers[s] = member.named(first).holding()
			nested = append(nested, containers[s])
		}
		containers[s].children = append(containers[s].children, member.named(rest))
	}
	return nested
}

// flexAlgoName is the member that stands for isis-flex-algo or ospf-flex-algo, whose names repeat the protocol's.
const flexAlgoName = "flex-algo"

// flexAlgoWrapper returns the container of a protocol's Flexible Algorithms, or nil if s is no protocol's container.
func flexAlgoWrapper(s *schema.Node) *schema.Node {
	if s.Parent != instanceList() {
		return nil
	}
	return s.Child(s.Name + "-" + flexAlgoName)
}

// NETName is the member that gives IS-IS's area address and system ID as one Network Entity Title.
const NETName = "net"

// netPattern matches a NET: an area address, a system ID, and a selector of zero (RFC 1195 3.3).
var netPattern = regexp.MustCompile(`^(.+)\.([[:xdigit:]]{4}\.[[:xdigit:]]{4}\.[[:xdigit:]]{4})\.00$`)

// HasNET reports whether a node takes a NET.
func HasNET(s *schema.Node) bool {
	return s.Child("area-address") != nil && s.Child("system-id") != nil
}

// SplitNET returns the two parts of a NET.
func SplitNET(net string) (area, systemID string, err *Error) {
	parts := netPattern.FindStringSubmatch(net)
	if parts == nil {
		return "", "", &Error{
			Problem: "net is not an area address, a system ID and 00",
			Fix:     "write it like 49.0001.0000.0000.0001.00; for several areas, use area-address and system-id",
		}
	}
	return parts[1], parts[2], nil
}

// expandNET returns the two members that a NET stands for.
func (b *binder) expandNET(parent *Node, e *Element) []*Element {
	area, systemID, err := SplitNET(e.Text())
	if err != nil {
		b.fail(parent, e, NETName, *err)
		return nil
	}
	return []*Element{e.leaf("area-address", area), e.leaf("system-id", systemID)}
}

// named returns a copy of an element under another name.
func (e *Element) named(name string) *Element {
	renamed := *e
	renamed.name = name
	return &renamed
}

// holding returns a mapping of some members, with the name and line of e.
func (e *Element) holding(members ...*Element) *Element {
	return &Element{format: YAML, name: e.name, line: e.line, shape: object, children: members}
}

// leaf returns a scalar member on the line of e.
func (e *Element) leaf(name, value string) *Element {
	return &Element{format: YAML, form: schema.Handwritten, name: name, line: e.line, text: value}
}

// hasMemberIn reports whether some member of a mapping names a child of s.
func (e *Element) hasMemberIn(s *schema.Node) bool {
	return slices.ContainsFunc(e.children, func(member *Element) bool { return s.Child(member.name) != nil })
}

// hasMember reports whether a mapping has a member of some name, in whichever module.
func (e *Element) hasMember(local string) bool {
	return slices.ContainsFunc(e.children, func(member *Element) bool { return member.Local() == local })
}
