package control

import (
	"io"

	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/words"
)

// changeByWords commits all that the words of a set or a delete say, or nothing.
func changeByWords(session *core.Session, request command.Request) error {
	mode := words.Set
	verb := command.Set
	if request.Verb == command.DeleteWords {
		mode = words.Delete
		verb = command.Delete
	}
	parsed, fault := words.Parse(mode, request.Words)
	if fault != nil {
		return fault
	}
	edit := func(running *core.Document) (*core.Document, error) { return running.Edit(parsed) }
	return commit(session, request, string(verb)+" "+parsed.Summary, edit)
}

// getByWords is get for the part of a datastore that some words name.
func getByWords(w io.Writer, session *core.Session, request command.Request) error {
	mode := words.ReadConfig
	if request.Datastore == "" || core.Datastore(request.Datastore) == core.Operational {
		mode = words.ReadState
	}
	parsed, fault := words.Parse(mode, request.Words)
	if fault != nil {
		return fault
	}
	return getAt(w, session, request, parsed.Targets[0].Path)
}
