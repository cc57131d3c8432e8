package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

const (
	// progressDelay is how long a task runs before its bar appears, so that a quick one has none.
	progressDelay = 300 * time.Millisecond
	// progressInterval is the least time between two drawings of the bar.
	progressInterval = 100 * time.Millisecond
	progressWidth    = 30
	// eraseLine moves to the start of a terminal's line, and clears it.
	eraseLine = "\r\x1b[K"
)

// progressOn returns a function that draws a bar for a long task, and erases it when the task is done.
// If the file is not a terminal, the function draws nothing.
func progressOn(terminal *os.File) func(task string, done, total int) {
	if !term.IsTerminal(int(terminal.Fd())) {
		return func(string, int, int) {}
	}

	due := time.Now().Add(progressDelay)
	drawn := false
	return func(task string, done, total int) {
		switch {
		case done == total && drawn:
			drawn = false
			fmt.Fprint(terminal, eraseLine)
		case done < total && time.Now().After(due):
			due = time.Now().Add(progressInterval)
			drawn = true
			bar := strings.Repeat("#", progressWidth*done/total)
			fmt.Fprintf(terminal, "%s[%-*s] %d of %d %s", eraseLine, progressWidth, bar, done, total, task)
		}
	}
}
