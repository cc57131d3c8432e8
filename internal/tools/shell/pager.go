package shell

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"regexp"
	"unicode/utf8"

	"golang.org/x/term"
)

// errEnough ends a command whose output the user has seen enough of.
var errEnough = errors.New("the rest of the output is not wanted")

var colourSequence = regexp.MustCompile("\x1b\\[[0-9;]*m")

// pager writes to a terminal, and waits for a key after each screen.
type pager struct {
	keys, screen *os.File
	off          bool
	rows         int // those that have been filled since the last key
	column       int
	stopped      bool
}

// Fd lets a command see that its output goes to a terminal, and so may have colour.
func (p *pager) Fd() uintptr { return p.screen.Fd() }

func (p *pager) Write(data []byte) (int, error) {
	width, height, _ := term.GetSize(int(p.screen.Fd()))
	if p.off || width < 1 || height < 2 { // A serial line does not know its size.
		return p.screen.Write(data)
	}

	for part := range bytes.Lines(data) {
		letters, endsLine := bytes.CutSuffix(colourSequence.ReplaceAll(part, nil), []byte("\n"))
		column := p.column + utf8.RuneCount(letters)
		rows := max(1, (column+width-1)/width)

		// The last row of the screen is kept for the question.
		if p.column == 0 && p.rows > 0 && p.rows+rows >= height && !p.stopped {
			p.askForMore(height)
		}
		if p.stopped {
			return 0, errEnough
		}
		if _, err := p.screen.Write(part); err != nil {
			return 0, err
		}

		p.column = column
		if endsLine {
			p.column = 0
			p.rows += rows
		}
	}
	return len(data), nil
}

// askForMore waits for a key that says how to go on.
func (p *pager) askForMore(height int) {
	const ctrlC, ctrlD = 3, 4
	cooked, err := term.MakeRaw(int(p.keys.Fd()))
	if err != nil {
		p.stopped = true
		return
	}
	defer func() { _ = term.Restore(int(p.keys.Fd()), cooked) }() // It fails only if the terminal is gone.

	fmt.Fprint(p.screen, "--More-- (Space: a page, Enter: a line, a: all, q: stop)")
	defer fmt.Fprint(p.screen, "\r\x1b[K")
	var key [1]byte
	_, err = p.keys.Read(key[:])
	switch {
	case err != nil || key[0] == 'q' || key[0] == ctrlC || key[0] == ctrlD:
		p.stopped = true
	case key[0] == 'a':
		p.off = true
	case key[0] == '\r' || key[0] == '\n':
		p.rows = height
	default:
		p.rows = 0
	}
}
