package schema

import (
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// Settings returns the children that can be configured: those that segue implements, and that are not state.
func (n *Node) Settings() (settings []*Node) {
	for _, child := range n.Children {
		if !child.Unsupported && !child.State {
			settings = append(settings, child)
		}
	}
	return settings
}

// WrappedList returns the list that a wrapper holds, or nil if the node is no wrapper. A wrapper is a container
// that means nothing of itself and has no setting but one list, as interfaces has only interface.
func (n *Node) WrappedList() *Node {
	if n.Parent == nil || !n.IsNonPresenceContainer() {
		return nil
	}
	if settings := n.Settings(); len(settings) == 1 && settings[0].Kind == facts.List {
		return settings[0]
	}
	return nil
}

// InstanceTypes returns the types of protocol instance whose settings a container holds (RFC 8349 5.3), or nil for any
// other node. The schema lacks the when statement that says so. But the models name such a container like its types, as
// ospf is like ospfv2 and ospfv3, and static-routes is like static.
func (n *Node) InstanceTypes() (identities []string) {
	if n.Kind != facts.Container || !n.Conditional || n.Parent.Name != "control-plane-protocol" {
		return nil
	}
	for _, identity := range n.Parent.Child("type").Type.Names {
		if local := localName(identity); strings.HasPrefix(local, n.Name) || strings.HasPrefix(n.Name, local) {
			identities = append(identities, identity)
		}
	}
	return identities
}

// LoneValue returns the leaf "value" of a container that has no other leaf to set, or nil. The container's name
// says what the value is, as IS-IS's metric does. It may hold containers too, such as those for each level.
func (n *Node) LoneValue() *Node {
	value := n.settingLeaf("value")
	for _, other := range n.Settings() {
		if other.IsLeaf() && other != value {
			return nil
		}
	}
	return value
}

// Switch returns the boolean leaf that turns a container's feature on, or nil. The models call it "enabled" or
// "enable". The container may have other settings.
func (n *Node) Switch() *Node {
	for _, name := range []string{"enabled", "enable"} {
		if leaf := n.settingLeaf(name); leaf != nil && leaf.Type.Base == "boolean" {
			return leaf
		}
	}
	return nil
}

// settingLeaf returns a container's leaf of some name if it can be configured, or else nil.
func (n *Node) settingLeaf(name string) *Node {
	leaf := n.Child(name)
	if n.Kind != facts.Container || leaf == nil || leaf.Kind != facts.Leaf || leaf.Unsupported || leaf.State {
		return nil
	}
	return leaf
}
