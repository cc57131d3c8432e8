package schema

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/segue-routing/segue/mgmt/schema/facts"
)

//go:embed schema.jsonl
var file []byte

// Schema is the modules and their data nodes.
type Schema struct {
	Root          *Node
	Notifications *Node // a root of their own
	Operations    *Node // and one for the RPCs
	Modules       []*facts.Module
}

// Node is a data node. Unlike in the file, Module is always set.
type Node struct {
	facts.Node
	Type     *Type
	Parent   *Node
	Children []*Node
	Actions  []*Node
	Order    int // among its siblings, with a list's keys first
	// Used is set once a configured leaf has been read, or a state leaf filled. Package coverage asks.
	Used atomic.Bool
}

// Load returns the schema, which is read once and never changed.
var Load = sync.OnceValue(func() *Schema {
	top := facts.Node{Kind: facts.Container, Depth: -1}
	s := &Schema{Root: &Node{Node: top}, Notifications: &Node{Node: top}, Operations: &Node{Node: top}}
	types := map[string]*Type{}
	last := s.Root
	for decoder := json.NewDecoder(bytes.NewReader(file)); decoder.More(); {
		var line facts.Line
		if err := decoder.Decode(&line); err != nil {
			panic("the embedded schema is damaged: " + err.Error())
		}
		switch {
		case line.Module != nil:
			s.Modules = append(s.Modules, line.Module)
		case line.Type != nil:
			types[line.Type.ID] = newType(*line.Type, types)
		default:
			switch {
			case line.Node.Kind == facts.Notification:
				last = s.Notifications
			case line.Node.Kind == facts.RPC:
				last = s.Operations
			case line.Node.Depth == 0:
				last = s.Root
			}
			last = last.attach(&Node{Node: *line.Node, Type: types[line.Node.TypeID]})
		}
	}
	return s
})

// attach adds the node that follows n in the file.
func (n *Node) attach(next *Node) *Node {
	for n.Depth >= next.Depth {
		n = n.Parent
	}
	if next.Module == "" {
		next.Module = n.Module
	}
	next.Parent = n
	if next.Kind == facts.Action {
		n.Actions = append(n.Actions, next)
		return next
	}
	next.Order, n.Children = len(n.Children), append(n.Children, next)
	if next.IsKey() {
		next.Order = slices.Index(n.Keys, next.Name) - len(n.Keys)
	}
	return next
}

// Module returns the module of a name, or nil.
func (s *Schema) Module(name string) *facts.Module {
	return s.findModule(func(m *facts.Module) bool { return m.Name == name })
}

// ModuleAt returns the module of an XML namespace, or nil.
func (s *Schema) ModuleAt(namespace string) *facts.Module {
	return s.findModule(func(m *facts.Module) bool { return m.Namespace == namespace })
}

func (s *Schema) findModule(match func(*facts.Module) bool) *facts.Module {
	if at := slices.IndexFunc(s.Modules, match); at >= 0 {
		return s.Modules[at]
	}
	return nil
}

// Child finds a child by "module:name", or by its name alone. Where two modules
// use a name, it means the parent's, so that a new module never changes what a name means.
func (n *Node) Child(name string) (found *Node) {
	module, local, qualified := strings.Cut(name, ":")
	if !qualified {
		module, local = n.Module, name
	}
	for _, child := range n.Children {
		switch {
		case child.Name != local:
		case child.Module == module:
			return child
		case !qualified && found == nil:
			found = child
		}
	}
	return found
}

// Action finds an action that segue implements, by "module:name" or by its name alone.
func (n *Node) Action(name string) *Node {
	for _, action := range n.Actions {
		if !action.Unsupported && (name == action.Name || name == action.FullName()) {
			return action
		}
	}
	return nil
}

// FullName is "module:name".
func (n *Node) FullName() string { return n.Module + ":" + n.Name }

// IsKey reports whether the node is a key of its list.
func (n *Node) IsKey() bool {
	return n.Parent != nil && n.Module == n.Parent.Module && slices.Contains(n.Parent.Keys, n.Name)
}

// IsLeaf reports whether the node holds a value: it is a leaf or a leaf-list.
func (n *Node) IsLeaf() bool { return n.Kind == facts.Leaf || n.Kind == facts.LeafList }

// Repeats reports whether the node has many instances: it is a list or a leaf-list.
func (n *Node) Repeats() bool { return n.Kind == facts.List || n.Kind == facts.LeafList }

// Structural reports whether the node only groups others, and means nothing when empty.
func (n *Node) Structural() bool { return n.Kind == facts.Container && !n.Presence }

// QualifiedName is the name, with its module where RFC 7951 4 asks for it.
func (n *Node) QualifiedName() string {
	if n.Module != n.Parent.Module {
		return n.FullName()
	}
	return n.Name
}

// Excludes reports whether two siblings are in different cases of one choice.
func (n *Node) Excludes(other *Node) bool {
	for i := range min(len(n.Cases), len(other.Cases)) {
		if n.Cases[i] != other.Cases[i] {
			return n.Cases[i].Choice == other.Cases[i].Choice
		}
	}
	return false
}
