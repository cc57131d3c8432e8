package mgmt

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
)

// Store holds the running configuration. Every change goes through it, and is
// on disk before it takes effect.
type Store struct {
	file    string
	log     *slog.Logger
	running atomic.Pointer[Document]

	mutex      sync.Mutex // one commit at a time
	journal    journal
	fileDigest string // of the file as it was last loaded
	apply      func(*Config)
}

// OpenStore resumes the newest commit in a state directory, unless the
// configuration file has changed since it was last loaded.
func OpenStore(file, stateDir string, log *slog.Logger) (*Store, error) {
	s := &Store{file: file, log: log, apply: func(*Config) {}}
	document, digest, err := s.load()
	if err != nil {
		return nil, err
	}
	newest, err := s.journal.open(stateDir)
	switch {
	case err != nil:
		return nil, err
	case newest == nil:
		return s, s.commit("file "+file, document, digest)
	case newest.FileDigest != digest:
		log.Info("the configuration file has changed and replaces the last commit", "file", file, "replaced", newest.ID)
		return s, s.commit("file "+file, document, digest)
	}
	if document, err = Parse(s.journal.path(newest.ID), newest.Config); err != nil {
		return nil, err
	}
	log.Info("the configuration file is unchanged: resuming the last commit", "commit", newest.ID, "source", newest.Source)
	s.fileDigest = digest
	s.running.Store(document)
	return s, nil
}

func (s *Store) load() (document *Document, digest string, err error) {
	data, err := ReadFile(s.file)
	if err != nil {
		return nil, "", err
	}
	document, err = Parse(s.file, data)
	return document, fmt.Sprintf("%x", sha256.Sum256(data)), err
}

// Running returns the configuration in force.
func (s *Store) Running() *Document { return s.running.Load() }

// Subscribe has apply called with the running configuration, now and after each commit.
func (s *Store) Subscribe(apply func(*Config)) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.apply = apply
	apply(&s.Running().Config)
}

// Update commits what edit makes of the running configuration. If anything fails, nothing changes.
func (s *Store) Update(source string, edit func(running *Document) (*Document, error)) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	document, err := edit(s.Running())
	if err != nil {
		return err
	}
	return s.commit(source, document, s.fileDigest)
}

// Reload commits the configuration file again.
func (s *Store) Reload() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	document, digest, err := s.load()
	if err != nil {
		return err
	}
	return s.commit("file "+s.file, document, digest)
}

func (s *Store) commit(source string, document *Document, fileDigest string) error {
	encoded := document.Encode(JSON)
	if running := s.Running(); running != nil && fileDigest == s.fileDigest && bytes.Equal(encoded, running.Encode(JSON)) {
		return nil
	}
	id, err := s.journal.append(commit{Source: source, FileDigest: fileDigest, Config: encoded})
	if err != nil {
		return fmt.Errorf("the configuration cannot be saved, and is unchanged: %w", err)
	}
	s.fileDigest = fileDigest
	s.running.Store(document)
	s.apply(&document.Config)
	s.log.Info("configuration committed", "commit", id, "source", source)
	return nil
}
