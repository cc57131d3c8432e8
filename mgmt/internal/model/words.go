package model

import (
	"context"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/words"
)

func (model) NextWords(ctx context.Context, socket string, line northbound.Line) []northbound.Choice {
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
	return words.Next(words.ModeOf(line), line.Words, line.Letters, entries)
}

func (model) OpenCandidate(stored []byte) (northbound.Candidate, error) {
	candidate, err := core.OpenCandidate(stored)
	if err != nil {
		return nil, err
	}
	return candidate, nil
}

func (model) MayHoldSecret(edit northbound.Edit) bool {
	switch {
	case edit.Delete:
		return false
	case len(edit.Words) == 0:
		path, fault := tree.ParsePath(edit.Path)
		return fault != nil || words.Target{Path: path, Value: edit.Value}.MayHoldSecret()
	}
	parsed, fault := words.Parse(words.Set, edit.Words)
	return fault != nil || slices.ContainsFunc(parsed.Targets, words.Target.MayHoldSecret)
}

func (model) IsPath(text string) bool {
	_, fault := tree.ParsePath(text)
	return fault == nil
}
