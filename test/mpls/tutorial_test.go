//go:build kernel

package mpls

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
)

// shell is one bash that is typed into, so that cd, jobs and inner shells last as they do for a reader.
type shell struct {
	keys   io.Writer
	screen *bufio.Scanner
}

func newShell(t *testing.T) shell {
	bash := exec.Command("bash")
	path := filepath.Dir(labtest.Binary(t)) + ":" + os.Getenv("PATH")
	bash.Env = append(bash.Environ(), "PATH="+path, "SEGUE_LAB=tutorial", "TMPDIR="+t.TempDir())
	bash.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	keys, inErr := bash.StdinPipe()
	screen, outErr := bash.StdoutPipe()
	bash.Stderr = bash.Stdout
	if err := errors.Join(inErr, outErr, bash.Start()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = syscall.Kill(-bash.Process.Pid, syscall.SIGKILL) // with whatever a failure left running in it
		_ = bash.Wait()
		if l, err := lab.Open("tutorial", labtest.Binary(t)); err == nil {
			t.Errorf("the lab was left up; taking it down gave %v", l.Down())
		}
	})
	return shell{keys, bufio.NewScanner(screen)}
}

// run types a command. It must succeed and print what is shown, in which blanks are all alike and "..." is anything.
func (s shell) run(command, shown string) error {
	const mark = "exit status "
	fmt.Fprintf(s.keys, "%s\necho %s$?\n", command, mark)
	var output string
	for s.screen.Scan() && !strings.HasPrefix(s.screen.Text(), mark) {
		output += s.screen.Text() + "\n"
	}
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	pattern := strings.NewReplacer(` \.\.\. `, ` (.* )?`, `\.\.\.`, `.*`).Replace(regexp.QuoteMeta(squeeze(shown)))
	succeeded := s.screen.Text() == mark+"0"
	matches := regexp.MustCompile("^" + pattern).MatchString(squeeze(output))
	unexpectedOutput := shown == "" && output != ""
	if !succeeded || !matches || unexpectedOutput {
		return fmt.Errorf("$ %s\n%s%s, but the tutorial shows:\n%s", command, output, s.screen.Text(), shown)
	}
	return nil
}

func TestTheTutorialWorksAsPrinted(t *testing.T) {
	sh := newShell(t)
	typed := 0
	// A reader would try these commands again while the network converges.
	repeatable := regexp.MustCompile(`^(segue (show|get|trace)|ip route|ping) `)
	for _, block := range testenv.CodeBlocks(testenv.Read(t, "docs/tutorial.md")) {
		for _, step := range strings.Split("\n"+block, "\n$ ")[1:] {
			command, shown, _ := strings.Cut(step, "\n")
			err := sh.run(command, shown)
			typed++
			if err != nil && repeatable.MatchString(command) {
				ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
				err = lab.Await(ctx, func() error { return sh.run(command, shown) })
				cancel()
			}
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	if typed < 20 {
		t.Errorf("only %d commands were found", typed)
	}
}
