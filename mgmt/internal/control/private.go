package control

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// export writes the running configuration with its keys and passwords, and the number of its commit.
func export(w io.Writer, store *core.Store, request command.Request) error {
	running, newest := store.RunningWithCommit()
	return json.NewEncoder(w).Encode(command.Exported{Commit: newest.ID, Config: running.Encode(core.Format(request.Format))})
}

// commitPrivate commits a candidate that the client has edited.
func commitPrivate(session *core.Session, request command.Request) error {
	return session.CommitPrivate(request.Data, request.Base, request.Summary, &core.Confirmation{Timeout: request.Confirm})
}

// warnOfNewInterfaces makes a change, and then warns of each interface that it has declared and the host lacks.
func warnOfNewInterfaces(w io.Writer, store *core.Store, session *core.Session, change func() error) error {
	before := store.Running()
	if err := change(); err != nil {
		return err
	}
	warnOfMissing(w, session, store.Running().NewInterfaces(before))
	return nil
}

// warnOfMissing writes a line for each of some interfaces that the host lacks. Such a one is valid, as it may be made
// later, but is more often misspelt.
func warnOfMissing(w io.Writer, session *core.Session, names []string) {
	if len(names) == 0 {
		return
	}
	state, err := session.State()
	if err != nil {
		return // A commit that has been made must not seem to have failed.
	}
	var present []string
	for _, link := range state.HostInterfaces() {
		present = append(present, link.Name)
	}

	for _, name := range names {
		if slices.Contains(present, name) {
			continue
		}
		warning := fmt.Sprintf("Warning: the host has no interface %q, so segue will wait for it.", name)
		if meant := text.Misspelt(name, present); len(meant) > 0 {
			warning += fmt.Sprintf(" Did you mean %q?", meant[0])
		}
		fmt.Fprintln(w, warning)
	}
}
