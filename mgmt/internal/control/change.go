package control

import (
	"errors"
	"fmt"
	"io"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// editor returns what a request makes of the running configuration.
type editor = func(running *core.Document) (*core.Document, error)

// change commits what an apply, a set or a delete makes of the running configuration.
func change(session *core.Session, request command.Request) error {
	edit := func(running *core.Document) (*core.Document, error) {
		switch request.Verb {
		case command.Set:
			return running.Set(request.Path, string(request.Data))
		case command.Delete:
			return running.Delete(request.Path)
		default:
			return running.ParseReplacement(request.Path, request.Data)
		}
	}
	return commit(session, request, string(request.Verb)+" "+request.Path, edit)
}

// commit makes an edit of the running configuration, on trial if the request says so.
func commit(session *core.Session, request command.Request, summary string, edit editor) error {
	return session.Update(core.Update{
		Datastore:    core.Running,
		Summary:      summary,
		Confirmation: &core.Confirmation{Timeout: request.Confirm},
		Edit:         func(draft *core.Draft) error { return draft.Change(edit) },
	})
}

// rollback commits the configuration of an earlier commit again. Unless the request names one, it undoes the last change.
func rollback(w io.Writer, session *core.Session, request command.Request) error {
	confirmation := &core.Confirmation{Timeout: request.Confirm}
	if len(request.Commits) > 0 {
		return session.Rollback(request.Commits[0], confirmation)
	}
	id, err := session.UndoLastChange(confirmation)
	if err == nil {
		fmt.Fprintf(w, "Rolled back to commit %d. See what that has changed with: segue diff\n", id)
	}
	return err
}

// unlock ends the NETCONF sessions that hold locks, and names each.
func unlock(w io.Writer, store *core.Store, session *core.Session) error {
	locks := store.Locks()
	if len(locks) == 0 {
		return errors.New("no datastore is locked")
	}
	for _, lock := range locks {
		// One session may hold both locks. Then the second attempt to end it fails.
		if err := session.Kill(lock.Holder.ID); err == nil {
			fmt.Fprintf(w, "Ended %s\n", text.Printable(lock.Holder.String()))
		}
	}
	return nil
}
