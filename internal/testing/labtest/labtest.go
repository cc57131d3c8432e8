//go:build kernel

package labtest

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/spf/inet"
)

// patience is how long Eventually waits. It is long enough for an emulated CPU.
const patience = 45 * time.Second

var (
	binary = flag.String("segue", "", "the segue binary to test")
	serial atomic.Int32 // numbers the labs of this process, so that their names differ
)

// Binary returns the path of the program under test.
func Binary(t testing.TB) string {
	t.Helper()
	if os.Geteuid() != 0 || *binary == "" {
		testenv.Lacking(t, "root and -segue BINARY, as make test gives it")
	}
	path, err := filepath.Abs(*binary)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Lab is a lab that goes down when its test ends.
type Lab struct {
	*lab.Lab
	*topology.Topology
	t       testing.TB
	spawned map[string][]*os.Process
}

// Up builds and starts a lab, given the text of its file. Routers have the kernel's data plane unless the file names
// another. So a test means the same on every host, and a benchmark gives segue the same work as FRR.
func Up(t testing.TB, file string) *Lab {
	t.Helper()
	return UpWith(t, router.KernelPlane, file)
}

// UpWith is Up with another data plane for the routers for which the file names none.
func UpWith(t testing.TB, plane router.PlaneName, file string) *Lab {
	t.Helper()
	plan, err := topology.Parse(fmt.Sprintf("test%d-%d.yaml", os.Getpid(), serial.Add(1)), []byte(file))
	if err != nil {
		t.Fatal(err)
	}
	plan.SetDefaultDataplane(plane)
	l := &Lab{Topology: plan, t: t, spawned: map[string][]*os.Process{}}
	l.Lab, err = lab.Up(t.Context(), plan, Binary(t))
	l.Must(err)
	t.Cleanup(l.tearDown)
	return l
}

// tearDown stops the daemons, and fails the test if any has crashed or raced. A test that has failed gets their logs.
func (l *Lab) tearDown() {
	for _, r := range l.Routers {
		l.Must(l.Stop(os.Interrupt, r.Name))
		if log := l.Log(r.Name); strings.Contains(log, "DATA RACE") || strings.Contains(log, "panic") {
			l.t.Errorf("%s crashed or raced", r.Name)
		}
	}
	if l.t.Failed() {
		for _, r := range l.Routers {
			l.t.Logf("the log of %s:\n%s", r.Name, l.Log(r.Name))
		}
	}
	l.Must(l.Down())
}

// For returns the same lab for a subtest, which its failures then end.
func (l *Lab) For(t testing.TB) *Lab {
	shared := *l
	shared.t = t
	return &shared
}

// Must ends the test on an error.
func (l *Lab) Must(err error) {
	l.t.Helper()
	if err != nil {
		l.t.Fatal(err)
	}
}

// Log returns all that a router's daemons have logged.
func (l *Lab) Log(router string) string {
	data, _ := os.ReadFile(l.File(router, "log"))
	return string(data)
}

// Try runs a command in a router, and returns its output. The command is split at spaces, and args are not.
func (l *Lab) Try(router, command string, args ...string) (string, error) {
	words := append(strings.Fields(command), args...)
	var output bytes.Buffer
	child := exec.CommandContext(l.t.Context(), words[0], words[1:]...)
	child.Stdout = &output
	child.Stderr = &output
	err := l.Launch(router, child)
	if err == nil {
		err = child.Wait()
	}
	if err != nil {
		err = fmt.Errorf("%s: %s: %w\n%s", router, strings.Join(words, " "), err, &output)
	}
	return output.String(), err
}

// Run is Try for a command that must succeed.
func (l *Lab) Run(router, command string, args ...string) string {
	l.t.Helper()
	output, err := l.Try(router, command, args...)
	l.Must(err)
	return output
}

// Eventually waits for check to succeed. If it does not, the test ends with every router's routes in its log.
func (l *Lab) Eventually(check func() error) {
	l.t.Helper()
	ctx, cancel := context.WithTimeout(l.t.Context(), patience)
	defer cancel()
	err := lab.Await(ctx, check)
	if err != nil {
		for _, r := range l.Routers {
			ipv4, _ := l.Try(r.Name, "ip route")
			ipv6, _ := l.Try(r.Name, "ip -6 route show root fc00::/7")
			l.t.Logf("the routes of %s:\n%s%s", r.Name, ipv4, ipv6)
		}
	}
	l.Must(err)
}

// Expect waits until a command's output matches.
func (l *Lab) Expect(router, command string, patterns ...string) {
	l.t.Helper()
	l.Eventually(func() error {
		output, err := l.Try(router, command)
		if err != nil {
			return err
		}
		return testenv.Match(output, patterns...)
	})
}

// Find waits until a command's output matches, and returns the pattern's first group.
func (l *Lab) Find(router, command, pattern string) (group string) {
	l.t.Helper()
	l.Eventually(func() error {
		output, err := l.Try(router, command)
		if err != nil {
			return err
		}
		groups := regexp.MustCompile("(?m)" + pattern).FindStringSubmatch(output)
		if groups == nil {
			return fmt.Errorf("no %q in:\n%s", pattern, output)
		}
		group = groups[1]
		return nil
	})
	return group
}

// DT6 returns a router's End.DT6 SID, at which it takes off an outer header.
func (l *Lab) DT6(router string) string {
	l.t.Helper()
	return l.Find(router, "segue show srv6 sids", `(\S+)/\d+ +End.DT6`)
}

// ExpectLog waits until a router's log matches.
func (l *Lab) ExpectLog(router string, patterns ...string) {
	l.t.Helper()
	l.Eventually(func() error { return testenv.Match(l.Log(router), patterns...) })
}

// Reaches waits until two routers' loopbacks answer each other, in each family that they route.
func (l *Lab) Reaches(from, to string) {
	l.t.Helper()
	for _, family := range l.Router(from).Families() {
		l.Eventually(func() error {
			_, err := l.Ping(from, l.Router(from).Loopback(family), l.Router(to).Loopback(family), time.Second)
			return err
		})
	}
}

// Carries waits until a ping is answered and was captured as the path says, like "r1 -16003-> r2 -ip-> r3".
// A star matches anything. Use it for a SID that its owner is about to act on, because Linux then
// rewrites the packet while the capture still holds it.
func (l *Lab) Carries(to netip.Addr, path string) {
	l.t.Helper()
	from, _, _ := strings.Cut(path, " ")
	l.CarriesFrom(l.Router(from).Loopback(inet.FamilyOf(to)), to, path)
}

// CarriesFrom is Carries for a ping from any address of the path's first router.
func (l *Lab) CarriesFrom(source, to netip.Addr, path string) {
	l.t.Helper()
	from, _, _ := strings.Cut(path, " ")
	l.Eventually(func() error {
		sightings, err := l.Trace(from, source, to, time.Second)
		if err != nil {
			return err
		}
		got := from
		for _, s := range sightings {
			got += fmt.Sprintf(" -%s-> %s", s.Carried(), s.Router)
		}
		if !matchesPath(path, got) {
			return fmt.Errorf("the ping to %s went %s, not %s", to, got, path)
		}
		return nil
	})
}

// matchesPath compares a path with a pattern. A star has to match the slashes of a
// label stack too, which in filepath.Match it does not, so those are replaced.
func matchesPath(pattern, path string) bool {
	matched, _ := filepath.Match(strings.ReplaceAll(pattern, "/", "|"), strings.ReplaceAll(path, "/", "|"))
	return matched
}
