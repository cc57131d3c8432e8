package core

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

const (
	// fileSource starts the source of each commit that the configuration file has made.
	fileSource = "file "
	// maxUndoneListed is how many changes the warning names. It gives the command that shows them all.
	maxUndoneListed = 20
)

// commitFile commits the configuration file in place of an earlier commit. It warns if that undoes live changes, which
// are those made by any other means since the file was last loaded.
func (s *Store) commitFile(fromFile proposal, replacedID int) error {
	// These are read first, because the new commit may push them out of the history.
	replaced, lastLoaded := s.liveChangesUpTo(replacedID)
	if err := s.commit(fromFile); err != nil || replaced == nil {
		return err
	}

	undone := tree.Diff(replaced.root, s.Running().root)
	if lastLoaded != nil {
		undone = overlapping(undone, tree.Diff(lastLoaded.root, replaced.root))
	}
	if len(undone) > 0 {
		s.log.Warn("the configuration file has undone live changes", "file", s.file, "changes", len(undone),
			"undone", describeChanges(undone),
			"see", fmt.Sprintf("segue diff %d %d", replacedID, s.Newest().ID),
			"restore", fmt.Sprint("segue rollback ", replacedID))
	}
	return nil
}

// liveChangesUpTo returns the configuration of a commit, and the one that the file last gave before it. The first is nil
// if the commit is the file's own, or cannot be read. The second is nil if the history no longer has it.
func (s *Store) liveChangesUpTo(id int) (live, lastLoaded *Document) {
	for _, commit := range slices.Backward(s.journal.history()) {
		if commit.ID > id || !strings.HasPrefix(commit.Source, fileSource) {
			continue
		}
		if commit.ID == id {
			return nil, nil
		}
		lastLoaded, _ = s.journal.document(commit.ID) // Without it, every change counts as undoing a live one.
		break
	}
	live, _ = s.journal.document(id) // If it cannot be read, nor can it be rolled back to.
	return live, lastLoaded
}

// overlapping returns those of the file's changes that touch what the live changes did. The others are edits that were
// made to the file.
func overlapping(byFile, live []tree.Change) []tree.Change {
	changedAtOrUnder := map[string]bool{}
	added := map[*tree.Node]bool{}
	for _, change := range live {
		for n := change.Node(); n != nil; n = n.Parent {
			changedAtOrUnder[n.Path()] = true
		}
		if change.Old == nil {
			added[change.New] = true
		}
	}

	return slices.DeleteFunc(byFile, func(change tree.Change) bool {
		for n := change.Old; n != nil; n = n.Parent {
			if added[n] {
				return false
			}
		}
		return !changedAtOrUnder[change.Node().Path()]
	})
}

// describeChanges says on one line what the first changes are.
func describeChanges(changes []tree.Change) string {
	var parts []string
	for _, change := range changes[:min(len(changes), maxUndoneListed)] {
		parts = append(parts, change.Node().Path()+" "+describeChange(change))
	}
	if len(changes) > maxUndoneListed {
		parts = append(parts, fmt.Sprintf("and %d more", len(changes)-maxUndoneListed))
	}
	return strings.Join(parts, "; ")
}

// describeChange says what has happened to a node. It gives no value of a key or a password.
func describeChange(change tree.Change) string {
	switch {
	case change.New == nil:
		return "is removed"
	case change.Old == nil:
		return "is back"
	case change.Old.Value == change.New.Value:
		return "has moved"
	case tree.IsSecret(change.New.Schema):
		return "has changed"
	}
	return fmt.Sprintf("was %.60s and is %.60s", change.Old.Value, change.New.Value)
}
