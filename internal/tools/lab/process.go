package lab

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt"
)

const (
	// pollInterval is the pause between looks at a daemon that is starting or stopping.
	pollInterval = 10 * time.Millisecond
	// stopTimeout is how long daemons get to stop before they are killed.
	stopTimeout = 20 * time.Second
)

func (l *Lab) checkRouter(router string) error {
	if !slices.Contains(l.routers(), router) {
		return fmt.Errorf("lab %s has no router %q: %s", l.Name, router, text.Suggest(router, l.routers()))
	}
	return nil
}

// Launch starts a command in a router. There segue is on the PATH, and reaches that router's daemon. So is vtysh, if
// the lab has started FRR there.
func (l *Lab) Launch(router string, command *exec.Cmd) error {
	if err := l.checkRouter(router); err != nil {
		return err
	}
	vtysh := l.File(router, vtyshFile)
	if _, err := os.Stat(vtysh); err == nil && command.Args[0] == "vtysh" {
		command.Path = vtysh
		command.Err = nil
	}
	if command.Args[0] == "segue" {
		command.Path = l.binary
		command.Err = nil // It does not matter if the PATH has no segue.
	}
	command.Env = append(command.Environ(),
		"SEGUE_SOCKET="+l.File(router, "socket"),
		"PATH="+filepath.Dir(vtysh)+":"+filepath.Dir(l.binary)+":"+os.Getenv("PATH"))
	return l.In(router, command.Start)
}

// Exec runs a command in a router on this terminal, and returns its exit status as a shell would.
func (l *Lab) Exec(ctx context.Context, router, program string, args ...string) (status int, err error) {
	child := exec.CommandContext(ctx, program, args...)
	child.Stdin = os.Stdin
	child.Stdout = os.Stdout
	child.Stderr = os.Stderr
	child.Cancel = func() error { return child.Process.Signal(os.Interrupt) }
	if err := l.Launch(router, child); err != nil {
		return 0, err
	}

	// An error that only reports the exit status is none here.
	err = child.Wait()
	if child.ProcessState == nil {
		return 0, err
	}
	if wait := child.ProcessState.Sys().(syscall.WaitStatus); wait.Signaled() {
		const killedBySignal = 128
		return killedBySignal + int(wait.Signal()), nil
	}
	return child.ProcessState.ExitCode(), nil
}

// Start runs a router's daemon, with any adjustments to its command, and waits until it takes requests.
func (l *Lab) Start(ctx context.Context, router string, adjustments ...func(*exec.Cmd)) error {
	log, err := os.OpenFile(l.File(router, "log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	defer log.Close()

	daemon := exec.Command("segue", "run", "--config", l.File(router, "config.yaml"), "--state-dir", l.File(router, "state"))
	daemon.Args = append(daemon.Args, l.flags[router]...)
	daemon.Stdout = log
	daemon.Stderr = log
	daemon.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	for _, adjust := range adjustments {
		adjust(daemon)
	}
	if err := l.Launch(router, daemon); err != nil {
		return err
	}

	exited := make(chan error, 1)
	go func() { exited <- daemon.Wait() }()
	if err := os.WriteFile(l.File(router, "pid"), []byte(strconv.Itoa(daemon.Process.Pid)), 0o644); err != nil {
		return errors.Join(err, daemon.Process.Kill())
	}
	return l.awaitAnswer(ctx, router, exited)
}

// awaitAnswer waits until a router's daemon answers a request. If it exits first, the error has its log.
// A connection alone would prove nothing: the daemon opens its control socket first, and may still fail to start.
func (l *Lab) awaitAnswer(ctx context.Context, router string, exited <-chan error) error {
	for {
		if _, err := l.Client(router).Get(ctx, mgmt.Running, "/", mgmt.JSON); err == nil {
			return nil
		}
		select {
		case err := <-exited:
			output, _ := os.ReadFile(l.File(router, "log"))
			return fmt.Errorf("segue did not start (%w):\n%s", err, output)
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollInterval):
		}
	}
}

// Daemon returns the process of a router's daemon, or nil. A process ID that
// has been reused is not in the router's namespace, and so is not mistaken for it.
func (l *Lab) Daemon(router string) *os.Process {
	labNamespace, _ := os.Stat(filepath.Join("/run/netns", l.Namespace(router)))
	pid, threads := l.recordedProcess(router)
	for _, thread := range threads {
		if namespace, err := os.Stat(filepath.Join(thread, "ns/net")); err == nil && os.SameFile(namespace, labNamespace) {
			process, _ := os.FindProcess(pid)
			return process
		}
	}
	return nil
}

// recordedProcess returns the ID that a router's daemon was started with, and the folder in /proc of each thread
// of the process that has that ID now.
func (l *Lab) recordedProcess(router string) (pid int, threads []string) {
	recorded, _ := os.ReadFile(l.File(router, "pid"))
	pid, err := strconv.Atoi(string(recorded))
	if err != nil {
		return 0, nil
	}
	threads, _ = filepath.Glob(fmt.Sprintf("/proc/%d/task/*", pid))
	return pid, threads
}

// isExiting reports whether a thread has left its namespaces, but is not yet a zombie. It is in between that the
// kernel closes a process's sockets and releases its locks, which for packet sockets takes a while.
func isExiting(thread string) bool {
	if _, err := os.Stat(filepath.Join(thread, "ns/net")); err == nil {
		return false
	}
	// Another user's namespaces cannot be seen either, but an exiting thread has also given up its memory.
	status, err := os.ReadFile(filepath.Join(thread, "status"))
	return err == nil && !bytes.Contains(status, []byte("\nState:\tZ")) && !bytes.Contains(status, []byte("\nVmSize:"))
}

// hasEnded reports whether a router's daemon has gone, and holds nothing that the next one needs.
func (l *Lab) hasEnded(router string) bool {
	if l.Daemon(router) != nil {
		return false
	}
	_, threads := l.recordedProcess(router)
	return !slices.ContainsFunc(threads, isExiting)
}

// Signal sends a signal to a router's daemon, if it runs.
func (l *Lab) Signal(router string, signal os.Signal) error {
	process := l.Daemon(router)
	if process == nil {
		return nil
	}
	err := process.Signal(signal)
	if errors.Is(err, os.ErrProcessDone) {
		return nil
	}
	return err
}

// Stop signals the routers' daemons and waits for them to end, so that Start may follow at once. One that takes
// too long is killed.
func (l *Lab) Stop(signal os.Signal, routers ...string) (err error) {
	for _, router := range routers {
		err = errors.Join(err, l.Signal(router, signal))
	}
	deadline := time.Now().Add(stopTimeout)
	for _, router := range routers {
		err = errors.Join(err, l.awaitExit(router, deadline))
	}
	return err
}

// awaitExit waits for a router's daemon to end, and kills it at the deadline.
func (l *Lab) awaitExit(router string, deadline time.Time) error {
	for !l.hasEnded(router) {
		if time.Now().After(deadline) {
			killErr := l.Signal(router, os.Kill)
			return errors.Join(fmt.Errorf("the daemon of %s did not stop, and was killed", router), killErr)
		}
		time.Sleep(pollInterval)
	}
	return nil
}
