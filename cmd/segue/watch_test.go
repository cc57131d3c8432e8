package main

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt/mgmttest"
)

func startWatched(t *testing.T) *mgmttest.Daemon {
	daemon, err := mgmttest.Start("links: [r1 r2]")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = daemon.Close() })
	return daemon
}

// runUntilTheEnd runs a command in the background. It fails the test unless the command ends well once the test has.
func runUntilTheEnd(t *testing.T, daemon *mgmttest.Daemon, out io.WriteCloser, line string) {
	root := newRoot()
	root.SetOut(out)
	root.SetArgs(append(strings.Fields(line), "--socket", daemon.Socket()))
	ctx, interrupt := context.WithCancel(context.Background())
	ended := make(chan error)
	go func() {
		err := root.ExecuteContext(ctx)
		_ = out.Close()
		ended <- err
	}()
	t.Cleanup(func() {
		interrupt()
		if err := <-ended; err != nil {
			t.Errorf("segue %s: %v", line, err)
		}
	})
}

func TestATerminalHasColourUnlessItIsRefused(t *testing.T) {
	daemon := startWatched(t)
	for _, c := range []struct{ noColor, term, flag, want string }{
		{"", "xterm", "", `\x1b\[32mup\x1b\[0m `},
		{"1", "xterm", "", `!\x1b`},
		{"", "dumb", "", `!\x1b`},
		{"", "xterm", "--color never", `!\x1b`},
		{"1", "xterm", "--color always", `\x1b\[32mup`},
	} {
		t.Setenv("NO_COLOR", c.noColor)
		t.Setenv("TERM", c.term)
		screen, terminal := openTerminal(t)
		runUntilTheEnd(t, daemon, terminal, "show isis neighbors "+c.flag)
		shown, _ := io.ReadAll(screen) // It ends with an error, once the terminal is closed.
		if err := testenv.Match(string(shown), "^r2 ", c.want); err != nil {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestWatchDrawsOverTheScreenAndOutlastsErrors(t *testing.T) {
	t.Setenv("TERM", "xterm")
	t.Setenv("NO_COLOR", "")
	daemon := startWatched(t)
	screen, terminal := openTerminal(t)
	const height = 5
	if err := unix.IoctlSetWinsize(int(terminal.Fd()), unix.TIOCSWINSZ, &unix.Winsize{Row: height, Col: 80}); err != nil {
		t.Fatal(err)
	}
	runUntilTheEnd(t, daemon, terminal, "show isis interfaces detail down --interval 100ms")
	defer func() { go func() { _, _ = io.Copy(io.Discard, screen) }() }()

	frames := bufio.NewReader(screen)
	await := func(pattern string) {
		var frame string
		for !regexp.MustCompile(pattern).MatchString(frame) {
			for frame = ""; !strings.HasSuffix(frame, endFrame); {
				more, err := frames.ReadString(endFrame[len(endFrame)-1])
				if err != nil {
					t.Fatal(err)
				}
				frame += more
			}
			if !strings.HasPrefix(frame, startFrame) || strings.Count(frame, "\n") >= height {
				t.Fatalf("this does not draw over %d rows: %q", height, frame)
			}
		}
	}
	await(`every 100ms: segue show isis interfaces detail down(?s:.*)no row`)
	if err := daemon.SetLink("to-r2", false); err != nil {
		t.Fatal(err)
	}
	await(`INTERFACE.*\n.*\(\d+ more lines\)`)
}

func TestWatchInAPipeIsAStreamOfJSON(t *testing.T) {
	daemon := startWatched(t)
	pipe, out := io.Pipe()
	runUntilTheEnd(t, daemon, out, "show summary -o json -w --interval 100ms")
	defer func() { go func() { _, _ = io.Copy(io.Discard, pipe) }() }()

	stream := json.NewDecoder(pipe)
	isHealthy := func() bool {
		var summary struct{ Healthy bool }
		if err := stream.Decode(&summary); err != nil {
			t.Fatal(err)
		}
		return summary.Healthy
	}
	if !isHealthy() {
		t.Fatal("the router starts unhealthy")
	}
	if err := daemon.SetLink("to-r2", false); err != nil {
		t.Fatal(err)
	}
	for isHealthy() {
		t.Log("still the view from before the link went down")
	}
}
