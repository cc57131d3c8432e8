//go:build kernel

package labtest

import (
	"errors"
	"os"
	"os/exec"
)

// Spawn runs a program in a router until the test ends, with its output in the router's log.
func (l *Lab) Spawn(router, program string, args ...string) *os.Process {
	l.t.Helper()
	log, err := os.OpenFile(l.File(router, "log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	l.Must(err)
	defer log.Close()

	child := exec.Command(program, args...)
	child.Stdout = log
	child.Stderr = log
	l.Must(l.Launch(router, child))
	l.spawned[router] = append(l.spawned[router], child.Process)
	l.t.Cleanup(func() {
		_ = child.Process.Kill() // the test may have ended it
		_ = child.Wait()
	})
	return child.Process
}

// Spawned returns the processes that Spawn has started in a router.
func (l *Lab) Spawned(router string) []*os.Process { return l.spawned[router] }

// Restart stops a router's segue cleanly, and starts another. In an external router it only
// ends what was spawned and removes FRR's files, and the test starts what it wants again.
func (l *Lab) Restart(router string) error {
	if !l.Router(router).External {
		return errors.Join(l.Stop(os.Interrupt, router), l.Start(l.t.Context(), router))
	}
	for _, process := range l.spawned[router] {
		_ = process.Kill() // it may have ended
		_, _ = process.Wait()
	}
	delete(l.spawned, router)
	return os.RemoveAll(l.File(router, "frr"))
}

// awaitFile waits until a daemon has made a file, such as its socket.
func (l *Lab) awaitFile(path string) {
	l.t.Helper()
	l.Eventually(func() error {
		_, err := os.Stat(path)
		return err
	})
}
