package shell

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/reeflective/readline"
	"golang.org/x/term"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
)

// converse runs the lines that are typed on a terminal. A mistake ends nothing.
func (s *Shell) converse(ctx context.Context) error {
	typed := openHistory()
	editor := s.newLineEditor(ctx, typed)
	fmt.Println("Press ? for help, and Tab to complete. To change several settings in one commit, type: configure")

	warned := false
	for !s.ended {
		s.noticeCommits(ctx)
		prompt := s.prompt(ctx)
		editor.Prompt.Primary(func() string { return prompt })

		line, err := editor.Readline()
		switch {
		case errors.Is(err, readline.ErrInterrupt):
			continue
		case errors.Is(err, io.EOF) && s.hasChanges() && !warned:
			fmt.Fprintln(os.Stderr, "The changes are not committed. Press Ctrl-D again to discard them and leave.")
			warned = true
			continue
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		warned = false

		// A line that has failed or has not run, as a comment, is not stored, since it may have a password anywhere.
		switch err := s.runInterruptibly(ctx, line); {
		case err == nil && s.keepsLine:
			typed.keep(line)
		case err != nil && !s.IsSilent(err):
			fmt.Fprintln(os.Stderr, "error:", err)
		}
	}
	return nil
}

// runInterruptibly runs a line until it ends, or until Ctrl-C is pressed.
func (s *Shell) runInterruptibly(ctx context.Context, line string) error {
	ctx, stop := notifyOfInterrupt(ctx)
	defer stop()
	err := s.run(ctx, line)
	if err != nil && ctx.Err() != nil {
		return errInterrupted
	}
	return err
}

// prompt returns the router's name, and the mode.
func (s *Shell) prompt(ctx context.Context) string {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()

	var running struct {
		System struct{ Hostname string } `json:"ietf-system:system"`
	}
	request := command.Request{Verb: command.Get, Path: "/system/hostname", Datastore: "running", Format: northbound.JSON}
	// While the daemon is away the name stays, or the user would seem to be on another router.
	if reply, err := command.Call(ctx, s.Socket, request); err == nil && json.Unmarshal(reply, &running) == nil {
		s.routerName = running.System.Hostname
	}
	name := s.routerName
	if name == "" {
		name, _ = os.Hostname()
	}

	if s.candidate != nil {
		return text.Printable(name) + "(config)# "
	}
	return text.Printable(name) + "> "
}

// newLineEditor returns an editor whose Tab and ? work as on a router.
func (s *Shell) newLineEditor(ctx context.Context, typed *history) *readline.Shell {
	editor := readline.NewShell()
	editor.History.Add("segue", typed)

	// Asking for the cursor's place would cost a round trip for each key, and hang on a console that does not answer.
	// Without bracketed paste, each line that is pasted is run as if it had been typed. Letters beyond ASCII are text, and
	// not Meta with a key.
	options := map[string]bool{
		"cursor-position-probe": false, "enable-bracketed-paste": false,
		"convert-meta": false, "input-meta": true, "output-meta": true,
	}
	for option, on := range options {
		_ = editor.Config.Set(option, on) // Setting an option cannot fail, and nor can binding a key.
	}

	editor.SyntaxHighlighter = func(line []rune) string {
		makeRoomBelow(editor.Prompt.LastUsed() + len(line))
		return string(line)
	}

	beforeCursor := func() string { return string((*editor.Line())[:editor.Cursor().Pos()]) }
	list := func(choices []northbound.Choice) {
		_, _ = editor.Printf("%s", strings.TrimSuffix(listing(choices), "\n"))
	}
	help := func() {
		if line := splitLine(beforeCursor()); line.takesQuestionMark() {
			editor.Cursor().InsertAt('?')
		} else {
			list(s.choices(ctx, line))
		}
	}
	complete := func() {
		line := splitLine(beforeCursor())
		choices := s.choices(ctx, line)
		if _, letters := line.unfinished(); !line.inQuotes && completion(choices, letters) != "" {
			editor.Cursor().InsertAt([]rune(completion(choices, letters))...)
		} else {
			list(choices)
		}
	}

	editor.Keymap.Register(map[string]func(){"segue-help": help, "segue-complete": complete})
	for _, keymap := range []string{"emacs", "vi-insert"} {
		_ = editor.Config.Bind(keymap, "?", "segue-help", false)
		_ = editor.Config.Bind(keymap, "\t", "segue-complete", false)
		// The library's incremental search garbles the screen when what is sought is also in one of its escape sequences.
		_ = editor.Config.Bind(keymap, "\x12", "non-incremental-reverse-search-history", false)
	}
	return editor
}

// makeRoomBelow scrolls the screen, if need be, so that there is a free row under a line of some length.
//
// Each time that the editor draws the line, it steps down a row to clear it, and steps back. On the last row of the screen
// it would overwrite the output above, unless it knew where the cursor is. The highlighter is called just before it draws.
func makeRoomBelow(length int) {
	const index, usualWidth = "\x1bD", 80 // An index moves down, and scrolls at the bottom.
	width, _, _ := term.GetSize(int(os.Stdout.Fd()))
	rows := length/cmp.Or(width, usualWidth) + 1
	fmt.Printf("%s\x1b[%dA", strings.Repeat(index, rows), rows)
}

// completion returns what Tab adds to some letters: as much as all the choices have in common.
func completion(choices []northbound.Choice, letters string) string {
	// Where a value could be typed, or the line could end, no word is offered unasked.
	isOpen := func(c northbound.Choice) bool { return c.Word == "" || c.Word == endOfLine }
	if letters == "" && slices.ContainsFunc(choices, isOpen) {
		return ""
	}
	choices = slices.DeleteFunc(slices.Clone(choices), isOpen)
	if len(choices) == 0 {
		return ""
	}

	common := choices[0].Word
	for _, choice := range choices {
		for !strings.HasPrefix(choice.Word, common) {
			_, size := utf8.DecodeLastRuneInString(common)
			common = common[:len(common)-size]
		}
	}
	added := quoteIfNeeded(text.Printable(strings.TrimPrefix(common, letters)))
	if len(choices) == 1 && !strings.HasSuffix(common, "/") && !strings.HasPrefix(common, "/") {
		added += " "
	}
	return added
}
