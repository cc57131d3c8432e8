package handover

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Role is the part that a process of segue run has been given in an upgrade. It is empty for the one that a user starts.
type Role string

// The roles.
const (
	AsSuccessor Role = "successor"
	AsRelay     Role = "relay"
)

// RoleFlag is the flag of segue run that gives the role.
const RoleFlag = "handover"

// A successor starts with these descriptors. Its standard error leads to the daemon, until it has found them.
const (
	channelDescriptor = 3
	logDescriptor     = 4
)

// arguments returns our own command line, for another program in another role.
func arguments(program string, role Role) []string {
	const flag = "--" + RoleFlag + "="
	own := slices.DeleteFunc(slices.Clone(os.Args[1:]), func(word string) bool { return strings.HasPrefix(word, flag) })
	return slices.Concat([]string{program}, own, []string{flag + string(role)})
}

// environmentWithout returns our own, without one variable.
func environmentWithout(name string) []string {
	return slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, name+"=") })
}

// Successor is a process that may take over from this one.
type Successor struct {
	*Channel
	// Executable is its program. That differs from the binary if the binary is a script.
	Executable string
	// Kill ends it, and any wait for its messages. Any goroutine may call it, and more than once.
	Kill func()

	command *exec.Cmd
	output  excerpt // what it has said before it found the log, or in crashing
	ended   chan struct{}
}

// Start runs a binary with our own flags, as a successor. The caller goes on with AwaitHello. Unless it commits, it must
// end with Dismiss.
func Start(binary Binary) (*Successor, error) {
	channel, theirs, err := NewChannel()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()

	s := &Successor{Channel: channel, ended: make(chan struct{})}
	s.command = &exec.Cmd{
		Path:       binary.file,
		Args:       arguments(binary.Path, AsSuccessor),
		Env:        environmentWithout("WATCHDOG_PID"), // It would tell the successor that the watchdog is another's.
		Stdout:     os.Stdout,
		Stderr:     &s.output,
		ExtraFiles: []*os.File{theirs, os.Stderr},
		// A terminal's signals then reach it only through the relay.
		SysProcAttr: &syscall.SysProcAttr{Setpgid: true},
		WaitDelay:   time.Second,
	}
	if err := s.command.Start(); err != nil {
		channel.Close()
		return nil, err
	}
	s.Kill = sync.OnceFunc(func() {
		_ = killGroup(s.command.Process) // It may have ended.
		channel.interrupt()
	})
	go func() {
		defer close(s.ended)
		_ = s.command.Wait() // Dismiss looks at the result.
	}()
	return s, nil
}

// PID returns the ID of its process.
func (s *Successor) PID() int { return s.command.Process.Pid }

// AwaitHello returns once the successor has started, and has said that it can read what we send.
func (s *Successor) AwaitHello() error {
	hello, err := s.Expect(time.Time{}, Hello)
	if err != nil {
		return err
	}
	if !slices.Contains(hello.Formats, Format) {
		return fmt.Errorf("it takes over in formats %v, and this daemon hands over in format %d: restart instead", hello.Formats, Format)
	}
	s.Executable = hello.Executable
	return nil
}

// Dismiss ends a successor after an error of the handover, and returns the best account of that error. The context is
// the one whose end would have killed it.
func (s *Successor) Dismiss(ctx context.Context, err error) error {
	const longestExit = 5 * time.Second
	s.Kill()
	defer s.Close()
	hasEnded := false
	select {
	case <-s.ended:
		hasEnded = s.command.ProcessState != nil
	case <-time.After(longestExit):
	}

	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case !errors.Is(err, ErrClosed) || !hasEnded:
		return err
	case strings.Contains(s.output.firstLine(), "unknown flag: --"+RoleFlag):
		return errors.New("it is too old to take over from a daemon that runs: restart instead")
	}
	return errors.New("it " + describeEnd(s.command.ProcessState, &s.output))
}

// Predecessor returns a successor's channel to the daemon that has started it, and gives it that daemon's log.
func Predecessor() (*Channel, error) {
	kind, err := unix.GetsockoptInt(channelDescriptor, unix.SOL_SOCKET, unix.SO_TYPE)
	if err != nil || kind != unix.SOCK_SEQPACKET {
		return nil, errNotForUsers
	}
	unix.CloseOnExec(channelDescriptor)

	// The daemon is to hear of a crash, until Detach.
	err = errors.Join(
		debug.SetCrashOutput(os.Stderr, debug.CrashOptions{}),
		unix.Dup3(logDescriptor, unix.Stderr, 0),
		unix.Close(logDescriptor),
	)
	return OpenChannel(os.NewFile(channelDescriptor, "channel")), err
}

var errNotForUsers = errors.New("--" + RoleFlag + " is for the daemon's own use: see segue upgrade --help")

// Detach is for a successor that has taken over. It returns once the predecessor has stopped running, and closes the channel.
func Detach(predecessor *Channel) {
	const longestExit = 10 * time.Second
	_ = debug.SetCrashOutput(nil, debug.CrashOptions{}) // Without a file it cannot fail.
	_, _ = predecessor.Receive(time.Now().Add(longestExit))
	predecessor.Close()
}
