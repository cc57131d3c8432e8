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

// Locks returns those that are held.
func (s *Store) Locks() map[Datastore]Lock {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return maps.Clone(s.locks)
}

func (s *Store) lockedAgainst(by *Session, datastore Datastore) *tree.Error {
	if holder := s.locks[datastore].Holder; holder != nil && holder != by {
		return &tree.Error{
			Tag: tree.InUse, Info: tree.Info{Session: holder.ID},
			Problem: fmt.Sprintf("%s is locked by %s", datastore, holder), Fix: "wait, or end that session with kill-session or: segue unlock",
		}
	}
	return nil
}

// mayChange says why a session, or with nil the daemon, cannot change a datastore now.
func (s *Store) mayChange(by *Session, datastore Datastore) error {
	switch locked := s.lockedAgainst(by, datastore); {
	case !datastore.writable():
		return readOnly(datastore)
	case by != nil && by.ctx.Err() != nil:
		return errEnded
	case locked != nil:
		return locked
	case datastore == Running && s.trial != nil && !s.trial.belongsTo(by):
		return s.trial.inTheWay()
	}
	return nil
}

func readOnly(datastore Datastore) error {
	return tree.Refusal(tree.InvalidValue, fmt.Sprintf("%s cannot be written or locked", datastore), "use running or candidate")
}

// Lock keeps every other session from changing a datastore.
func (c *Session) Lock(datastore Datastore) error {
	s := c.server.Store
	s.mutex.Lock()
	defer s.mutex.Unlock()
	var refusal *tree.Error
	switch {
	case !datastore.writable():
		return readOnly(datastore)
	case c.ctx.Err() != nil:
		return errEnded
	case s.locks[datastore].Holder != nil:
		refusal = s.lockedAgainst(nil, datastore)
	case datastore == Candidate && s.candidate != nil:
		refusal = &tree.Error{Problem: "the candidate has changes that are not committed", Fix: "commit or discard them"}
	case datastore == Running && s.trial != nil && !s.trial.belongsTo(c):
		refusal = s.trial.inTheWay()
	default:
		s.locks[datastore] = Lock{c, time.Now()}
		return nil
	}
	refusal.Tag = tree.LockDenied
	return refusal
}

// Unlock gives a lock up. The candidate loses its changes with it (RFC 6241 8.3.5.2).
func (c *Session) Unlock(datastore Datastore) error {
	s := c.server.Store
	s.mutex.Lock()
	defer s.mutex.Unlock()
	switch holder := s.locks[datastore].Holder; {
	case !datastore.writable():
		return readOnly(datastore)
	case holder == nil:
		return tree.Refusal(tree.OperationFailed, fmt.Sprintf("%s is not locked", datastore), "")
	case holder != c:
		refusal := s.lockedAgainst(c, datastore)
		refusal.Tag = tree.LockDenied
		return refusal
	}
	s.unlock(datastore)
	return nil
}

func (s *Store) unlock(datastore Datastore) {
	delete(s.locks, datastore)
	if datastore == Candidate {
		s.candidate = nil
	}
}

// release undoes what a session that has ended held.
func (s *Store) release(c *Session) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for datastore, lock := range s.locks {
		if lock.Holder == c {
			s.unlock(datastore)
		}
	}
	if s.trial != nil && s.trial.owner == c && s.trial.token == "" {
		s.revert(c, "cancel", "its session ended")
	}
}
