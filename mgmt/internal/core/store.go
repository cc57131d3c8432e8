package core

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Store holds the configuration datastores. Every change goes through it, and is on disk before it takes effect.
// Any goroutine may call its exported methods. Its other methods need the mutex, unless they take it themselves.
type Store struct {
	file    string // the configuration file
	log     *slog.Logger
	stream  *Stream
	running atomic.Pointer[revision] // read without the mutex, so that no reader waits for the disk

	mutex     sync.Mutex // allows one change at a time, and guards what follows
	journal   journal
	apply     func(*router.Config)
	candidate *tree.Node // nil while it is the same as running
	locks     map[Datastore]Lock
	trial     *trial // nil unless a commit waits to be confirmed
}

// revision is a configuration as it was committed.
type revision struct {
	*Document
	record
}

func newStore(file string, log *slog.Logger) *Store {
	return &Store{
		file:   file,
		log:    log,
		stream: &Stream{},
		apply:  func(*router.Config) {},
		locks:  map[Datastore]Lock{},
	}
}

// OpenStore loads a configuration file and a state directory, and decides which configuration is to run.
// That is the newest commit, unless the file has changed since it was last loaded, or that commit was never
// confirmed. The file must be valid in any case.
func OpenStore(file, stateDir string, log *slog.Logger) (*Store, error) {
	s := newStore(file, log)
	fromFile, err := s.loadFile()
	if err != nil {
		return nil, err
	}
	newest, err := s.journal.open(stateDir)
	if err != nil {
		return nil, err
	}

	if newest == nil {
		err = s.commit(fromFile)
	} else {
		err = s.resume(newest, fromFile)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// resume chooses between the newest commit, the one that it falls back to, and the configuration file.
func (s *Store) resume(newest *record, fromFile proposal) error {
	// A commit that no longer parses is an error only if it is the one to run.
	document, parseErr := parseStored(s.journal.path(newest.ID), newest.Content)
	newest.Content = nil
	if parseErr == nil {
		s.running.Store(&revision{document, *newest})
	}

	switch {
	case newest.FileDigest != fromFile.fileDigest:
		s.log.Info("the configuration file has changed and replaces the last commit", "file", s.file, "replaced", newest.ID)
		return s.commitFile(fromFile, cmp.Or(newest.RevertsTo, newest.ID))

	case newest.RevertsTo != 0:
		s.log.Warn("the last commit was never confirmed, and is rolled back", "commit", newest.ID, "to", newest.RevertsTo)
		fallback, err := s.journal.document(newest.RevertsTo)
		if err != nil {
			return err
		}
		source := rollbackSource(newest.RevertsTo, "the daemon restarted")
		return s.commit(proposal{document: fallback, source: source, fileDigest: newest.FileDigest})

	case parseErr != nil:
		return parseErr
	}
	s.log.Info("the configuration file is unchanged: resuming the last commit", "commit", newest.ID, "source", newest.Source)
	return nil
}

// loadFile returns the commit that the configuration file would make.
func (s *Store) loadFile() (proposal, error) {
	data, err := ReadFile(s.file)
	if err != nil {
		return proposal{}, err
	}
	document, err := Parse(s.file, data)
	if err != nil {
		return proposal{}, err
	}
	digest := fmt.Sprintf("%x", sha256.Sum256(data))
	return proposal{document: document, source: fileSource + s.file, fileDigest: digest}, nil
}

// Running returns the configuration in force.
func (s *Store) Running() *Document { return s.running.Load().Document }

// Newest returns the commit that made the running configuration.
func (s *Store) Newest() Commit { return s.running.Load().Commit }

// RunningWithCommit returns what Running and Newest do, as they were at one moment.
func (s *Store) RunningWithCommit() (*Document, Commit) {
	running := s.running.Load()
	return running.Document, running.Commit
}

// History returns the commits that are kept, oldest first.
func (s *Store) History() []Commit {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.journal.history()
}

// Committed returns the configuration of a commit, which it reads from disk.
func (s *Store) Committed(id int) (*Document, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.journal.document(id)
}

// Subscribe has apply called with the running configuration, now and after each commit.
// The Store is locked during each call. It has only one subscriber: the router.
func (s *Store) Subscribe(apply func(*router.Config)) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.apply = apply
	apply(&s.Running().Config)
}

// Reload commits the configuration file again, unless running is locked or a commit waits to be confirmed.
func (s *Store) Reload() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if err := s.mayChange(nil, Running); err != nil {
		return err
	}
	fromFile, err := s.loadFile()
	if err != nil {
		return err
	}
	return s.commitFile(fromFile, s.Newest().ID)
}

// setCandidate makes a tree the candidate, which then owns it.
func (s *Store) setCandidate(root *tree.Node) {
	root.Normalize()
	s.candidate = root
	if len(tree.Diff(s.Running().root, root)) == 0 {
		s.candidate = nil
	}
}

// content returns a configuration datastore, which the caller must not change.
func (s *Store) content(datastore Datastore) *tree.Node {
	if datastore == Candidate && s.candidate != nil {
		return s.candidate
	}
	return s.Running().root
}

// snapshot returns the running revision, and a copy of as much of a datastore as a filter looks at.
// It takes the mutex itself, and only for the candidate.
func (s *Store) snapshot(datastore Datastore, filter *tree.Filter) (*revision, *tree.Node) {
	if datastore != Candidate {
		running := s.running.Load()
		return running, running.root.CloneFor(filter)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.running.Load(), s.content(Candidate).CloneFor(filter)
}
