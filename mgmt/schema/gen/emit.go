package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/schema/facts"
)

type emitter struct {
	library *library
	typeIDs map[string]string // by the type's facts
	taken   map[string]int
	types   []facts.Line
	nodes   []facts.Line
}

func emit(l *library, root *node) []byte {
	e := &emitter{library: l, typeIDs: map[string]string{}, taken: map[string]int{}}
	e.children(root, facts.Node{}, nil)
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

// children emits the data nodes under n. inherited holds what choices and ancestors pass down.
func (e *emitter) children(n *node, inherited facts.Node, parentModule *module) {
	for _, child := range n.children {
		f := inherited
		f.State = f.State || child.property("config") == "false"
		f.Unsupported = f.Unsupported || child.unsupported
		f.Conditional = f.Conditional || child.conditional
		f.DenyWrite = f.DenyWrite || child.properties[denyWrite] != nil
		f.DenyAll = f.DenyAll || child.properties[denyAll] != nil
		switch child.keyword {
		case "case":
			branch := facts.Case{Choice: n.name, Name: child.name, Mandatory: n.property("mandatory") == "true", Default: n.property("default") == child.name}
			f.Cases = append(slices.Clip(f.Cases), branch)
			fallthrough
		case "choice":
			e.children(child, f, parentModule)
		case "notification", "output":
			f.State = true
			fallthrough
		default:
			e.node(child, f, parentModule)
		}
	}
}

// kinds is the statements that behave as another does.
var kinds = map[string]facts.Kind{"input": facts.Container, "output": facts.Container, "anyxml": facts.Anydata}

func (e *emitter) node(n *node, f facts.Node, parentModule *module) {
	f.Name = n.name
	f.Kind = cmp.Or(kinds[n.keyword], facts.Kind(n.keyword))
	if n.module != parentModule {
		f.Module = n.module.Name
	}
	e.nodes = append(e.nodes, facts.Line{Node: &f})
	if f.Unsupported {
		return
	}
	f.Keys = strings.Fields(n.property("key"))
	f.Presence = n.properties["presence"] != nil
	f.Mandatory = n.property("mandatory") == "true"
	f.UserOrdered = n.property("ordered-by") == "user"
	if s := n.properties["type"]; s != nil {
		t := e.resolve(n, s)
		f.TypeID = e.intern(t.Type)
		if t.refers != nil {
			f.Refers = t.refers.dataPath()
		}
		if d := cmp.Or(n.properties["default"], t.defaultValue); d != nil {
			f.Default = d.argument
			if t.Base == "identityref" {
				m, name := d.qualify(d.argument)
				f.Default = m.Name + ":" + name
			}
		}
	}
	e.children(n, facts.Node{Depth: f.Depth + 1, State: f.State, DenyWrite: f.DenyWrite, DenyAll: f.DenyAll}, n.module)
}

// intern emits a type once, and returns its ID.
func (e *emitter) intern(t facts.Type) string {
	key := fmt.Sprintf("%q", t)
	if id, known := e.typeIDs[key]; known {
		return id
	}
	t.ID = append(slices.Clip(t.Typedefs), t.Base)[0]
	e.taken[t.ID]++
	if e.taken[t.ID] > 1 {
		t.ID = fmt.Sprintf("%s.%d", t.ID, e.taken[t.ID])
	}
	e.typeIDs[key] = t.ID
	e.types = append(e.types, facts.Line{Type: &t})
	return t.ID
}
