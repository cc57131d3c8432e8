// This file is the reverse of those that read the short form: it makes the elements that a configuration is
// written as. It uses a short form only where that reads back as the same nodes, in the same order.

package tree

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// shortener makes the short form of one configuration.
type shortener struct {
	loopbacks map[string]bool
}

// shortForm returns the top mapping of a normalized configuration's short form.
func shortForm(root *Node) *Element {
	root = root.Clone()
	s := shortener{loopbacks: loopbacksOf(root)}
	dropImpliedInterfaces(root)
	instances := takeTopLevelInstances(root)
	root.Normalize()

	top := s.mapping(root)
	for _, instance := range instances {
		top.children = append(top.children, s.instance(instance))
	}
	return top
}

// dropImpliedInterfaces removes what DeclareInterfaces would put back.
func dropImpliedInterfaces(root *Node) {
	wrapper := root.child(interfaceList().Parent)
	if wrapper == nil {
		return
	}
	spellings := map[string]int{}
	for _, entry := range wrapper.Children {
		name := entry.key("name")
		spellings[strings.ToLower(name)]++
		entry.Children = slices.DeleteFunc(entry.Children, func(n *Node) bool {
			return n.Schema.Name == "type" && n.Value == defaultType(name)
		})
	}

	// Undeclared interfaces come last, in the order in which they are named.
	for _, mention := range slices.Backward(firstMentions(root)) {
		if len(wrapper.Children) == 0 {
			return
		}
		last := wrapper.Children[len(wrapper.Children)-1]
		if last.key("name") == mention.Value && len(last.Children) == 1 && spellings[strings.ToLower(mention.Value)] == 1 {
			wrapper.Children = wrapper.Children[:len(wrapper.Children)-1]
		}
	}
}

// takeTopLevelInstances removes and returns the last instances, as far back as they can be at the top level.
func takeTopLevelInstances(root *Node) []*Node {
	instances := instancesOf(root)
	start := len(instances)
	for start > 0 && fitsTopLevel(instances[start-1]) {
		start--
	}
	if len(instances) > 0 {
		instances[0].Parent.Children = instances[:start]
	}
	return instances[start:]
}

func fitsTopLevel(instance *Node) bool {
	container := protocolContainer(instance.key("type"))
	isForeign := func(n *Node) bool { return !n.Schema.IsLeaf() && n.Schema != container }
	keys, writable := keyText(instance)
	return container != nil && writable && !strings.Contains(keys, "/") && !slices.ContainsFunc(instance.Children, isForeign)
}

// instance returns a top-level instance.
func (s shortener) instance(entry *Node) *Element {
	e := &Element{shape: object}
	keys, _ := keyText(entry)
	e.name = abbreviateLDP(keys)
	for _, child := range entry.Children {
		switch {
		case !child.Schema.IsLeaf():
			e.children = append(e.children, s.mapping(child).children...)
		case !child.Schema.IsKey():
			e.children = append(e.children, s.member([]*Node{child}))
		}
	}
	return e
}

// mapping returns the members of a container or list entry.
func (s shortener) mapping(n *Node) *Element {
	e := &Element{shape: object}
	if net := takeNET(n); net != nil {
		e.children = append(e.children, net)
	}
	defaults := s.takeDefaults(n)
	for instances := range groupBySchema(n.Children) {
		// The defaults go just before the interfaces that take them.
		if defaults != nil && isAncestor(instances[0].Schema, defaults.Schema) {
			e.children = append(e.children, s.mapping(defaults).named(defaultsName))
		}
		if IsImplied(instances[0].Schema) {
			e.children = append(e.children, s.mapping(instances[0]).children...)
		} else {
			e.children = append(e.children, s.member(instances))
		}
	}
	return e
}

func isAncestor(ancestor, s *schema.Node) bool {
	return s.Parent != nil && (s.Parent == ancestor || isAncestor(ancestor, s.Parent))
}

// takeNET removes a system ID and an only area address from n, and returns them as a NET. Otherwise it returns nil.
func takeNET(n *Node) *Element {
	if !HasNET(n.Schema) {
		return nil
	}
	area := n.child(n.Schema.Child("area-address"))
	systemID := n.child(n.Schema.Child("system-id"))
	isOtherArea := func(child *Node) bool { return child.Schema == area.Schema && child != area }
	if area == nil || systemID == nil || slices.ContainsFunc(n.Children, isOtherArea) {
		return nil
	}
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool { return child == area || child == systemID })
	return &Element{name: NETName, form: schema.String, text: area.Value + "." + systemID.Value + ".00"}
}

// takeDefaults removes the settings that all the links of a protocol's container share, and returns them as one
// interface. It returns nil if there are none, or fewer than two links.
func (s shortener) takeDefaults(container *Node) *Node {
	list := interfacesOf(container.Schema)
	if list == nil {
		return nil
	}
	links := linksOf(container, s.loopbacks)
	if len(links) < 2 {
		return nil
	}

	defaults := &Node{Schema: list}
	for setting := range groupBySchema(links[0].Children) {
		differs := func(link *Node) bool { return !slices.EqualFunc(setting, link.childrenOf(setting[0].Schema), sameData) }
		if !setting[0].Schema.IsKey() && !slices.ContainsFunc(links, differs) {
			defaults.Children = append(defaults.Children, setting...)
		}
	}
	if len(defaults.Children) == 0 {
		return nil
	}
	for _, link := range links {
		link.Children = slices.DeleteFunc(link.Children, func(n *Node) bool { return defaults.child(n.Schema) != nil })
	}
	return defaults
}

// childrenOf returns the children of a normalized node that have some schema node.
func (n *Node) childrenOf(s *schema.Node) []*Node {
	for instances := range groupBySchema(n.Children) {
		if instances[0].Schema == s {
			return instances
		}
	}
	return nil
}

func sameData(a, b *Node) bool {
	return a.Schema == b.Schema && a.Value == b.Value && slices.EqualFunc(a.Children, b.Children, sameData)
}

// member returns the member for all the instances of one schema node.
func (s shortener) member(instances []*Node) *Element {
	n := instances[0]
	name := n.Schema.Name
	if n.Schema.Parent.Child(name) != n.Schema {
		name = n.Schema.FullName()
	}
	if n.Schema == flexAlgoWrapper(n.Schema.Parent) {
		name = flexAlgoName
	}

	switch {
	case n.Schema.Kind == facts.Leaf:
		return shortValue(n).named(name)
	case n.Schema.Kind == facts.LeafList:
		e := &Element{name: name, shape: array}
		for _, instance := range instances {
			e.children = append(e.children, shortValue(instance))
		}
		return e
	case n.Schema.Kind == facts.List:
		return s.list(instances).named(name)
	case holdsOnlyEntries(n):
		return s.list(n.Children).named(name)
	case isScalar(n):
		return shortValue(n.Children[0]).named(name)
	case len(n.Children) == 0 && n.Schema.Presence && impliedLeaf(n.Schema) == nil && n.Schema.WrappedList() == nil:
		return &Element{name: name, form: schema.Boolean, text: "true"}
	}
	e := s.mapping(n)
	if only := e.Only(); only != nil {
		if first, _, _ := strings.Cut(only.name, "/"); Qualify(n.Schema.Parent, n.Schema.Name, first) == name {
			name = n.Schema.Name // What follows tells it from its namesake.
		}
		return only.named(name + "/" + only.name)
	}
	return e.named(name)
}

// isScalar reports whether a container can be written as the value of the one leaf that is in it.
func isScalar(n *Node) bool {
	return len(n.Children) == 1 && n.Children[0].Schema == scalarLeaf(n.Schema, n.Children[0].Value)
}

// holdsOnlyEntries reports whether a container can be written as the list that is in it.
func holdsOnlyEntries(n *Node) bool {
	if list := mainList(n.Schema); list != nil && len(n.childrenOf(list)) != len(n.Children) {
		return false
	}
	return len(n.Children) > 0 && (n.Schema.WrappedList() != nil || mainList(n.Schema) != nil)
}

// list returns the entries of a list: as their keys if they have nothing else, or else by key, or else in full.
func (s shortener) list(entries []*Node) *Element {
	if addresses := shortAddresses(entries); addresses != nil {
		return addresses
	}
	list := entries[0].Schema
	var keys []string
	allBare := true
	for _, entry := range entries {
		if text, writable := keyText(entry); writable {
			keys = append(keys, text)
		}
		allBare = allBare && len(entry.Children) == len(list.Keys)
	}
	allWritable := len(keys) == len(entries)
	isAmbiguous := func(key string) bool { return isReserved(list, key) }

	e := &Element{shape: array}
	switch {
	case allWritable && allBare:
		for _, text := range keys {
			e.children = append(e.children, &Element{form: schema.String, text: text})
		}
	// Other programs that rewrite YAML may sort a mapping, so a list whose order matters stays a sequence.
	case allWritable && !list.UserOrdered && !slices.ContainsFunc(keys, isAmbiguous):
		e.shape = object
		for i, entry := range entries {
			e.children = append(e.children, s.entryWithoutKeys(entry).named(keys[i]))
		}
	default:
		for _, entry := range entries {
			e.children = append(e.children, s.mapping(entry))
		}
	}
	return e
}

// entryWithoutKeys returns what a mapping by key has for an entry.
func (s shortener) entryWithoutKeys(entry *Node) *Element {
	rest := &Node{Schema: entry.Schema, Children: entry.Children[len(entry.Schema.Keys):]}
	if len(rest.Children) == 1 && rest.Children[0].Schema == requiredLeaf(entry.Schema) {
		return shortValue(rest.Children[0])
	}
	if len(rest.Children) == 1 && rest.Children[0].Schema == NextHopOf(entry.Schema) && isScalar(rest.Children[0]) {
		return shortValue(rest.Children[0].Children[0])
	}
	return s.mapping(rest)
}

// keyText returns the text that keyMembers takes for an entry's keys, and whether there is one.
func keyText(entry *Node) (text string, writable bool) {
	const longest = 128 // YAML allows a mapping's key 1024 characters, and an escape takes up to eight for each byte.
	var values []string
	leading := entry.Schema.Keys[:LeadingDefaults(entry.Schema)]
	inFull := slices.ContainsFunc(leading, func(key string) bool { return entry.key(key) != defaultKeys[key] })
	for _, key := range entry.Schema.Keys {
		leaf := entry.child(entry.Schema.Child(key))
		switch {
		case leaf == nil || leaf.Value == "" || strings.Contains(leaf.Value, " "):
			return "", false
		case inFull || leaf.Value != defaultKeys[key]:
			values = append(values, shortValue(leaf).text)
		}
	}
	text = strings.Join(values, " ")
	return text, len(text) < longest
}

// shortValue returns a leaf's value. An identity goes without its module, unless that would make it another.
func shortValue(leaf *Node) *Element {
	t := leaf.Schema.Type
	e := &Element{form: t.Member(leaf.Value).Form(), text: leaf.Value}
	if number, isFlexAlgo := schema.FlexAlgoNumber(leaf.Value); isFlexAlgo && t.Base == "identityref" {
		return &Element{form: schema.Number, text: number}
	}
	if t.Base == "identityref" {
		_, bare, _ := strings.Cut(leaf.Value, ":")
		if meant, err := t.Parse(bare, schema.Handwritten); err == nil && meant == leaf.Value {
			e.text = bare
		}
	}
	return e
}
