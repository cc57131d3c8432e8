package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

// progressOn returns what draws a bar for a task that takes a while, and wipes it at the end. Off a terminal it draws nothing.
func progressOn(terminal *os.File) func(task string, done, total int) {
	const width, patience, interval = 30, 300 * time.Millisecond, 100 * time.Millisecond
	const wipe = "\r\x1b[K"
	if !term.IsTerminal(int(terminal.Fd())) {
		return func(string, int, int) {}
	}
	due := time.Now().Add(patience)
	drawn := false
	return func(task string, done, total int) {
		if done == total && drawn {
			drawn = false
			fmt.Fprint(terminal, wipe)
		} else if done < total && time.Now().After(due) {
			due = time.Now().Add(interval)
			drawn = true
			fmt.Fprintf(terminal, "%s[%-*s] %d of %d %s", wipe, width, strings.Repeat("#", width*done/total), done, total, task)
		}
	}
}
