package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// emitter gathers the lines of the schema file.
type emitter struct {
	library *library
	typeIDs map[string]string // This holds the ID of each emitted type, by all its facts as text.
	idUses  map[string]int    // This counts the types whose IDs start with each name.
	types   []facts.Line
	nodes   []facts.Line
}

// emit returns the schema file for a tree.
func emit(l *library, root *node) []byte {
	e := &emitter{library: l, typeIDs: map[string]string{}, idUses: map[string]int{}}
	e.emitChildren(root, facts.Node{}, nil)

	var modules []facts.Line
	for _, name := range slices.Sorted(maps.Keys(l.modules)) {
		m := l.modules[name]
		m.ImportOnly = !slices.Contains(l.implemented, m)
		modules = append(modules, facts.Line{Module: &m.Module})
	}

	var file bytes.Buffer
	encoder := json.NewEncoder(&file)
	for _, line := range slices.Concat(modules, e.types, e.nodes) {
		if err := encoder.Encode(line); err != nil {
			failf("%v", err)
		}
	}
	return file.Bytes()
}

// emitChildren emits the nodes under n. The file has no nodes for choices and cases, so their facts are passed
// down, with those of the ancestors, in inherited.
func (e *emitter) emitChildren(n *node, inherited facts.Node, parentModule *module) {
	for _, child := range n.children {
		f := inherited
		f.State = f.State || child.property("config") == "false" || child.keyword == "notification" || child.keyword == "output"
		f.Unsupported = f.Unsupported || child.unsupported
		f.Conditional = f.Conditional || child.conditional
		f.DenyWrite = f.DenyWrite || child.properties[denyWrite] != nil
		f.DenyAll = f.DenyAll || child.properties[denyAll] != nil
		if child.keyword == "case" {
			f.Cases = append(slices.Clip(f.Cases), facts.Case{
				Choice:    n.name,
				Name:      child.name,
				Mandatory: n.property("mandatory") == "true",
				Default:   n.property("default") == child.name,
			})
		}

		if child.isChoiceOrCase() {
			e.emitChildren(child, f, parentModule)
		} else {
			e.emitNode(child, f, parentModule)
		}
	}
}

// kinds gives the kind of each statement that has no kind of its own.
var kinds = map[string]facts.Kind{"input": facts.Container, "output": facts.Container, "anyxml": facts.Anydata}

// emitNode completes the facts of a node, and emits it and all that is under it. Of a node that segue lacks it
// emits little more than the name.
func (e *emitter) emitNode(n *node, f facts.Node, parentModule *module) {
	f.Name = n.name
	f.Kind = cmp.Or(kinds[n.keyword], facts.Kind(n.keyword))
	if n.module != parentModule {
		f.Module = n.module.Name
	}
	if f.Unsupported {
		e.nodes = append(e.nodes, facts.Line{Node: &f})
		return
	}

	f.Keys = strings.Fields(n.property("key"))
	f.Presence = n.properties["presence"] != nil
	f.Mandatory = n.property("mandatory") == "true"
	f.UserOrdered = n.property("ordered-by") == "user"
	if s := n.properties["type"]; s != nil {
		t := e.resolve(n, s)
		f.TypeID = e.emitType(t.Type)
		f.Default = defaultOf(n, t)
		if t.leafrefTarget != nil {
			f.LeafrefTarget = t.leafrefTarget.dataPath()
		}
	}
	line := facts.Line{Node: &f}
	if !f.State {
		line.Help = helpOf(n)
	}
	e.nodes = append(e.nodes, line)

	inherited := facts.Node{Depth: f.Depth + 1, State: f.State, DenyWrite: f.DenyWrite, DenyAll: f.DenyAll}
	e.emitChildren(n, inherited, n.module)
}

// helpOf returns the help for a setting.
func helpOf(n *node) facts.Help {
	help := facts.Help{Units: n.property("units")}
	// A node of ours may come from a published grouping, so what counts is where the description is written.
	if description := n.properties["description"]; description != nil && strings.HasPrefix(description.module.Name, "segue") {
		sentence, _, _ := strings.Cut(strings.Join(strings.Fields(description.argument), " "), ". ")
		help.Summary = strings.TrimSuffix(sentence, ".")
	}
	return help
}

// defaultOf returns a leaf's own default, or else its type's, or else "". An identity is given its module.
func defaultOf(leaf *node, t resolvedType) string {
	s := cmp.Or(leaf.properties["default"], t.defaultValue)
	switch {
	case s == nil:
		return ""
	case t.Base == "identityref":
		m, name := s.qualify(s.argument)
		return m.Name + ":" + name
	}
	return s.argument
}

// emitType emits a type, unless an equal one has been emitted, and returns its ID. That is the name of its
// nearest typedef or else of its built-in type, with a number added if other types have that name.
func (e *emitter) emitType(t facts.Type) string {
	key := fmt.Sprintf("%q", t)
	if id, known := e.typeIDs[key]; known {
		return id
	}

	name := t.Base
	if len(t.Typedefs) > 0 {
		name = t.Typedefs[0]
	}
	e.idUses[name]++
	t.ID = name
	if e.idUses[name] > 1 {
		t.ID = fmt.Sprintf("%s.%d", name, e.idUses[name])
	}

	e.typeIDs[key] = t.ID
	e.types = append(e.types, facts.Line{Type: &t})
	return t.ID
}
