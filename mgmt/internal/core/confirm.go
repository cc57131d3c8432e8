package core

import (
	"cmp"
	"crypto/subtle"
	"fmt"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Confirmation is the parameters of a confirmed commit (RFC 6241 8.4).
// With none of them a commit is final, and confirms its session's earlier ones.
type Confirmation struct {
	// Timeout, if it is not zero, is how long the commit stands without being confirmed.
	Timeout time.Duration
	// Persist lets the commit outlive its session. Any session can then confirm it, by giving that as PersistID.
	Persist, PersistID string
}

// trial is a confirmed commit that waits for its confirming commit. Further commits may be made on top of it.
type trial struct {
	owner     *Session
	persistID string    // empty if the trial ends with its owner's session
	fallback  *revision // what returns if the trial is not confirmed
	deadline  time.Time
	timer     *time.Timer
}

// belongsTo reports whether a session owns the trial. Nil stands for the daemon itself, which never does.
// Each command of the command line is a session of its own, so all of those count as one.
func (t *trial) belongsTo(session *Session) bool {
	if session == nil {
		return false
	}
	return t.owner == session || session.Transport == CommandLine && t.owner.Transport == CommandLine
}

// inUseError is the error for a session that the trial keeps from changing running.
func (t *trial) inUseError() *tree.Error {
	var info tree.Info
	if !t.owner.hasEnded() {
		info.Session = t.owner.ID
	}
	remaining := time.Until(t.deadline).Round(time.Second)
	return &tree.Error{
		Tag:     tree.InUse,
		Info:    info,
		Problem: fmt.Sprintf("a commit by %s waits to be confirmed, for another %s", t.owner, remaining),
		Fix:     "wait until it is confirmed or rolled back",
	}
}

// hasPersistID reports whether there is a trial, and it was started with an ID. The ID is a secret.
func (t *trial) hasPersistID(id string) bool {
	return t != nil && subtle.ConstantTimeCompare([]byte(id), []byte(t.persistID)) == 1
}

const noTrial = "no commit waits to be confirmed"

// mayCommit says why a session cannot make a <commit> now, which would also confirm or extend any trial.
// The same conditions hold for cancelling one.
func (s *Store) mayCommit(session *Session, persistID string) error {
	if session.hasEnded() {
		return errEnded
	}
	if persistID != "" && !s.trial.hasPersistID(persistID) {
		return tree.Refusal(tree.InvalidValue, noTrial+" with this ID", "give the ID that it was made with")
	}
	if locked := s.lockedAgainst(session, Running); locked != nil {
		return locked
	}
	// Without an ID, only a trial's owner may go on, and only if the trial has no ID either.
	if s.trial != nil && persistID == "" && (s.trial.persistID != "" || !s.trial.belongsTo(session)) {
		return s.trial.inUseError()
	}
	return nil
}

// commitWithConfirmation commits a configuration, and starts, extends or completes a trial.
func (s *Store) commitWithConfirmation(p proposal, confirmation Confirmation) error {
	before := s.running.Load()
	fallback := before
	if s.trial != nil {
		fallback = s.trial.fallback
	}
	if confirmation.Timeout > 0 {
		p.revertsTo = fallback.ID
	}

	// This is deferred because a commit that has taken effect must have its timer, even if a panic follows.
	committed := false
	defer func() {
		if committed || s.running.Load() != before {
			s.replaceTrial(p.by, confirmation, fallback)
		}
	}()
	err := s.commit(p)
	committed = err == nil
	return err
}

// replaceTrial ends any trial without a rollback, starts one if there is a timeout, and announces the result.
func (s *Store) replaceTrial(by *Session, confirmation Confirmation, fallback *revision) {
	earlier := s.trial
	if earlier != nil {
		earlier.timer.Stop()
		s.trial = nil
	}
	if confirmation.Timeout > 0 {
		t := &trial{
			owner:     by,
			persistID: cmp.Or(confirmation.Persist, confirmation.PersistID),
			fallback:  fallback,
			deadline:  time.Now().Add(confirmation.Timeout),
		}
		t.timer = time.AfterFunc(confirmation.Timeout, func() { s.expire(t) })
		s.trial = t
	}

	var event confirmEvent
	switch {
	case earlier == nil && s.trial == nil:
		return
	case earlier == nil:
		event = confirmStart
	case s.trial == nil:
		event = confirmComplete
	default:
		event = confirmExtend
	}
	s.stream.announce(confirmedCommit{by: by.identity(), event: event, timeout: confirmation.Timeout})
}

// expire runs on a trial's timer. It rolls the trial back, unless that has ended meanwhile.
func (s *Store) expire(t *trial) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.trial != t {
		return
	}
	_ = guard(s.log, func() error {
		s.revert(nil, confirmTimeout, "not confirmed in time")
		return nil
	})
}

// rollbackSource returns what the history says of a rollback that no client asked for by its number.
func rollbackSource(id int, reason string) string {
	return fmt.Sprintf("rollback to %d: %s", id, reason)
}

// revert ends the trial, and puts its fallback in force. It cannot fail. If the disk does, the newest commit
// there is still the unconfirmed one, so a restart rolls back too.
func (s *Store) revert(by *Session, event confirmEvent, reason string) {
	fallback := s.trial.fallback
	s.trial.timer.Stop()
	s.trial = nil
	defer s.stream.announce(confirmedCommit{by: by.identity(), event: event})

	// Preparing can fail only in hashing passwords, and the fallback's are hashed already.
	next, changes, _ := s.prepare(proposal{document: fallback.Document, by: by, source: rollbackSource(fallback.ID, reason)})
	if next == nil {
		return
	}
	if err := s.journal.append(&next.record, next.Document); err != nil {
		s.log.Error("the rollback takes effect, but cannot be saved", "error", err)
		next.ID = fallback.ID
	}
	s.install(next, by, changes)
}

// Unconfirmed reports whether a commit waits to be confirmed.
func (s *Store) Unconfirmed() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.trial != nil
}

// Confirm makes final the commit that waits. Given a timeout, it has that commit wait so long from now instead.
// Unlike <commit>, it leaves the candidate out, and fails if no commit waits.
func (s *Session) Confirm(confirmation Confirmation) error {
	store := s.server.Store
	store.mutex.Lock()
	defer store.mutex.Unlock()

	if err := store.mayCommit(s, confirmation.PersistID); err != nil {
		return err
	}
	if store.trial == nil {
		return tree.Refusal(tree.OperationFailed, noTrial, "")
	}
	return store.commitWithConfirmation(s.proposal(store.Running(), "confirm"), confirmation)
}

// CancelCommit rolls back the commit that waits (RFC 6241 8.4.4.1). The command line may cancel anyone's.
func (s *Session) CancelCommit(persistID string) error {
	store := s.server.Store
	store.mutex.Lock()
	defer store.mutex.Unlock()

	if err := store.mayCommit(s, persistID); err != nil && s.Transport != CommandLine {
		return err
	}
	if store.trial == nil {
		return tree.Refusal(tree.OperationFailed, noTrial, "")
	}
	store.revert(s, confirmCancel, "cancelled")
	return nil
}
