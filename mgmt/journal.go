package mgmt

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
)

const (
	// commitFormat is the version of the files under commits/.
	commitFormat = 1
	keptCommits  = 100
)

// commit is one file of the journal.
type commit struct {
	Format     int             `json:"format"`
	ID         int             `json:"id"`
	Time       time.Time       `json:"time"`
	Source     string          `json:"source"`
	FileDigest string          `json:"file_sha256"`
	Config     json.RawMessage `json:"config"`
}

// journal is the commits in a state directory.
type journal struct {
	dir string
	ids []int // ascending
}

func (j *journal) path(id int) string { return filepath.Join(j.dir, fmt.Sprintf("%08d.json", id)) }

// open returns the newest commit, or nil if there is none.
func (j *journal) open(stateDir string) (*commit, error) {
	j.dir = filepath.Join(stateDir, "commits")
	if err := os.MkdirAll(j.dir, 0o700); err != nil {
		return nil, fmt.Errorf("the state directory cannot be used (name another with --state-dir): %w", err)
	}
	entries, err := os.ReadDir(j.dir)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if id, err := strconv.Atoi(strings.TrimSuffix(entry.Name(), ".json")); err == nil {
			j.ids = append(j.ids, id)
		}
	}
	if len(j.ids) == 0 {
		return nil, nil
	}
	slices.Sort(j.ids)
	return j.read(j.ids[len(j.ids)-1])
}

func (j *journal) read(id int) (*commit, error) {
	data, err := os.ReadFile(j.path(id))
	if err != nil {
		return nil, err
	}
	var c commit
	if err := json.Unmarshal(data, &c); err != nil {
		return nil, fmt.Errorf("%s is damaged (%w): remove it to go back to the commit before", j.path(id), err)
	}
	if c.Format != commitFormat {
		return nil, fmt.Errorf("%s has format %d, and this segue reads format %d: upgrade segue, or use another --state-dir", j.path(id), c.Format, commitFormat)
	}
	return &c, nil
}

func (j *journal) append(c commit) (id int, err error) {
	c.Format, c.ID, c.Time = commitFormat, 1, time.Now().UTC()
	if len(j.ids) > 0 {
		c.ID = j.ids[len(j.ids)-1] + 1
	}
	data, err := json.MarshalIndent(c, "", "  ")
	if err != nil {
		return 0, err
	}
	if err := writeDurably(j.path(c.ID), append(data, '\n')); err != nil {
		_ = os.Remove(j.path(c.ID)) // a commit that was refused must not resume
		return 0, err
	}
	for j.ids = append(j.ids, c.ID); len(j.ids) > keptCommits; j.ids = j.ids[1:] {
		_ = os.Remove(j.path(j.ids[0])) // one that stays does no harm
	}
	return c.ID, nil
}

// writeDurably leaves the whole file or none of it, whenever the power fails.
func writeDurably(path string, data []byte) error {
	partial := filepath.Join(filepath.Dir(path), ".partial")
	defer os.Remove(partial)
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(partial, path); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
