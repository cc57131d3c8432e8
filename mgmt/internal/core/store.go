package core

import (
	"crypto/sha256"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Store holds the configuration datastores. Every change goes through it, and is
// on disk before it takes effect.
type Store struct {
	file    string
	log     *slog.Logger
	stream  *Stream
	running atomic.Pointer[revision]

	mutex     sync.Mutex // one change at a time
	journal   journal
	apply     func(*router.Config)
	candidate *tree.Node // nil while it is the same as running
	locks     map[Datastore]Lock
	trial     *trial
}

// revision is a configuration as it was committed.
type revision struct {
	*Document
	record
}

// proposal is a commit that is about to be made.
type proposal struct {
	document   *Document
	by         *Session // nil for the daemon itself
	source     string
	fileDigest string // empty unless the file has just been loaded
	revertsTo  int
}

// OpenStore resumes the newest commit in a state directory, unless the configuration file has
// changed since it was last loaded, or that commit was never confirmed.
func OpenStore(file, stateDir string, log *slog.Logger) (*Store, error) {
	s := &Store{file: file, log: log, stream: &Stream{}, apply: func(*router.Config) {}, locks: map[Datastore]Lock{}}
	fromFile, err := s.load()
	if err != nil {
		return nil, err
	}
	newest, err := s.journal.open(stateDir)
	if err != nil {
		return nil, err
	} else if newest == nil {
		return s, s.commit(fromFile)
	}
	document, err := parseStored(s.journal.path(newest.ID), newest.Content)
	newest.Content = nil
	if err == nil {
		s.running.Store(&revision{document, *newest})
	}
	switch {
	case newest.FileDigest != fromFile.fileDigest:
		log.Info("the configuration file has changed and replaces the last commit", "file", file, "replaced", newest.ID)
		return s, s.commit(fromFile)
	case newest.RevertsTo != 0:
		log.Warn("the last commit was never confirmed, and is rolled back", "commit", newest.ID, "to", newest.RevertsTo)
		document, err = s.journal.document(newest.RevertsTo)
		if err != nil {
			return nil, err
		}
		return s, s.commit(proposal{document: document, source: rollbackSource(newest.RevertsTo, "the daemon restarted"), fileDigest: newest.FileDigest})
	case err != nil:
		return nil, err
	}
	log.Info("the configuration file is unchanged: resuming the last commit", "commit", newest.ID, "source", newest.Source)
	return s, nil
}

func (s *Store) load() (proposal, error) {
	data, err := ReadFile(s.file)
	if err != nil {
		return proposal{}, err
	}
	document, err := Parse(s.file, data)
	return proposal{document: document, source: "file " + s.file, fileDigest: fmt.Sprintf("%x", sha256.Sum256(data))}, err
}

// Running returns the configuration in force.
func (s *Store) Running() *Document { return s.running.Load().Document }

// Newest returns the commit that made the running configuration.
func (s *Store) Newest() Commit { return s.running.Load().Commit }

// History returns the commits that are kept, oldest first.
func (s *Store) History() []Commit {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.journal.history()
}

// Committed returns the configuration of a commit.
func (s *Store) Committed(id int) (*Document, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.journal.document(id)
}

// Subscribe has apply called with the running configuration, now and after each commit.
func (s *Store) Subscribe(apply func(*router.Config)) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.apply = apply
	apply(&s.Running().Config)
}

// Reload commits the configuration file again.
func (s *Store) Reload() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if err := s.mayChange(nil, Running); err != nil {
		return err
	}
	fromFile, err := s.load()
	if err != nil {
		return err
	}
	return s.commit(fromFile)
}

// commit is the one way in which the running configuration changes. If it fails, nothing has.
func (s *Store) commit(p proposal) error {
	next, changes, err := s.prepare(p)
	if err != nil || next == nil {
		return err
	}
	if err := s.journal.append(&next.record, next.Document); err != nil {
		return fmt.Errorf("the configuration cannot be saved, and is unchanged: %w", err)
	}
	s.install(next, p.by, changes)
	return nil
}

// prepare returns nil if there is nothing to record.
func (s *Store) prepare(p proposal) (next *revision, changes []tree.Change, err error) {
	before := s.running.Load()
	if before == nil {
		before = &revision{Document: &Document{root: tree.NewRoot()}}
	}
	next = &revision{record: record{Commit: Commit{Time: time.Now().UTC(), Source: p.source, RevertsTo: p.revertsTo}, FileDigest: p.fileDigest}}
	next.Document, err = p.document.withHashes(before.Document)
	if err != nil {
		return nil, nil, err
	}
	if p.by != nil {
		next.User = p.by.User
	}
	if next.FileDigest == "" {
		next.FileDigest = before.FileDigest
	}
	changes = tree.Diff(before.root, next.root)
	// A trial with nothing to undo needs no record either. It needs no rights to write, and must not push commits out of the history.
	if len(changes) == 0 && next.FileDigest == before.FileDigest && (next.RevertsTo == before.RevertsTo || next.RevertsTo == before.ID) {
		return nil, nil, nil
	}
	next.noteKeyChains(before, changes)
	return next, changes, nil
}

func (s *Store) install(next *revision, by *Session, changes []tree.Change) {
	before := s.running.Swap(next)
	if s.candidate != nil {
		candidate := s.candidate.Clone() // readers may have the old one
		candidate.Rebase(before.root, next.root)
		s.setCandidate(candidate)
	}
	s.apply(&next.Config)
	details := []any{"commit", next.ID, "source", next.Source, "changes", len(changes)}
	if by != nil {
		details = append(details, by.logged()...)
	}
	logging.Audit(s.log, "configuration committed", details...)
	if len(changes) > 0 {
		s.stream.announce(newConfigChange(by, changes))
	}
}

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

var keyChainNames = sync.OnceValue(func() tree.Path { return mustParse("/key-chains/key-chain/name") })

// noteKeyChains keeps each chain's last-modified-timestamp (RFC 8177 3).
func (r *revision) noteKeyChains(before *revision, changes []tree.Change) {
	chains := keyChainNames()[:2]
	changed := map[string]bool{}
	for _, c := range changes {
		if chains.Covers(c.Node()) {
			changed[c.Node().Steps()[1].Keys["name"]] = true
		}
	}
	r.ChainsChanged = map[string]time.Time{}
	for _, name := range r.root.Select(keyChainNames()) {
		last, known := before.ChainsChanged[name.Value]
		if !known || changed[name.Value] {
			last = r.Time
		}
		r.ChainsChanged[name.Value] = last
	}
}
