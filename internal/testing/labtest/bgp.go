//go:build kernel

package labtest

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
)

// Speaker is a BGP speaker that can run beside a router's segue.
type Speaker string

// The speakers.
const (
	SystemFRR Speaker = "frr8"
	NewerFRR  Speaker = "frr10"
	BIRD2     Speaker = "bird"
)

// FRRs is both versions of FRR.
var FRRs = []Speaker{SystemFRR, NewerFRR}

// BGP is a speaker that is running.
type BGP struct {
	lab       *Lab
	router    string
	ask       func(command string) (string, error)
	processes []*os.Process
}

// StartBGP runs a speaker with a configuration. For FRR that is zebra and bgpd.
func (l *Lab) StartBGP(router string, speaker Speaker, config string) BGP {
	l.t.Helper()
	b := BGP{lab: l, router: router}
	before := len(l.spawned[router])
	switch speaker {
	case SystemFRR:
		l.StartFRR(router, "bgpd", config)
		b.ask = func(command string) (string, error) { return l.Try(router, l.Vtysh(router), command) }
	case NewerFRR:
		f := l.StartFRR10(router, "bgpd")
		f.Configure(config)
		b.ask = func(command string) (string, error) { return f.vtysh("-c", command) }
	case BIRD2:
		file := l.File(router, "bird.conf")
		l.Must(os.WriteFile(file, []byte(config), 0o644))
		l.Spawn(router, testenv.Tool(l.t, "/usr/sbin/bird"), "-f", "-c", file, "-s", l.File(router, "bird.ctl"))
		l.awaitFile(l.File(router, "bird.ctl"))
		b.ask = func(command string) (string, error) { return l.Try(router, l.Birdc(router), command) }
	}
	b.processes = slices.Clone(l.spawned[router][before:])
	return b
}

// Await waits until check accepts the output of one of the speaker's commands.
func (b BGP) Await(command string, check func(output string) error) {
	b.lab.t.Helper()
	b.lab.Eventually(func() error {
		output, err := b.ask(command)
		if err != nil {
			return err
		}
		return check(output)
	})
}

// Expect waits until the output of one of the speaker's commands matches.
func (b BGP) Expect(command string, patterns ...string) {
	b.lab.t.Helper()
	b.Await(command, func(output string) error { return testenv.Match(output, patterns...) })
}

// Stop ends the speaker's processes with a signal, the youngest first. Another speaker may then be started.
func (b BGP) Stop(signal os.Signal) {
	b.lab.t.Helper()
	for _, process := range slices.Backward(b.processes) {
		b.lab.Must(process.Signal(signal))
		_, err := process.Wait()
		b.lab.Must(err)
	}
	b.lab.Must(os.RemoveAll(b.lab.File(b.router, "frr")))
}

// Checkout returns the text of a file of the repository.
func Checkout(t testing.TB, path string) string {
	t.Helper()
	return string(testenv.Read(t, filepath.Join(testenv.Root(t), path)))
}

// Example returns the one code block of a page of the manual that has some text in it.
func Example(t testing.TB, page, text string) string {
	t.Helper()
	blocks := testenv.CodeBlocks([]byte(Checkout(t, "docs/"+page)))
	blocks = slices.DeleteFunc(blocks, func(block string) bool { return !strings.Contains(block, text) })
	if len(blocks) != 1 {
		t.Fatalf("%s has %d examples with %q", page, len(blocks), text)
	}
	return blocks[0]
}
