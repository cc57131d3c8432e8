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
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

const (
	// commitFormat is the version of the files under commits/.
	commitFormat = 1
	keptCommits  = 100
)

// Commit is an entry in the history of the running configuration.
type Commit struct {
	ID     int       `json:"id"`
	Time   time.Time `json:"time"`
	User   string    `json:"user,omitempty"` // empty for the daemon itself
	Source string    `json:"source"`
	// RevertsTo is the commit that returns unless a later one confirms this one. Zero is none.
	RevertsTo int `json:"reverts_to,omitempty"`
}

// record is one file of the journal.
type record struct {
	Format int `json:"format"`
	Commit
	FileDigest    string               `json:"file_sha256"` // of the configuration file as it was last loaded
	ChainsChanged map[string]time.Time `json:"key_chains_changed,omitempty"`
	Content       json.RawMessage      `json:"config"`
}

// journal is the commits in a state directory.
type journal struct {
	dir     string
	commits []Commit // ascending. Until history has read its file, one has only its ID.
}

func (j *journal) path(id int) string { return filepath.Join(j.dir, fmt.Sprintf("%08d.json", id)) }

// open returns the newest commit, or nil if there is none.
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
	return j.read(j.newest())
}

func (j *journal) newest() int {
	if len(j.commits) == 0 {
		return 0
	}
	return j.commits[len(j.commits)-1].ID
}

func (j *journal) read(id int) (*record, error) {
	if !slices.ContainsFunc(j.commits, func(c Commit) bool { return c.ID == id }) {
		return nil, tree.Refusal(tree.InvalidValue, fmt.Sprintf("there is no commit %d", id), "see those that are kept with: segue history")
	}
	r, err := durable.ReadJSON[record](j.path(id), commitFormat)
	if errors.Is(err, durable.ErrDamaged) {
		return nil, fmt.Errorf("%w: remove it to go back to the commit before", err)
	}
	return r, err
}

func (j *journal) document(id int) (*Document, error) {
	r, err := j.read(id)
	if err != nil {
		return nil, err
	}
	return parseStored(j.path(id), r.Content)
}

func (j *journal) history() []Commit {
	for i, c := range j.commits {
		if !c.Time.IsZero() {
			continue
		}
		if r, err := j.read(c.ID); err == nil {
			j.commits[i] = r.Commit
		} else {
			j.commits[i].Source = "unreadable"
		}
	}
	return slices.Clone(j.commits)
}

// append stores a commit, and gives it its ID.
func (j *journal) append(r *record, document *Document) error {
	r.Format = commitFormat
	r.ID = j.newest() + 1
	stored := *r
	stored.Content = document.Encode(JSON)
	data, err := json.MarshalIndent(stored, "", "  ")
	if err != nil {
		return err
	}
	if err := durable.Write(j.path(r.ID), append(data, '\n')); err != nil {
		_ = os.Remove(j.path(r.ID)) // a commit that was refused must not resume
		return err
	}
	j.commits = append(j.commits, r.Commit)
	oldestKept := j.commits[max(0, len(j.commits)-keptCommits)].ID
	j.commits = slices.DeleteFunc(j.commits, func(c Commit) bool {
		return c.ID < oldestKept && c.ID != r.RevertsTo && (os.Remove(j.path(c.ID)) == nil || !exists(j.path(c.ID)))
	})
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
