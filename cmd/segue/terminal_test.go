package main

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/hinshun/vt10x"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/mgmttest"
)

// terminal is a pseudo-terminal with segue shell at its other end.
type terminal struct {
	*testing.T
	shell    *exec.Cmd
	master   *os.File
	emulator vt10x.Terminal // what the user would see
	unread   string         // what has been printed since the last match
}

var escapeSequence = regexp.MustCompile("\x1bD|\x1b\\[[0-9;? ]*[a-zA-Z]")

func startShell(t *testing.T, daemon *mgmttest.Daemon, home string) *terminal {
	const rows, columns = 12, 120
	shell := exec.CommandContext(t.Context(), "segue", "shell") // TestMain has put this program on the path.
	shell.Env = append(os.Environ(), "SEGUE_SOCKET="+daemon.Socket(), "HOME="+home, "TERM=xterm", "NO_COLOR=", "INPUTRC=/dev/null")
	blocking, err := pty.StartWithSize(shell, &pty.Winsize{Rows: rows, Cols: columns})
	if err != nil {
		t.Fatal(err)
	}
	defer blocking.Close()

	// Only a descriptor that does not block can have a deadline.
	descriptor, _, errno := syscall.Syscall(syscall.SYS_FCNTL, blocking.Fd(), syscall.F_DUPFD_CLOEXEC, 0)
	if errno != 0 || syscall.SetNonblock(int(descriptor), true) != nil {
		t.Fatal("the terminal cannot be duplicated: ", errno)
	}
	screen := &terminal{T: t, shell: shell, master: os.NewFile(descriptor, "terminal")}
	screen.emulator = vt10x.New(vt10x.WithSize(columns, rows))
	t.Cleanup(func() { _ = screen.master.Close() })
	screen.expect("r1> ")
	return screen
}

// expect waits for some patterns to be printed, in order, and returns all that came up to the end of the last.
func (t *terminal) expect(patterns ...string) (printed string) {
	t.Helper()
	_ = t.master.SetReadDeadline(time.Now().Add(time.Minute))
	wanted := regexp.MustCompile("(?s)" + strings.Join(patterns, ".*?"))
	for {
		plain := escapeSequence.ReplaceAllString(t.unread, "")
		if at := wanted.FindStringIndex(plain); at != nil {
			t.unread = plain[at[1]:]
			return plain[:at[1]]
		}
		buffer := make([]byte, 4096)
		count, err := t.master.Read(buffer)
		if err != nil {
			t.Fatalf("waiting for %q: %v, after:\n%s", patterns, err, plain)
		}
		t.unread += string(buffer[:count])
		_, _ = t.emulator.Write(buffer[:count])
	}
}

// press types some keys, and then is expect.
func (t *terminal) press(keys string, patterns ...string) string {
	t.Helper()
	if _, err := t.master.WriteString(keys); err != nil {
		t.Fatal(err)
	}
	return t.expect(patterns...)
}

func TestTheShellOnATerminal(t *testing.T) {
	const (
		ctrlC, ctrlD, ctrlU, up = "\x03", "\x04", "\x15", "\x1b[A"
		prompt, configPrompt    = `\nr1> `, `\nr1\(config\)# `
	)
	daemon, err := mgmttest.Start("links: [r1 r2, r1 r3]")
	if err != nil {
		t.Fatal(err)
	}
	defer daemon.Close()
	expectCommits := func(want int) []mgmt.Commit {
		t.Helper()
		commits, err := daemon.Client().History(t.Context())
		if err != nil || len(commits) != want {
			t.Fatalf("there should be %d commits: %+v, %v", want, commits, err)
		}
		return commits
	}
	home := t.TempDir()
	screen := startShell(t, daemon, home)

	// Tab completes, and lists the choices where it cannot. So does a question mark, which is not typed.
	screen.press("sho\tisis nei\t\r", "show isis neighbors ", `r2 +.* up `, prompt)
	screen.press("set isis interface to\t", "interface to-r")
	screen.press("\t", `to-r2 +In use`, `to-r3 +In use`)
	screen.press("2 met?", `metric +The cost of leaving by this interface`)
	screen.press("\t?", `<value> +metric: a whole number from`)

	// Ctrl-C drops the line, and ends a command that runs on.
	screen.press("99", "metric 99")
	screen.press(ctrlC, prompt)
	screen.press("show isis neighbors --watch\r", "every 2s")
	screen.press(ctrlC, "r1> ")
	expectCommits(1)

	// Long output stops after a screen, unless a filter has made it short.
	if page := screen.press("show config\r", "--More--"); strings.Count(page[strings.Index(page, "ietf-"):], "\n") != 11 {
		t.Errorf("this is not a screen of 12 rows:\n%s", page)
	}
	if more := screen.press("\r", "stop\\)", "--More--"); strings.Count(more, "\n") != 1 {
		t.Errorf("Enter should show one line:\n%s", more)
	}
	screen.press("q", "r1> ")
	screen.press("show config | include system-id\r", `\n +system-id: 0000.0000.0001\r`, "r1> ")
	screen.press(up+"\r", `\n +system-id: 0000.0000.0001\r`, "r1> ")

	// At the foot of the screen, a line that wraps overwrites nothing above it.
	long := strings.Repeat("x", 130)
	screen.press(long+"end", "xend")
	if err := testenv.Match(screen.emulator.String(), `system-id: 0000.0000.0001 *\nr1> x{116}\nx{14}end`); err != nil {
		t.Error(err)
	}
	screen.press(ctrlC, prompt)

	// The candidate is private, completes from its own entries, and outlives Ctrl-C and a mistake.
	screen.press("conf t\r", configPrompt)
	screen.press("set key-chain edge key 1 crypto-algorithm md5 keystring 'wh?ö€'\r", configPrompt)
	screen.press("delete key-chain ?", `edge +In use`)
	screen.press(ctrlU+"set isis interface to-r2 metric 70", "metric 70")
	screen.press("\r", configPrompt)
	screen.press(ctrlC, configPrompt)
	screen.press("set key-chain edge key 2 keystrng hunter2\r", `error: .*did you mean "key-string"`, configPrompt)
	screen.press("# set key-chain edge key 2 keystring hunter2\r", configPrompt)
	screen.press("set key-chain edge key 2 keystring hunter2 --help | count\r", configPrompt)
	screen.press("exit\r", "the changes are not committed", configPrompt)
	screen.press("diff\r", `~ isis interface to-r2 metric 70 \(was 10\)`, configPrompt)
	expectCommits(1)

	// Someone else's commit is noticed, and has to be taken in.
	if err := daemon.Client().Set(t.Context(), "/system/location", "attic"); err != nil {
		t.Fatal(err)
	}
	screen.press("\r", `Note: there has been commit 2 by \S+ \(cli set /system/location\)`, configPrompt)
	screen.press("commit\r", "error: since the candidate was made there has been commit 2", configPrompt)
	screen.press("rebase\r", configPrompt)
	screen.press("commit confirmed 1h\r", "rolled back in 1h0m0s", configPrompt)
	screen.press("confirm\r", configPrompt)
	if changes := expectCommits(4)[2].Changes; len(changes) != 3 {
		t.Errorf("the commit should have the key, its algorithm and the metric: %+v", changes)
	}
	saved := filepath.Join(home, "saved.yaml")
	screen.press("save "+saved+"\r", configPrompt)
	if err := testenv.Match(string(testenv.Read(t, saved)), `wh\?ö€`); err != nil {
		t.Error(err)
	}

	// A lost connection ends the shell, and takes the candidate with it.
	screen.press("set hostname lost\r", configPrompt)
	_ = screen.master.Close()
	_ = screen.shell.Wait() // Its status depends on whether the signal or the end of its input came first.
	expectCommits(4)

	// The next shell has the history, without the keys.
	if stored := string(testenv.Read(t, filepath.Join(home, ".segue_history"))); strings.Contains(stored, "keystr") {
		t.Errorf("the history has a key:\n%s", stored)
	}
	screen = startShell(t, daemon, home)
	screen.press(up, "set hostname lost")

	// The prompt keeps the router's name while no daemon answers.
	if err := os.Remove(daemon.Socket()); err != nil {
		t.Fatal(err)
	}
	screen.press(ctrlU+"show summary\r", "no daemon answers", prompt)
	screen.press(ctrlD)
	if err := screen.shell.Wait(); err != nil {
		t.Error(err)
	}
}

func TestHelpDoesNotWaitForADaemonThatHangs(t *testing.T) {
	t.Parallel()
	socket := filepath.Join(t.TempDir(), "s")
	listener, err := net.Listen("unix", socket) // It accepts nothing, as a daemon that has been stopped.
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, "segue", "shell", "--socket", socket)
	shell.Stdin = strings.NewReader("set isis interface ?\n")
	if output, err := shell.CombinedOutput(); err != nil || !strings.Contains(string(output), "<value>") {
		t.Errorf("%v: %s", err, output)
	}
}
