package core

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound"
)

// heldStore is what the next daemon must know of a store in an upgrade, besides its files. Later releases read its JSON.
type heldStore struct {
	Running int        `json:"running"` // the ID of the commit
	Trial   *heldTrial `json:"trial,omitempty"`
}

// heldTrial is a confirmed commit that is still waiting.
type heldTrial struct {
	Transport Transport     `json:"transport"`
	User      string        `json:"user"`
	Session   uint32        `json:"session,omitempty"`
	PersistID string        `json:"persist_id,omitempty"`
	Fallback  int           `json:"fallback"`
	Remaining time.Duration `json:"remaining"`
}

// Hold returns what TakeOverStore needs, and has every change wait until release is called. It refuses if a session holds
// anything that would end with it, for no session outlasts an upgrade.
func (s *Store) Hold() (held json.RawMessage, release func(), err error) {
	s.mutex.Lock()
	held, err = s.describeHeld()
	if err != nil {
		s.mutex.Unlock()
		return nil, nil, err
	}
	return held, s.mutex.Unlock, nil
}

func (s *Store) describeHeld() (json.RawMessage, error) {
	for _, datastore := range []Datastore{Running, Candidate} {
		if holder := s.locks[datastore].Holder; holder != nil {
			return nil, fmt.Errorf("%s is locked by %s: wait, or end that session with: segue unlock", datastore, holder)
		}
	}

	held := heldStore{Running: s.Newest().ID}
	if t := s.trial; t != nil {
		if t.persistID == "" && t.owner.Transport != CommandLine {
			return nil, fmt.Errorf("a commit by %s waits to be confirmed, and would be rolled back with that session: wait", t.owner)
		}
		held.Trial = &heldTrial{
			Transport: t.owner.Transport,
			User:      t.owner.User,
			Session:   t.owner.ID,
			PersistID: t.persistID,
			Fallback:  t.fallback.ID,
			Remaining: time.Until(t.deadline),
		}
	}
	return json.Marshal(held)
}

// TakeOverStore is OpenStore for the next daemon of an upgrade. It goes on with the running configuration even if the file
// has changed, and it writes nothing. A commit that waits to be confirmed is not rolled back before ResumeTrial.
func TakeOverStore(file, stateDir string, description json.RawMessage, log *slog.Logger) (*Store, error) {
	var held heldStore
	if err := json.Unmarshal(description, &held); err != nil {
		return nil, err
	}
	s := newStore(file, log)
	fromFile, err := s.loadFile()
	if err != nil {
		return nil, err
	}
	if _, err := s.journal.open(stateDir); err != nil {
		return nil, err
	}
	running, err := s.journal.revision(held.Running)
	if err != nil {
		return nil, fmt.Errorf("it refuses the running configuration: %w", err)
	}
	s.running.Store(running)
	if running.FileDigest != fromFile.fileDigest {
		log.Info("the configuration file has changed, and is left for the next reload or restart", "file", file)
	}

	if t := held.Trial; t != nil {
		fallback, err := s.journal.revision(t.Fallback)
		if err != nil {
			return nil, fmt.Errorf("it refuses the configuration that an unconfirmed commit would fall back to: %w", err)
		}
		owner := &Session{Client: Client{Transport: t.Transport, User: t.User}, ID: t.Session}
		owner.ctx, owner.cancel = context.WithCancelCause(context.Background())
		owner.cancel(errEnded)
		s.trial = &trial{owner: owner, persistID: t.PersistID, fallback: fallback, deadline: time.Now().Add(t.Remaining)}
	}
	return s, nil
}

// revision reads a commit, with its configuration.
func (j *journal) revision(id int) (*revision, error) {
	stored, err := j.read(id)
	if err != nil {
		return nil, err
	}
	document, err := parseStored(j.path(id), stored.Content)
	stored.Content = nil
	return &revision{document, *stored}, err
}

// ResumeTrial starts the timer of a commit that TakeOverStore has found waiting. It must come before any session.
func (s *Store) ResumeTrial() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if t := s.trial; t != nil && t.timer == nil {
		t.timer = time.AfterFunc(time.Until(t.deadline), func() { s.expire(t) })
	}
}

// Upgrade has the daemon hand over to another binary, and returns only if that fails. The binary gets the daemon's
// privileges on the host, which are more than the right to configure it.
func (s *Session) Upgrade(binary string, timeout time.Duration) error {
	switch {
	case !s.Privileged:
		return errors.New("only root and the daemon's own user may upgrade it: use sudo")
	case s.server.router.Upgrade == nil:
		return errors.New("this daemon cannot be upgraded")
	case timeout <= 0:
		return errors.New("the timeout must be a time, like 30s")
	}
	user := s.User
	if s.SudoUser != "" {
		user = s.SudoUser + " as " + user
	}
	return s.server.router.Upgrade(s.ctx, northbound.Upgrade{Binary: binary, Timeout: timeout, User: text.Printable(user)})
}
