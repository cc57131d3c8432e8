package model

import (
	"context"
	"strings"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/words"
)

func (model) NextWords(ctx context.Context, socket string, line northbound.Line) []northbound.Choice {
	mode := words.ReadConfig
	switch {
	case line.Verb == string(command.Set):
		mode = words.Set
	case line.Verb == string(command.Delete):
		mode = words.Delete
	case core.Datastore(line.Datastore) == core.Operational:
		mode = words.ReadState
	}

	entries := func(list tree.Path) (steps []tree.Step) {
		request := command.Request{Verb: command.Keys, Path: list.String(), Datastore: line.Datastore}
		reply, _ := command.Call(ctx, socket, request) // Without a daemon there are no entries.
		for keys := range strings.Lines(string(reply)) {
			if path, fault := tree.ParsePath(request.Path + strings.TrimSuffix(keys, "\n")); fault == nil {
				steps = append(steps, path[len(path)-1])
			}
		}
		return steps
	}
	return words.Next(mode, line.Words, line.Letters, entries)
}

func (model) IsPath(text string) bool {
	_, fault := tree.ParsePath(text)
	return fault == nil
}
