package schema

import (
	_ "embed"
	"encoding/json"
	"slices"
	"strings"
	"sync"

	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

//go:embed schema.jsonl
var schemaFile string // Unlike bytes, a string is among the constants, which the daemon unmaps once it has started.

// Schema is the modules that segue has, and their nodes. Each root stands for no node of any module: it only
// holds the top-level nodes, and has the depth -1.
type Schema struct {
	Root          *Node // This holds the nodes of a datastore.
	Notifications *Node
	Operations    *Node // This holds the RPCs. An action is under its list.
	Modules       []*facts.Module
}

// Load returns the schema. It is read at the first call and never changed, so any goroutine may use it.
var Load = sync.OnceValue(func() *Schema { return readSchema(func(*Node, facts.Help) {}) })

// readSchema reads the file. It hands each node's help to a function, and keeps none.
func readSchema(takeHelp func(*Node, facts.Help)) *Schema {
	newRoot := func() *Node { return &Node{Node: facts.Node{Kind: facts.Container, Depth: -1}} }
	s := &Schema{Root: newRoot(), Notifications: newRoot(), Operations: newRoot()}
	types := map[string]*Type{}
	var previous *Node

	decoder := json.NewDecoder(strings.NewReader(schemaFile))
	for decoder.More() {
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
			node := &Node{Node: *line.Node, Type: types[line.Node.TypeID]}
			parent := s.parentFor(node, previous)
			parent.addChild(node)
			takeHelp(node, line.Help)
			previous = node
		}
	}
	return s
}

// parentFor returns the parent of a node that has just been read. The file lists nodes depth first, so below
// the top level that is the previous node or one of its ancestors.
func (s *Schema) parentFor(n, previous *Node) *Node {
	switch {
	case n.Kind == facts.Notification:
		return s.Notifications
	case n.Kind == facts.RPC:
		return s.Operations
	case n.Depth == 0:
		return s.Root
	}
	parent := previous
	for parent.Depth >= n.Depth {
		parent = parent.Parent
	}
	return parent
}

// Module returns the module that has a name, or nil.
func (s *Schema) Module(name string) *facts.Module {
	return s.findModule(func(m *facts.Module) bool { return m.Name == name })
}

// ModuleByNamespace returns the module that has an XML namespace, or nil.
func (s *Schema) ModuleByNamespace(namespace string) *facts.Module {
	return s.findModule(func(m *facts.Module) bool { return m.Namespace == namespace })
}

func (s *Schema) findModule(match func(*facts.Module) bool) *facts.Module {
	if at := slices.IndexFunc(s.Modules, match); at >= 0 {
		return s.Modules[at]
	}
	return nil
}
