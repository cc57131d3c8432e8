package core

import (
	"cmp"
	"fmt"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/words"
)

// proposal is a commit that is about to be made.
type proposal struct {
	document   *Document
	by         *Session // nil for the daemon itself
	source     string   // for the history
	comment    string   // as in Commit
	fileDigest string   // empty unless the configuration file has just been loaded
	revertsTo  int      // as in Commit
}

// commit is the one way in which the running configuration changes. If it fails, nothing has changed.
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

// prepare returns the revision that a proposal would make, all but its ID, and how that differs from running.
// The revision is nil if there is nothing to record.
func (s *Store) prepare(p proposal) (*revision, []tree.Change, error) {
	before := s.running.Load()
	if before == nil {
		before = &revision{Document: &Document{root: tree.NewRoot()}}
	}

	next := &revision{}
	next.Commit = Commit{Time: time.Now().UTC(), Source: p.source, RevertsTo: p.revertsTo, Comment: p.comment}
	next.FileDigest = cmp.Or(p.fileDigest, before.FileDigest)
	if p.by != nil {
		next.User = p.by.User
		next.SudoUser = p.by.SudoUser
	}
	var err error
	next.Document, err = p.document.withHashes(before.Document)
	if err != nil {
		return nil, nil, err
	}

	// A confirmed commit that changes nothing has nothing to undo, and so needs no record either. Anyone may
	// make one, since it needs no rights to write, and it must not push real commits out of the history.
	changes := tree.Diff(before.root, next.root)
	sameFallback := next.RevertsTo == before.RevertsTo || next.RevertsTo == before.ID
	if len(changes) == 0 && next.FileDigest == before.FileDigest && sameFallback {
		return nil, nil, nil
	}

	next.stampKeyChains(before, changes)
	if before.ID != 0 {
		next.listChanges(changes)
	}
	return next, changes, nil
}

// listChanges records what the history says of a commit's changes.
func (c *Commit) listChanges(changes []tree.Change) {
	const mostListed = 10
	for setting := range words.Settings(changes) {
		if len(c.Changes) < mostListed {
			c.Changes = append(c.Changes, words.Describe(setting))
		} else {
			c.MoreChanges++
		}
	}
}

// install puts a revision in force: it gives it to the router, logs it, and announces it.
// The candidate keeps its own changes, on top of the new running configuration.
func (s *Store) install(next *revision, by *Session, changes []tree.Change) {
	before := s.running.Swap(next)
	if s.candidate != nil {
		candidate := s.candidate.Clone() // Readers may still have the old one.
		candidate.Rebase(before.root, next.root)
		s.setCandidate(candidate)
	}
	s.apply(&next.Config)

	details := []any{"commit", next.ID, "source", next.Source, "changes", len(changes)}
	if next.Comment != "" {
		details = append(details, "comment", next.Comment)
	}
	if by != nil {
		details = append(details, by.logAttrs()...)
	}
	logging.Audit(s.log, "configuration committed", details...)

	if len(changes) > 0 {
		s.stream.announce(newConfigChange(by, changes))
	}
}

var (
	keyChainPath     = sync.OnceValue(func() tree.Path { return mustParsePath("/key-chains/key-chain") })
	keyChainNamePath = sync.OnceValue(func() tree.Path { return mustParsePath("/key-chains/key-chain/name") })
)

// stampKeyChains sets each key chain's last-modified-timestamp (RFC 8177 3).
// That is the time of this revision if the chain is new or has changed, and otherwise what it was before.
func (r *revision) stampKeyChains(before *revision, changes []tree.Change) {
	changed := map[string]bool{}
	for _, change := range changes {
		if keyChainPath().Covers(change.Node()) {
			chain := change.Node().Steps()[1]
			changed[chain.Keys["name"]] = true
		}
	}

	r.ChainsChanged = map[string]time.Time{}
	for _, name := range r.root.Select(keyChainNamePath()) {
		modified, known := before.ChainsChanged[name.Value]
		if !known || changed[name.Value] {
			modified = r.Time
		}
		r.ChainsChanged[name.Value] = modified
	}
}
