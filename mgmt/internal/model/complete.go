package model

import (
	"context"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

func (model) CompletePath(ctx context.Context, socket, datastore, typed string) []string {
	above, lastStep := splitLastStep(typed)
	parent, fault := tree.ParsePath(above)
	if fault != nil {
		return nil
	}
	if typed == "" {
		above = "/"
	}
	typedName, _, _ := strings.Cut(lastStep, "[")
	hasState := core.Datastore(datastore) == core.Operational

	var paths []string
	for _, child := range parent.Schema().Children {
		if child.Unsupported || child.State && !hasState {
			continue
		}
		// The module is named if the name alone means another node, or if the user has begun to type it.
		name := child.Name
		if parent.Schema().Child(name) != child || strings.Contains(typedName, ":") {
			name = child.FullName()
		}

		isList := len(child.Keys) > 0
		switch {
		case isList && typedName == name:
			paths = append(paths, entryPaths(ctx, socket, datastore, above+name)...)
		case isList || child.IsLeaf():
			paths = append(paths, above+name)
		default:
			paths = append(paths, above+name+"/")
		}
	}
	return slices.DeleteFunc(paths, func(path string) bool { return !strings.HasPrefix(path, typed) })
}

// entryPaths asks the daemon for the path of each entry of a list. With no entries it returns the list's own.
func entryPaths(ctx context.Context, socket, datastore, list string) []string {
	request := command.Request{Verb: command.Keys, Path: list, Datastore: datastore}
	reply, _ := command.Call(ctx, socket, request) // Without a daemon there are no entries.
	if len(reply) == 0 {
		return []string{list + "/"}
	}

	var paths []string
	for keys := range strings.Lines(string(reply)) {
		paths = append(paths, list+strings.TrimSuffix(keys, "\n")+"/")
	}
	return paths
}

// splitLastStep cuts a path after the last slash that is not inside a key.
func splitLastStep(path string) (above, lastStep string) {
	cut := 0
	inKey := false
	for i, c := range path {
		switch {
		case c == '[':
			inKey = true
		case c == ']':
			inKey = false
		case c == '/' && !inKey:
			cut = i + 1
		}
	}
	return path[:cut], path[cut:]
}

func (model) CompleteValue(typed string) []string {
	path, fault := tree.ParsePath(typed)
	if fault != nil || !path.Schema().IsLeaf() {
		return nil
	}
	leafType := path.Schema().Type
	if leafType.Form() == schema.Boolean {
		return []string{"true", "false"}
	}

	var values []string
	for _, name := range leafType.Names {
		if _, bare, hasModule := strings.Cut(name, ":"); hasModule {
			name = bare
		}
		values = append(values, name)
	}
	return values
}
