package core

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/durable"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

const (
	// commitFormat is the version of the files under commits/.
	commitFormat = 1
	// keptCommits is the length of the history.
	keptCommits = 100
)

// Commit is an entry in the history of the running configuration.
type Commit struct {
	ID     int       `json:"id"`
	Time   time.Time `json:"time"`
	User   string    `json:"user,omitempty"` // empty for the daemon itself
	Source string    `json:"source"`
	// RevertsTo is the commit that returns unless a later one confirms this one. Zero is none.
	RevertsTo int `json:"reverts_to,omitempty"`
	// Comment is what the user said of the commit, such as the number of a ticket.
	Comment string `json:"comment,omitempty"`
	// SudoUser is who became User through sudo, if anyone did.
	SudoUser string `json:"sudo_user,omitempty"`
	// Changes has the first few settings that the commit changed, and MoreChanges counts the rest.
	Changes     []northbound.Change `json:"changes,omitempty"`
	MoreChanges int                 `json:"more_changes,omitempty"`
}

// record is one file of the journal. Its JSON form is a released format.
type record struct {
	Format int `json:"format"`
	Commit
	// FileDigest is that of the configuration file as it was last loaded. It shows whether the file has changed.
	FileDigest string `json:"file_sha256"`
	// ChainsChanged says when each key chain was last modified.
	ChainsChanged map[string]time.Time `json:"key_chains_changed,omitempty"`
	// Content is the whole configuration. It is not kept in memory.
	Content json.RawMessage `json:"config"`
}

// journal is the commits in a state directory, one to a file.
type journal struct {
	dir string
	// commits is in ascending order. One from an earlier run has only its ID until history has read its file.
	commits []Commit
}

func (j *journal) path(id int) string { return filepath.Join(j.dir, fmt.Sprintf("%08d.json", id)) }

// open lists the commits in a state directory. It returns the newest, or nil if there is none.
func (j *journal) open(stateDir string) (*record, error) {
	j.dir = filepath.Join(stateDir, "commits")
	if err := durable.MkdirAll(j.dir); err != nil {
		return nil, fmt.Errorf("the state directory cannot be used (name another with --state-dir): %w", err)
	}
	entries, err := os.ReadDir(j.dir)
	if err != nil {
		return nil, err
	}

	for _, entry := range entries {
		if id, err := strconv.Atoi(strings.TrimSuffix(entry.Name(), ".json")); err == nil {
			j.commits = append(j.commits, Commit{ID: id})
		}
	}
	if len(j.commits) == 0 {
		return nil, nil
	}
	slices.SortFunc(j.commits, func(a, b Commit) int { return a.ID - b.ID })
	return j.read(j.newestID())
}

// newestID returns zero if there is no commit.
func (j *journal) newestID() int {
	if len(j.commits) == 0 {
		return 0
	}
	return j.commits[len(j.commits)-1].ID
}

// read returns the file of a commit.
func (j *journal) read(id int) (*record, error) {
	if !slices.ContainsFunc(j.commits, func(c Commit) bool { return c.ID == id }) {
		problem := fmt.Sprintf("there is no commit %d", id)
		return nil, tree.Refusal(tree.InvalidValue, problem, "see those that are kept with: segue history")
	}
	stored, err := durable.ReadJSON[record](j.path(id), commitFormat)
	if errors.Is(err, durable.ErrDamaged) {
		return nil, fmt.Errorf("%w: remove it to go back to the commit before", err)
	}
	return stored, err
}

// document returns the configuration of a commit.
func (j *journal) document(id int) (*Document, error) {
	stored, err := j.read(id)
	if err != nil {
		return nil, err
	}
	return parseStored(j.path(id), stored.Content)
}

// history returns all the commits. It reads the files of those that it knows only by ID.
func (j *journal) history() []Commit {
	for i, commit := range j.commits {
		if !commit.Time.IsZero() {
			continue
		}
		if stored, err := j.read(commit.ID); err == nil {
			j.commits[i] = stored.Commit
		} else {
			j.commits[i].Source = "unreadable"
		}
	}
	return slices.Clone(j.commits)
}

// append gives a commit the next ID, and stores it with its configuration. If it fails, nothing is stored.
func (j *journal) append(next *record, document *Document) error {
	next.Format = commitFormat
	next.ID = j.newestID() + 1

	stored := *next
	stored.Content = document.Encode(JSON)
	data, err := json.MarshalIndent(stored, "", "  ")
	if err != nil {
		return err
	}
	if err := durable.Write(j.path(next.ID), append(data, '\n')); err != nil {
		_ = os.Remove(j.path(next.ID)) // A commit that was refused must not be resumed after a restart.
		return err
	}

	j.commits = append(j.commits, next.Commit)
	j.removeOldest(next.RevertsTo)
	return nil
}

// removeOldest cuts the history to its length, but spares the commit that a trial would fall back to.
// A commit whose file cannot be removed stays listed, and is tried again next time.
func (j *journal) removeOldest(fallbackID int) {
	oldestKept := j.commits[max(0, len(j.commits)-keptCommits)].ID
	j.commits = slices.DeleteFunc(j.commits, func(commit Commit) bool {
		if commit.ID >= oldestKept || commit.ID == fallbackID {
			return false
		}
		err := os.Remove(j.path(commit.ID))
		return err == nil || !exists(j.path(commit.ID))
	})
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
