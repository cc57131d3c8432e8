// This file supplies what a YAML file may leave unsaid about interfaces: their declarations, their types, and the
// settings that an instance gives to all of them. That takes the whole file, so it is done once that is bound.

package tree

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

const (
	// defaultsName is the member of an instance that holds the settings for all its interfaces.
	defaultsName = "interface-defaults"
	// interfaceNames is the target of every leafref to an interface.
	interfaceNames = "/ietf-interfaces:interfaces/ietf-interfaces:interface/ietf-interfaces:name"

	loopbackType = "iana-if-type:softwareLoopback"
	ethernetType = "iana-if-type:ethernetCsmacd"
)

// interfaceList returns the list in which interfaces are declared (RFC 8343 5).
func interfaceList() *schema.Node { return schema.Load().Root.Child("interfaces").WrappedList() }

// defaultType returns the type of an interface that is given none.
func defaultType(name string) string {
	if name == "lo" {
		return loopbackType
	}
	return ethernetType
}

// interfacesOf returns the list of the interfaces that a protocol runs on, given the protocol's container.
// It returns nil for any other node.
func interfacesOf(container *schema.Node) *schema.Node {
	if container.Parent != instanceList() {
		return nil
	}
	for queue := container.Settings(); len(queue) > 0; queue = queue[1:] {
		s := queue[0]
		if len(s.Keys) == 1 && s.Child(s.Keys[0]).LeafrefTarget == interfaceNames {
			return s
		}
		queue = append(queue, s.Settings()...)
	}
	return nil
}

// bindDefaults reads the defaults of a protocol's container, as an interface that is in no list.
func (b *binder) bindDefaults(container *Node, e *Element) {
	list := interfacesOf(container.Schema)
	switch first := b.defaults[container]; {
	case b.defaults == nil:
		b.fail(container, e, defaultsName, Error{
			Problem: defaultsName + " works only in a whole configuration file",
			Fix:     "give the settings to each interface",
		})
	case first != nil:
		b.fail(container, e, defaultsName, duplicateError(&schema.Node{Node: facts.Node{Name: defaultsName}}, first.Line()))
	case e.hasMember(list.Keys[0]):
		b.fail(container, e, defaultsName, Error{
			Problem: defaultsName + " cannot name an interface",
			Fix:     "name each under " + list.Parent.Name,
		})
	default:
		defaults := container.detachedDescendant(list)
		defaults.line = int32(e.line)
		b.defaults[container] = defaults
		b.bindMembers(defaults, e)
	}
}

// detachedDescendant returns an instance of s that has a path through n, though n does not hold it.
func (n *Node) detachedDescendant(s *schema.Node) *Node {
	if s == n.Schema {
		return n
	}
	return &Node{Schema: s, Parent: n.detachedDescendant(s.Parent)}
}

// completeInterfaces supplies all that a file has left unsaid.
func (b *binder) completeInterfaces(root *Node) Errors {
	DeclareInterfaces(root)
	if len(b.defaults) == 0 {
		return nil
	}

	// Defaults multiply as aliases do, so they are held to the limits of a file before they are copied.
	loopbacks := loopbacksOf(root)
	var nodes, size int
	for _, instance := range instancesOf(root) {
		for _, container := range instance.Children {
			defaults := b.defaults[container]
			if defaults == nil {
				continue
			}
			links := linksOf(container, loopbacks)
			defaults.Walk(func(n *Node) bool {
				nodes += len(links)
				size += len(links) * len(n.Value)
				return true
			})
			if nodes > textfile.MaxNodes || size > textfile.MaxSize {
				problem := defaultsName + " expands to too much data"
				return Errors{{Tag: TooBig, Line: defaults.Line(), Problem: problem, Fix: "use fewer settings or interfaces"}}
			}
			for _, link := range links {
				link.inherit(defaults)
			}
		}
	}
	return nil
}

// DeclareInterfaces declares the interfaces that only protocols name, and gives a type to each that has none.
func DeclareInterfaces(root *Node) {
	list := interfaceList()
	// A name that differs from a declared one only in case is a slip, which Validate is left to report.
	declared := map[string]bool{}
	for _, entry := range root.child(list.Parent).children() {
		declared[strings.ToLower(entry.key("name"))] = true
	}
	for _, mention := range firstMentions(root) {
		if !declared[strings.ToLower(mention.Value)] {
			entry := root.ensureChild(list.Parent, 0).add(list, "")
			entry.line = mention.line
			entry.add(list.Child("name"), mention.Value)
		}
	}
	for _, entry := range root.child(list.Parent).children() {
		if entry.child(list.Child("type")) == nil {
			entry.add(list.Child("type"), defaultType(entry.key("name")))
		}
	}
}

// instancesOf returns the protocol instances of a datastore.
func instancesOf(root *Node) []*Node {
	wrapper := instanceList().Parent
	return root.child(wrapper.Parent).child(wrapper).children()
}

// firstMentions returns, for each interface that the protocols name, the first leaf that does. It goes by the
// schema's order, since the order of a mapping's members has no meaning.
func firstMentions(root *Node) (mentions []*Node) {
	seen := map[string]bool{}
	var visit func(*Node)
	visit = func(n *Node) {
		if n.Schema.LeafrefTarget == interfaceNames && !seen[n.Value] {
			seen[n.Value] = true
			mentions = append(mentions, n)
		}
		children := slices.Clone(n.Children)
		slices.SortStableFunc(children, func(a, b *Node) int { return a.Schema.Order - b.Schema.Order })
		for _, child := range children {
			visit(child)
		}
	}
	for _, instance := range instancesOf(root) {
		visit(instance)
	}
	return mentions
}

// loopbacksOf returns the names of the interfaces whose type is that of a loopback.
func loopbacksOf(root *Node) map[string]bool {
	loopbacks := map[string]bool{"lo": true}
	for _, entry := range root.child(interfaceList().Parent).children() {
		loopbacks[entry.key("name")] = entry.key("type") == loopbackType
	}
	return loopbacks
}

// linksOf returns the interfaces of a protocol that take its defaults. A loopback does not, as it has no neighbours.
func linksOf(container *Node, loopbacks map[string]bool) (links []*Node) {
	list := interfacesOf(container.Schema)
	container.Walk(func(n *Node) bool {
		if n.Schema == list && !loopbacks[n.key(list.Keys[0])] {
			links = append(links, n)
		}
		return true
	})
	return links
}

// inherit gives n the defaults that it does not override. Its own leaf, list or case of a choice takes the place of
// the default one. Containers are merged.
func (n *Node) inherit(defaults *Node) {
	own := &Node{Children: slices.Clone(n.Children)}
	for instances := range groupBySchema(defaults.Children) {
		s := instances[0].Schema
		switch counterpart := own.child(s); {
		case counterpart == nil && !own.hasOtherCase(s):
			for _, instance := range instances {
				n.adoptCopy(instance)
			}
		case counterpart != nil && s.Kind == facts.Container:
			counterpart.inherit(instances[0])
		}
	}
}

// adoptCopy adds a copy of a node as a child. Unlike a clone it keeps its lines, for a fault to cite.
func (n *Node) adoptCopy(original *Node) {
	adopted := n.add(original.Schema, original.Value)
	adopted.line = original.line
	for _, child := range original.Children {
		adopted.adoptCopy(child)
	}
}
