package shell

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt"
)

// candidate is a private copy of a daemon's configuration.
type candidate struct {
	northbound.Candidate
	socket string
	base   command.Exported // what it is a copy of
	told   int              // the newest commit that the user has been told of
}

// export fetches the running configuration, with its keys and passwords.
func export(ctx context.Context, socket string, format northbound.Format) (running command.Exported, err error) {
	reply, err := command.Call(ctx, socket, command.Request{Verb: command.Export, Format: format})
	if err == nil {
		err = json.Unmarshal(reply, &running)
	}
	return running, err
}

func openCandidate(ctx context.Context, socket string) (*candidate, error) {
	running, err := export(ctx, socket, northbound.JSON)
	if err != nil {
		return nil, err
	}
	inner, err := northbound.YANG().OpenCandidate(running.Config)
	if err != nil {
		return nil, err
	}
	return &candidate{Candidate: inner, socket: socket, base: running, told: running.Commit}, nil
}

func (c *candidate) isChanged() bool { return len(c.Changes()) > 0 }

// edit makes a set or a delete, and passes on the daemon's warning of any new interface that the host lacks.
func (c *candidate) edit(ctx context.Context, warnings io.Writer, edit northbound.Edit) error {
	declared, err := c.Edit(edit)
	if len(declared) > 0 {
		// The edit stands even if the daemon cannot be asked.
		_ = command.Copy(ctx, warnings, c.socket, command.Request{Verb: command.Missing, Names: declared})
	}
	return err
}

func (c *candidate) writeDiff(w io.Writer) error {
	var out bytes.Buffer
	for _, change := range c.Changes() {
		fmt.Fprintln(&out, text.Printable(change.String()))
	}
	_, err := out.WriteTo(w)
	return err
}

// catchUp moves the candidate to the newest commit if that needs no merging: because the candidate has no changes, or
// because the commits since its base have none, as when one has been confirmed. It reports whether it is left behind.
func (c *candidate) catchUp(ctx context.Context) (behind bool, err error) {
	running, err := export(ctx, c.socket, northbound.JSON)
	switch {
	case err != nil:
		return false, err
	case bytes.Equal(running.Config, c.base.Config):
		c.base = running
		return false, nil
	case c.isChanged():
		return true, nil
	}
	_, err = c.rebaseOn(running)
	return false, err
}

// rebase takes in the commits since the base. It returns the settings that those and the candidate have both changed.
func (c *candidate) rebase(ctx context.Context) (clashes []string, err error) {
	running, err := export(ctx, c.socket, northbound.JSON)
	if err != nil {
		return nil, err
	}
	return c.rebaseOn(running)
}

func (c *candidate) rebaseOn(running command.Exported) (clashes []string, err error) {
	clashes, err = c.Rebase(running.Config)
	if err == nil {
		c.base = running
	}
	return clashes, err
}

// commitsAfter returns a line for each commit after some one that has changed anything, and the number of the newest.
func (c *candidate) commitsAfter(ctx context.Context, id int) (lines []string, newest int) {
	commits, _ := mgmt.NewClient(c.socket).History(ctx) // If the daemon is away, the next command says so.
	newest = id
	for _, commit := range commits {
		if commit.ID > id && len(commit.Changes) > 0 {
			author := cmp.Or(commit.SudoUser, commit.User, "the daemon")
			lines = append(lines, text.Printable(fmt.Sprintf("commit %d by %s (%s)", commit.ID, author, commit.Source)))
		}
		newest = commit.ID
	}
	return lines, newest
}

// isOnTrial reports whether the newest commit waits to be confirmed.
func (c *candidate) isOnTrial(ctx context.Context) bool {
	commits, _ := mgmt.NewClient(c.socket).History(ctx) // If the daemon is away, the next command says so.
	return len(commits) > 0 && commits[len(commits)-1].RevertsTo != 0
}

// news returns what the user has yet to be told of commits that were not made from this candidate.
func (c *candidate) news(ctx context.Context) string {
	lines, newest := c.commitsAfter(ctx, c.told)
	if newest == c.told {
		return ""
	}
	c.told = newest

	var news strings.Builder
	for _, line := range lines {
		fmt.Fprintf(&news, "Note: there has been %s.\n", line)
	}
	if behind, _ := c.catchUp(ctx); behind && len(lines) > 0 {
		fmt.Fprintf(&news, "See it with: diff %d. Take it in before you commit, with: rebase\n", c.base.Commit)
	}
	return news.String()
}

// commit makes the candidate the running configuration, with the options that a request has.
func (c *candidate) commit(ctx context.Context, warnings io.Writer, request command.Request) error {
	behind, err := c.catchUp(ctx)
	if err != nil {
		return err
	}
	if behind {
		lines, newest := c.commitsAfter(ctx, c.base.Commit)
		c.told = newest
		return fmt.Errorf("since the candidate was made there has been %s, which this would undo\n"+
			"  fix: see it with: diff %d; take it in with: rebase; and commit again", text.JoinFirstFew(lines), c.base.Commit)
	}

	request.Verb = command.Commit
	request.Base = c.base.Commit
	request.Data = c.Encode()
	if err := command.Copy(ctx, warnings, c.socket, request); err != nil {
		return err
	}

	// The daemon's copy differs if it has hashed a password. If it cannot be had now, the next commit asks for a rebase.
	if fresh, err := openCandidate(ctx, c.socket); err == nil {
		*c = *fresh
	}
	return nil
}
