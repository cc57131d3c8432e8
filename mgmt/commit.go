package mgmt

import (
	"context"
	"encoding/json"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
)

// CommitOption adjusts how Set, Delete, Apply or Rollback commits. The zero value adjusts nothing.
type CommitOption struct {
	confirmWithin time.Duration
}

// ConfirmWithin makes a commit a confirmed commit (RFC 6241 8.4). It takes effect at once, but the daemon
// rolls it back after the timeout, or when it restarts, unless Confirm has been called by then. A later commit
// over the control socket also confirms it or, if that has a timeout too, sets a new deadline for both.
// A timeout of zero or less makes an ordinary commit.
func ConfirmWithin(timeout time.Duration) CommitOption { return CommitOption{confirmWithin: timeout} }

// Set commits the running configuration with a value at a path, which is taken as by Document.Set.
//
// Like every change, it is on disk before it takes effect, and if the daemon refuses it nothing has changed.
// If it changes nothing, no commit is recorded.
func (c *Client) Set(ctx context.Context, path, value string, options ...CommitOption) error {
	return c.commit(ctx, command.Request{Verb: command.Set, Path: path, Data: []byte(value)}, options)
}

// Delete commits the running configuration without the node at a path.
func (c *Client) Delete(ctx context.Context, path string, options ...CommitOption) error {
	return c.commit(ctx, command.Request{Verb: command.Delete, Path: path}, options)
}

// Apply replaces the whole running configuration. The name and the data are taken as by Parse, and the name
// also appears in the history. Unlike Parse, it takes what EncodeRedacted has written: a key or password that was
// left out stays as it is in the running configuration.
func (c *Client) Apply(ctx context.Context, name string, data []byte, options ...CommitOption) error {
	return c.commit(ctx, command.Request{Verb: command.Apply, Path: name, Data: data}, options)
}

// Rollback commits the configuration of an earlier commit again, given that commit's ID.
func (c *Client) Rollback(ctx context.Context, id int, options ...CommitOption) error {
	return c.commit(ctx, command.Request{Verb: command.Rollback, Commits: []int{id}}, options)
}

func (c *Client) commit(ctx context.Context, request command.Request, options []CommitOption) error {
	for _, option := range options {
		if option.confirmWithin > 0 {
			request.Confirm = option.confirmWithin
		}
	}
	_, err := c.call(ctx, request)
	return err
}

// Confirm makes final the commit that was made with ConfirmWithin. It fails if none waits.
func (c *Client) Confirm(ctx context.Context) error {
	_, err := c.call(ctx, command.Request{Verb: command.Confirm})
	return err
}

// Cancel rolls back now the commit that waits to be confirmed, whoever made it. It fails if none waits.
func (c *Client) Cancel(ctx context.Context) error {
	_, err := c.call(ctx, command.Request{Verb: command.Cancel})
	return err
}

// Commit is an entry in the history of the running configuration.
// Its JSON form is what segue history prints with -o json.
type Commit struct {
	// ID counts the commits, from 1.
	ID   int       `json:"id"`
	Time time.Time `json:"time"`
	// User is who made the commit. It is empty if the daemon did.
	User string `json:"user,omitempty"`
	// Source says for people how the commit was made, as in "cli set /system/hostname".
	Source string `json:"source"`
	// RevertsTo is set if the commit had to be confirmed. It is the ID of the commit that was otherwise to return.
	RevertsTo int `json:"reverts_to,omitempty"`
	// Comment is what the user said of the commit, such as the number of a ticket.
	Comment string `json:"comment,omitempty"`
	// SudoUser is who became User through sudo, if anyone did.
	SudoUser string `json:"sudo_user,omitempty"`
	// Changes has the first ten settings that the commit changed, and MoreChanges counts the rest. The first commit
	// has none, and nor has one that an earlier release made.
	Changes     []Change `json:"changes,omitempty"`
	MoreChanges int      `json:"more_changes,omitempty"`
}

// Change is what a commit did to one setting.
type Change struct {
	// Action is "added", "removed", "changed", or "moved" for an entry of a list whose order matters.
	Action string `json:"action"`
	// Setting is in the command line's words, as in "isis interface eth1 metric".
	Setting string `json:"setting"`
	// Old and New are the values, cut after 100 characters. That of a key or a password is "(secret)".
	Old string `json:"old,omitempty"`
	New string `json:"new,omitempty"`
}

// History returns the commits that the daemon keeps, oldest first. The last is the running configuration.
func (c *Client) History(ctx context.Context) ([]Commit, error) {
	reply, err := c.call(ctx, command.Request{Verb: command.History, Format: northbound.JSON})
	if err != nil {
		return nil, err
	}
	var commits []Commit
	err = json.Unmarshal(reply, &commits)
	return commits, err
}
