package core

import (
	"crypto/subtle"
	"fmt"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Confirmation is the parameters of RFC 6241 8.4. With none, a commit is final, and confirms its session's earlier ones.
type Confirmation struct {
	// Timeout, if not zero, is how long the commit stands without being confirmed.
	Timeout time.Duration
	// Persist lets the commit outlive its session, for any session to confirm by giving it as PersistID.
	Persist, PersistID string
}

// trial is a commit that waits to be confirmed.
type trial struct {
	owner    *Session
	token    string
	fallback *revision
	deadline time.Time
	timer    *time.Timer
}

// belongsTo treats the command line, whose every command is a session of its own, as one.
func (t *trial) belongsTo(c *Session) bool {
	return c != nil && (t.owner == c || c.Transport == CommandLine && t.owner.Transport == CommandLine)
}

func (t *trial) inTheWay() *tree.Error {
	var holder tree.Info
	if t.owner.ctx.Err() == nil {
		holder.Session = t.owner.ID
	}
	return &tree.Error{
		Tag: tree.InUse, Info: holder,
		Problem: fmt.Sprintf("a commit by %s waits to be confirmed, for another %s", t.owner, time.Until(t.deadline).Round(time.Second)),
		Fix:     "wait until it is confirmed or rolled back",
	}
}

const noTrial = "no commit waits to be confirmed"

// maySettle says why a session cannot confirm, extend or cancel the commit that waits, if one does.
func (s *Store) maySettle(c *Session, token string) error {
	switch t, locked := s.trial, s.lockedAgainst(c, Running); {
	case c.ctx.Err() != nil:
		return errEnded
	case token != "" && (t == nil || subtle.ConstantTimeCompare([]byte(token), []byte(t.token)) == 0):
		return tree.Refusal(tree.InvalidValue, noTrial+" with this ID", "give the ID that it was made with")
	case locked != nil:
		return locked
	case t != nil && token == "" && (t.token != "" || !t.belongsTo(c)):
		return t.inTheWay()
	}
	return nil
}

// settle commits a configuration, and starts, extends or completes a trial.
func (s *Store) settle(p proposal, confirmation Confirmation) error {
	fallback := s.running.Load()
	if s.trial != nil {
		fallback = s.trial.fallback
	}
	if confirmation.Timeout > 0 {
		p.revertsTo = fallback.ID
	}
	// A commit that has taken effect must have its timer, even if a panic follows.
	committed := false
	before := s.running.Load()
	defer func() {
		if committed || s.running.Load() != before {
			s.restartTrial(p.by, confirmation, fallback)
		}
	}()
	err := s.commit(p)
	committed = err == nil
	return err
}

func (s *Store) restartTrial(by *Session, confirmation Confirmation, fallback *revision) {
	earlier := s.trial
	event := confirmedCommit{by: by.identity(), event: "start", timeout: confirmation.Timeout}
	s.trial = nil
	if earlier != nil {
		earlier.timer.Stop()
		event.event = either(confirmation.Timeout > 0, "extend", "complete")
	}
	if confirmation.Timeout > 0 {
		t := &trial{owner: by, token: confirmation.Persist, fallback: fallback, deadline: time.Now().Add(confirmation.Timeout)}
		if t.token == "" {
			t.token = confirmation.PersistID
		}
		s.trial, t.timer = t, time.AfterFunc(confirmation.Timeout, func() { s.expire(t) })
	}
	if earlier != nil || s.trial != nil {
		s.stream.announce(event)
	}
}

func (s *Store) expire(t *trial) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.trial == t {
		_ = guard(s.log, func() error { s.revert(nil, "timeout", "not confirmed in time"); return nil })
	}
}

func rollbackSource(id int, reason string) string {
	return fmt.Sprintf("rollback to %d: %s", id, reason)
}

// revert cannot fail. If the disk does, the newest commit on it is still the unconfirmed one, and a restart ends up here too.
func (s *Store) revert(by *Session, event, reason string) {
	t := s.trial
	t.timer.Stop()
	s.trial = nil
	defer s.stream.announce(confirmedCommit{by: by.identity(), event: event})
	// The fallback has been prepared before.
	next, changes, _ := s.prepare(proposal{document: t.fallback.Document, by: by, source: rollbackSource(t.fallback.ID, reason)})
	if next == nil {
		return
	}
	if err := s.journal.append(&next.record, next.Document); err != nil {
		s.log.Error("the rollback takes effect, but cannot be saved", "error", err)
		next.ID = t.fallback.ID
	}
	s.install(next, by, changes)
}

// Unconfirmed reports whether a commit waits to be confirmed.
func (s *Store) Unconfirmed() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.trial != nil
}

// Confirm makes the commit that waits final, or with a timeout has it wait that long from now.
func (c *Session) Confirm(confirmation Confirmation) error {
	s := c.server.Store
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if err := s.maySettle(c, confirmation.PersistID); err != nil {
		return err
	} else if s.trial == nil {
		return tree.Refusal(tree.OperationFailed, noTrial, "")
	}
	return s.settle(c.proposal(s.Running(), "confirm"), confirmation)
}

// CancelCommit rolls back the commit that waits. The command line may cancel anyone's.
func (c *Session) CancelCommit(persistID string) error {
	s := c.server.Store
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if err := s.maySettle(c, persistID); err != nil && c.Transport != CommandLine {
		return err
	} else if s.trial == nil {
		return tree.Refusal(tree.OperationFailed, noTrial, "")
	}
	s.revert(c, "cancel", "cancelled")
	return nil
}
