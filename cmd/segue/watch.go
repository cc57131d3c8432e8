package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/tools/show"
)

const (
	// shortestInterval keeps a watcher from holding the daemon busy.
	shortestInterval = 100 * time.Millisecond

	// A frame is drawn over the one before, without flicker. Long lines are cut, so that each takes one row.
	startFrame = "\x1b[H\x1b[?7l"
	eraseRow   = "\x1b[K"
	endFrame   = "\x1b[J\x1b[?7h"
)

// display is how a command that shows something is to be seen.
type display struct {
	cmd      *cobra.Command
	show     func(cmd *cobra.Command, args []string) error // the command's own work
	colour   *string
	watch    bool
	interval time.Duration
}

// withDisplayFlags gives colour and --watch to a command that prints something, and changes nothing.
func withDisplayFlags(cmd *cobra.Command) *cobra.Command {
	d := &display{cmd: cmd, show: cmd.RunE}
	const colourUsage = "when to colour tables; auto is on a terminal, unless NO_COLOR is set"
	d.colour = choiceFlag(cmd, "color", "", colourUsage, "auto", "auto", "always", "never")
	cmd.Flags().BoolVarP(&d.watch, "watch", "w", false, "show it again and again, until Ctrl-C")
	cmd.Flags().DurationVar(&d.interval, "interval", 2*time.Second, "watch, with this `time` between two showings")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		out := cmd.OutOrStdout()
		if d.watch || cmd.Flags().Changed("interval") {
			return d.keepShowing(out, args)
		}
		return d.showOnce(out, d.isColoured(out), args)
	}
	return cmd
}

// asTerminal returns the descriptor of an output, if that is a terminal which takes escape sequences.
func asTerminal(out io.Writer) (descriptor int, ok bool) {
	file, isFile := out.(interface{ Fd() uintptr })
	if !isFile || os.Getenv("TERM") == "dumb" {
		return 0, false
	}
	return int(file.Fd()), term.IsTerminal(int(file.Fd()))
}

func (d *display) isText() bool { return d.cmd.Flags().Lookup("output").Value.String() == "text" }

// isColoured follows no-color.org: NO_COLOR counts unless it is empty, and the flag overrides it.
func (d *display) isColoured(out io.Writer) bool {
	_, isTerminal := asTerminal(out)
	return d.isText() && (*d.colour == "always" || *d.colour == "auto" && isTerminal && os.Getenv("NO_COLOR") == "")
}

func (d *display) showOnce(out io.Writer, coloured bool, args []string) error {
	if coloured {
		out = show.NewColourer(out)
	}
	d.cmd.SetOut(out)
	defer d.cmd.SetOut(nil) // It is then its parent's again.
	return d.show(d.cmd, args)
}

// keepShowing ends only when it is interrupted, or cannot write. An error is shown in place of the view, since
// someone may be watching for the daemon to come back, or for a row to match.
func (d *display) keepShowing(out io.Writer, args []string) error {
	if d.interval < shortestInterval {
		return errors.New("--interval must be at least " + shortestInterval.String())
	}
	ctx := d.cmd.Context()
	command := text.Printable(strings.Join(append([]string{d.cmd.CommandPath()}, args...), " "))
	for {
		var view bytes.Buffer
		failure := d.showOnce(&view, d.isColoured(out), args)
		select {
		case <-ctx.Done():
			return nil // The view has been cut short.
		default:
		}
		title := fmt.Sprintf("%s  every %s: %s", time.Now().Format(time.TimeOnly), d.interval, command)
		if err := d.writeFrame(out, title, view.String(), failure); err != nil {
			return err
		}

		select {
		case <-ctx.Done():
			return nil
		case <-time.After(d.interval):
		}
	}
}

// writeFrame draws over a terminal's screen. Any other output gets one view after another, and only text has titles.
func (d *display) writeFrame(out io.Writer, title, view string, failure error) error {
	frame := view
	terminal, isTerminal := asTerminal(out)
	switch {
	case isTerminal:
		if failure != nil {
			view += fmt.Sprintln("segue:", failure)
		}
		const usualHeight = 24
		_, height, _ := term.GetSize(terminal) // A serial line does not know its size.
		frame = screenful(title+"\n\n"+view, cmp.Or(height, usualHeight))
	case failure != nil:
		fmt.Fprintln(d.cmd.ErrOrStderr(), "segue:", failure)
	case d.isText():
		frame = title + "\n" + view + "\n"
	}
	_, err := io.WriteString(out, frame)
	return err
}

// screenful returns what draws the start of a text on a screen of some height. The last row is left to the cursor.
func screenful(whole string, height int) string {
	lines := strings.Split(strings.TrimSuffix(whole, "\n"), "\n")
	if room := max(height-1, 1); len(lines) > room {
		lines = append(lines[:room-1], fmt.Sprintf("(%d more lines)", len(lines)-room+1))
	}
	return startFrame + eraseRow + strings.Join(lines, "\n"+eraseRow) + "\n" + endFrame
}
