package core

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/access"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Update is a change to a datastore. It is made whole or not at all.
type Update struct {
	Datastore Datastore
	// Summary says in the history what the request was. It holds no values.
	Summary  string
	TestOnly bool
	// Confirmation, if set, makes the update a <commit> too. Without it, a commit that waits goes on waiting.
	Confirmation *Confirmation
	Edit         func(*Draft) error
	// Made, if set, is given the newest commit as the update leaves it.
	Made *Commit
}

// Draft is a copy of a datastore that an update is changing.
type Draft struct {
	// Base is the newest commit. No other is made until the update ends.
	Base    Commit
	root    *tree.Node
	valid   *Document // if root is known to be valid
	session *Session
	rights  *access.Rights
}

// Has reports whether anything that the user may know of is configured at a path.
func (d *Draft) Has(path tree.Path) bool {
	return slices.ContainsFunc(d.root.Select(path), d.rights.Reaches)
}

// Missing says why there is nothing at a path. A container that only groups others is there if its parent is.
func (d *Draft) Missing(path tree.Path) error {
	for len(path) > 0 && path.Schema().Structural() {
		path = path[:len(path)-1]
	}
	if d.Has(path) || !d.rights.Reaches(path.Instance()) { // what is hidden is for Apply to refuse
		return nil
	}
	return &tree.Error{Tag: tree.DataMissing, Path: path.String(), Problem: "no such " + path.Schema().Name + " is configured"}
}

// Apply makes an edit, all but any parts that conflict with what is configured. Those are the error.
func (d *Draft) Apply(edit *tree.Edit) error {
	if denial := d.guess(edit); denial != nil {
		return d.session.refuse(denial, d.rights)
	}
	var faults tree.Errors
	d.valid = nil
	for _, conflict := range d.root.Apply(edit) {
		op := access.Delete
		if conflict.Tag == tree.DataExists {
			op = access.Create
		}
		if denial := d.rights.Deny(op, conflict.Node); denial != nil && !d.rights.Reaches(conflict.Node) {
			return d.session.refuse(denial, d.rights)
		}
		faults = append(faults, conflict.Error)
	}
	return faults.In("")
}

// guess treats writing a value that the user cannot read as a change, even where it is none.
// Otherwise it would need no rights, and so tell whether a guess at the value is right.
func (d *Draft) guess(edit *tree.Edit) (denial *access.Denial) {
	edit.Walk(func(n *tree.Node, op tree.Operation) bool {
		written := n.Schema.IsLeaf() && !n.Schema.IsKey() && (op == tree.Merge || op == tree.Replace)
		if written && (tree.IsSecret(n.Schema) || !d.rights.Reaches(n)) {
			denial = d.rights.Deny(access.Update, n)
			if denial != nil && d.rights.Deny(access.Create, n) == nil && len(d.root.Select(n.Steps())) == 0 {
				denial = nil
			}
		}
		return denial == nil
	})
	return denial
}

// RemoveAll removes whatever a path matches.
func (d *Draft) RemoveAll(path tree.Path) {
	d.valid = nil
	d.root.RemoveAll(path)
}

// Change replaces the draft with what a function makes of the running configuration.
func (d *Draft) Change(change func(running *Document) (*Document, error)) error {
	document, err := change(d.session.server.Store.Running())
	if err == nil {
		d.root = document.root.Clone()
		d.valid = document
	}
	return err
}

// CopyFrom replaces the draft with a configuration datastore, less what the user may not read (RFC 8341 3.2.6).
func (d *Draft) CopyFrom(source Datastore) {
	d.root = d.session.server.Store.content(source).Clone()
	d.valid = nil
	d.root.Prune(func(n *tree.Node) bool { return tree.IsSecret(n.Schema) || d.rights.Reads(n) })
	d.root.Normalize()
}

// Update changes running or candidate. Only running has to be valid (RFC 7950 8.3.3).
func (c *Session) Update(u Update) error {
	c.server.Store.mutex.Lock()
	defer c.server.Store.mutex.Unlock()
	err := c.update(u)
	if u.Made != nil {
		*u.Made = c.server.Store.Newest()
	}
	return err
}

func (c *Session) update(u Update) error {
	s := c.server.Store
	err := s.mayChange(c, u.Datastore)
	if u.Confirmation != nil {
		err = s.maySettle(c, u.Confirmation.PersistID)
	}
	if err != nil {
		return err
	}
	before := s.content(u.Datastore)
	draft := &Draft{Base: s.Newest(), root: before.Clone(), session: c, rights: c.rights()}
	if err := u.Edit(draft); err != nil {
		return err
	}
	if err := tree.CheckSize(draft.root); err != nil {
		return err
	}
	if denial := draft.rights.DenyChanges(tree.Diff(before, draft.root)); denial != nil {
		return c.refuse(denial, draft.rights)
	}
	if u.Datastore == Candidate {
		if !u.TestOnly {
			s.setCandidate(draft.root)
		}
		return nil
	}
	if draft.valid == nil {
		draft.valid, err = newDocument("", draft.root)
	}
	p := c.proposal(draft.valid, u.Summary)
	switch {
	case err != nil || u.TestOnly:
		return hidingFaults(err, draft.rights)
	case u.Confirmation != nil:
		return s.settle(p, *u.Confirmation)
	case s.trial != nil:
		p.revertsTo = s.trial.fallback.ID
	}
	return s.commit(p)
}

func (c *Session) proposal(document *Document, summary string) proposal {
	return proposal{document: document, by: c, source: fmt.Sprintf("%s %.300s", c.Transport, summary)}
}

// commit makes the candidate the running configuration.
func (c *Session) commit(confirmation Confirmation) error {
	s := c.server.Store
	s.mutex.Lock()
	defer s.mutex.Unlock()
	err := c.update(Update{Datastore: Running, Summary: "commit", Confirmation: &confirmation, Edit: func(d *Draft) error {
		if locked := s.lockedAgainst(c, Candidate); locked != nil {
			return locked
		}
		d.root = s.content(Candidate).Clone()
		return nil
	}})
	if err == nil {
		s.candidate = nil
	}
	return err
}

// discard makes the candidate the same as running.
func (c *Session) discard() error {
	s := c.server.Store
	s.mutex.Lock()
	defer s.mutex.Unlock()
	err := s.mayChange(c, Candidate)
	if err == nil {
		s.candidate = nil
	}
	return err
}

// Rollback commits the configuration of an earlier commit again.
func (c *Session) Rollback(id int, confirmation *Confirmation) error {
	return c.Update(Update{Datastore: Running, Summary: fmt.Sprint("rollback to ", id), Confirmation: confirmation, Edit: func(d *Draft) error {
		return d.Change(func(*Document) (*Document, error) { return c.server.Store.journal.document(id) })
	}})
}

// Validate checks a configuration datastore as a commit would.
func (c *Session) Validate(datastore Datastore) error {
	if datastore == Operational {
		return tree.Refusal(tree.InvalidValue, "operational cannot be validated", "use running, candidate or intended")
	}
	_, root := c.server.Store.snapshot(datastore)
	_, err := newDocument("", root)
	return hidingFaults(err, c.rights())
}

// hidingFaults keeps an error from showing what the user may not read (RFC 8341 3.2.5).
func hidingFaults(err error, rights *access.Rights) error {
	if err == nil || rights == nil {
		return err
	}
	faults := tree.Faults(err)
	for i, fault := range faults {
		if path, _ := tree.ParsePath(fault.ExistingPath()); !rights.Reaches(path.Instance()) {
			faults[i] = tree.Refusal(fault.Tag, "the configuration would have a fault in a part that you may not read", "")
		}
	}
	return faults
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

// snapshot returns the running revision, and a copy of the configuration in a datastore.
func (s *Store) snapshot(datastore Datastore) (*revision, *tree.Node) {
	if running := s.running.Load(); datastore != Candidate {
		return running, running.root.Clone() // without waiting for a commit
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.running.Load(), s.content(Candidate).Clone()
}
