package control

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

func history(w io.Writer, store *core.Store, format core.Format) error {
	commits := store.History()
	if format == core.JSON {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(commits)
	}
	lines := [][]string{{"COMMIT", "TIME", "USER", "SOURCE"}}
	for i, c := range commits {
		if c.User == "" {
			c.User = "-"
		}
		if c.RevertsTo != 0 && i == len(commits)-1 {
			c.Source += fmt.Sprintf(" (goes back to %d unless confirmed)", c.RevertsTo)
		}
		lines = append(lines, []string{fmt.Sprint(c.ID), c.Time.Format(time.RFC3339), c.User, c.Source})
	}
	_, err := w.Write(text.Table(lines))
	return err
}

// diff compares running with a file, a commit with running, or two commits. Given nothing, it shows the last change.
func diff(w io.Writer, store *core.Store, q Request) error {
	if q.Path != "" {
		file, err := core.Parse(q.Path, q.Data)
		if err != nil {
			return err
		}
		return store.Running().WriteDiff(w, file)
	}
	newest := store.Newest().ID
	ids := append(q.Commits, newest)
	if len(q.Commits) == 0 {
		ids = []int{newest - 1, newest}
		if newest == 1 {
			return errors.New("there is only one commit: name a file to compare it with")
		}
	}
	from, err := store.Committed(ids[0])
	if err != nil {
		return err
	}
	to, err := store.Committed(ids[1])
	if err != nil {
		return err
	}
	return from.WriteDiff(w, to)
}
