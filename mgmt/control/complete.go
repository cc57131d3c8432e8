package control

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

// CompletePath returns the paths that a partly typed one can go on to. Names come from the
// schema, and list entries from the daemon, if it answers. Only Operational has state.
func CompletePath(ctx context.Context, socket string, datastore core.Datastore, typed string) (paths []string) {
	above, last := splitLastStep(typed)
	parent, fault := tree.ParsePath(above)
	if fault != nil {
		return nil
	}
	if typed == "" {
		above = "/"
	}
	for _, s := range parent.Schema().Children {
		name := s.Name
		if parent.Schema().Child(name) != s || strings.Contains(strings.Split(last, "[")[0], ":") {
			name = s.FullName()
		}
		switch {
		case s.Unsupported || s.State && datastore != core.Operational:
		case len(s.Keys) > 0 && (last == name || strings.HasPrefix(last, name+"[")):
			entries, _ := Call(ctx, socket, Request{Verb: Keys, Path: above + name, Datastore: datastore}) // without a daemon there are none
			for entry := range strings.Lines(string(entries)) {
				paths = append(paths, above+name+strings.TrimSuffix(entry, "\n")+"/")
			}
			if len(entries) == 0 {
				paths = append(paths, above+name+"/")
			}
		case s.IsLeaf() || len(s.Keys) > 0:
			paths = append(paths, above+name)
		default:
			paths = append(paths, above+name+"/")
		}
	}
	return slices.DeleteFunc(paths, func(path string) bool { return !strings.HasPrefix(path, typed) })
}

// splitLastStep cuts after the last slash that is not in a key.
func splitLastStep(path string) (above, last string) {
	cut, inKey := 0, false
	for i, c := range path {
		inKey = c == '[' || inKey && c != ']'
		if c == '/' && !inKey {
			cut = i + 1
		}
	}
	return path[:cut], path[cut:]
}

// CompleteValue returns the values of the leaf at a path, if they are few enough to have names.
func CompleteValue(typed string) (values []string) {
	path, fault := tree.ParsePath(typed)
	if fault != nil || !path.Schema().IsLeaf() {
		return nil
	}
	t := path.Schema().Type
	if t.Form() == schema.Boolean {
		return []string{"true", "false"}
	}
	for _, name := range t.Names {
		values = append(values, name[strings.Index(name, ":")+1:])
	}
	return values
}

// keys writes a line like [name=eth0] for each entry of the list at a path.
func keys(w io.Writer, session *core.Session, q Request) error {
	const most = 1000
	path, fault := tree.ParsePath(q.Path)
	if fault != nil {
		return fault
	}
	root, err := session.Read(query(q.Datastore, path))
	if err != nil || path.Schema().Kind != facts.List {
		return err
	}
	entries := root.Select(path)
	for _, entry := range entries[:min(len(entries), most)] {
		for _, key := range entry.Children[:len(entry.Schema.Keys)] {
			value := text.Printable(key.Value)
			if strings.Contains(value, "]") {
				value = "'" + value + "'"
			}
			fmt.Fprintf(w, "[%s=%s]", key.Schema.Name, value)
		}
		fmt.Fprintln(w)
	}
	return nil
}
