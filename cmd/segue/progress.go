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
	// lineInterval is the time before each line of progress in a log.
	lineInterval = 30 * time.Second
	// eraseLine moves to the start of a terminal's line, and clears it.
	eraseLine = "\r\x1b[K"
)

// progressOn returns a function that draws a bar for a long task, and erases it when the task is done.
// If the file is not a terminal, the function writes a line now and then.
func progressOn(terminal *os.File) func(task string, done, total int) {
	if !term.IsTerminal(int(terminal.Fd())) {
		return progressInLines(terminal)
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

// progressInLines returns a function that shows a log's reader that a long run is alive.
func progressInLines(log *os.File) func(task string, done, total int) {
	due := time.Now().Add(lineInterval)
	return func(task string, done, total int) {
		if time.Now().After(due) {
			due = time.Now().Add(lineInterval)
			fmt.Fprintf(log, "segue: %d of %d %s\n", done, total, task)
		}
	}
}
