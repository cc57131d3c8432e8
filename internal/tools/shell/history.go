package shell

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/segue-routing/segue/internal/base/durable"
)

// keptLines is the length of the history that a new shell starts with.
const keptLines = 1000

// history is the lines that have been typed. It implements readline.History.
//
// This session can recall every line. The file gets only those that keep is given, because a line may have a password.
type history struct {
	lines []string
	file  string // empty if the user has no home
}

// openHistory reads the user's file, and cuts it if it has grown long. The shell works without one.
func openHistory() *history {
	home, err := os.UserHomeDir()
	if err != nil {
		return &history{}
	}
	h := &history{file: filepath.Join(home, ".segue_history")}
	data, _ := os.ReadFile(h.file)
	for line := range strings.Lines(string(data)) {
		h.lines = append(h.lines, strings.TrimSuffix(line, "\n"))
	}

	stored := len(h.lines)
	h.lines = h.lines[max(0, stored-keptLines):]
	if stored > 2*keptLines {
		_ = durable.Write(h.file, []byte(strings.Join(h.lines, "\n")+"\n"))
	}
	return h
}

// keep adds a line to the file. It appends, so that shells which are open together lose nothing of each other's.
func (h *history) keep(line string) {
	if file, err := os.OpenFile(h.file, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err == nil {
		_, _ = file.WriteString(line + "\n")
		_ = file.Close()
	}
}

func (h *history) Write(line string) (int, error) {
	h.lines = append(h.lines, line)
	return len(h.lines), nil
}

func (h *history) GetLine(index int) (string, error) {
	if index < 0 || index >= len(h.lines) {
		return "", errors.New("the history has no such line")
	}
	return h.lines[index], nil
}

func (h *history) Len() int { return len(h.lines) }

func (h *history) Dump() any { return h.lines }
