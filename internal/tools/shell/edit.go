package shell

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt"
)

const (
	// editedName is the name of the file in the editor, and in its faults.
	editedName = "segue.yaml"
	// noteMark starts the lines at the top of that file which are ours, and not the user's.
	noteMark = "#| "

	firstNote = "Save and leave to commit. Keys and passwords are left out, and stay as they are."
	faultNote = "Nothing has been changed. Mend this, or leave the file as it is to give up."
)

// Edit has the user edit the running configuration, and commits it with the options that a request has. It reports
// whether there was anything to commit. In configuration mode it edits the candidate instead. The Shell may be nil.
func (s *Shell) Edit(ctx context.Context, socket string, notes io.Writer, request command.Request) (committed bool, err error) {
	if s.editing() {
		if request.Confirm != 0 || request.Comment != "" {
			return false, errOptionsAreForCommit
		}
		return false, inEditor(ctx, s.candidate, func() error { return nil })
	}

	c, err := openCandidate(ctx, socket)
	if err != nil {
		return false, err
	}
	request.Summary = "edit"
	err = inEditor(ctx, c, func() error {
		if !c.isChanged() {
			fmt.Fprintln(notes, "Nothing has been changed.")
			return nil
		}
		err := c.mergeAndCommit(ctx, notes, request)
		committed = err == nil
		return err
	})
	return committed, err
}

// mergeAndCommit is commit, but takes in others' commits by itself if they have changed only other settings.
func (c *candidate) mergeAndCommit(ctx context.Context, notes io.Writer, request command.Request) error {
	others, _ := c.commitsAfter(ctx, c.base.Commit)
	clashes, err := c.rebase(ctx)
	switch {
	case err != nil:
		return err
	case len(clashes) > 0:
		return fmt.Errorf("%s has been changed while you were editing, by %s",
			text.Printable(text.JoinFirstFew(clashes)), text.JoinFirstFew(others))
	case len(others) > 0:
		fmt.Fprintf(notes, "Note: your changes go on top of %s.\n", text.JoinFirstFew(others))
	}
	return c.commit(ctx, notes, request)
}

// inEditor has the user edit a candidate as a file, until that is valid, and then calls finish. If anything fails after
// the file has been changed, it is kept, and the error says where.
func inEditor(ctx context.Context, c *candidate, finish func() error) error {
	var original bytes.Buffer
	if err := c.Show(&original, northbound.Place{}, northbound.Short); err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "segue-edit-")
	if err != nil {
		return err
	}
	path := filepath.Join(folder, editedName)

	err = editUntilValid(ctx, c, path, original.Bytes())
	if err == nil {
		err = finish()
	}
	if edited, _ := mgmt.ReadFile(path); err != nil && len(edited) > 0 && !bytes.Equal(withoutNote(edited), original.Bytes()) {
		return fmt.Errorf("%w\nNothing has been changed. What you wrote is in %s", err, path)
	}
	return errors.Join(err, os.RemoveAll(folder))
}

// editUntilValid runs the editor on a file, and again with a note of the faults for as long as the user changes it.
func editUntilValid(ctx context.Context, c *candidate, path string, body []byte) error {
	note := firstNote
	var faults error
	for {
		if err := os.WriteFile(path, withNote(note, body), 0o600); err != nil {
			return err
		}
		if err := runEditor(path); err != nil {
			return err
		}
		if ctx.Err() != nil {
			return errInterrupted
		}
		edited, err := mgmt.ReadFile(path)
		if err != nil {
			return err
		}
		if bytes.Equal(withoutNote(edited), body) {
			return faults
		}

		body = withoutNote(edited)
		faults = c.Replace(editedName, edited)
		if faults == nil {
			return nil
		}
		// A note moves the lines that it cites, so the faults are found again below one of the right length.
		faults = cmp.Or(c.Replace(editedName, withNote(faultNote+"\n"+faults.Error(), body)), faults)
		note = faultNote + "\n" + faults.Error()
	}
}

func withNote(note string, body []byte) []byte {
	var file []byte
	for line := range strings.SplitSeq(note, "\n") {
		file = append(file, noteMark+line+"\n"...)
	}
	return append(file, body...)
}

func withoutNote(file []byte) []byte {
	for bytes.HasPrefix(file, []byte(strings.TrimSpace(noteMark))) {
		_, file, _ = bytes.Cut(file, []byte("\n"))
	}
	return file
}

// runEditor runs the user's editor through sh, since the variables may have arguments, as in "code --wait".
func runEditor(path string) error {
	fallback := "vi"
	if _, err := exec.LookPath("editor"); err == nil {
		fallback = "editor" // This is the one that a Debian system has chosen.
	}
	name := cmp.Or(os.Getenv("VISUAL"), os.Getenv("EDITOR"), fallback)

	editor := exec.Command("/bin/sh", "-c", name+` "$1"`, "sh", path)
	editor.Stdin = os.Stdin
	editor.Stdout = os.Stdout
	editor.Stderr = os.Stderr
	if err := editor.Run(); err != nil {
		return fmt.Errorf("the editor %q has failed (name another in EDITOR): %w", name, err)
	}
	return nil
}
