package core

import (
	"fmt"
	"maps"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Lock is a session's hold on a datastore (RFC 6241 7.5).
type Lock struct {
	Holder *Session
	Since  time.Time
}

// Locks returns the locks that are held.
func (s *Store) Locks() map[Datastore]Lock {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return maps.Clone(s.locks)
}

// lockedAgainst returns an error if anyone but a given session holds a datastore's lock.
func (s *Store) lockedAgainst(session *Session, datastore Datastore) *tree.Error {
	holder := s.locks[datastore].Holder
	if holder == nil || holder == session {
		return nil
	}
	return &tree.Error{
		Tag:     tree.InUse,
		Info:    tree.Info{Session: holder.ID},
		Problem: fmt.Sprintf("%s is locked by %s", datastore, holder),
		Fix:     "wait, or end that session with kill-session or: segue unlock",
	}
}

// mayChange says why a session cannot change a datastore now. Nil stands for the daemon itself.
func (s *Store) mayChange(session *Session, datastore Datastore) error {
	if !datastore.writable() {
		return readOnlyError(datastore)
	}
	if session != nil && session.hasEnded() {
		return errEnded
	}
	if locked := s.lockedAgainst(session, datastore); locked != nil {
		return locked
	}
	if datastore == Running && s.trial != nil && !s.trial.belongsTo(session) {
		return s.trial.inUseError()
	}
	return nil
}

func readOnlyError(datastore Datastore) error {
	return tree.Refusal(tree.InvalidValue, fmt.Sprintf("%s cannot be written or locked", datastore), "use running or candidate")
}

// Lock keeps every other session from changing a datastore, until Unlock or the end of this session.
func (s *Session) Lock(datastore Datastore) error {
	store := s.server.Store
	store.mutex.Lock()
	defer store.mutex.Unlock()

	if !datastore.writable() {
		return readOnlyError(datastore)
	}
	if s.hasEnded() {
		return errEnded
	}
	if refusal := store.obstacleToLock(s, datastore); refusal != nil {
		refusal.Tag = tree.LockDenied
		return refusal
	}
	store.locks[datastore] = Lock{Holder: s, Since: time.Now()}
	return nil
}

// obstacleToLock returns which of the three conditions of RFC 6241 7.5 forbids a lock, if any does.
func (s *Store) obstacleToLock(session *Session, datastore Datastore) *tree.Error {
	switch {
	case s.locks[datastore].Holder != nil:
		return s.lockedAgainst(nil, datastore) // Even the holder cannot lock it again.
	case datastore == Candidate && s.candidate != nil:
		return &tree.Error{Problem: "the candidate has changes that are not committed", Fix: "commit or discard them"}
	case datastore == Running && s.trial != nil && !s.trial.belongsTo(session):
		return s.trial.inUseError()
	}
	return nil
}

// Unlock gives a lock up (RFC 6241 7.6). The candidate loses its changes with it (RFC 6241 8.3.5.2).
func (s *Session) Unlock(datastore Datastore) error {
	store := s.server.Store
	store.mutex.Lock()
	defer store.mutex.Unlock()

	if !datastore.writable() {
		return readOnlyError(datastore)
	}
	if store.locks[datastore].Holder == nil {
		return tree.Refusal(tree.OperationFailed, fmt.Sprintf("%s is not locked", datastore), "")
	}
	if refusal := store.lockedAgainst(s, datastore); refusal != nil {
		refusal.Tag = tree.LockDenied
		return refusal
	}
	store.unlock(datastore)
	return nil
}

func (s *Store) unlock(datastore Datastore) {
	delete(s.locks, datastore)
	if datastore == Candidate {
		s.candidate = nil
	}
}

// release frees the locks of a session that has ended, and rolls back its trial unless that is to persist.
func (s *Store) release(session *Session) {
	s.mutex.Lock()
	defer s.mutex.Unlock()

	for datastore, lock := range s.locks {
		if lock.Holder == session {
			s.unlock(datastore)
		}
	}
	if s.trial != nil && s.trial.owner == session && s.trial.persistID == "" {
		s.revert(session, confirmCancel, "its session ended")
	}
}
