package control

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// history writes the commits that are kept, oldest first, as JSON or else as a table.
func history(w io.Writer, store *core.Store, format northbound.Format) error {
	commits := store.History()
	if format == northbound.JSON {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(commits)
	}

	rows := [][]string{{"COMMIT", "TIME", "USER", "SOURCE"}}
	if slices.ContainsFunc(commits, func(c core.Commit) bool { return c.Comment != "" }) {
		rows[0] = append(rows[0], "COMMENT")
	}
	for i, commit := range commits {
		source := commit.Source
		if commit.RevertsTo != 0 && i == len(commits)-1 {
			source += fmt.Sprintf(" (goes back to %d unless confirmed)", commit.RevertsTo)
		}
		when := commit.Time.Format(time.RFC3339)
		rows = append(rows, []string{fmt.Sprint(commit.ID), when, author(commit), source, commit.Comment})
	}

	// Each row is followed by the settings that its commit has changed.
	lines := slices.Collect(bytes.Lines(text.Table(rows)))
	out := bytes.NewBuffer(slices.Clone(lines[0]))
	for i, commit := range commits {
		out.Write(lines[i+1])
		for _, change := range commit.Changes {
			fmt.Fprintf(out, "    %s\n", text.Printable(change.String()))
		}
		if commit.MoreChanges > 0 {
			fmt.Fprintf(out, "    and %d more: see segue diff %d %d\n", commit.MoreChanges, commit.ID-1, commit.ID)
		}
	}
	_, err := out.WriteTo(w)
	return err
}

// author names the user who has made a commit.
func author(commit core.Commit) string {
	if commit.SudoUser != "" {
		return fmt.Sprintf("%s as %s", commit.SudoUser, commit.User)
	}
	return cmp.Or(commit.User, "-")
}

// diff compares running with a file, a commit with running, or two commits.
// Given neither a file nor a commit, it shows the last change.
func diff(w io.Writer, store *core.Store, request command.Request) error {
	if request.Path != "" {
		running := store.Running()
		file, err := running.ParseReplacement(request.Path, request.Data)
		if err != nil {
			return err
		}
		return running.WriteDiff(w, file)
	}

	newest := store.Newest().ID
	switch ids := request.Commits; {
	case len(ids) > 1:
		return diffCommits(w, store, ids[0], ids[1])
	case len(ids) == 1:
		return diffCommits(w, store, ids[0], newest)
	case newest == 1:
		return errors.New("there is only one commit: name a file to compare it with")
	default:
		return diffCommits(w, store, newest-1, newest)
	}
}

func diffCommits(w io.Writer, store *core.Store, fromID, toID int) error {
	from, err := store.Committed(fromID)
	if err != nil {
		return err
	}
	to, err := store.Committed(toID)
	if err != nil {
		return err
	}
	return from.WriteDiff(w, to)
}
