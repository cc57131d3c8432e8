// This file reads the protocol instances that YAML has at the top level, under names like "isis main".

package tree

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// instanceList returns the list of protocol instances (RFC 8349 5.3).
func instanceList() *schema.Node {
	return schema.Load().Root.Child("routing").Child("control-plane-protocols").WrappedList()
}

// protocolContainer returns the container that holds the settings for a type of instance, or nil.
func protocolContainer(instanceType string) *schema.Node {
	list := instanceList()
	identity, err := list.Child("type").Type.Parse(instanceType, schema.Handwritten)
	if err != nil {
		return nil
	}
	for _, s := range list.Settings() {
		if slices.Contains(s.InstanceTypes(), identity) {
			return s
		}
	}
	return nil
}

// ProtocolWord returns what people call a type of instance, which is given without its module.
func ProtocolWord(instanceType string) string {
	switch instanceType {
	case ldpType:
		return ldpWord
	case "bfdv1":
		return "bfd"
	}
	return instanceType
}

// namesInstance reports whether a top-level member is meant as an instance: it starts with a type of instance, or
// with the name of a protocol's container.
func namesInstance(e *Element) bool {
	word, _, _ := strings.Cut(spellOutLDP(e.name), " ")
	s := instanceList().Child(word)
	return s != nil && s.Conditional || protocolContainer(word) != nil
}

// bindInstances adds top-level instances to a datastore, after those that the same text has under /routing.
// The first oldCount children of the root are not from that text, and are left alone.
func (b *binder) bindInstances(root *Node, oldCount int, instances []*Element) {
	if len(instances) == 0 {
		return
	}
	list := instanceList()
	routing := root.ensureChild(list.Parent.Parent, oldCount)
	wrapper := routing.ensureChild(list.Parent, 0)

	earlier := wrapper.indexChildren()
	for _, e := range instances {
		e = e.named(spellOutLDP(e.name))
		instanceType, name, _ := strings.Cut(e.name, " ")
		container := protocolContainer(instanceType)
		if container == nil || name == "" {
			b.fail(root, e, instanceType, Error{
				Problem: fmt.Sprintf("%q is not the type and name of an instance", shorten(e.name)),
				Fix:     `write it like "isis main", "ospfv2 main", "ospfv3 main", "static main" or "ldp"`,
			})
			continue
		}
		entry := b.bindNode(wrapper, list, expandInstance(container, e))
		if entry == nil {
			continue
		}
		if first := earlier[entry.id()]; first != nil {
			b.fail(entry, e, "", duplicateError(list, first.Line()))
		}
		earlier[entry.id()] = entry
	}
}

// expandInstance returns the list entry that a top-level instance stands for. The entry's own leaves, such as
// description, are written among the protocol's settings.
func expandInstance(container *schema.Node, e *Element) *Element {
	list := container.Parent
	members := keyMembers(list, e, e.name)
	settings := e.named(container.FullName())
	if e.shape == object {
		settings.children = nil
		for _, member := range e.children {
			if s := list.Child(member.name); s != nil && s.IsLeaf() && !s.IsKey() {
				members = append(members, member)
			} else {
				settings.children = append(settings.children, member)
			}
		}
	}
	return e.holding(append(members, settings)...)
}

// ensureChild returns the instance of a container among the children from some index on, and adds one if need be.
func (n *Node) ensureChild(s *schema.Node, from int) *Node {
	if at := slices.IndexFunc(n.Children[from:], func(child *Node) bool { return child.Schema == s }); at >= 0 {
		return n.Children[from+at]
	}
	return n.add(s, "")
}
