package core

import (
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/segue-routing/segue/mgmt/internal/access"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Update is a change to a datastore. It is made whole or not at all.
type Update struct {
	Datastore Datastore
	// Edit makes the change, on a copy of the datastore. The Store is locked while it runs.
	Edit func(*Draft) error
	// Summary says in the history what the request was. It must hold no values, since those may be secret.
	Summary string
	// TestOnly checks the change, and does not make it.
	TestOnly bool
	// Confirmation, if it is set, makes the update a <commit> too. Without it, a commit that waits goes on waiting.
	Confirmation *Confirmation
	// Made, if it is set, is given the newest commit as the update leaves it.
	Made *Commit
}

// Update changes running or candidate, if the user has the rights to every node that then differs.
// Only running has to be valid (RFC 7950 8.3.3).
func (s *Session) Update(update Update) error {
	store := s.server.Store
	store.mutex.Lock()
	defer store.mutex.Unlock()

	err := s.update(update)
	if update.Made != nil {
		*update.Made = store.Newest()
	}
	return err
}

// update is Update for a caller that holds the store's mutex.
func (s *Session) update(update Update) error {
	store := s.server.Store
	if err := s.mayUpdate(update); err != nil {
		return err
	}
	draft, err := s.edit(update)
	if err != nil {
		return err
	}

	if update.Datastore == Candidate {
		if !update.TestOnly {
			store.setCandidate(draft.root)
		}
		return nil
	}

	document := draft.valid
	if document == nil {
		document, err = newDocument("", draft.root)
	}
	if err != nil || update.TestOnly {
		return hideUnreadableFaults(err, draft.rights)
	}

	next := s.proposal(document, update.Summary)
	if update.Confirmation != nil {
		return store.commitWithConfirmation(next, *update.Confirmation)
	}
	if store.trial != nil {
		next.revertsTo = store.trial.fallback.ID
	}
	return store.commit(next)
}

// mayUpdate says why a lock or a trial forbids an update.
func (s *Session) mayUpdate(update Update) error {
	if update.Confirmation != nil {
		return s.server.Store.mayCommit(s, update.Confirmation.PersistID)
	}
	return s.server.Store.mayChange(s, update.Datastore)
}

// edit returns the draft that an update makes, if it is not too large and the user may make its changes.
func (s *Session) edit(update Update) (*Draft, error) {
	store := s.server.Store
	before := store.content(update.Datastore)
	draft := &Draft{Base: store.Newest(), root: before.Clone(), session: s, rights: s.rights()}
	if err := update.Edit(draft); err != nil {
		return nil, err
	}

	if err := tree.CheckSize(draft.root); err != nil {
		return nil, err
	}
	if denial := draft.rights.CheckChanges(tree.Diff(before, draft.root)); denial != nil {
		return nil, s.refuse(denial, draft.rights)
	}
	return draft, nil
}

// maxSummary is how many characters of a summary the history keeps.
const maxSummary = 300

// proposal returns a commit by this session.
func (s *Session) proposal(document *Document, summary string) proposal {
	source := fmt.Sprintf("%s %.*s", s.Transport, maxSummary, summary)
	return proposal{document: document, by: s, source: source, comment: s.comment}
}

// SetComment gives the session's later commits a comment, which the history keeps.
func (s *Session) SetComment(comment string) error {
	if utf8.RuneCountInString(comment) > maxSummary {
		return tree.Refusal(tree.TooBig, "the comment is too long", fmt.Sprintf("use at most %d characters", maxSummary))
	}
	s.comment = comment
	return nil
}

// commitCandidate makes the candidate the running configuration (RFC 6241 8.3.4.1).
func (s *Session) commitCandidate(confirmation Confirmation) error {
	store := s.server.Store
	store.mutex.Lock()
	defer store.mutex.Unlock()

	copyCandidate := func(draft *Draft) error {
		if locked := store.lockedAgainst(s, Candidate); locked != nil {
			return locked
		}
		draft.root = store.content(Candidate).Clone()
		return nil
	}
	err := s.update(Update{Datastore: Running, Summary: "commit", Confirmation: &confirmation, Edit: copyCandidate})
	if err != nil {
		return err
	}
	store.candidate = nil
	return nil
}

// discardChanges makes the candidate the same as running (RFC 6241 8.3.4.2).
func (s *Session) discardChanges() error {
	store := s.server.Store
	store.mutex.Lock()
	defer store.mutex.Unlock()

	if err := store.mayChange(s, Candidate); err != nil {
		return err
	}
	store.candidate = nil
	return nil
}

// Rollback commits the configuration of an earlier commit again. The confirmation is as in Update.
func (s *Session) Rollback(id int, confirmation *Confirmation) error {
	return s.Update(s.rollbackTo(id, confirmation))
}

func (s *Session) rollbackTo(id int, confirmation *Confirmation) Update {
	earlier := func(*Document) (*Document, error) { return s.server.Store.journal.document(id) }
	return Update{
		Datastore:    Running,
		Summary:      fmt.Sprint("rollback to ", id),
		Confirmation: confirmation,
		Edit:         func(draft *Draft) error { return draft.Change(earlier) },
	}
}

// UndoLastChange is Rollback to the newest commit that differs from running, and returns its ID. That need not be the
// one before the last, since a commit that only confirms another changes nothing.
func (s *Session) UndoLastChange(confirmation *Confirmation) (id int, err error) {
	store := s.server.Store
	store.mutex.Lock()
	defer store.mutex.Unlock()

	for _, commit := range slices.Backward(store.journal.commits) {
		if commit.ID == store.Newest().ID {
			continue
		}
		earlier, err := store.journal.document(commit.ID)
		if err != nil {
			return 0, err
		}
		if len(tree.Diff(earlier.root, store.Running().root)) > 0 {
			return commit.ID, s.update(s.rollbackTo(commit.ID, confirmation))
		}
	}
	return 0, tree.Refusal(tree.OperationFailed, "no commit that is kept differs from the running configuration", "")
}

// Validate checks a configuration datastore as a commit would (RFC 6241 8.6).
func (s *Session) Validate(datastore Datastore) error {
	if datastore == Operational {
		return tree.Refusal(tree.InvalidValue, "operational cannot be validated", "use running, candidate or intended")
	}
	_, root := s.server.Store.snapshot(datastore, nil)
	_, err := newDocument("", root)
	return hideUnreadableFaults(err, s.rights())
}

// ValidateEdit checks the content of an edit as a whole configuration.
func ValidateEdit(edit *tree.Edit) error {
	root := tree.NewRoot()
	if conflicts := root.Apply(edit); len(conflicts) > 0 {
		return conflicts[0].Error
	}
	_, err := newDocument("", root)
	return err
}

// hideUnreadableFaults keeps an error from showing what the user may not read (RFC 8341 3.2.5).
func hideUnreadableFaults(err error, rights *access.Rights) error {
	if err == nil || rights == nil {
		return err
	}
	faults := tree.Faults(err)
	for i, fault := range faults {
		path, _ := tree.ParsePath(fault.ExistingPath()) // That is the part of the path which parses.
		if !rights.MayReadWithAncestors(path.Instance()) {
			faults[i] = tree.Refusal(fault.Tag, "the configuration would have a fault in a part that you may not read", "")
		}
	}
	return faults
}
